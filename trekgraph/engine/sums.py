"""Sum an entry's terms, whole or in groups: by the rule's fast path, or else by listing them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, islice, repeat

import numpy as np

from trekgraph import limits
from trekgraph.display.cells import count_text
from trekgraph.engine import endless
from trekgraph.engine.terms import Terms
from trekgraph.errors import AccuracyError, AccuracyWarning, LimitError, SeriesError, warn
from trekgraph.interfaces.answers import Shares, Solution
from trekgraph.interfaces.bound import BoundRule
from trekgraph.model.scalars import Scalar
from trekgraph.model.trek import Edge, Node, Term, Trek
from trekgraph.numerics.arithmetic import add, as_result, warn_of_cancelling
from trekgraph.progress import track

#: Past this many sums, a rule's own complete table of them is handed on without a copy.
_MANY = 5000
#: The error of a term in floats, as a share of its size.
_ROUNDING = 1e-14
_WAY_OUT = (
    "Its terms up to a `max_length` can still be listed. To sum them all, the rule needs a "
    "solver, or can be a LengthRule or a rule over path treks."
)
_FEWER = (
    "Its largest terms (`top`) and those up to a `max_length` can still be listed. A rule over "
    "base treks needs no list for its sums."
)


def every_term(terms: Terms) -> Iterator[Term]:
    """All the terms if they are finite, and else all that matter to the tolerance."""
    space, series = terms.space, terms.entry.series
    pair = f"from {space.i} to {space.j}"
    lacks = f"The rule {terms.rule.label} has no direct way to sum the treks {pair}, and"
    if not space.countable:
        raise LimitError(f"{lacks} its path treks are too many to list. {_FEWER}")
    if space.finite and (total := space.count()) > terms.most:
        many = f"{count_text(total)} are past the limit of {terms.most:,}."
        raise LimitError(f"{lacks} {many} {_FEWER if space.paths else _WAY_OUT}")
    if space.finite:
        yield from terms.listed()
    elif terms.arithmetic != "float":
        raise SeriesError(f"{lacks} they have no end. Only floats can stop at a tolerance.")
    elif series.verdict in ("conditional", "diverges"):
        raise SeriesError(f"{lacks} their terms do not sum. {series.reason}")
    else:
        try:
            yield from chain.from_iterable(endless.until_negligible(terms))
        except SeriesError as error:
            raise SeriesError(f"{lacks} {error} {_WAY_OUT}") from None


def whole(terms: Terms) -> tuple[Scalar, float | None, tuple[str, ...]]:
    """The sum of the listed terms, in floats its error, and what must be said of it."""
    values = [term.value for term in every_term(terms)]
    note = (
        f"The rule {terms.rule.label} has no solver, so its treks were summed until the rest of "
        f"each entry was estimated below {endless.TOLERANCE:g} of the total size of its terms."
    )
    return add(values, terms.arithmetic), _error(terms, values), (note,) * (not terms.space.finite)


def _error(terms: Terms, values: Iterable[Scalar]) -> float | None:
    """In floats, what rounding and the terms that are left out may do to a sum of these."""
    if terms.arithmetic != "float":
        return None
    return (_ROUNDING if terms.space.finite else endless.TOLERANCE) * sum(map(abs, values))


def block(bound: BoundRule, nodes: Sequence[Node]) -> Solution:
    """The covariance of these nodes, entry by entry."""
    matrix = np.zeros((len(nodes),) * 2, dtype=bound.model.noise.values.dtype)
    errors, notes = np.zeros(matrix.shape), set[str]()
    pairs = [(a, b) for a in range(len(nodes)) for b in range(a, len(nodes))]
    for a, b in track(pairs, "Summing treks, entry by entry", len(pairs)):
        total, error, said = whole(Terms(bound.entry(nodes[a], nodes[b])))
        matrix[a, b] = matrix[b, a] = total
        errors[a, b] = error or 0
        notes.update(said)
    if bound.arithmetic != "float":
        return Solution(matrix)
    spread = np.sqrt(np.abs(matrix.diagonal()))
    with np.errstate(all="ignore"):
        error = min(float((errors / spread[:, None] / spread).max(initial=0, where=errors > 0)), 1)
    warn_of_cancelling(bound.rule.label, error)
    return Solution(matrix, notes=tuple(notes), error=error)


def by_length(terms: Terms, max_length: int) -> Iterator[Scalar]:
    """The sums for the lengths 0 … max_length, lazily."""
    terms.require()
    most = limits.LENGTH["float" if terms.space.finite else terms.arithmetic]
    if max_length > most:
        raise LimitError(
            f"In {terms.arithmetic} arithmetic, sums by length go up to {most:,} at most, not "
            f"{max_length:,}."
        )
    sums = terms.entry.first_lengths(max_length)
    if sums is None:
        if (reach := terms.space.reach(terms.most)) is not None and reach < max_length:
            raise LimitError(
                f"The rule {terms.rule.label} sums by length only by listing treks, and those "
                f"longer than {reach} are past the limit of {terms.most:,}."
            )
        groups = endless.each_length(terms, max_length)
        sums = (add((term.value for term in group), terms.arithmetic) for group in groups)
    wanted = islice(chain(sums, repeat(0)), max_length + 1)
    for length, total in enumerate(track(wanted, "Summing by length", max_length + 1)):
        if isinstance(total, float) and not math.isfinite(total):
            raise AccuracyError(f"The sum of length {length} is beyond the range of floats.")
        yield as_result(total, terms.arithmetic)


def by_source(terms: Terms) -> Shares:
    """The sum of the terms with each top."""
    tops = terms.space.tops
    return _shares(terms, tops, len(tops), terms.entry.by_source, lambda trek: [trek.top])


def by_edge(terms: Terms) -> Shares:
    """For each edge on a trek, the sum of the terms, each as often as it uses the edge."""
    nodes, along = terms.entry.owner.reading.nodes, terms.space.along.T
    edges = ((nodes[a], nodes[b]) for a, b in zip(along.rows, along.columns, strict=True))
    return _shares(terms, edges, len(along.values), terms.entry.by_edge, lambda trek: trek.edges)


def _shares(
    terms: Terms,
    keys: Iterable[Edge],
    count: int,
    ask: Callable[[], dict[Edge, Scalar] | None],
    keys_of: Callable[[Trek], Iterable[Edge]],
) -> Shares:
    rounded = terms.arithmetic == "float"
    if not count:
        return Shares(error=0.0 if rounded else None)
    try:
        found = ask()
    finally:
        terms.entry.release()
        terms.entry.owner.release()
    if found is None:
        listed: dict[Edge, list[Scalar]] = {key: [] for key in keys}
        for term in track(every_term(terms), "Summing terms"):
            for key in keys_of(term.trek):
                listed[key].append(term.value)
        found = Shares((key, add(values, terms.arithmetic)) for key, values in listed.items())
        if (error := _error(terms, chain.from_iterable(listed.values()))) is not None:
            # An edge's sum counts a long trek many times, and so has a longer tail than the entry.
            found.error = error if terms.space.finite else 100 * error
        return found
    if not (rounded and isinstance(found, Shares) and len(found) == count > _MANY):
        sums = ((key, as_result(found.get(key, 0), terms.arithmetic)) for key in keys)
        found = Shares(dict(sums), getattr(found, "error", None))
    if rounded and not all(map(math.isfinite, found.values())):
        raise AccuracyError("These sums are beyond the range of floats; use exact arithmetic.")
    if found.error and found.error > 1e-6 * max(map(abs, found.values())) > 0:
        warn(f"These sums lost digits: each may be off by {found.error:.0e}.", AccuracyWarning)
    return found
