"""A row of the benchmark, and how it is measured."""

import os
import sys
import time
import tracemalloc
from dataclasses import dataclass
from pathlib import Path

import numpy as np


@dataclass
class Row:
    work: str
    seconds: float
    peak: int | None
    #: What was measured, its target, and whether that is met: None where there is none to meet.
    checks: list[tuple[str, str, bool | None]]

    def __str__(self):
        found = (
            text if met or met is None else f"{text} **missed: {target}**"
            for text, target, met in self.checks
        )
        memory = "" if self.peak is None else f"{self.peak / 1e6:,.{2 * (self.peak < 1e7)}f} MB"
        cells = self.work, duration(self.seconds), memory, "; ".join(filter(None, found))
        return f"| {' | '.join(cells)} |"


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


def in_turns(*calls, turns=5):
    """The least time of each call. They take turns, since a machine's speed drifts in seconds."""
    return np.min([[best(call)[0] for call in calls] for _ in range(turns)], axis=0)


def ratio(name, seconds, other):
    if seconds <= other:
        return f"{other / seconds:.3g} times faster than {name}"
    return f"{seconds / other:.3g} times as long as {name}"


def within(name, seconds, other, most):
    return ratio(name, seconds, other), f"at most {most:.3g} times as long", seconds <= most * other


def require_same(name, found, expected):
    spread = np.sqrt(expected.diagonal())
    if not np.all(np.abs(np.asarray(found) - expected) <= 1e-8 * np.outer(spread, spread)):
        raise RuntimeError(f"trekgraph and {name} disagree")


def faster(name, ours, peer, least):
    """Time a peer, having checked that both computed the same covariance."""
    if peer is None:
        return f"{name} is not installed", "", None
    (seconds, found), (other, expected) = ours, best(peer)
    require_same(name, found, expected)
    return ratio(name, seconds, other), f"{least:g} times faster", other >= least * seconds


def outside(name):
    """The path of a file of outside data, or None if there are none."""
    if folder := os.environ.get("TREKGRAPH_CORPUS"):
        return Path(folder, name)
    print(f"The rows for {name} are skipped: TREKGRAPH_CORPUS is not set.", file=sys.stderr)
    return None
