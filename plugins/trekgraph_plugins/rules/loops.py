"""The trek rule for the Lyapunov equation over treks with self-loops (Proposition 2.3)."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np

import trekgraph as tg
from trekgraph.display import number_text
from trekgraph.theory import K
from trekgraph_plugins.rules import lazy
from trekgraph_plugins.rules.lyapunov import Stationary
from trekgraph_plugins.series.steps import Step, in_range, positive_s, shares


@dataclass(frozen=True, repr=False)
class Loops(Stationary):
    """The same Σ from treks with self-loops, weighted by Λ = sM + I and sC."""

    name = "lyapunov-loops"
    self_loops = True
    #: The rescaling, and whether it was given rather than chosen to fit the model.
    s: float | None = None
    given: bool = False

    @property
    def label(self) -> str:
        return f"{self.name}:s={self.s:.15g}" if self.given else self.name

    @property
    def title(self) -> str:
        return "Lyapunov, with self-loops"

    def configure(self, **options: float) -> Loops:
        return Loops(positive_s(self.name, options), given=True)

    def settled(self, model: tg.Model) -> Loops:
        return self if self.given else Loops(lazy.spectra.best_scale(model.drift))

    def _scale(self, model: tg.Model) -> float:
        return self.s or lazy.spectra.best_scale(model.drift)

    def coefficient(self, model: tg.Model, trek: tg.Trek) -> tg.Scalar:
        floats = model.arithmetic == "float"
        loop = Decimal(-1) if floats and trek.length > 900 else -1.0 if floats else -1
        found = K([loop] * len(trek.left), [loop] * len(trek.right))
        return in_range(found) if isinstance(found, Decimal) else found

    def reading(self, model: tg.Model) -> tg.Model:
        arithmetic = model.arithmetic or ("symbolic" if model.parameters else "float")
        model = model.in_arithmetic(arithmetic)
        s = tg.in_arithmetic(self._scale(model), arithmetic)
        drift, noise = (
            m.map(lambda _, __, w: s * w, arithmetic) for m in (model.drift, model.noise)
        )
        return replace(model, drift=drift.with_diagonal(drift.diagonal() + 1), noise=noise)

    def remarks(self, model: tg.Model) -> tuple[str, ...]:
        s = self._scale(model)
        said = f"The weights are those of Λ = sM + I and sC, with s = {number_text(s)}"
        radius = lazy.spectra.shifted_radius(model.drift, s)
        if math.isnan(radius):
            return (f"{said}; the sum needs ρ(Λ) < 1.",)
        return (f"{said} and ρ(Λ) = {radius:.{6 if radius < 0.99999 else 15}g}.",)

    def series(self, model: tg.Model, space: tg.TrekSpace) -> tg.Series | None:
        return lazy.verdicts.judge_lyapunov(model, space, self._step) if space.cycle else None

    def by_length(self, model: tg.Model, space: tg.TrekSpace) -> Iterator[tg.Scalar]:
        return self._step(model, space).sums()

    def by_edge(self, model: tg.Model, space: tg.TrekSpace) -> dict[tg.Edge, tg.Scalar]:
        s = tg.in_arithmetic(self._scale(model), model.arithmetic or "float")
        gradient = lazy.solvers.lyapunov_gradient(model, space)
        return shares(self.reading(model), {edge: slope / s for edge, slope in gradient.items()})

    def bound(self, model: tg.Model, space: tg.TrekSpace) -> tg.TermBound | None:
        return lazy.bounds.lyapunov_bound(self._step(model, space))

    def _step(self, model: tg.Model, space: tg.TrekSpace) -> Step:
        read = self.reading(model)
        return Step.of(read, space, read.drift, np.full(len(read.nodes), read.drift.zero + 1))
