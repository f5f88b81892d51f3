"""The κ rule of Varando and Hansen: the covariance at a finite time."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from itertools import count

import trekgraph as tg
from trekgraph.theory import kappa
from trekgraph_plugins.rules.common import Solving, changed, in_range, positive_s
from trekgraph_plugins.solvers import Solver, horizon_solver


class _Entry(tg.Entry):
    owner: _Bound

    def judge(self) -> tg.Series | None:
        reason = "The terms sum absolutely, since κ falls off like 1 / (n! m!)."
        return None if self.space.finite else tg.Series("converges", reason)

    def by_length(self) -> Iterator[tg.Scalar]:
        from trekgraph_plugins.series.steps import Step

        model, s = self.owner.model, tg.in_arithmetic(self.owner.rule.time, self.owner.arithmetic)
        step = Step.of(self.space, model.drift.diagonal())
        return step.sums(length / s for length in count(1))

    def bound(self) -> tg.TermBound | None:
        from trekgraph_plugins.series.bounds import horizon_bound

        return horizon_bound(self.owner.model, self.space, self.owner.rule.time)


class _Bound(Solving):
    rule: Horizon

    def new_solver(self) -> Solver:
        s = self.rule.time
        if self.arithmetic != "float":
            raise tg.NotApplicableError(
                f"The covariance under {self.rule.name} is not rational in the weights, so it "
                "comes in floats only."
            )
        return horizon_solver(self.model, s)

    def entry(self, i: tg.Node, j: tg.Node) -> tg.Entry:
        return _Entry(self, i, j)


@dataclass(frozen=True, repr=False)
class Horizon(tg.Rule):
    """The covariance at time s from a fixed start: treks with self-loops and coefficient κ."""

    name = "lyapunov-horizon"
    self_loops = True
    local = True
    binding = _Bound
    s: float | None = None

    @property
    def label(self) -> str:
        return self.name if self.s is None else f"{self.name}:s={self.s:.15g}"

    @property
    def title(self) -> str:
        return f"Lyapunov at time {'s' if self.s is None else f'{self.s:g}'}"

    def configure(self, **options: float) -> Horizon:
        return changed(self, s=positive_s(self.name, options))

    @property
    def time(self) -> float:
        """The option s, which must have been given."""
        if self.s is None:
            raise tg.ArgumentError(f"The rule {self.name} needs a time, as in {self.name}:s=2.")
        return self.s

    def coefficient(self, model: tg.Model, trek: tg.Trek) -> tg.Scalar:
        if model.arithmetic == "float":
            return in_range(kappa(Decimal(self.time), trek))
        return kappa(tg.in_arithmetic(self.time, "exact"), trek)

    def remarks(self, model: tg.Model) -> tuple[str, ...]:
        if self.time * max(map(abs, model.loops.values())) < 9:
            return ()
        return (
            "At so late a time the terms are far larger than their sum. Adding them up in floats "
            "loses digits, which the covariance itself does not.",
        )
