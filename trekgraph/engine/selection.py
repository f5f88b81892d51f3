"""Choose which terms an explanation lists."""

from __future__ import annotations

import math
import sys
from dataclasses import dataclass
from itertools import accumulate, islice
from typing import Literal, TypeAlias

from trekgraph import limits
from trekgraph.display.cells import count_text
from trekgraph.engine import search, sums
from trekgraph.engine.terms import Terms
from trekgraph.errors import AccuracyError, ArgumentError, LimitError, SeriesError
from trekgraph.interfaces.enumerator import Enumerator
from trekgraph.model.scalars import Scalar, to_float
from trekgraph.model.trek import Term
from trekgraph.progress import track

Selection: TypeAlias = Literal["all", "shortest", "largest", "largest found", "none"]

#: With no limit given, up to FEW terms are all listed, and of more, the SOME leading ones.
FEW, SOME = 100, 20
#: Terms cancel heavily when their sizes add up to this many times their sum.
HEAVY = 10


@dataclass(frozen=True)
class Choice:
    """Some terms, which ones they are, and what must be said of that."""

    terms: list[Term]
    selection: Selection
    max_length: int | None = None
    notes: tuple[str, ...] = ()


def to_length(terms: Terms, max_length: int | None, enumerator: str | Enumerator | None) -> Choice:
    """Every term up to a length."""
    space = terms.space
    reach = space.reach(terms.most)
    if reach is not None and (max_length is None or max_length > reach):
        raise LimitError(
            f"The treks longer than {reach} are past the limit of {terms.most:,} terms in one "
            "explanation. Ask for the largest (`top`) or the sums by length (`by_length`), or "
            "stream them all (tg.terms, trekgraph treks)."
        )
    count = space.count(max_length)
    listed = track(terms.listed(max_length, enumerator), "Listing terms", count)
    ordered = sorted(listed, key=lambda term: term.trek.length)
    if reach is None and count == space.count():
        return Choice(ordered, "all")
    return Choice(ordered, "shortest", max_length)


def largest(terms: Terms, k: int, max_length: int | None) -> Choice:
    """The k terms of largest size."""
    if terms.space.empty:
        return Choice([], "all")
    if terms.are_formulas:
        raise ArgumentError("Formulas have no order of size, so `top` needs numeric weights.")
    if k > terms.most and not terms.space.has_at_most(terms.most, max_length):
        raise LimitError(f"`top` may be at most {terms.most:,}, not {k:,}.")
    found, doubt = search.largest(terms, min(k, terms.most), max_length)
    if terms.space.has_at_most(len(found)):
        return Choice(found, "all")
    if doubt:
        return Choice(found, "largest found", max_length, (doubt,))
    return Choice(found, "largest", max_length)


def by_default(terms: Terms, enumerator: str | Enumerator | None) -> Choice:
    """All of few terms; of many the largest, or the shortest where there is no telling those."""
    space, rule = terms.space, terms.rule
    if space.has_at_most(FEW * (100 if rule.selective else 1)):
        every = to_length(terms, None, enumerator)
        if len(every.terms) <= FEW:
            return every
    try:
        if terms.are_formulas:
            obstacle = "Formulas have no order of size"
        elif terms.entry.series.verdict == "diverges":
            obstacle = "The series diverges"
        elif not space.finite and space.size > limits.SEARCH_EDGES:
            obstacle = "The treks run through too many edges to be searched"
        elif not space.finite and (floats := terms.entry.in_floats()) and not floats.bound():
            obstacle = f"The rule {rule.label} gives no bound on its terms"
        elif (found := largest(terms, SOME, None)).terms:
            return found
        else:
            obstacle = "The search for the largest terms reached none"
    except SeriesError:
        obstacle = "There may be no largest term"
    except AccuracyError:
        obstacle = "The search for the largest terms needs them to fit in floats"
    # A rule that turns treks down might never admit enough of them.
    reach = space.reach(2000 * SOME) if rule.selective else _length_of(terms, SOME)
    shortest = islice(terms.listed(sys.maxsize - 1 if reach is None else reach, enumerator), SOME)
    note = f"{obstacle}, so the shortest treks are listed."
    return Choice(list(shortest), "shortest", notes=(note,))


def cancellation(terms: Terms, listed: list[Term], covariance: Scalar) -> tuple[str, ...]:
    """A note if the listed terms of path treks are far larger than the sum of all."""
    if not terms.space.paths or terms.are_formulas or covariance is None:
        return ()
    if covariance == 0:
        return ("The terms cancel: the covariance is 0.",) * any(term.value for term in listed)
    times = to_float(sum(abs(term.value / covariance) for term in listed))
    if times < HEAVY:
        return ()
    shown = f"{times:,.0f}" if times < 1e6 else f"{times:.2g}"
    note = f"The terms cancel heavily: their sizes add up to at least {shown} times the covariance."
    if terms.arithmetic == "float" and times > 1e4:
        note += " Their sum in floats has lost digits to that; exact arithmetic loses none."
    return (note,)


def _length_of(terms: Terms, treks: int) -> int | None:
    """The first length up to which there are so many treks."""
    totals = accumulate(terms.space.count_by_length())
    return next((length for length, total in enumerate(totals) if total >= treks), None)


def length_for(terms: Terms, covariance: Scalar, tol: float, max_length: int | None) -> int:
    """The first length that leaves a remainder of at most tol, found without listing."""
    space, series = terms.space, terms.entry.series
    if series.verdict == "diverges":
        raise SeriesError(
            f"The series diverges, so no list of treks approximates it. {series.reason} "
            f"{terms.alternatives}"
        )
    if terms.are_formulas:
        raise ArgumentError("A remainder that is a formula has no size, so `tol` needs numbers.")
    if isinstance(covariance, float) and tol < 2 * math.ulp(covariance):
        raise AccuracyError(f"A `tol` of {tol} is finer than floats are; use exact arithmetic.")
    reach = space.reach(terms.most)
    last = sum(1 for _ in space.count_by_length()) if reach is None else reach
    if not space.finite:
        last = min(last, limits.LENGTH[terms.arithmetic])
    if max_length is not None:
        last = min(last, max_length)
    remainder = covariance
    for length, total in enumerate(sums.by_length(terms, last)):
        if abs(remainder := remainder - total) <= tol:
            return length
    short = f"At length {last}, the remainder is still {to_float(remainder):.3g}"
    if last == max_length:
        raise SeriesError(f"{short}. Raise `max_length`, or leave it out.")
    if reach is None:
        raise AccuracyError(f"{short} after all the terms, by rounding; use exact arithmetic.")
    raise LimitError(
        f"{short}, after {count_text(space.count(last))} treks; more are past the limit. "
        "The sums by length (`by_length`) go on without listing any."
    )
