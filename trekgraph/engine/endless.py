"""List endless terms until the rest is negligible, for a rule that has no faster way."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate, count, groupby, islice

import numpy as np

from trekgraph import limits
from trekgraph.engine.powers import unsigned
from trekgraph.engine.terms import Terms, list_treks
from trekgraph.errors import SeriesError
from trekgraph.model.space import TrekSpace
from trekgraph.model.trek import Term

#: The sum stops when the rest is estimated below this share of the terms' total size.
TOLERANCE = 1e-10
#: The treks that are looked at before a poor outlook ends the attempt.
_PATIENCE = 2000


def each_length(terms: Terms, max_length: int) -> Iterator[list[Term]]:
    """The terms of length 0, of length 1, and so on. None is listed before its turn."""
    lengths, rule = count(), terms.rule
    terms.require()
    for length, treks in groupby(list_treks(terms.space, max_length, None), lambda t: t.length):
        while next(lengths) < length:
            yield []
        yield [terms.of(trek) for trek in treks if rule.admits(trek)]
    while next(lengths) <= max_length:
        yield []


def until_negligible(terms: Terms) -> Iterator[list[Term]]:
    """The terms that matter to the tolerance, length by length; raise SeriesError if too many do.

    The sizes of the weights are known at every length; only the coefficients are forecast.
    """
    space, read = terms.space, terms.entry.owner.reading
    last = max(space.reach(limits.ENDLESS_TREKS) or 0, 0)
    read = replace(read, drift=unsigned(read.drift), noise=unsigned(read.noise))
    ahead = TrekSpace(read, space.i, space.j, self_loops=terms.rule.self_loops).sum_by_length()
    weights: list[float] = []
    sizes: list[float] = []
    seen = accumulate(space.count_by_length())
    span = sum(len(side.places) for side in space.sides)
    for length, (listed, so_far) in enumerate(zip(each_length(terms, last), seen, strict=False)):
        yield listed
        sizes.append(math.fsum(abs(term.value) for term in listed))
        weights += islice(ahead, max(4 * length, last) + 2 * span + 1 - len(weights))
        if (rest := _forecast(sizes, weights, span)) is None:
            continue
        allowed = TOLERANCE * math.fsum(sizes)
        if rest.sum() <= allowed and rest[-span:].sum() <= allowed / 100:
            return
        if so_far > _PATIENCE and not rest[last - length :].sum() <= 1e3 * allowed:
            break
    raise SeriesError(
        f"their sum does not settle to {TOLERANCE:g} within the limit of "
        f"{limits.ENDLESS_TREKS:,} treks. It may diverge."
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
