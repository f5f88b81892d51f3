"""The trek rule for the Lyapunov equation over base treks (Theorem 2.5)."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

from numpy.typing import NDArray

import trekgraph as tg
from trekgraph.theory import K
from trekgraph_plugins.rules.common import Solving, in_range
from trekgraph_plugins.solvers import Solver, known_stability, lyapunov_solver

if TYPE_CHECKING:
    from trekgraph_plugins.series.steps import Step

#: Up to this many pairs of a left and a right node, sums by length keep a number for each.
_FEW_PAIRS = 160_000


class Stationary(tg.Rule):
    """What the rules share that sum to the Σ of MΣ + ΣMᵀ + C = 0."""

    local = True

    def variance_bounds(self, model: tg.Model, covariance: NDArray[Any]) -> list[tg.Scalar | str]:
        from trekgraph_plugins.rules.variance_bound import lower_bounds

        return lower_bounds(model, covariance)

    def ranks(self, graph: tg.MixedGraph, *, equal_loops: bool, seed: int) -> tg.Ranks:
        from trekgraph_plugins.ranks import LyapunovRanks

        return LyapunovRanks(graph, equal_loops=equal_loops, seed=seed)

    def family(self) -> tg.Family:
        from trekgraph_plugins.inference import LyapunovFamily

        return LyapunovFamily()


class StepEntry(tg.Entry):
    """An entry whose treks of one length give those of the next by a `Step`."""

    advice = "The rule lyapunov-loops converges by length for every stable M."

    def rates(self) -> NDArray[Any]:
        """The rate of each node of the model."""
        return -self.owner.model.drift.diagonal()

    @cached_property
    def step(self) -> Step:
        from trekgraph_plugins.series.steps import Step

        return Step.of(self.space, self.rates())

    def judge(self) -> tg.Series | None:
        if self.space.finite:
            return None
        from trekgraph_plugins.series.verdicts import judge_lyapunov, unjudged

        if not isinstance(floats := self.in_floats(), StepEntry):
            return unjudged(self.owner.model)
        return replace(judge_lyapunov(floats.step), advice=self.advice)

    def by_length(self) -> Iterator[tg.Scalar]:
        return self.step.sums()

    def first_lengths(self, last: int) -> Iterator[tg.Scalar] | None:
        if self.owner.arithmetic != "float" or math.prod(self.step.shape) <= _FEW_PAIRS:
            return self.by_length()
        from trekgraph_plugins.series import frequencies

        return frequencies.sums(self.step, last)

    def bound(self) -> tg.TermBound | None:
        from trekgraph_plugins.series.bounds import lyapunov_bound

        return lyapunov_bound(self.step)


class BoundStationary(Solving):
    def new_solver(self) -> Solver:
        return lyapunov_solver(self.model)

    def stability(self) -> tg.Stability | None:
        return known_stability(self.model)


class _Bound(BoundStationary):
    @cached_property
    def _short(self) -> float:
        """Below this many nodes, no trek of this model needs wide floats."""
        rates = -self.model.drift.diagonal()
        if self.arithmetic != "float" or rates.min() <= 0:
            return 0
        return _longest_in_range(rates.min(), rates.max())

    def coefficient(self, trek: tg.Trek) -> tg.Scalar:
        (left, right), loops = trek, self.model.loops
        if len(left) + len(right) < self._short:
            return K([loops[a] for a in left], [loops[b] for b in right])
        return super().coefficient(trek)

    def entry(self, i: tg.Node, j: tg.Node) -> tg.Entry:
        return StepEntry(self, i, j)


class Lyapunov(Stationary):
    """dX = MX dt + √C dW at steady state: base treks with coefficient 2^(−l−1) D."""

    name = "lyapunov"
    title = "Lyapunov"
    binding: ClassVar[type[tg.BoundRule]] = _Bound

    def over_paths(self) -> tg.Rule | None:
        """A subclass may differ in any way, so it must name its own form over path treks."""
        return tg.get_rule("lyapunov-paths") if type(self) is Lyapunov else super().over_paths()

    def coefficient(self, model: tg.Model, trek: tg.Trek) -> tg.Scalar:
        loops = model.loops
        left, right = [loops[a] for a in trek.left], [loops[b] for b in trek.right]
        if model.arithmetic != "float":
            return K(left, right)
        slow, fast = -(max(left) + max(right)) / 2, -(min(left) + min(right)) / 2
        if slow <= 0 or len(left) + len(right) < _longest_in_range(slow, fast):
            return K(left, right)
        return in_range(K([*map(Decimal, left)], [*map(Decimal, right)]))


def _longest_in_range(slow: float, fast: float) -> float:
    """Every entry of K's grid lies between powers of 1 / slow and of 1 / (2 fast)."""
    return 290 / max(math.log10(fast) + math.log10(2), -math.log10(slow))
