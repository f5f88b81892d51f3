"""List the treks of one entry, and give each its term."""

from __future__ import annotations

import math
from collections.abc import Iterator
from decimal import Decimal
from functools import cached_property

import numpy as np

from trekgraph import limits, registry
from trekgraph.errors import (
    AccuracyError,
    LimitError,
    NotApplicableError,
    PluginError,
    SeriesError,
)
from trekgraph.interfaces.bound import Entry
from trekgraph.interfaces.enumerator import Enumerator
from trekgraph.model.scalars import Scalar, is_number
from trekgraph.model.space import TrekSpace
from trekgraph.model.trek import Term, Trek
from trekgraph.numerics.arithmetic import as_coefficient

_PLAIN = (float, int)


def list_treks(
    space: TrekSpace, max_length: int | None, enumerator: str | Enumerator | None
) -> Iterator[Trek]:
    """The treks from the named enumerator, or from the last one loaded that suits the job."""
    if enumerator is None:
        kin = (e for e in reversed(registry.available(Enumerator)) if e.paths == space.paths)
        if (enumerator := next((e for e in kin if e.suits(space, max_length)), None)) is None:
            raise PluginError("No enumerator suits these treks. Is trekgraph installed whole?")
    chosen = registry.find(Enumerator, enumerator)
    if chosen.paths != space.paths:
        does = "lists only" if chosen.paths else "does not list"
        raise NotApplicableError(f"The enumerator {chosen.name!r} {does} path treks.")
    return iter(chosen.treks(space if max_length is None else space.within(max_length), max_length))


class Terms:
    """The terms of one entry. Nothing is listed until it is asked for."""

    def __init__(self, entry: Entry) -> None:
        self.entry, self.space = entry, entry.space
        self.rule, self.arithmetic = entry.owner.rule, entry.owner.arithmetic
        self._coefficient = entry.owner.coefficient

    @property
    def most(self) -> int:
        """How many may be listed."""
        return limits.TREKS[self.arithmetic]

    @property
    def are_formulas(self) -> bool:
        """Whether they hold parameters, and so have no size."""
        return bool(self.entry.owner.model.parameters)

    def require(self) -> None:
        """Raise if some trek has no coefficient."""
        if not self.entry.series.has_terms:
            raise SeriesError(f"{self.entry.series.reason} {self.alternatives}")

    @property
    def alternatives(self) -> str:
        """What still works when the series does not, for a message."""
        return (
            "The covariance and its sums by source and by edge (`by_source`, `by_edge`) do not "
            f"rest on the series. {self.entry.series.advice}"
        ).rstrip()

    @property
    def cautions(self) -> tuple[str, ...]:
        """What a reader of a diverging series must know."""
        if (series := self.entry.series).verdict != "diverges":
            return ()
        warning = "No sum of these terms approximates the covariance. " * series.has_terms
        return (f"{warning}{self.alternatives}",)

    def listed(
        self, max_length: int | None = None, enumerator: str | Enumerator | None = None
    ) -> Iterator[Term]:
        """The terms of the treks that the rule admits, lazily."""
        self.require()
        treks = list_treks(self.space, max_length, enumerator)
        return map(self.of, self._admitted(treks) if self.rule.selective else treks)

    def _admitted(self, treks: Iterator[Trek]) -> Iterator[Trek]:
        passed = 0
        for trek in treks:
            if self.rule.admits(trek):
                passed = 0
                yield trek
            elif (passed := passed + trek.length + 2) > limits.PASSED_OVER:
                raise LimitError(
                    f"The rule {self.rule.label} admits none of a long run of treks, up to length "
                    f"{trek.length}. Ask for shorter ones with `max_length`."
                )

    def __contains__(self, trek: Trek) -> bool:
        return self.entry.series.has_terms and trek in self.space and self.rule.admits(trek)

    def of(self, trek: Trek) -> Term:
        """The term of one of the treks."""
        factors = self.space.factors(trek)
        if self.arithmetic != "float":
            self._require_short_formula(trek)
            weight, factor = math.prod(factors), self._checked(trek, self._coefficient(trek))
            return Term(trek, weight, factor, weight * factor)
        coefficient = self._coefficient(trek)
        if type(coefficient) in _PLAIN and len(factors) < self._safe_length:
            value = (weight := math.prod(factors)) * coefficient
            if 1e-300 < abs(value) < 1e300 or coefficient == 0:
                return Term(trek, weight, float(coefficient), value)
        factor = self._checked(trek, coefficient)
        product = math.prod((Decimal(x) for x in factors), start=Decimal(1))
        value = float(product * factor)
        if not math.isfinite(value) or (factor == 0 and product.adjusted() > 290):
            raise AccuracyError(
                f"The term of a trek of length {trek.length} is beyond the range of floats; "
                "use exact arithmetic."
            )
        narrowed = (x if abs(x.adjusted()) > 300 else float(x) for x in (product, factor))
        return Term(trek, next(narrowed), next(narrowed), value)

    def _checked(self, trek: Trek, coefficient: Scalar) -> Scalar:
        source = f"The rule {self.rule.label} gives the trek {trek}"
        return as_coefficient(coefficient, self.arithmetic, source)

    @cached_property
    def _safe_length(self) -> float:
        """No product of fewer weights than this along a trek leaves the range of floats."""
        top, edge = (
            float(np.abs(np.log10(np.abs(matrix.values))).max(initial=0))
            for matrix in (self.space.across, self.space.along)
        )
        return (290 - top) / max(edge, 1e-9)

    def _require_short_formula(self, trek: Trek) -> None:
        if (
            self._has_symbolic_loops
            and math.comb(trek.length, len(trek.left) - 1) > limits.INTERLEAVINGS
        ):
            raise LimitError(
                f"With symbols for the self-loops, the coefficient of a trek of length "
                f"{trek.length} is too long a formula. Ask for shorter treks."
            )

    @cached_property
    def _has_symbolic_loops(self) -> bool:
        diagonal = self.entry.owner.reading.drift.diagonal()
        loops = {loop for side in self.space.sides for loop in diagonal[side.places].tolist()}
        return not all(map(is_number, loops)) and len(loops) > 1 and not self.rule.self_loops
