"""Rows for one entry of a huge cyclic model, beside plain Arnoldi and pyMOR's low-rank ADI."""

from functools import partial
from importlib.util import find_spec

import numpy as np
import scipy.linalg
from networks import entangled, grid
from timing import Row, best, faster, peak, within

import trekgraph as tg

RULES = ("lyapunov", "lan")


def entry(M, nodes=(0, 1), rule="lyapunov"):
    """The whole public call, from the sparse array."""
    return tg.covariance(tg.Model.from_lyapunov(M), rule, nodes=nodes).matrix


def by_arnoldi(M, i, j, most=60):
    """Σᵢⱼ for C = I, by projection on two Krylov spaces. It checks nothing but its residual."""
    A, bases, H = M.T.tocsr(), np.zeros((2, most + 1, M.shape[0])), np.zeros((2, most + 1, most))
    bases[0, 0, i] = bases[1, 0, j] = 1
    for m in range(1, most + 1):
        for U, h in zip(bases, H, strict=True):
            w = A @ U[m - 1]
            for _ in range(2):
                h[:m, m - 1] += (overlap := U[:m] @ w)
                w -= overlap @ U[:m]
            h[m, m - 1] = np.linalg.norm(w)
            U[m] = w / h[m, m - 1]
        if m % 5 == 0:
            first = np.eye(m, 1)
            Y = scipy.linalg.solve_sylvester(H[0, :m, :m], H[1, :m, :m].T, -first @ first.T)
            if H[:, m, m - 1] @ np.linalg.norm([Y[-1], Y[:, -1]], axis=1) < 1e-12:
                return np.sum(Y * (bases[0, :m] @ bases[1, :m].T))
    raise RuntimeError("Arnoldi's method did not converge")


def by_pymor(M, nodes):
    """The block for C = I, from one low-rank factor of the adjoint."""
    from pymor.core.logger import set_log_levels
    from pymor.solvers.matrix_equations.adi import ADILyapunovSolver
    from pymor.solvers.matrix_equations.equations import LyapunovEquation

    set_log_levels({"pymor": "ERROR"})
    units = np.zeros((M.shape[0], 2))
    units[nodes, [0, 1]] = 1
    equation = LyapunovEquation.from_matrices(M.T.tocsc(), None, units)
    Z = equation.solve_lr(ADILyapunovSolver()).to_numpy()
    halves = [Z[:, 0::2], Z[:, 1::2]]  # each step adds a column for each node
    return np.array([[np.sum(a * b) for b in halves] for a in halves])


def medium(d=2000):
    M = entangled(d)
    schur, _ = best(partial(scipy.linalg.schur, M.toarray()))
    for rule in RULES:
        ours = partial(entry, M, rule=rule)
        seconds, _ = best(ours)
        checks = [within("one Schur form", seconds, schur, 0.05)]
        yield Row(f"one entry, one cyclic component, d = {d}, {rule}", seconds, peak(ours), checks)


def huge():
    M, larger = entangled(100_000), entangled(1_000_000)
    arnoldi, expected = best(partial(by_arnoldi, M, 0, 1))
    arnoldi_on_larger, _ = best(partial(by_arnoldi, larger, 0, 1))
    for rule in RULES:
        ours = partial(entry, M, rule=rule)
        (seconds, found), most = best(ours), peak(ours)
        if rule == "lyapunov" and not abs(found[0, 1] - expected) < 1e-10:
            raise RuntimeError("trekgraph and Arnoldi's method disagree")
        checks = [within("plain Arnoldi", seconds, arnoldi, 3), ("", "≤ 500 MB", most <= 500e6)]
        yield Row(f"one entry, one cyclic component, 100,000 nodes, {rule}", seconds, most, checks)

        ours = partial(entry, larger, rule=rule)
        longer, more = best(ours)[0], peak(ours)
        checks = [
            within("plain Arnoldi", longer, arnoldi_on_larger, 3),
            within("100,000", longer, seconds, 15),
            (f"{more / most:.1f} times the memory", "≤ 15 × the memory", more <= 15 * most),
        ]
        yield Row(f"the same, 1,000,000 nodes, {rule}", longer, more, checks)


def stiff(side=150):
    M, nodes = grid(side), [side * (side + 1) // 2, side * (side + 5) // 2 + 3]
    ours = partial(entry, M, nodes)
    timed, peer = best(ours), partial(by_pymor, M, nodes) if find_spec("pymor") else None
    error = np.abs(timed[1] / on_grid(side, nodes) - 1).max()
    checks = [
        (f"off by {error:.0e}", "right to 1e-8", error <= 1e-8),
        faster("pyMOR", timed, peer, 1),
    ]
    yield Row(f"one entry, diffusion with drift, {side} × {side}", timed[0], peak(ours), checks)


def on_grid(side, nodes):
    """The block by quadrature in time: e^{tM} is a Kronecker product of two small exponentials."""
    M = grid(side)
    half = M[0, 0] / 2 * np.eye(side)
    factors = [M[::side, ::side].toarray() - half, M[:side, :side].toarray() - half]
    total, step = np.zeros((2, 2)), 0.2
    for t in np.exp(np.arange(-45, 2, step)):
        rows = [
            scipy.linalg.expm(t * A)[k]
            for A, k in zip(factors, np.divmod(nodes, side), strict=True)
        ]
        total += step * t * np.prod([row @ row.T for row in rows], axis=0)
    return total


def explained():
    """The whole explanation with its sums, beside the entry alone."""
    for size in (2000, 100_000):
        M = entangled(size)
        for rule in RULES:

            def ours(M=M, rule=rule):
                why = tg.explain(tg.Model.from_lyapunov(M), 0, 1, rule)
                return why.series, why.terms, why.by_length(20), why.by_source(), why.by_edge()

            seconds, (verdict, *_) = best(ours)
            checks = [(f"the series {verdict}", "", None)]
            work = f"`explain` with its sums, one cyclic component, {size:,} nodes, {rule}"
            yield Row(work, seconds, peak(ours), checks)


ROWS = {
    "entry-2000": medium,
    "entry-huge": huge,
    "entry-stiff": stiff,
    "explain-huge": explained,
}
