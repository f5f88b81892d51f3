"""One entry of a covariance, with the terms that make it up."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, TypeAlias

from trekgraph.analysis.setup import require_count
from trekgraph.display import Result, Table, to_json
from trekgraph.display.cells import count_text
from trekgraph.engine import sums
from trekgraph.engine.trek_sum import TrekSum
from trekgraph.interfaces.rule import Rule
from trekgraph.model.model import Model
from trekgraph.model.scalars import Scalar
from trekgraph.model.trek import Edge, Node, Term
from trekgraph.numerics.arithmetic import subtract
from trekgraph.results.summary import Grouping, Summary, summarize
from trekgraph.results.totals import totals_table, verdicts

Selection: TypeAlias = Literal["all", "shortest", "largest", "largest found", "none"]

#: The heads of a table of treks, in the notation of the paper.
SYMBOLS = {"trek": "Trek", "length": "$l$", "weight": r"$\omega$", "value": "Term value"}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Explanation(Result):
    """The listed `terms` with their sum `total`, beside the true `covariance` of i and j.

    `selection` says which terms are listed, among those up to `max_length` if there is one.
    "largest found" means that they are not proved to be the largest.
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
    _entry: TrekSum

    @cached_property
    def remainder(self) -> Scalar:
        """The covariance less the listed terms."""
        return subtract(self.covariance, self.total)

    @property
    def series(self) -> str:
        """The verdict on the whole sum: finite, converges, conditional, diverges or unknown."""
        return self._entry.series.verdict

    @property
    def reason(self) -> str:
        """Why the series has its verdict."""
        return self._entry.series.reason

    @cached_property
    def count(self) -> int | float | None:
        """How many terms there are in all; None if the rule picks among treks not all listed."""
        if self.selection == "all":
            return len(self.terms)
        return None if self._entry.selective else self._entry.space.count()

    def by_length(self, n: int) -> list[Scalar]:
        """The sums of all the terms of length 0, 1, …, n, listed or not."""
        return list(sums.by_length(self._entry, require_count("n", n) or 0))

    def by_source(self) -> dict[Edge, Scalar]:
        """The sum of all the terms with each top (a, b). These add up to the covariance."""
        return sums.by_source(self._entry)

    def by_edge(self) -> dict[Edge, Scalar]:
        """Each edge's weight times the covariance's derivative by it, keyed (source, target).

        That is the sum of all the terms, each as often as it uses the edge, so these do not add
        up to the covariance.
        """
        return sums.by_edge(self._entry)

    def summary(self, by: Grouping, max_length: int | None = None) -> Summary:
        """The sums by "length", "source" or "edge" as a table."""
        return summarize([self], by, max_length, self.notes)

    @property
    def scope(self) -> str:
        """Which of the terms are listed, as a phrase."""
        listed = len(self.terms)
        if self.selection == "all":
            return {0: "no treks", 1: "the only trek"}.get(listed, f"all {listed:,} treks")
        of = f"of {'its' if self.count is None else count_text(self.count)} treks"
        within = "" if self.max_length is None else f" up to length {self.max_length}"
        if not listed:
            return f"none{within * (self.selection != 'none')} {of}"
        if self.selection == "shortest" and within:
            return f"the {'one' if listed == 1 else f'{listed:,}'}{within}, {of}"
        return f"the {f'{listed:,} ' * (listed > 1)}{self.selection}{within} {of}"

    def table(self) -> Table:
        rows = [[t.trek, t.trek.length, t.weight, t.coefficient, t.value] for t in self.terms]
        heads = ["trek", "length", "weight", "coefficient", "value"]
        return Table(heads, rows, symbols=SYMBOLS | {"coefficient": "Coefficient"})

    def sections(self) -> list[Table | str]:
        return [
            f"Covariance of {self.i} and {self.j} under {self.rule.label}: {self.scope}.",
            *([self.table()] * bool(self.terms)),
            totals_table([self], [self.total], "listed terms"),
            *verdicts([self]),
        ]

    def to_dict(self) -> dict[str, Any]:
        names = "i j covariance total remainder series reason selection count max_length notes"
        terms = [
            {"left": t.trek.left, "right": t.trek.right, "length": t.trek.length}
            | {"weight": t.weight, "coefficient": t.coefficient, "value": t.value}
            for t in self.terms
        ]
        known = {name: getattr(self, name) for name in names.split()}
        return dict(to_json({"rule": self.rule.label, **known, "terms": terms}))
