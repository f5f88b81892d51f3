"""Explain one entry of a covariance: choose the terms to list, and hold them to the truth."""

from __future__ import annotations

import math
import numbers
import sys
import warnings
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from trekgraph.analysis.covariance import Covariance, solve
from trekgraph.analysis.setup import prepare, require_count, require_model
from trekgraph.display.cells import count_text
from trekgraph.engine import sums
from trekgraph.engine.summation import MAX_TREKS
from trekgraph.engine.trek_sum import TrekSum
from trekgraph.errors import (
    AccuracyError,
    AccuracyWarning,
    ArgumentError,
    LimitError,
    SeriesError,
)
from trekgraph.interfaces.enumerator import Enumerator
from trekgraph.interfaces.rule import Rule
from trekgraph.model.model import Model
from trekgraph.model.scalars import Arithmetic, Scalar, is_number, to_float
from trekgraph.model.trek import Node, Term
from trekgraph.numerics.arithmetic import add
from trekgraph.progress import track
from trekgraph.registry import find, get_rule
from trekgraph.results.explanation import Explanation, Selection

#: With no limit given, up to FEW terms are all listed, and of more, the SOME leading ones.
FEW, SOME = 100, 20


def explain(
    model: Model,
    i: Node,
    j: Node,
    rule: str | Rule = "lyapunov",
    max_length: int | None = None,
    top: int | None = None,
    tol: float | None = None,
    *,
    arithmetic: Arithmetic = "float",
    enumerator: str | Enumerator | None = None,
) -> Explanation:
    """The covariance of i and j, trek by trek.

    `max_length` lists the treks up to that length, `top` the terms of largest size, and `tol`
    the treks up to the first length that leaves a remainder so small. With none of them, few
    terms are all listed, and of many the 20 largest.

    >>> from trekgraph.examples import five_node
    >>> why = explain(five_node(), 1, 3, max_length=5)
    >>> len(why.terms), round(why.total, 8), round(why.covariance, 8), why.series
    (12, 0.07890625, 0.12269941, 'converges')
    """
    chosen = get_rule(rule)
    max_length, top = require_count("max_length", max_length), require_count("top", top)
    if tol is not None and not (isinstance(tol, numbers.Real) and float(tol) > 0):
        raise ArgumentError(f"tol must be a positive number, not {tol!r}.")
    if tol is not None and top is not None:
        raise ArgumentError("Give top or tol, not both: tol lists treks by length.")
    i, j = (require_model(model).nodes[model.index(node)] for node in (i, j))
    prepared = prepare(model, chosen, [i, j], arithmetic)
    block = solve(prepared, chosen, (i,) if i == j else (i, j))
    entry = TrekSum(prepared, chosen, i, j)
    if enumerator is not None:  # it may refuse these treks, whichever of them are then listed
        find(Enumerator, enumerator).treks(entry.space, max_length)

    picker = _Picker(entry, enumerator)
    if tol is not None:
        picker.to_length(_length_for(entry, block[i, j], tol, max_length))
    elif entry.space.tops and (top == 0 or not entry.series.has_terms):
        picker.selection, picker.max_length = "none", max_length
    elif top is not None:
        picker.largest(top, max_length)
    elif max_length is not None:
        picker.to_length(max_length)
    else:
        picker.by_default()
    why = Explanation(
        model=model,
        rule=entry.rule,
        i=i,
        j=j,
        terms=tuple(picker.terms),
        total=add((term.value for term in picker.terms), arithmetic),
        covariance=block[i, j],
        selection=picker.selection,
        max_length=picker.max_length,
        notes=(*block.notes, *entry.rule.remarks(prepared), *picker.notes, *entry.cautions),
        _entry=entry,
    )
    _check_total(why, block, tol)
    return why


