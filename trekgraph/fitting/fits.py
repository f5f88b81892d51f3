"""The fits of one graph under several rules, side by side."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from trekgraph.display import Result, Table, number_text, to_json
from trekgraph.fitting.results import Estimate, Fit, estimates_table, measures_table
from trekgraph.fitting.verdict import Contest, adequacy, assumption
from trekgraph.interfaces.family import Floats
from trekgraph.model.model import Model
from trekgraph.model.trek import Edge, Node
from trekgraph.results.comparison import Comparison
from trekgraph.results.explanation import Explanation
from trekgraph.structure.free import Rates
from trekgraph.structure.identify import answer_of

#: The most estimates that are shown unasked. With a pair, its treks take their place.
SHOWN, SHOWN_TREKS = 12, 6
_FAILURES = {"ran away": "the estimates run away", "not converged": "the fit did not converge"}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fits(Result):
    """One graph fitted under each rule: ``fits["lan"]`` is a `Fit`.

    Attributes
    ----------
    model : Model
        The model as it was given, without estimates.
    rates : {"equal", "free"}
        What was assumed of the self-loops that the model does not state.
    nodes : tuple
        The observed nodes.
    n : int
        The number of cases.
    sample : ndarray
        The covariance of the data on `nodes`, divided by n.
    fits : mapping
        The `Fit` by the label of each rule that applies.
    skipped : mapping
        Why each other rule does not.
    pair : (node, node) or None
        The pair that was asked about.
    explanations : mapping
        The `Explanation` of the pair by the label of each fit.
    notes : tuple of str
        What was assumed of the model and the data, and what is doubtful about the fits.

    Examples
    --------
    >>> import trekgraph as tg
    >>> truth = tg.examples.path(4)
    >>> fits = tg.fit(truth, tg.sample(truth, 2000, "lan", seed=0), free=["edges", "noise"])
    >>> fits.better, list(fits)
    ('lan', ['lan', 'lyapunov'])
    """

    model: Model
    rates: Rates
    nodes: tuple[Node, ...]
    n: int
    sample: Floats
    fits: Mapping[str, Fit]
    skipped: Mapping[str, str]
    pair: Edge | None
    explanations: Mapping[str, Explanation]
    notes: tuple[str, ...]
    _treks: Comparison | None
    _contest: Contest | None

    def __getitem__(self, rule: str) -> Fit:
        return answer_of(rule, self.fits, self.skipped)

    def __iter__(self) -> Iterator[str]:
        return iter(self.fits)

    @property
    def better(self) -> str | None:
        """The label of the rule that the data favour over every other; None if undecided."""
        return self._contest.leader if self._contest and self._contest.decided else None

    @property
    def z(self) -> float | None:
        """Vuong's statistic for the rule with the least BIC, if there are rows of data."""
        return self._contest.z if self._contest else None

    @property
    def verdict(self) -> str:
        """Which rule is better, whether any fits, and what that assumes of the rates."""
        return " ".join(self._verdict())

    def _verdict(self) -> list[str]:
        doubts = [
            f"Under {label}, {_FAILURES[fit.outcome]}."
            for label, fit in self.fits.items()
            if not fit.converged
        ]
        lines = (self._contest, adequacy(self.fits), " ".join(doubts), assumption(self.fits))
        return [str(line) for line in lines if line]

    def table(self) -> Table:
        rows = [[label, *row] for label, fit in self.fits.items() for row in fit.estimates]
        return Table(["rule", *Estimate._fields], rows)

    def sections(self) -> list[Table | str]:
        measures = replace(measures_table(self.fits), title=f"Fitted to {self.n:,} cases")
        parts: list[Table | str] = [*self._verdict(), measures]
        estimates = estimates_table(self.fits)
        shown = estimates_table(self.fits, 0 if self.pair else SHOWN) if self._brief else estimates
        parts += [shown] * bool(shown.rows)
        more = [f"all {len(estimates.rows):,} estimates"] * (len(shown.rows) < len(estimates.rows))
        if self.pair and (value := self._sample_value()) is not None:
            i, j = self.pair
            parts.append(f"In the sample, the covariance of {i} and {j} is {number_text(value)}.")
        if self._treks:
            treks = self._treks._leading(SHOWN_TREKS) if self._brief else self._treks.whole()
            parts += treks._of_pair()
            more += ["more treks"] * (len(treks.treks) < len(self._treks.treks))
        if more:
            parts.append(f"For {' and '.join(more)}, use `whole()`.")
        return parts

    def _sample_value(self) -> float | None:
        if self.pair is None or not set(self.pair) <= set(self.nodes):
            return None
        return float(self.sample[self.nodes.index(self.pair[0]), self.nodes.index(self.pair[1])])

    def to_dict(self) -> dict[str, Any]:
        names = "better verdict z rates n nodes sample skipped pair notes"
        return dict(to_json({name: getattr(self, name) for name in names.split()})) | {
            "pair_sample": self._sample_value(),
            "fits": {label: fit.to_dict() for label, fit in self.fits.items()},
            "explanations": {label: why.to_dict() for label, why in self.explanations.items()},
        }
