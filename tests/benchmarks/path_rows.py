"""The rows of the benchmark for path treks."""

from itertools import combinations_with_replacement

import numpy as np
from timing import Row, best, outside, peak

import trekgraph as tg


def reactor():
    if not (file := outside("drift/reactor.csv")):
        return
    model = tg.read(file)
    pair = max(
        combinations_with_replacement(model.nodes, 2),
        key=lambda ends: tg.count_treks(model, *ends, paths=True),
    )

    def ours():
        return [term.value for term in tg.terms(model, *pair, "lyapunov-paths")]

    seconds, values = best(ours)
    if not np.isclose(sum(values), tg.covariance(model)[pair], rtol=1e-9, atol=0):
        raise RuntimeError("the terms do not add up to the covariance")
    checks = [(f"{len(values):,} terms", "≤ 0.5 s", seconds <= 0.5)]
    yield Row("all path terms of the entry with the most, reactor", seconds, peak(ours), checks)


def _largest(work, model, pair, most_seconds):
    def ours():
        why = tg.explain(model, *pair, top=20, paths=True)
        return why.scope, len(why.terms)

    (seconds, (scope, listed)), most = best(ours), peak(ours)
    met = listed == 20 and seconds <= most_seconds and most <= 500e6
    return Row(work, seconds, most, [(scope, f"≤ {most_seconds} s; ≤ 500 MB", met)])


def chesapeake():
    if file := outside("drift/chesapeake.csv"):
        model = tg.read(file)
        for entry, i, j in (("a usual entry", 14, 30), ("one of the largest entries", 25, 32)):
            pair = model.nodes[i], model.nodes[j]
            yield _largest(f"20 largest path terms, Chesapeake Bay, {entry}", model, pair, 2)


def stiff_component(d=30):
    """Every edge is there, too strong for any bound, and the rates span six decades."""
    M = np.random.default_rng(0).normal(size=(d, d)) * 0.5 / np.sqrt(d)
    np.fill_diagonal(M, -1)
    model = tg.Model.from_lyapunov(np.logspace(0, 6, d)[:, None] * M)
    yield _largest(f"20 largest path terms, dense stiff component, d = {d}", model, (3, 20), 10)


ROWS = {"paths-reactor": reactor, "paths-chesapeake": chesapeake, "paths-stiff": stiff_component}
