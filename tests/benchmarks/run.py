"""Time trekgraph against its targets and its peers, and print a Markdown table.

Each row runs in a fresh process. A time is the best of several runs, or of one that is slow.
"""

import argparse
import os
import platform
import subprocess
import sys
import time
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from importlib.metadata import version
from importlib.util import find_spec
from itertools import islice
from pathlib import Path

import numpy as np
import scipy.linalg
import workloads

import trekgraph as tg


@dataclass
class Row:
    work: str
    seconds: float
    peak: int | None
    #: What was measured, its target, and whether that is met: None where it could not be measured.
    checks: list[tuple[str, str, bool | None]]

    def __str__(self):
        marks = {True: "", False: " **missed**", None: ""}
        found = "; ".join(text + marks[met] for text, _, met in self.checks)
        targets = "; ".join(target for _, target, _ in self.checks if target)
        memory = "" if self.peak is None else f"{self.peak / 1e6:,.{2 * (self.peak < 1e7)}f} MB"
        return f"| {self.work} | {duration(self.seconds)} | {memory} | {found} | {targets} |"


def duration(seconds):
    unit, size = ("s", 1) if seconds >= 1 else ("ms", 1e-3) if seconds >= 1e-3 else ("µs", 1e-6)
    return f"{seconds / size:.3g} {unit}"


def best(call):
    """The least time of a call, and what it returns."""
    times = []
    time.sleep(0.2)  # NumPy and SciPy each have BLAS threads that spin for a while after a call
    while sum(times) < (3 if len(times) < 5 else 0.5):
        start = time.perf_counter()
        answer = call()
        times.append(time.perf_counter() - start)
    return min(times), answer


def peak(call):
    """The most bytes that a call holds at once, its answer included."""
    tracemalloc.start()
    call()
    most = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return most


def faster(name, ours, peer, least):
    """Time a peer, having checked that both computed the same covariance."""
    if peer is None:
        return f"{name} is not installed", f"≥ {least:g} × {name}", None
    (seconds, found), (other, expected) = ours, best(peer)
    spread = np.sqrt(expected.diagonal())
    if not np.all(np.abs(np.asarray(found) - expected) <= 1e-8 * np.outer(spread, spread)):
        raise RuntimeError(f"trekgraph and {name} disagree")
    text = f"{other / seconds:.3g} × {name} ({duration(other)})"
    return text, f"≥ {least:g} × {name}" if least else "", other / seconds >= least


def within(name, seconds, other, most):
    text = f"{seconds / other:.2f} × the time of {name} ({duration(other)})"
    return text, f"≤ {most:g} × the time", seconds / other <= most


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
    for name, M in (("Example 1.2", tg.examples.five_node().M), ("DAG", workloads.acyclic(5))):
        ours, by_scipy, _ = lyapunov_calls(M)
        seconds, _ = best(ours)
        checks = [within("SciPy", seconds, best(by_scipy)[0], 5)]
        yield Row(f"Lyapunov, {name}, d = 5", seconds, peak(ours), checks)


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


def count(items):
    return sum(1 for _ in items)


def listing():
    if not os.environ.get("TREKGRAPH_CORPUS"):
        print("listing is skipped: TREKGRAPH_CORPUS is not set.", file=sys.stderr)
        return
    graph = tg.read(Path(os.environ["TREKGRAPH_CORPUS"], "dagitty", "Polzer_et_al_2012.dagitty"))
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
            (f"{most / tenth:.1f} × the memory of the first tenth", "constant", most < 2 * tenth),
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
    text = f"{seconds / loading:.1f} × the time of 100,000 ({duration(loading)})"
    checks = [(text, "about 10 × (≤ 15)", seconds / loading <= 15)]
    yield Row("loading 1,000,000 nodes", seconds, peak(load), checks)


def path(d=5000):
    def ours():
        return count(tg.treks(tg.examples.path(d), d, d))

    seconds, total = best(ours)
    checks = [(f"{total:,} treks", "no recursion error", total == d)]
    yield Row(f"listing the treks of a {d:,}-node path", seconds, peak(ours), checks)


def start():
    def python(*arguments):
        command = [sys.executable, *arguments]
        return partial(subprocess.run, command, check=True, capture_output=True)

    seconds, _ = best(python("-m", "trekgraph", "--help"))
    imports = python("-c", "import numpy, scipy.linalg")
    checks = [within("importing numpy and scipy.linalg", seconds, best(imports)[0], 1.5)]
    yield Row("`trekgraph --help`", seconds, None, checks)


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
    "dag-1000": partial(dag, 1000, 15, 6),
    "dag-2000": partial(dag, 2000, 40, 0, floats=6),
    "cyclic-1000": partial(cyclic, 1000, 2.5),
    "cyclic-2000": partial(cyclic, 2000, 5),
    "small": small,
    "lan": lan,
    "listing": listing,
    "top": top,
    "sparse": sparse,
    "path": path,
    "help": start,
    "exact": without_rounding,
}


def measure(name):
    return [str(row) for row in ROWS[name]()]


def machine():
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    named = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    packages = [name for name in ("numpy", "scipy", "control", "slycot") if find_spec(name)]
    return (
        f"{next(named, platform.machine())}, {os.cpu_count()} cores, {platform.system()}; Python "
        f"{platform.python_version()}, {', '.join(f'{x} {version(x)}' for x in packages)}."
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", help=f"any of {', '.join(ROWS)}; all by default")
    chosen = parser.parse_args().rows or list(ROWS)
    if unknown := [name for name in chosen if name not in ROWS]:
        parser.error(f"there is no row {unknown[0]}; choose from {', '.join(ROWS)}")
    print(machine(), end="\n\n")
    print("| work | time | peak memory | measured | target |\n|---|--:|--:|---|---|", flush=True)
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as fresh:
        for name in chosen:
            for line in fresh.submit(measure, name).result():
                print(line, flush=True)


if __name__ == "__main__":
    main()
