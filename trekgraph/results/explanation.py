"""One entry of a covariance, with the terms that make it up."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

from trekgraph.arguments import require_count
from trekgraph.display import Result, Table, to_json
from trekgraph.display.cells import count_text
from trekgraph.engine import sums
from trekgraph.engine.selection import Selection
from trekgraph.engine.terms import Terms
from trekgraph.interfaces.answers import Shares
from trekgraph.interfaces.rule import Rule
from trekgraph.model.model import Model
from trekgraph.model.scalars import Scalar
from trekgraph.model.trek import Node, Term
from trekgraph.model.zeros import pad_sums
from trekgraph.numerics.arithmetic import add, subtract
from trekgraph.results.covariance import SHOWN_ROWS
from trekgraph.results.headline import headline, verdicts
from trekgraph.results.summary import Grouping, Summary, summarize

#: The heads of a table of treks, in the notation of the paper.
SYMBOLS = {"trek": "Trek", "length": "$l$", "weight": r"$\omega$", "value": "Term value"}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Explanation(Result):
    """Some or all of the terms of one covariance, beside its true value.

    Attributes
    ----------
    model : Model
    rule : Rule
    i, j : node
    terms : tuple of Term
        The listed terms.
    total : number
        Their sum.
    covariance : number or None
        The whole entry. It is None if the rule has no solver and its treks could not be summed.
    error : float or None
        In floats, an estimate of the absolute error of `covariance`.
    selection : {"all", "shortest", "largest", "largest found", "none"}
        Which terms are listed. "largest found" means that they are not proved to be the largest.
    max_length : int or None
        The length up to which they were chosen, if there is one.
    notes : tuple of str

    Examples
    --------
    >>> import trekgraph as tg
    >>> why = tg.explain(tg.examples.path(3), 2, 3)
    >>> why.covariance, why.scope, why.by_source()
    (0.4375, 'all 2 treks', {(1, 1): 0.1875, (2, 2): 0.25})
    """

    model: Model
    rule: Rule
    i: Node
    j: Node
    terms: tuple[Term, ...]
    total: Scalar
    covariance: Scalar
    selection: Selection
    max_length: int | None
    notes: tuple[str, ...]
    error: float | None = None
    _all: Terms
    #: Whether the user chose how many terms to list, and so is shown them all.
    _asked: bool = True

    @cached_property
    def remainder(self) -> Scalar:
        """The covariance less the listed terms, or None if that is unknown."""
        return None if self.covariance is None else subtract(self.covariance, self.total)

    @property
    def series(self) -> str:
        """The verdict on the whole sum: finite, converges, conditional, diverges or unknown."""
        return self._all.entry.series.verdict

    @property
    def reason(self) -> str:
        """Why the series has its verdict."""
        return self._all.entry.series.reason

    @property
    def estimated(self) -> bool:
        """Whether the verdict is only an estimate."""
        return self._all.entry.series.estimated

    @cached_property
    def count(self) -> int | float | None:
        """How many terms there are in all; None if they could not be counted."""
        if self.selection == "all":
            return len(self.terms)
        space = self._all.space
        return space.count() if space.countable and not self.rule.selective else None

    def by_length(self, n: int) -> list[Scalar]:
        """The sums of all the terms of length 0, 1, …, n, listed or not."""
        return list(sums.by_length(self._all, require_count("n", n) or 0))

    def by_source(self) -> Shares:
        """The sum of all the terms with each top (a, b). These add up to the covariance."""
        return self._padded(sums.by_source(self._all), "source")

    def by_edge(self) -> Shares:
        """Each edge's weight times the covariance's derivative by it, keyed (source, target).

        That is the sum of all the terms, each as often as it uses the edge, so these do not add
        up to the covariance. Under a rule over path treks they are such sums of its own terms,
        and not derivatives where there are cycles.
        """
        return self._padded(sums.by_edge(self._all), "edge")

    def _padded(self, found: Shares, by: Literal["source", "edge"]) -> Shares:
        zero, pair = self._all.entry.owner.model.noise.zero, (self.i, self.j)
        pad_sums(found, zero, by, self.model, pair, self_loops=self.rule.self_loops)
        return found

    def summary(self, by: Grouping, max_length: int | None = None) -> Summary:
        """The sums by "length", "source" or "edge" as a table."""
        return summarize([self], by, max_length, self.notes)

    @property
    def scope(self) -> str:
        """Which of the terms are listed, as a phrase."""
        listed, treks = len(self.terms), "path trek" if self.rule.paths else "trek"
        if self.selection == "all":
            few = {0: f"no {treks}s", 1: f"the only {treks}"}
            return few.get(listed, f"all {listed:,} {treks}s")
        of = f"of {'its' if self.count is None else count_text(self.count)} {treks}s"
        within = "" if self.max_length is None else f" up to length {self.max_length}"
        if not listed:
            return f"none{within * (self.selection != 'none')} {of}"
        if self.selection == "shortest" and within:
            return f"the {'one' if listed == 1 else f'{listed:,}'}{within}, {of}"
        return f"the {f'{listed:,} ' * (listed > 1)}{self.selection}{within} {of}"

    def totals(self) -> Table:
        """The covariance, the sum of the listed terms, and any remainder."""
        return headline([self], [self.total])

    def table(self) -> Table:
        rows = [[t.trek, t.trek.length, t.weight, t.coefficient, t.value] for t in self.terms]
        heads = ["trek", "length", "weight", "coefficient", "value"]
        return Table(heads, rows, symbols=SYMBOLS | {"coefficient": "Coefficient"})

    def sections(self) -> list[Table | str]:
        cut = self._brief and not self._asked and len(self.terms) > SHOWN_ROWS + 4
        shown = self._leading(SHOWN_ROWS) if cut else self
        scope = f"Listed: {shown.scope}"
        return [
            shown.totals(),
            replace(shown.table(), title=scope) if self.terms else f"{scope}.",
            *verdicts([self]),
            *[f"For all {len(self.terms)} treks, use `whole()`."] * cut,
        ]

    def _leading(self, k: int) -> Explanation:
        """The same with only the k largest terms, or for formulas the k first."""
        if len(self.terms) <= k:
            return self
        terms, selection = list(self.terms), self.selection
        if selection == "shortest" or self._all.are_formulas:
            selection = "shortest"
        else:
            terms.sort(key=lambda term: -abs(term.value))
            selection = "largest" if selection == "all" else selection
        total = add((term.value for term in terms[:k]), self._all.arithmetic)
        fewer = replace(self, terms=tuple(terms[:k]), total=total, selection=selection)
        vars(fewer)["count"] = self.count
        return fewer

    def to_dict(self) -> dict[str, Any]:
        names = "i j covariance total remainder series reason estimated selection count max_length"
        terms = [
            {"left": t.trek.left, "right": t.trek.right, "length": t.trek.length}
            | {"weight": t.weight, "coefficient": t.coefficient, "value": t.value}
            for t in self.terms
        ]
        known = {name: getattr(self, name) for name in (*names.split(), "error", "notes")}
        return dict(to_json({"rule": self.rule.label, **known, "terms": terms}))
