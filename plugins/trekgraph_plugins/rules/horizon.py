"""The κ rule of Varando and Hansen: the covariance at a finite time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import count

import trekgraph as tg
from trekgraph.theory import kappa
from trekgraph_plugins.rules import lazy
from trekgraph_plugins.series.steps import Step, in_range, positive_s, shares


@dataclass(frozen=True, repr=False)
class Horizon(tg.Rule):
    """The covariance at time s from a fixed start: treks with self-loops and coefficient κ."""

    name = "lyapunov-horizon"
    self_loops = True
    local = True
    s: float | None = None

    @property
    def label(self) -> str:
        return self.name if self.s is None else f"{self.name}:s={self.s:.15g}"

    @property
    def title(self) -> str:
        return f"Lyapunov at time {'s' if self.s is None else f'{self.s:g}'}"

    def configure(self, **options: float) -> Horizon:
        return Horizon(positive_s(self.name, options))

    def _time(self) -> float:
        if self.s is None:
            raise tg.ArgumentError(f"The rule {self.name} needs a time, as in {self.name}:s=2.")
        return self.s

    def coefficient(self, model: tg.Model, trek: tg.Trek) -> tg.Scalar:
        if model.arithmetic == "float":
            return in_range(kappa(Decimal(self._time()), trek))
        return kappa(tg.in_arithmetic(self._time(), "exact"), trek)

    def solve(self, model: tg.Model, nodes: Sequence[tg.Node]) -> tg.Solution:
        s = self._time()
        if model.arithmetic != "float":
            raise tg.NotApplicableError(
                f"The covariance under {self.name} is not rational in the weights, so it comes "
                "in floats only."
            )
        return lazy.solvers.solve_horizon(model, nodes, s)

    def remarks(self, model: tg.Model) -> tuple[str, ...]:
        if self._time() * max(map(abs, model.loops.values())) < 9:
            return ()
        return (
            "At so late a time the terms are far larger than their sum. Adding them up in floats "
            "loses digits, which the covariance itself does not.",
        )

    def series(self, model: tg.Model, space: tg.TrekSpace) -> tg.Series | None:
        reason = "The terms sum absolutely, since κ falls off like 1 / (n! m!)."
        return tg.Series("converges", reason) if space.cycle else None

    def by_length(self, model: tg.Model, space: tg.TrekSpace) -> Iterator[tg.Scalar]:
        s = self._time()
        step = Step.of(model, space, model.drift, model.drift.diagonal())
        return step.sums(length / s for length in count(1))

    def by_source(self, model: tg.Model, space: tg.TrekSpace) -> dict[tg.Edge, tg.Scalar]:
        return lazy.solvers.horizon_sources(model, space, self._time())

    def by_edge(self, model: tg.Model, space: tg.TrekSpace) -> dict[tg.Edge, tg.Scalar]:
        return shares(model, lazy.solvers.horizon_gradient(model, space, self._time()))

    def bound(self, model: tg.Model, space: tg.TrekSpace) -> tg.TermBound | None:
        return lazy.bounds.horizon_bound(model, space, self._time())
