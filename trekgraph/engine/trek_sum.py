"""One entry of a covariance as a sum over treks: the terms, and the verdict on their series."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

from trekgraph import registry
from trekgraph.errors import (
    AccuracyError,
    LimitError,
    NotApplicableError,
    PluginError,
    SeriesError,
)
from trekgraph.interfaces.enumerator import Enumerator
from trekgraph.interfaces.rule import Rule, Series
from trekgraph.model.model import Model
from trekgraph.model.scalars import Arithmetic, Scalar, in_arithmetic, is_expression
from trekgraph.model.space import TrekSpace
from trekgraph.model.trek import Node, Term, Trek
from trekgraph.numerics.arithmetic import tidy

#: The treks that a rule may turn down in a row, counted by their nodes, before listing gives up.
MAX_PASSED_OVER = 20_000_000
#: The most ways to interleave the two sides of a trek whose self-loops are symbols.
MAX_INTERLEAVINGS = 3000
_PLAIN = (float, int)


def enumerate_treks(
    space: TrekSpace, max_length: int | None, enumerator: str | Enumerator | None
) -> Iterator[Trek]:
    """The treks from the named enumerator, or from the last one loaded that suits the job."""
    if enumerator is None:
        willing = (
            e for e in reversed(registry.available(Enumerator)) if e.suits(space, max_length)
        )
        if (enumerator := next(willing, None)) is None:
            raise PluginError("No enumerator suits these treks. Is trekgraph installed whole?")
    return iter(registry.find(Enumerator, enumerator).treks(space, max_length))


class TrekSum:
    """The treks from i to j under a rule, in a model that has been prepared for it."""

    def __init__(self, model: Model, rule: Rule, i: Node, j: Node) -> None:
        self.model, self.rule = model, rule.settled(model)
        self.arithmetic: Arithmetic = model.arithmetic or "float"
        self.reading = self.rule.reading(model).in_arithmetic(self.arithmetic)
        graph = self.reading.graph
        self.space = TrekSpace(graph if rule.self_loops else graph.base(), i, j)
        #: Whether the rule may leave some of the treks out.
        self.selective = type(rule).admits is not Rule.admits

    @cached_property
    def series(self) -> Series:
        """The rule's verdict, or what can be told from the graph alone."""
        if (verdict := self.rule.series(self.model, self.space)) is not None:
            return verdict
        if self.space.cycle:
            return Series("unknown", f"The rule {self.rule.label} does not judge its series.")
        return Series("finite", "No cycle lies on any of the treks.")

    def require_terms(self) -> None:
        """Raise if some trek has no coefficient."""
        if not self.series.has_terms:
            raise SeriesError(f"{self.series.reason} {self.alternatives}")

    @property
    def alternatives(self) -> str:
        """What still works when the series does not, for a message."""
        return (
            "The covariance and its sums by source and by edge (--by source, --by edge) do not "
            f"rest on the series. {self.series.advice}"
        ).rstrip()

    @property
    def cautions(self) -> tuple[str, ...]:
        """What a reader of a diverging series must know."""
        if self.series.verdict != "diverges":
            return ()
        warning = "No sum of these terms approximates the covariance. " * self.series.has_terms
        return (f"{warning}{self.alternatives}",)

    def treks(
        self, max_length: int | None = None, enumerator: str | Enumerator | None = None
    ) -> Iterator[Trek]:
        """The treks that the rule admits, lazily."""
        every = enumerate_treks(self.space, max_length, enumerator)
        return self._admitted(every) if self.selective else every

    def _admitted(self, treks: Iterator[Trek]) -> Iterator[Trek]:
        passed = 0
        for trek in treks:
            if self.rule.admits(trek):
                passed = 0
                yield trek
            elif (passed := passed + trek.length + 2) > MAX_PASSED_OVER:
                raise LimitError(
                    f"The rule {self.rule.label} admits none of a long run of treks, up to length "
                    f"{trek.length}. Ask for shorter ones with max_length (--max-length)."
                )

    def terms(
        self, max_length: int | None = None, enumerator: str | Enumerator | None = None
    ) -> Iterator[Term]:
        """Their terms, lazily."""
        self.require_terms()
        return map(self.term, self.treks(max_length, enumerator))

    def affordable_length(self, treks: int) -> int | None:
        """The greatest length up to which about this many treks cover all, or None for no limit.

        Long treks cost more, so one counts for more past 50 edges.
        """
        spent = 0.0
        for length, count in enumerate(self.space.count_by_length()):
            spent += min(count, treks + 1) * max(1, length / 50) + length / 5000
            if spent > treks:
                return length - 1
        return None

    def term(self, trek: Trek) -> Term:
        """The term of one of the treks."""
        if self.arithmetic != "float":
            return self._exact_term(trek)
        coefficient = self.rule.coefficient(self.model, trek)
        if type(coefficient) in _PLAIN and len(trek[0]) + len(trek[1]) < self._safe_length:
            weight = self.reading.trek_weight(trek)
            value = weight * coefficient
            if 1e-300 < abs(value) < 1e300:
                return Term(trek, weight, float(coefficient), value)
        return self._wide_term(trek, coefficient)

    @cached_property
    def _safe_length(self) -> float:
        """No product of fewer edge weights than this, with a top's, leaves the range of floats."""
        top, edge = (
            max((abs(math.log10(abs(weight))) for weight in matrix.values.tolist()), default=0)
            for matrix in (self.reading.noise, self.reading.drift)
        )
        return (290 - top) / max(edge, 1e-9)

    def _wide_term(self, trek: Trek, coefficient: Scalar) -> Term:
        """The term by way of decimals, whose range is far wider than that of floats."""
        if isinstance(coefficient, numbers.Rational):
            factor = Decimal(int(coefficient.numerator)) / int(coefficient.denominator)
        elif isinstance(coefficient, Decimal):
            factor = coefficient
        else:
            factor = Decimal(self._real(trek, coefficient))
        weights = [self.reading.top_weight(trek.top), *(self.reading.edges[e] for e in trek.edges)]
        weight = math.prod(map(Decimal, weights), start=Decimal(1))
        value = float(weight * factor)
        if not math.isfinite(value) or (factor == 0 and weight.adjusted() > 290):
            raise AccuracyError(
                f"The term of a trek of length {trek.length} is beyond the range of floats; "
                "use exact arithmetic."
            )
        narrowed = (x if abs(x.adjusted()) > 300 else float(x) for x in (weight, factor))
        return Term(trek, next(narrowed), next(narrowed), value)

    def _exact_term(self, trek: Trek) -> Term:
        if self._symbolic_loops and math.comb(trek.length, len(trek.left) - 1) > MAX_INTERLEAVINGS:
            raise LimitError(
                f"With symbols for the self-loops, the coefficient of a trek of length "
                f"{trek.length} is too long a formula. Ask for shorter treks."
            )
        weight = self.reading.trek_weight(trek)
        coefficient = self.rule.coefficient(self.model, trek)
        if not (isinstance(coefficient, numbers.Rational) or is_expression(coefficient)):
            coefficient = self._meant(self._real(trek, coefficient))
        coefficient = tidy(in_arithmetic(coefficient, self.arithmetic))
        return Term(trek, weight, coefficient, weight * coefficient)

    @cached_property
    def _symbolic_loops(self) -> bool:
        loops = {self.reading.loops[node] for node in (*self.space.left, *self.space.right)}
        free = any(is_expression(loop) and not loop.is_number for loop in loops)
        return free and len(loops) > 1 and not self.rule.self_loops

    def _real(self, trek: Trek, coefficient: Scalar) -> float:
        try:
            if not isinstance(coefficient, str) and math.isfinite(real := float(coefficient)):
                return real
        except (TypeError, ValueError):
            pass
        raise PluginError(
            f"The rule {self.rule.label} gives the trek {trek} the coefficient {coefficient!r}, "
            "which is not a finite number."
        )

    def _meant(self, coefficient: float) -> Fraction:
        """The fraction behind a float that is short in binary or in decimal, and so not rounded."""
        binary = Fraction(coefficient)
        if binary.numerator.bit_length() <= 32:
            return binary
        if float(f"{coefficient:.12g}") == coefficient:
            return Fraction(f"{coefficient:.12g}")
        raise NotApplicableError(
            f"The rule {self.rule.label} gives the rounded coefficient {coefficient!r}. For "
            f"{self.arithmetic} arithmetic it must give fractions."
        )
