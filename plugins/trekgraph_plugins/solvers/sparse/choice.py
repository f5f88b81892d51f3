"""Choose between iteration and a direct solver, and go from one to the other when need be."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Literal, TypeVar

import numpy as np

import trekgraph as tg
from trekgraph import limits
from trekgraph_plugins.solvers import refusals
from trekgraph_plugins.solvers.entries import indices
from trekgraph_plugins.solvers.floats.accuracy import (
    GOOD,
    HOPELESS,
    POOR,
    finite,
    quietly,
    warn,
)
from trekgraph_plugins.solvers.floats.arrays import Floats
from trekgraph_plugins.solvers.solver import OnDemand, Solver, require_weights, support
from trekgraph_plugins.solvers.sparse.iteration import Block, Iteration, Slopes
from trekgraph_plugins.solvers.sparse.lan import IterativeLan
from trekgraph_plugins.solvers.sparse.lyapunov import IterativeLyapunov
from trekgraph_plugins.solvers.sparse.products import Stalled, cost

T = TypeVar("T", Block, Slopes)

#: About the products that a mild model takes for the probe, and for each node in question.
_PROBE, _NODE = 120, 80
#: The most floats in the rows of (I − B)⁻¹ that are iterated on together.
_MAX_ROWS = 20_000_000


class Cheaper:
    """A solver that iterates when that is cheaper, and as accurate, as the `direct` one."""

    def __init__(self, model: tg.Model, direct: Solver, kind: Literal["lan", "lyapunov"]) -> None:
        self.model, self._direct, self._is_lan = model, direct, kind == "lan"
        self._size, self._cost = len(model.nodes), cost(model.drift)
        #: Whether the direct solver takes a model of this size, and whether it has been turned to.
        self._fits, self._is_direct = self._is_lan or self._size <= limits.DENSE_NODES, False

    @property
    def factored(self) -> bool:
        """Whether it holds dense factors."""
        return self._direct.factored

    def solve(self, nodes: Sequence[tg.Node]) -> tg.Solution:
        """The covariance of these nodes."""
        block = self._iterate(len(nodes), lambda way: way.block(indices(self.model, nodes)))
        if block is None:
            return self._direct.solve(nodes)
        notes = self._doubts()
        if block.error > POOR:
            notes.append(
                f"The model is ill-conditioned: an entry may be off by {block.error:.0e} of "
                "√(ΣᵢᵢΣⱼⱼ)."
            )
        return tg.Solution(
            finite(block.matrix), block.residual, tuple(map(warn, notes)), block.error
        )

    def pullback(self, W: Floats | tg.Weights) -> tg.Gradient:
        """The gradient of ⟨W, Σ⟩, by iteration only for a sparse W."""
        require_weights(self.model, W)
        if not isinstance(W, tg.Weights) or not len(W.values):
            return self._direct.pullback(W)
        at, block = support(W)
        slopes = self._iterate(len(at), lambda way: way.slopes(at, block.astype(float)))
        if slopes is None:
            return self._direct.pullback(W)
        by_drift = OnDemand(lambda rows, columns: finite(slopes.by_drift(rows, columns)))
        by_noise = OnDemand(lambda rows, columns: finite(slopes.by_noise(rows, columns)))
        return tg.Gradient(by_drift, by_noise, slopes.error)

    @cached_property
    def _iteration(self) -> Iteration:
        return IterativeLan(self.model) if self._is_lan else IterativeLyapunov(self.model)

    def _allowance(self, count: int) -> float:
        """The work that iteration may take for so many nodes; none if it is not worth a try."""
        most = max(limits.ITERATION_WORK, limits.ITERATION_PRODUCTS * self._cost)
        needed = self._cost * (_PROBE + _NODE * count) + 10 * self._size * count**2
        if self._is_direct or (self._is_lan and count * self._size > _MAX_ROWS):
            return 0
        if self._size > limits.DENSE_NODES:
            return most * (needed < most)
        if not needed < self._size**3:
            return 0
        # Outside of large components a direct solver is quick, and keeps faint entries' digits.
        sizes = np.diff(self.model.drift.components.bounds).astype(float)
        direct = (sizes**3).sum() / (30 if self._is_lan else 2)
        return float(min(direct, most)) if 2 * needed < direct else 0.0

    @quietly
    def _iterate(self, count: int, ask: Callable[[Iteration], T]) -> T | None:
        """The answer by iteration, or None where it is for the direct solver to give or refuse."""
        if allowance := self._allowance(count):
            try:
                self._iteration.M.allowance = allowance
                if not (self._iteration.doubt() and self._fits):
                    self._iteration.M.allowance = allowance
                    answer = ask(self._iteration)
                    if answer.is_within(GOOD if self._fits else HOPELESS):
                        return answer
                    raise Stalled("the model is too ill-conditioned to leave it a digit")
            except Stalled as cause:
                if not self._fits:
                    raise self._refusal(cause) from None
        self._is_direct = self._fits
        return None

    def _doubts(self) -> list[str]:
        if not (doubt := self._iteration.doubt()):
            return []
        if self._iteration.stability.holds:
            return [f"The error of this covariance could not be bounded: {doubt}."]
        return [
            f"M has no certificate of stability: {doubt}. If M is not stable, there is no "
            "covariance, and these numbers mean nothing."
        ]

    def _refusal(self, cause: Stalled) -> tg.TrekgraphError:
        verdict = self._iteration.stability
        if verdict.holds is False:
            return refusals.unstable(self.model, verdict)
        return tg.LimitError(
            f"These nodes and their ancestors are {self._size:,} in all, past the limit of "
            f"{limits.DENSE_NODES:,} for a dense solve, and iteration fails: {cause}. Ask for "
            "`nodes` with fewer ancestors."
        )
