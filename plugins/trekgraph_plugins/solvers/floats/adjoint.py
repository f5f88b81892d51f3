"""The gradient of ⟨W, Σ⟩ for the Lyapunov equation in floats, from the Schur form that gave Σ."""

import math
from contextlib import suppress

import numpy as np

import trekgraph as tg
from trekgraph import limits
from trekgraph_plugins.solvers.floats import doubling
from trekgraph_plugins.solvers.floats.accuracy import (
    EPS,
    GOOD,
    POOR,
    Sizes,
    at_weights,
    deferred,
    finite,
    jitter,
    norm,
)
from trekgraph_plugins.solvers.floats.arrays import Floats, block, product
from trekgraph_plugins.solvers.floats.schur import Schur

_REFINEMENTS = 12
#: Doubling is not tried for rates further apart than this, where the trouble lies with the model.
_MIN_RATIO = 1e-6


class Adjoint:
    """Solves MᵀG + GM + W = 0, for a model with the covariance S.

    `change` is a typical error of S, or None where `sizes` bound it.
    """

    def __init__(
        self, schur: Schur, S: Floats, sizes: Sizes, change: Floats | None, is_graded: bool
    ) -> None:
        self.model, self.schur, self.S = schur.model, schur.transposed, S
        self._sizes, self._change, self._is_graded = sizes, change, is_graded
        self._spread = np.sqrt(np.abs(S.diagonal()))

    def pullback(self, W: Floats, *, lazy: bool) -> tg.Gradient:
        """G and (G + Gᵀ) S, of which a lazy gradient puts off the second."""
        scale = float(self._spread @ np.abs(W) @ self._spread)
        G, error = self._by_schur(W, scale) if min(self.schur.rates) > 0 else (W, math.inf)
        if not error <= POOR * scale:
            G, error = self._by_doubling(W, error) or (G, error)
        G = finite(G)
        return tg.Gradient(deferred(lambda: product(G + G.T, self.S), lazy=lazy), G, error)

    def _by_schur(self, W: Floats, scale: float) -> tuple[Floats, float]:
        schur = self.schur
        W = block(W, schur.order)
        G = schur.solve(W.copy(), symmetric=False)
        R = self._residual(G, W)
        if self._change is None:
            error = self._sizes.gradient_bound(self.model, norm(G), norm(R))
            if error <= GOOD * scale:
                return block(G, schur.place), error
        moved, last = np.zeros_like(G), math.inf
        for _ in range(_REFINEMENTS if schur.is_cyclic and self._change is not None else 0):
            G += (moved := schur.solve(R, symmetric=False))
            R = self._residual(G, W)
            last, before = norm(R), last
            if not (0 < last < before / 2 or self._is_graded):
                break
        # What the residual, and one rounding of each term of the equation, do to the solution.
        sizes, weights = np.abs(G), abs(schur.M)
        R = np.abs(R) + EPS * (product(weights, sizes) + product(weights, sizes.T).T)
        moved = np.abs(moved) + EPS * sizes
        for seed in range(2 if len(G) <= 100 else 1):
            drawn = 4 * R * jitter(len(G), seed)
            np.fill_diagonal(drawn, 2 * R.diagonal())
            np.maximum(moved, np.abs(schur.solve(drawn, symmetric=False)), out=moved)
        G = block(G, schur.place)
        return G, self._by_entries(G, block(moved, schur.place))

    def _by_doubling(self, W: Floats, to_beat: float) -> tuple[Floats, float] | None:
        if self.schur.is_cyclic and (time := long_time(self.schur)):
            with suppress(tg.AccuracyError):
                G, left, moved = doubling.integrate_twice(self.model.M.T, W, time)
                error = self._by_entries(G, np.abs(moved) + 8 * EPS * np.abs(G))
                if not (left.any() or to_beat <= error):
                    return G, error
        if min(self.schur.rates) <= 0:
            raise tg.AccuracyError("Floats cannot give the sums by source and by edge.")
        return None

    def _residual(self, G: Floats, W: Floats) -> Floats:
        return W + product(self.schur.M, G) + product(self.schur.M, G.T).T

    def _by_entries(self, G: Floats, moved: Floats) -> float:
        """The error of a weight times its derivative, from a typical error of each entry of G."""
        drift, spread, sizes = self.model.drift, self._spread, np.abs(G + G.T)
        rows = (moved + moved.T) @ spread
        if self._change is None:
            rows += (self._sizes.bound() or 0) / len(G) * (sizes @ spread)
        errors = rows[drift.rows] * spread[drift.columns]
        if self._change is not None:
            errors += product(sizes, self._change)[drift.rows, drift.columns]
        return max(at_weights(self.model.noise, moved), float(np.abs(drift.values * errors).max()))


def long_time(schur: Schur) -> float:
    """A time by which e^{tM} is zero in floats if M is stable; 0 if doubling is not worth a try."""
    rates = np.abs(schur.rates)
    if len(rates) > limits.DOUBLED_NODES or not rates.min() > max(_MIN_RATIO * rates.max(), 1e-290):
        return 0
    return float(1e9 / rates.min())
