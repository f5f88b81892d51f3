"""The Lyapunov covariance in floats, refined and checked."""

import math
from dataclasses import replace

import numpy as np
from scipy.linalg.lapack import dpotrf

import trekgraph as tg
from trekgraph_plugins.rules.solvers.components import Indices
from trekgraph_plugins.rules.solvers.floats.accuracy import (
    EPS,
    GOOD,
    HOPELESS,
    POOR,
    TINY,
    Doubt,
    finite,
    jitter,
    norm,
    out_of_range,
    reached,
    review,
    share,
)
from trekgraph_plugins.rules.solvers.floats.arrays import (
    Floats,
    add_transpose,
    block,
    dense,
    require_room,
)
from trekgraph_plugins.rules.solvers.floats.schur import Schur

_REFINEMENTS = 12
#: Errors are solved for at this many times their size, clear of both underflow and overflow.
_GAIN = 2.0**26
#: A ratio of the slowest rate to the fastest that is worth a remark.
_STIFF = 1e-8


class FloatLyapunov:
    """The Lyapunov equation of a model, and its adjoint."""

    def __init__(self, model: tg.Model) -> None:
        require_room(model)
        self.model, self.noise = model, model.noise.values

    def covariance(self, at: Indices) -> tg.Solution:
        """The block of Σ on these nodes."""
        schur = Schur(self.model, self.model.drift)
        X, residual, doubt = self._solve(schur, schur.place[at])
        matrix = block(X, schur.place[at])
        if doubt is None:
            matrix += 0.0  # no −0.0
            return tg.Solution(matrix, residual)
        del X
        slow, fast = min(schur.rates), max(schur.rates)
        stiff = f"M has an eigenvalue with real part {-slow:.3g}" if slow <= _STIFF * fast else ""
        solution = review(self.model, at, matrix, residual, doubt, stiff and f" ({stiff})")
        if stiff and not solution.notes:
            note = f"{stiff}, beside one with {-fast:.3g}. Few digits, if any, were lost to that."
            return replace(solution, notes=(note,))
        return solution

    def adjoint(self, i: int, j: int) -> Floats:
        """G with MᵀG + GM + eᵢeⱼᵀ = 0."""
        schur = Schur(self.model, self.model.drift.T)
        schur.check_margin()
        M, entry = schur.M, (schur.place[i], schur.place[j])
        G, last = np.zeros(M.shape), math.inf
        for _ in range(_REFINEMENTS if schur.is_cyclic else 1):
            R = M @ G + (M @ G.T).T
            R[entry] += 1
            G += schur.solve(R, symmetric=False)
            last, before = norm(R), last
            if not 0 < last < before / 2:
                break
        return block(G, schur.place)

    def times_covariance(self, left: Floats, rows: Indices, columns: Indices) -> Floats:
        """These entries of the product of a matrix with Σ."""
        schur = Schur(self.model, self.model.drift)
        X, _, _ = self._solve(schur, schur.place)
        return (left @ block(X, schur.place))[rows, columns]

    def results(self, values: Floats) -> list[float]:
        """The values as a caller gets them."""
        return list(finite(values).tolist())

    def _solve(self, schur: Schur, places: Indices) -> tuple[Floats, float, Doubt | None]:
        """Σ in the order of the Schur form, its residual, and its error unless provably small."""
        X = schur.solve(dense(self.model.noise, schur.place))
        R = self._residual(schur, X)
        drift, noise = norm(self.model.drift.values), norm(self.noise)
        size, missed = norm(X), norm(R)
        if not math.isfinite(size + missed):
            schur.check_margin()
            raise out_of_range()
        # The solution grows with the noise, so −εC ≼ R ≼ εC bounds every relative error by ε.
        # The bound is the looser, the more nodes there are.
        terms, enough = 2 * drift * size + noise, min(POOR, GOOD * len(X) / 10)
        if _exceeds(self.model.noise, (missed + EPS * terms + TINY * (1 + drift)) / enough):
            return X, missed / terms, None

        doubt = self._doubt(schur, X, R, places)
        del R
        if doubt.error > GOOD and schur.is_cyclic:
            self._refine(schur, X)
            R = self._residual(schur, X)
            size, missed = norm(X), norm(R)
            doubt = self._doubt(schur, X, R, places)
        return X, share(share(missed, size), 2 * drift + share(noise, size)), doubt

    def _residual(self, schur: Schur, X: Floats) -> Floats:
        R, C = schur.flow(X), self.model.noise
        R[schur.place[C.rows], schur.place[C.columns]] += C.values
        return R

    def _refine(self, schur: Schur, X: Floats) -> None:
        """Correct X by its residual, which undoes the mixing of large and small within a cycle."""
        last = math.inf
        for _ in range(_REFINEMENTS):
            step = schur.solve(self._residual(schur, X))
            error = Doubt.of(X.diagonal(), step.copy(), 0).error
            if not error < 2 * last:
                return
            X += step
            if error < 100 * EPS or error > last / 2:
                return
            last = error

    def _doubt(self, schur: Schur, X: Floats, R: Floats, places: Indices) -> Doubt:
        """What the residual, and one rounding of each term of the equation, do to the solution."""
        terms = add_transpose(abs(schur.M) @ np.abs(X))
        terms *= EPS * _GAIN
        underflow = EPS * _GAIN * TINY * (1 + np.abs(schur.M.diagonal()))
        own = terms.diagonal() + underflow * reached(self.model)[schur.parts.order]
        terms *= jitter(len(X))
        np.fill_diagonal(terms, 2 * own)  # of one sign, so that these cannot cancel
        R *= _GAIN
        R += terms
        del terms
        schur.solve(R)
        if not np.all(np.abs(R.diagonal()) / _GAIN < HOPELESS * X.diagonal()):
            schur.check_margin()  # also for an ancestor that was not asked for
        change = block(R, places)
        change /= _GAIN
        return Doubt.of(X.diagonal()[places], change, X.diagonal().max())


def _exceeds(noise: tg.Weights, floor: float) -> bool:
    """Whether every eigenvalue of C is above the floor."""
    if noise.is_diagonal:
        return len(noise.values) == noise.size and bool(noise.values.min() > floor)
    shifted = noise.dense()
    shifted.flat[:: noise.size + 1] -= floor
    return math.isfinite(floor) and not dpotrf(shifted.T, clean=False, overwrite_a=True)[1]
