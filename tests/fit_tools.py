"""Oracles and workloads for fitting, which share no code with it."""

from itertools import permutations

import numpy as np
from scipy.linalg import solve_continuous_lyapunov
from scipy.sparse.csgraph import connected_components

import trekgraph as tg

#: A feedback loop with an instrument for each side, on which the two classes differ clearly.
FEEDBACK = {("a", "c"): 0.7, ("b", "d"): -0.6, ("c", "d"): 0.6, ("d", "c"): -0.4, ("d", "e"): 0.8}
ACYCLIC = {("a", "b"): 0.8, ("b", "c"): -0.8, ("c", "d"): 0.7, ("a", "e"): 0.6, ("d", "e"): 0.5}


def sigma(rule, M, C):
    if rule == "lyapunov":
        return solve_continuous_lyapunov(M, -C)
    A = np.linalg.inv(np.eye(len(M)) - M + np.diag(M.diagonal()))
    return A @ C @ A.T


def draws(weights, rule, n, rng):
    """A column for each node, from these edges with rates 1 and unit noise."""
    nodes = sorted({node for edge in weights for node in edge})
    M = -np.eye(len(nodes))
    for (source, target), weight in weights.items():
        M[nodes.index(target), nodes.index(source)] = weight
    root = np.linalg.cholesky(sigma(rule, M, np.eye(len(M))))
    return dict(zip(nodes, root @ rng.normal(size=(len(M), n)), strict=True))


def simulate(weights, rule, n, repeats, seed=0):
    """The share of 95% intervals that cover each parameter, and of right and wrong verdicts."""
    rng, graph = np.random.default_rng(seed), tg.Model.from_edges(list(weights))
    covered, verdicts = [], []
    for _ in range(repeats):
        fits = tg.fit(graph, draws(weights, rule, n, rng))
        rows = [row for row in fits[rule].estimates if row.remark != "fixed"]
        misses = [row.value - weights.get((row.source, row.target), 1) for row in rows]
        covered.append([abs(x) <= 1.96 * (r.se or 0) for x, r in zip(misses, rows, strict=True)])
        verdicts.append(fits.better)
    right, undecided = verdicts.count(rule), verdicts.count(None)
    return np.mean(covered, axis=0), right / repeats, (repeats - right - undecided) / repeats


def census_graphs(d):
    """The connected digraphs with a 2-cycle and at most d(d − 1)/2 edges, up to isomorphism."""
    pairs = list(permutations(range(d), 2))
    codes = np.arange(2 ** len(pairs))
    bits = (codes[:, None] >> np.arange(len(pairs)) & 1).astype(bool)
    mutual = bits & bits[:, [pairs.index((b, a)) for a, b in pairs]]
    kept = mutual.any(axis=1) & (bits.sum(axis=1) <= len(pairs) // 2)
    codes, bits = codes[kept], bits[kept]
    for order in permutations(range(d)):
        least = codes <= bits @ [1 << pairs.index((order[a], order[b])) for a, b in pairs]
        codes, bits = codes[least], bits[least]
    for row in bits:
        adjacent = np.zeros((d, d))
        adjacent[~np.eye(d, dtype=bool)] = row
        if connected_components(adjacent, directed=False)[0] == 1:
            yield [pair for pair, there in zip(pairs, row, strict=True) if there]


def census(d):
    """How many of those graphs are unidentified with C = I and free rates, and of how many."""
    noise = {(k, k): 1 for k in range(d)}
    models = [tg.Model.from_edges(edges, noise) for edges in census_graphs(d)]
    answers = [tg.identify(model, "lyapunov", "free")["lyapunov"] for model in models]
    return sum(bool(known.unidentified) for known in answers), len(answers)
