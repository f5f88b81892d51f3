"""The trek rule for the Lyapunov equation over treks with self-loops (Proposition 2.3)."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

import trekgraph as tg
from trekgraph.display import number_text
from trekgraph.theory import K
from trekgraph_plugins.rules.common import changed, in_range, positive_s
from trekgraph_plugins.rules.lyapunov import BoundStationary, Stationary, StepEntry
from trekgraph_plugins.solvers.solver import OnDemand


class _Entry(StepEntry):
    owner: _Bound
    advice = ""

    def rates(self) -> NDArray[Any]:
        drift = self.owner.reading.drift
        return np.full(drift.size, drift.zero + 1)

    def pullback(self) -> tg.Gradient:
        """The treks' weights change s times as fast as the model's."""
        s = tg.in_arithmetic(self.owner.rule.s, self.owner.arithmetic)
        found = self.owner.pullback(self.unit)
        M, C = (OnDemand(lambda *at, x=x: x[at] / s) for x in (found.M, found.C))
        return tg.Gradient(M, C, found.error)


class _Bound(BoundStationary):
    rule: Loops

    def entry(self, i: tg.Node, j: tg.Node) -> tg.Entry:
        return _Entry(self, i, j)


@dataclass(frozen=True, repr=False)
class Loops(Stationary):
    """The same Σ from treks with self-loops, weighted by Λ = sM + I and sC."""

    name = "lyapunov-loops"
    title = "Lyapunov, with self-loops"
    self_loops = True
    binding = _Bound
    #: The rescaling, and whether it was given rather than chosen to fit the model.
    s: float | None = None
    given: bool = False

    @property
    def label(self) -> str:
        return f"{self.name}:s={self.s:.15g}" if self.given else self.name

    def configure(self, **options: float) -> Loops:
        return changed(self, s=positive_s(self.name, options), given=True)

    def settled(self, model: tg.Model) -> Loops:
        return self if self.given else changed(self, s=_best_scale(model))

    def _scale(self, model: tg.Model) -> float:
        return self.s or _best_scale(model)

    def over_paths(self) -> tg.Rule | None:
        """A subclass may differ in any way, so it must name its own form over path treks."""
        return tg.get_rule("lyapunov-paths") if type(self) is Loops else super().over_paths()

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
        from trekgraph_plugins.series.scale import shifted_radius

        s = self._scale(model)
        said = f"The weights are those of Λ = sM + I and sC, with s = {number_text(s)}"
        radius = shifted_radius(model.drift, s)
        if math.isnan(radius):
            return (f"{said}; the sum needs ρ(Λ) < 1.",)
        return (f"{said} and ρ(Λ) = {radius:.{6 if radius < 0.99999 else 15}g}.",)


def _best_scale(model: tg.Model) -> float:
    from trekgraph_plugins.series.scale import best_scale

    return best_scale(model.drift)