@dataclass
class _Picker:
    """Chooses terms, and keeps what must be said of the choice."""

    entry: TrekSum
    enumerator: str | Enumerator | None
    terms: list[Term] = field(default_factory=list)
    selection: Selection = "shortest"
    max_length: int | None = None
    notes: list[str] = field(default_factory=list)

    def to_length(self, max_length: int | None) -> None:
        entry, most = self.entry, MAX_TREKS[self.entry.arithmetic]
        affordable = entry.affordable_length(most)
        if affordable is not None and (max_length is None or max_length > affordable):
            raise LimitError(
                f"The treks longer than {affordable} are past the limit of {most:,} terms in one "
                "explanation. Ask for the largest (top, --top) or the sums by length (by_length, "
                "--by length), or stream them all (terms, trekgraph treks --rule)."
            )
        terms = entry.terms(max_length, self.enumerator)
        count = entry.space.count(max_length)
        listed = track(terms, "Listing terms", count)
        self.terms = sorted(listed, key=lambda term: term.trek.length)
        whole = affordable is None and count == entry.space.count()
        self.selection, self.max_length = ("all", None) if whole else ("shortest", max_length)

    def largest(self, k: int, max_length: int | None) -> None:
        from trekgraph.engine.search import largest_terms

        if not self.entry.space.tops:
            self.selection = "all"
            return
        if self.entry.model.parameters:
            raise ArgumentError("Formulas have no order of size, so top needs numeric weights.")
        if k > (most := MAX_TREKS[self.entry.arithmetic]):
            if self.entry.space.count(max_length) > most:
                raise LimitError(f"top may be at most {most:,}, not {k:,}.")
            k = most
        self.terms, doubt = largest_terms(self.entry, k, max_length)
        self.notes += [doubt] if doubt else []
        self.selection, self.max_length = "largest found" if doubt else "largest", max_length
        if len(self.terms) == self.entry.space.count():
            self.selection, self.max_length = "all", None

    def by_default(self) -> None:
        entry = self.entry
        count = entry.space.count()
        if count <= FEW or (entry.selective and count <= 100 * FEW):
            self.to_length(None)
            if len(self.terms) <= FEW:
                return
        if entry.model.parameters:
            obstacle = "Formulas have no order of size"
        elif entry.series.verdict == "diverges":
            obstacle = "The series diverges"
        elif entry.space.cycle and type(entry.rule).bound is Rule.bound:
            obstacle = f"The rule {entry.rule.label} gives no bound on its terms"
        else:
            try:
                self.largest(SOME, None)
                if self.terms:
                    return
                obstacle, self.notes = "The search for the largest terms reached none", []
            except SeriesError:
                obstacle = "There may be no largest term"
            except AccuracyError:
                obstacle = "The search for the largest terms needs them to fit in floats"
        self.notes.append(f"{obstacle}, so the shortest treks are listed.")
        # A rule that turns treks down might never admit enough of them.
        reach = entry.affordable_length(2000 * SOME) if entry.selective else None
        terms = entry.terms(sys.maxsize - 1 if reach is None else reach, self.enumerator)
        self.terms, self.selection = list(islice(terms, SOME)), "shortest"


def _length_for(entry: TrekSum, covariance: Scalar, tol: Any, max_length: int | None) -> int:
    """The first length that leaves a remainder of at most tol, found without listing."""
    if entry.series.verdict == "diverges":
        raise SeriesError(
            f"The series diverges, so no list of treks approximates it. {entry.series.reason} "
            f"{entry.alternatives}"
        )
    if entry.model.parameters:
        raise ArgumentError("A remainder that is a formula has no size, so tol needs numbers.")
    if entry.arithmetic == "float" and tol < 2 * math.ulp(covariance):
        raise AccuracyError(f"tol = {tol} is finer than floats are; use exact arithmetic.")
    most = MAX_TREKS[entry.arithmetic]
    affordable = entry.affordable_length(most)
    last = sum(1 for _ in entry.space.count_by_length()) if affordable is None else affordable
    bounded = max_length is not None and max_length <= last
    last = max_length if max_length is not None and bounded else last
    remainder = covariance
    for length, total in enumerate(sums.by_length(entry, last)):
        if abs(remainder := remainder - total) <= tol:
            return length
    short = f"At length {last}, the remainder is still {to_float(remainder):.3g}"
    if bounded:
        raise SeriesError(f"{short}. Raise max_length, or leave it out.")
    if affordable is None:
        raise AccuracyError(f"{short} after all the terms, by rounding; use exact arithmetic.")
    raise LimitError(
        f"{short}, after {count_text(entry.space.count(last))} treks; more are past the limit. "
        "The sums by length (by_length, --by length) go on without listing any."
    )


def _check_total(why: Explanation, block: Covariance, tol: float | None) -> None:
    """Hold the listed terms to what was promised of them."""
    if tol is None and why.selection != "all":
        return
    if not is_number(remainder := why.remainder):
        gap = True
    elif tol is not None:
        if abs(remainder) > tol:
            raise AccuracyError(
                f"Rounding in the terms leaves a remainder of {to_float(remainder):.3g}, above "
                "tol; use exact arithmetic."
            )
        return
    elif isinstance(remainder, float):
        spread = math.sqrt(block[why.i, why.i]) * math.sqrt(block[why.j, why.j])
        gap = abs(remainder) > 1e-7 * (spread + sum(abs(term.value) for term in why.terms))
    else:
        gap = remainder != 0
    if gap:
        message = f"The terms of {why.rule.label} do not sum to what its solver gives."
        warnings.warn(message, AccuracyWarning, stacklevel=3)
