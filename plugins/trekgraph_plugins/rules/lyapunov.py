"""The trek rule for the Lyapunov equation over base treks (Theorem 2.5)."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

from numpy.typing import NDArray

import trekgraph as tg
from trekgraph.theory import K
from trekgraph_plugins.rules import lazy
from trekgraph_plugins.series.steps import Step, in_range, shares


class Stationary(tg.Rule):
    """What the rules share that sum to the Σ of MΣ + ΣMᵀ + C = 0."""

    local = True

    def solve(self, model: tg.Model, nodes: Sequence[tg.Node]) -> tg.Solution:
        return lazy.solvers.solve_lyapunov(model, nodes)

    def by_source(self, model: tg.Model, space: tg.TrekSpace) -> dict[tg.Edge, tg.Scalar]:
        return lazy.solvers.lyapunov_sources(model, space)

    def variance_bounds(self, model: tg.Model, covariance: NDArray[Any]) -> list[tg.Scalar | str]:
        return lazy.variance_bound.lower_bounds(model, covariance)

    def ranks(self, graph: tg.MixedGraph, *, equal_loops: bool, seed: int) -> tg.Ranks:
        return lazy.ranks.LyapunovRanks(graph, equal_loops=equal_loops, seed=seed)


@dataclass(frozen=True, repr=False)
class Lyapunov(Stationary):
    """dX = MX dt + √C dW at steady state: base treks with coefficient 2^(−l−1) D."""

    name = "lyapunov"
    #: Below this many nodes, a trek of the model that the rule is settled on needs no wide floats.
    short: float = 0

    @property
    def title(self) -> str:
        return "Lyapunov"

    def settled(self, model: tg.Model) -> "Lyapunov":
        rates = -model.drift.diagonal()
        if model.arithmetic != "float" or rates.min() <= 0:
            return Lyapunov()
        return Lyapunov(_longest_in_range(rates.min(), rates.max()))

    def coefficient(self, model: tg.Model, trek: tg.Trek) -> tg.Scalar:
        loops = model.loops
        left, right = [loops[a] for a in trek.left], [loops[b] for b in trek.right]
        if (size := len(left) + len(right)) < self.short or model.arithmetic != "float":
            return K(left, right)
        slow, fast = -(max(left) + max(right)) / 2, -(min(left) + min(right)) / 2
        if slow <= 0 or size < _longest_in_range(slow, fast):
            return K(left, right)
        return in_range(K([*map(Decimal, left)], [*map(Decimal, right)]))

    def series(self, model: tg.Model, space: tg.TrekSpace) -> tg.Series | None:
        if not space.cycle:
            return None
        advice = "The rule lyapunov-loops converges by length for every stable M."
        return replace(lazy.verdicts.judge_lyapunov(model, space, self._step), advice=advice)

    def by_length(self, model: tg.Model, space: tg.TrekSpace) -> Iterator[tg.Scalar]:
        return self._step(model, space).sums()

    def by_edge(self, model: tg.Model, space: tg.TrekSpace) -> dict[tg.Edge, tg.Scalar]:
        return shares(model, lazy.solvers.lyapunov_gradient(model, space))

    def bound(self, model: tg.Model, space: tg.TrekSpace) -> tg.TermBound | None:
        return lazy.bounds.lyapunov_bound(self._step(model, space))

    def _step(self, model: tg.Model, space: tg.TrekSpace) -> Step:
        return Step.of(model, space, model.drift.off_diagonal(), -model.drift.diagonal())


def _longest_in_range(slow: float, fast: float) -> float:
    """Every entry of K's grid lies between powers of 1 / slow and of 1 / (2 fast)."""
    return 290 / max(math.log10(fast) + math.log10(2), -math.log10(slow))
