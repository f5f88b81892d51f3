"""Rows for full covariance matrices, beside SciPy and slycot."""

from functools import partial
from importlib.util import find_spec

import numpy as np
import scipy.linalg
import workloads
from timing import Row, best, faster, in_turns, peak, require_same, within

import trekgraph as tg


def lyapunov_calls(M):
    """The whole public call, SciPy's, and python-control's through slycot."""
    C, slycot = np.eye(len(M)), None
    if find_spec("control") and find_spec("slycot"):
        import control

        slycot = partial(control.lyap, M, C, method="slycot")

    def ours():
        return tg.covariance(tg.Model.from_lyapunov(M, C), rule="lyapunov")

    ours()  # imports are not part of the time
    return ours, lambda: scipy.linalg.solve_continuous_lyapunov(M, -C), slycot


def dag(d, over_scipy, over_slycot, floats=None):
    ours, by_scipy, by_slycot = lyapunov_calls(workloads.acyclic(d))
    timed, most = best(ours), peak(ours)
    checks = [
        faster("SciPy", timed, by_scipy, over_scipy),
        faster("slycot", timed, by_slycot, over_slycot),
    ]
    if floats:
        held = most / (8 * d * d)
        checks.append((f"{held:.1f} d² floats", f"≤ {floats} d² floats", held <= floats))
    yield Row(f"Lyapunov, DAG, d = {d}", timed[0], most, checks)


def cyclic(d, over_scipy):
    M = workloads.cyclic(d)
    ours, by_scipy, by_slycot = lyapunov_calls(M)
    # The two are close, so they take turns: a shared machine's speed drifts within seconds.
    turns = [(best(ours), best(partial(scipy.linalg.schur, M))[0]) for _ in range(4)]
    timed = min((ours for ours, _ in turns), key=lambda run: run[0])
    checks = [
        within("one Schur form", timed[0], min(schur for _, schur in turns), 1.5),
        faster("SciPy", timed, by_scipy, over_scipy),
        faster("slycot", timed, by_slycot, 1),
    ]
    yield Row(f"Lyapunov, one cyclic component, d = {d}", timed[0], peak(ours), checks)


def small():
    for d, over_scipy, over_slycot in (
        (5, 5, np.inf),
        (10, 1.5, np.inf),
        (30, 1, np.inf),
        (100, 1, 1),
    ):
        for name, M in (
            ("DAG", workloads.acyclic(d)),
            ("one cyclic component", workloads.cyclic(d)),
        ):
            ours, by_scipy, by_slycot = lyapunov_calls(M)
            require_same("SciPy", ours(), by_scipy())
            seconds, *others = in_turns(*filter(None, (ours, by_scipy, by_slycot)))
            peers = zip(("SciPy", "slycot"), others, (over_scipy, over_slycot), strict=False)
            checks = [within(peer, seconds, other, most) for peer, other, most in peers]
            yield Row(f"Lyapunov, {name}, d = {d}", seconds, peak(ours), checks)


def explained(d=500):
    M = workloads.cyclic(d)

    def ours():
        why = tg.explain(tg.Model.from_lyapunov(M), 0, 1)
        return why.covariance, why.by_source(), why.by_edge()

    seconds, other = in_turns(ours, lyapunov_calls(M)[0], turns=2)
    checks = [within("one covariance", seconds, other, 2.5)]
    yield Row(
        f"`explain` with sums by source and edge, cyclic, d = {d}", seconds, peak(ours), checks
    )


def lan(d=2000):
    B, omega = workloads.acyclic(d), np.eye(d)
    np.fill_diagonal(B, 0)

    def ours():
        return tg.covariance(tg.Model.from_lan(B, omega), rule="lan")

    def by_inverse():
        A = np.linalg.inv(np.eye(d) - B)
        return A @ omega @ A.T

    timed = best(ours)
    yield Row(f"LAN, DAG, d = {d}", timed[0], peak(ours), [faster("NumPy", timed, by_inverse, 1)])


def without_rounding():
    from sympy.core.cache import clear_cache

    five, ring = tg.examples.five_node(), (workloads.cyclic(36) - np.eye(36)).round(2)
    for work, arithmetic, model, most in (
        ("path, d = 60", "exact", tg.examples.path(60, 2, 2), None),
        ("one cyclic component, d = 36, two decimals", "exact", tg.Model.from_lyapunov(ring), None),
        ("Example 1.2, seven free edges", "symbolic", five.with_symbols("edges"), 3),
        ("path, d = 5, every weight free", "symbolic", tg.examples.path(5).with_symbols(), None),
    ):

        def ours(model=model, arithmetic=arithmetic):
            clear_cache()
            return tg.covariance(model, "lyapunov", arithmetic)

        seconds, _ = best(ours)
        checks = [("", f"≤ {most} s", seconds <= most)] if most else []
        yield Row(f"Lyapunov, {arithmetic}, {work}", seconds, peak(ours), checks)


ROWS = {
    "small": small,
    "dag-1000": partial(dag, 1000, 15, 6),
    "dag-2000": partial(dag, 2000, 40, 1, floats=6),
    "cyclic-1000": partial(cyclic, 1000, 2.5),
    "cyclic-2000": partial(cyclic, 2000, 5),
    "explain": explained,
    "lan": lan,
    "exact": without_rounding,
}
