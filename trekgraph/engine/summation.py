"""Sum over listed treks, for a rule that has no faster way."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import count, groupby, islice

import numpy as np

from trekgraph.display.cells import count_text
from trekgraph.engine.trek_sum import TrekSum
from trekgraph.errors import LimitError, SeriesError
from trekgraph.interfaces.rule import Rule, Solution
from trekgraph.model.model import Model
from trekgraph.model.scalars import Scalar
from trekgraph.model.trek import Node, Term
from trekgraph.numerics.arithmetic import add
from trekgraph.progress import track

#: The most treks that are listed for one entry, in floats and otherwise.
MAX_TREKS = {"float": 1_000_000, "exact": 200_000, "symbolic": 5_000}
#: An infinite sum stops when the rest is estimated below this share of the terms' total size.
TOLERANCE = 1e-10
#: The treks that are listed before a poor outlook ends the attempt.
_PATIENCE = 20_000


def sum_treks(model: Model, rule: Rule, nodes: Sequence[Node]) -> Solution:
    """The covariance of these nodes, entry by entry."""
    rule = rule.settled(model)
    matrix = np.zeros((len(nodes),) * 2, dtype=float if model.arithmetic == "float" else object)
    infinite = False
    pairs = [(a, b) for a in range(len(nodes)) for b in range(a, len(nodes))]
    for a, b in track(pairs, "Summing treks, entry by entry", len(pairs)):
        entry = TrekSum(model, rule, nodes[a], nodes[b])
        matrix[a, b] = matrix[b, a] = add((t.value for t in every_term(entry)), entry.arithmetic)
        infinite |= bool(entry.space.cycle)
    note = (
        f"The rule {rule.label} has no solver, so its treks were summed until the rest of each "
        f"entry was estimated below {TOLERANCE:g} of the total size of its terms."
    )
    return Solution(matrix, notes=(note,) * infinite)


def every_term(entry: TrekSum) -> Iterator[Term]:
    """All the terms if they are finite, and else all that matter to the tolerance."""
    space, most = entry.space, MAX_TREKS[entry.arithmetic]
    pair = f"from {space.i} to {space.j}"
    lacks = f"The rule {entry.rule.label} has no direct way to sum the treks {pair}"
    if not space.cycle:
        if (total := space.count()) > most:
            raise LimitError(f"{lacks}, and {count_text(total)} are past the limit of {most:,}.")
        return entry.terms()
    if entry.arithmetic != "float":
        raise SeriesError(f"{lacks}, and they have no end. Only floats can stop at a tolerance.")
    if entry.series.verdict in ("conditional", "diverges"):
        raise SeriesError(f"{lacks}, and their terms do not sum. {entry.series.reason}")
    return _until_negligible(entry, lacks)


def listed_by_length(entry: TrekSum, max_length: int) -> Iterator[Scalar]:
    """The sums of the lengths from 0 on, from listed treks."""
    most = MAX_TREKS[entry.arithmetic]
    if (affordable := entry.affordable_length(most)) is not None and affordable < max_length:
        raise LimitError(
            f"The rule {entry.rule.label} sums by length only by listing treks, and those longer "
            f"than {affordable} are past the limit of {most:,}."
        )
    for terms in _by_length(entry, max_length):
        yield add((term.value for term in terms), entry.arithmetic)


def _by_length(entry: TrekSum, max_length: int) -> Iterator[list[Term]]:
    lengths = count()
    for length, terms in groupby(entry.terms(max_length), lambda term: term.trek.length):
        while next(lengths) < length:
            yield []
        yield list(terms)
    while next(lengths) <= max_length:
        yield []


def _until_negligible(entry: TrekSum, lacks: str) -> Iterator[Term]:
    """The sizes of the weights are known at every length; only the coefficients are forecast."""
    reading, most = entry.reading, MAX_TREKS["float"]
    last = entry.affordable_length(most) or 0
    ahead = entry.space.weigh_by_length(
        lambda top: abs(reading.top_weight(top)),
        lambda edge: abs(reading.edges[edge]),
    )
    weights: list[float] = []
    sizes: list[float] = []
    listed = 0
    span = len(entry.space.left) + len(entry.space.right)
    for length, terms in enumerate(_by_length(entry, last)):
        yield from terms
        listed += len(terms)
        sizes.append(math.fsum(abs(term.value) for term in terms))
        weights += islice(ahead, 4 * length + 2 * span - len(weights))
        rest = _forecast(sizes, weights, span)
        if rest is None:
            continue
        allowed = TOLERANCE * math.fsum(sizes)
        if rest.sum() <= allowed and rest[-span:].sum() <= allowed / 100:
            return
        if listed > _PATIENCE and not rest[last - length :].sum() <= 1e3 * allowed:
            break
    raise SeriesError(
        f"{lacks}, and their sum does not settle to {TOLERANCE:g} within the limit of {most:,} "
        "treks. It may diverge; if not, the rule needs a solve method."
    )


def _forecast(sizes: list[float], weights: list[float], span: int) -> np.ndarray | None:
    """The size of the terms at each length to come, if the mean coefficient keeps its trend."""
    with np.errstate(all="ignore"):
        known = np.array(weights[: len(sizes)])
        lengths = np.flatnonzero(known > 0)
        means = np.array(sizes)[lengths] / known[lengths]
        window = max(3, len(lengths) // 4)
        if len(lengths) < 2 * window + 2:
            return None
        to_come = np.array(weights[len(sizes) :])
        if not means[-window:].any():  # the rule may have stopped counting, or not yet begun
            return 0 * to_come if len(sizes) > 2 * span + 10 else None
        late = len(means) - window + means[-window:].argmax()
        early = len(means) - 2 * window + means[-2 * window : -window].argmax()
        trend = (means[late] / means[early]) ** (1 / (lengths[late] - lengths[early]))
        steps = np.arange(len(sizes), len(weights)) - lengths[late]
        return np.asarray(np.exp(np.log(means[late] * to_come) + steps * np.log(trend)))
