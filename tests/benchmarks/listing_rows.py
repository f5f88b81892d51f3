"""Rows for lists of treks and terms on acyclic graphs, and for the command's start."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from itertools import islice
from timeit import timeit

import numpy as np
import workloads
from timing import Row, best, outside, peak, within

import trekgraph as tg


def count(items):
    return sum(1 for _ in items)


def listing():
    if not (file := outside("dagitty/Polzer_et_al_2012.dagitty")):
        return
    graph = tg.read(file)
    rng = np.random.default_rng(0)
    weights = {(a, b): rng.uniform(*((-1.5, -0.8) if a == b else (-1, 1))) for a, b in graph.edges}
    pair = tg.Model.from_edges(weights), "Mortality", "Mortality"
    for what, items, least in (
        ("treks", partial(tg.treks, *pair), 300_000),
        ("Lyapunov terms", partial(tg.terms, *pair, rule="lyapunov"), 50_000),
    ):
        seconds, total = best(lambda items=items: count(items()))
        tenth, most = (
            peak(lambda items=items, n=n: count(islice(items(), n))) for n in (total // 10, total)
        )
        checks = [
            (
                f"{round(total / seconds, -3):,.0f} a second",
                f"≥ {least:,}",
                total / seconds >= least,
            ),
            (
                f"{most / tenth:.1f} times the memory of the first tenth",
                "constant",
                most < 2 * tenth,
            ),
        ]
        yield Row(f"listing Polzer's {total:,} {what}", seconds, most, checks)


def top():
    for rule in ("lan", "lyapunov"):

        def ours(rule=rule):
            return tg.explain(*workloads.complete_dag(40), rule=rule, top=20).terms

        seconds, terms = best(ours)
        checks = [(f"{len(terms)} terms", "≤ 2 s", seconds <= 2 and len(terms) == 20)]
        yield Row(f"20 largest terms, complete 40-node DAG, {rule}", seconds, peak(ours), checks)


def sparse():
    M, i, j = workloads.huge(100_000)
    loading, model = best(partial(tg.Model.from_lyapunov, M))
    for rule in ("lan", "lyapunov"):

        def ours(rule=rule):
            why = tg.explain(tg.Model.from_lyapunov(M), i, j, rule=rule)
            return why.covariance, why.terms, why.by_length(20), why.by_source(), why.by_edge()

        seconds, most = best(ours)[0] - loading, peak(ours)
        ancestors = f"{len(model.ancestral([i, j]).nodes)} ancestors"
        checks = [(ancestors, "≤ 1 s after loading; ≤ 500 MB", seconds <= 1 and most <= 500e6)]
        yield Row(f"one entry with its summaries, 100,000 nodes, {rule}", seconds, most, checks)
    load = partial(tg.Model.from_lyapunov, workloads.huge(1_000_000)[0])
    seconds, _ = best(load)
    checks = [within("100,000", seconds, loading, 15)]
    yield Row("loading 1,000,000 nodes", seconds, peak(load), checks)


def path(d=5000):
    def ours():
        return count(tg.treks(tg.examples.path(d), d, d))

    seconds, total = best(ours)
    checks = [(f"{total:,} treks", "no recursion error", total == d)]
    yield Row(f"listing the treks of a {d:,}-node path", seconds, peak(ours), checks)


def start():
    # An installed package has its bytecode, which a clone may not be allowed to write.
    folder = tempfile.TemporaryDirectory()
    env = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": folder.name}

    def python(*arguments):
        command = [sys.executable, *arguments]
        return partial(subprocess.run, command, check=True, capture_output=True, env=env)

    imports = python("-c", "import numpy, scipy.linalg")
    for command, most in (("--help", 1.5), ("compare example:five-node 1 3", 1.7)):
        calls = python("-m", "trekgraph", *command.split()), imports
        seconds, other = np.min([[timeit(x, number=1) for x in calls] for _ in range(20)], axis=0)
        checks = [within("importing numpy and scipy.linalg", seconds, other, most)]
        yield Row(f"`trekgraph {command}`", seconds, None, checks)


ROWS = {"listing": listing, "top": top, "sparse": sparse, "path": path, "start": start}
