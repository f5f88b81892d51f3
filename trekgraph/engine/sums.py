"""The terms of one entry summed by length, by source and by edge."""

import math
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice, repeat

from trekgraph.engine.summation import every_term, listed_by_length
from trekgraph.engine.trek_sum import TrekSum
from trekgraph.errors import AccuracyError, LimitError
from trekgraph.model.scalars import Scalar, in_arithmetic
from trekgraph.model.space import MAX_LENGTH
from trekgraph.model.trek import Edge, Trek
from trekgraph.numerics.arithmetic import add, tidy
from trekgraph.progress import track


def by_length(entry: TrekSum, max_length: int) -> Iterator[Scalar]:
    """The sums for the lengths 0 … max_length, lazily."""
    entry.require_terms()
    if max_length > MAX_LENGTH:
        raise LimitError(f"Sums by length go up to {MAX_LENGTH:,} at most, not {max_length:,}.")
    sums = entry.rule.by_length(entry.model, entry.space)
    if sums is None:
        sums = listed_by_length(entry, max_length)
    wanted = islice(chain(sums, repeat(0)), max_length + 1)
    for length, total in enumerate(track(wanted, "Summing by length", max_length + 1)):
        if isinstance(total, float) and not math.isfinite(total):
            raise AccuracyError(f"The sum of length {length} is beyond the range of floats.")
        yield _in(entry, total)


def by_source(entry: TrekSum) -> dict[Edge, Scalar]:
    """The sum of the terms with each top."""
    found = entry.rule.by_source(entry.model, entry.space) if entry.space.tops else {}
    return _shares(entry, entry.space.tops, found, lambda trek: [trek.top])


def by_edge(entry: TrekSum) -> dict[Edge, Scalar]:
    """For each edge on a trek, the sum of the terms, each as often as it uses the edge."""
    space = entry.space
    edges = [e for e in space.graph.directed if e in space.left.edges or e in space.right.edges]
    found = entry.rule.by_edge(entry.model, space) if edges else {}
    return _shares(entry, edges, found, lambda trek: trek.edges)


def _shares(
    entry: TrekSum,
    keys: Iterable[Edge],
    found: dict[Edge, Scalar] | None,
    keys_of: Callable[[Trek], list[Edge]],
) -> dict[Edge, Scalar]:
    if found is not None:
        return {key: _in(entry, found.get(key, 0)) for key in keys}
    listed: dict[Edge, list[Scalar]] = {key: [] for key in keys}
    for term in track(every_term(entry), "Summing terms"):
        for key in keys_of(term.trek):
            listed[key].append(term.value)
    return {key: add(values, entry.arithmetic) for key, values in listed.items()}


def _in(entry: TrekSum, value: Scalar) -> Scalar:
    if entry.arithmetic == "float":
        return float(value)
    # Tidied first, since its size is checked there.
    return in_arithmetic(tidy(value), entry.arithmetic)
