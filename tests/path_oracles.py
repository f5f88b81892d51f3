"""Path treks and their coefficients by ways that share no code with the rules."""

from fractions import Fraction
from functools import cache

import networkx as nx
import numpy as np
import sympy
from sympy.polys.matrices import DomainMatrix

import trekgraph as tg
from solver_oracles import eliminate, fractions


def path_treks(model, i, j):
    graph = nx.DiGraph(list(model.edges))
    graph.add_nodes_from(model.nodes)

    def paths(start, end):
        return (
            [(end,)] if start == end else list(map(tuple, nx.all_simple_paths(graph, start, end)))
        )

    tops = [(model.nodes[a], model.nodes[b]) for a, b, _ in model.noise]
    return [tg.Trek(p, q) for a, b in tops for q in paths(b, j) for p in paths(a, i)]


def coefficients(model, rule):
    """The exact coefficient of each trek, from polynomials of the whole matrix."""
    M, d = fractions(model.M), len(model.nodes)
    if rule == "lan-paths":
        np.fill_diagonal(M, 0)

    @cache
    def minor(nodes):
        """det(s − M) without these nodes, from the constant up."""
        kept = [k for k, node in enumerate(model.nodes) if node not in nodes]
        block = DomainMatrix.from_Matrix(sympy.Matrix(M[np.ix_(kept, kept)])) if kept else None
        found = block.convert_to(sympy.QQ).charpoly() if kept else [1]
        return np.array([Fraction(x.numerator, x.denominator) for x in found[::-1]])

    chi = minor(frozenset())
    if rule == "lan-paths":
        return lambda trek: np.prod([minor(frozenset(p)).sum() / chi.sum() for p in trek])
    # χ(s) x(−s) + χ(−s) x(s) = the even part of a(s) b(−s), and the coefficient is x's last.
    system = [
        [2 * (-1) ** k * chi[2 * r - k] if 0 <= 2 * r - k <= d else 0 for k in range(d)]
        for r in range(d)
    ]
    last = eliminate(np.array(system, object), np.eye(d, dtype=object))[-1]

    def coefficient(trek):
        a, b = (minor(frozenset(p)) for p in trek)
        even = np.convolve(a, b * (-1) ** np.arange(len(b), dtype=object))[::2]
        return last[: len(even)] @ even

    return coefficient


def stable(seed, d=5, density=0.45):
    """In short decimals, with correlated noise. Most have cycles and a diagonal entry ≥ 0."""
    rng = np.random.default_rng(seed)
    while True:
        M = rng.integers(-20, 21, (d, d)) * (rng.random((d, d)) < density)
        np.fill_diagonal(M, rng.integers(-25, -5, d))
        M[0, 0] = rng.integers(-1, 4) * (seed % 4 > 0) - (seed % 4 == 0)
        singular = abs(np.linalg.det(np.diag(M.diagonal() + 10) - M)) < 0.5
        if np.linalg.eigvals(M).real.max() < -0.1 and not singular:
            root = 2 * np.eye(d) + np.tril(rng.integers(-1, 2, (d, d)) * (rng.random((d, d)) < 0.3))
            return tg.Model.from_lyapunov(M / 10, root @ root.T)


def dense(d, coupling, decades=0.0, seed=0):
    """One component with every edge, whose rates span so many decades."""
    M = np.random.default_rng(seed).normal(size=(d, d)) * coupling / np.sqrt(d)
    np.fill_diagonal(M, -1)
    return tg.Model.from_lyapunov(np.logspace(0, decades, d)[:, None] * M)
