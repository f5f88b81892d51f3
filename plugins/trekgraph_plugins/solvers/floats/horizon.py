"""Σ(s) = ∫₀ˢ e^{tM} C e^{tMᵀ} dt, in floats, for any M."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

import trekgraph as tg
from trekgraph_plugins.solvers.entries import indices
from trekgraph_plugins.solvers.floats import doubling
from trekgraph_plugins.solvers.floats.accuracy import (
    EPS,
    Doubt,
    at_weights,
    deferred,
    finite,
    quietly,
    reached,
    review,
)
from trekgraph_plugins.solvers.floats.arrays import (
    Floats,
    block,
    full_weights,
    require_room,
    symmetrize,
)


class FloatHorizon:
    """The covariance at the time s after a fixed start."""

    factored = False

    def __init__(self, model: tg.Model, s: float) -> None:
        self.model, self.s = model, s

    @quietly
    def solve(self, nodes: Sequence[tg.Node]) -> tg.Solution:
        """The covariance of these nodes."""
        (S, change, residual), at = self._integral, indices(self.model, nodes)
        matrix = block(S, at)
        doubt = Doubt.of(matrix.diagonal(), block(change, at), S.diagonal().max())
        return review(self.model, at, matrix, residual, doubt)

    @quietly
    def pullback(self, W: Floats | tg.Weights) -> tg.Gradient:
        """The gradient in C is the same integral for Mᵀ and W; that in M retraces the steps."""
        model, s, (S, change, _) = self.model, self.s, self._integral
        weights, M = full_weights(model, W), model.M
        G, _, moved = doubling.integrate_twice(M.T, weights, s)
        # The gradient in M is at most that of a stationary model, 2GΣ, and errs as that does.
        spread, sizes = np.sqrt(np.abs(S.diagonal())), np.abs(G)
        relative = min(1, Doubt.overall(S, change).error)
        moved = np.abs(moved) + 8 * EPS * sizes
        slack = moved + relative * sizes
        rows, columns = model.drift.rows, model.drift.columns
        errors = np.abs(model.drift.values) * ((slack + slack.T) @ spread)[rows] * spread[columns]
        error = max(at_weights(model.noise, moved), float(errors.max(initial=0)))
        lazy = isinstance(W, tg.Weights)
        by_drift = deferred(lambda: doubling.gradient(M, model.C, s, weights), lazy=lazy)
        return tg.Gradient(by_drift, finite(G), error)

    @cached_property
    def _integral(self) -> tuple[Floats, Floats, float]:
        """Σ(s), a typical error of it, and its residual."""
        if not 0 <= self.s < math.inf:
            raise tg.ArgumentError(f"The time s must be finite and not negative, not {self.s}.")
        require_room(self.model)
        M, C = self.model.M, self.model.C
        if self.s == 0:
            return np.zeros_like(M), np.zeros_like(M), 0.0
        S, E, change = doubling.integrate_twice(M, C, self.s, reached(self.model))
        return symmetrize(S), change, doubling.residual(M, C, S, E)
