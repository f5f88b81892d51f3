"""Rows for fitting and identifiability, beside semopy."""

import sys
import time
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from timing import Row, best, outside, peak, within

import trekgraph as tg

sys.path.append(str(Path(__file__).parent.parent))
from fit_tools import ACYCLIC, FEEDBACK, census, draws, simulate

#: Bollen's model, which both programs read.
DEMOCRACY = """ind60 =~ x1 + x2 + x3
dem60 =~ y1 + a*y2 + b*y3 + c*y4
dem65 =~ y5 + a*y6 + b*y7 + c*y8
dem60 ~ ind60
dem65 ~ ind60 + dem60
y1 ~~ y5
y2 ~~ y4 + y6
y3 ~~ y7
y4 ~~ y8
y6 ~~ y8
"""
NO_PEER = "semopy is not installed", "", None


def by_semopy(syntax, **data):
    """χ². Like trekgraph's, the call makes the model; unlike it, it gives no standard errors."""
    import semopy

    model = semopy.Model(syntax)
    return model.fit(**data).fun * model.n_samples


def ahead(seconds, chisq, peer):
    """Time semopy, having checked that it found the same maximum to its own tolerance."""
    other, expected = best(peer)
    if not -1e-6 <= expected - chisq <= 1e-3 * chisq:
        raise RuntimeError(f"trekgraph and semopy disagree: {chisq} and {expected}")
    return within("semopy", seconds, other, 1)


def democracy():
    if not (folder := outside("fits")):
        return
    import pandas as pd

    S = pd.read_csv(folder / "political_democracy.cov.csv", index_col=0)

    def ours():
        model = tg.read(folder / "political_democracy.lav")
        return tg.fit(model, cov=S, n=75, ddof=0, rules="lan")["lan"].chisq

    seconds, chisq = best(ours)
    peer = partial(by_semopy, DEMOCRACY, cov=S, n_samples=75)
    check = ahead(seconds, chisq, peer) if find_spec("semopy") else NO_PEER
    yield Row("fit, political democracy, lan", seconds, peak(ours), [check])


def wide(d=50, n=1000):
    """A DAG in which each node but the first has up to two parents."""
    rng = np.random.default_rng(0)
    parents = {f"x{k}": [f"x{a}" for a in rng.permutation(k)[:2]] for k in range(1, d)}
    edges = [(a, b) for b, sources in parents.items() for a in sources]
    weights = {edge: rng.choice([-1, 1]) * rng.uniform(0.3, 0.7) for edge in edges}

    def ours(rule, data):
        return tg.fit(tg.Model.from_edges(edges), data, rule)[rule].chisq

    lan, lyapunov = (partial(ours, x, draws(weights, x, n, rng)) for x in ("lan", "lyapunov"))
    (seconds, chisq), (longer, _) = best(lan), best(lyapunov)
    checks = [NO_PEER, NO_PEER]
    if find_spec("semopy"):
        import pandas as pd

        # semopy would let the noise of the nodes without children covary.
        syntax = "\n".join(f"{b} ~ {' + '.join(sources)}" for b, sources in parents.items())
        sinks = [b for b in parents if all(a != b for a, _ in edges)]
        syntax += "".join(f"\n{a} ~~ 0*{b}" for k, a in enumerate(sinks) for b in sinks[:k])
        peer = partial(by_semopy, syntax, data=pd.DataFrame(lan.args[1]))
        checks = [ahead(seconds, chisq, peer), within("semopy's LAN", longer, best(peer)[0], 5)]
    yield Row(f"fit, DAG, d = {d}, lan", seconds, peak(lan), checks[:1])
    yield Row(f"fit, DAG, d = {d}, lyapunov", longer, peak(lyapunov), checks[1:])


def tall():
    graph, rng = tg.Model.from_edges(list(ACYCLIC)), np.random.default_rng(0)
    fewer, more = (partial(tg.fit, graph, draws(ACYCLIC, "lan", n, rng)) for n in (10**5, 10**6))
    seconds, most, least = best(more)[0], peak(more), peak(fewer)
    checks = [
        within("100,000", seconds, best(fewer)[0], 15),
        (f"{most / least:.1f} times the memory", "≤ 11 × the memory", most <= 11 * least),
    ]
    yield Row("fit under both classes, 5 nodes, 1,000,000 rows", seconds, most, checks)


def five_nodes():
    start = time.perf_counter()
    found = census(5)
    seconds = time.perf_counter() - start
    checks = [
        ("{} of {:,} unidentified".format(*found), "68 of 4,862", found == (68, 4862)),
        ("", "≤ 60 s", seconds <= 60),
    ]
    yield Row("identify, the census of 5-node digraphs", seconds, None, checks)


def simulation(n=500, repeats=1000):
    for name, weights in (("DAG", ACYCLIC), ("feedback", FEEDBACK)):
        for rule in ("lan", "lyapunov"):
            start = time.perf_counter()
            covered, right, wrong = simulate(weights, rule, n, repeats)
            share, each = covered.mean(), f"{covered.min():.1%} to {covered.max():.1%}"
            checks = [
                (f"intervals cover {share:.1%} ({each})", "93–97%", 0.93 <= share <= 0.97),
                (f"verdicts {right:.1%} right, {wrong:.1%} wrong", "≤ 2% wrong", wrong <= 0.02),
            ]
            work = f"{repeats:,} fits to {n} cases, {name}, drawn under {rule}"
            yield Row(work, time.perf_counter() - start, None, checks)


ROWS = {
    "fit-democracy": democracy,
    "fit-50": wide,
    "fit-rows": tall,
    "census": five_nodes,
    "fit-simulation": simulation,
}
