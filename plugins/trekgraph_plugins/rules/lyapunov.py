"""The trek rule for the Lyapunov equation over base treks (Theorem 2.5)."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

from numpy.typing import NDArray

import trekgraph as tg
from trekgraph.theory import K
from trekgraph_plugins.rules import lazy
from trekgraph_plugins.rules.steps import Step, in_range, shares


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


class Lyapunov(Stationary):
    """dX = MX dt + √C dW at steady state: base treks with coefficient 2^(−l−1) D."""

    name = "lyapunov"

    @property
    def title(self) -> str:
        return "Lyapunov"

    def coefficient(self, model: tg.Model, trek: tg.Trek) -> tg.Scalar:
        loop_at = model.loops.__getitem__
        left, right = [*map(loop_at, trek.left)], [*map(loop_at, trek.right)]
        if model.arithmetic != "float":
            return K(left, right)
        # Every entry of K's grid lies between powers of the extreme denominators.
        largest, smallest = -min(left) - min(right), -max(left) - max(right)
        if smallest <= 0 or (trek.length + 1) * math.log10(max(largest, 2 / smallest)) < 290:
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
