"""Decide whether a float covariance is answered, answered with a warning, or refused.

An error is relative to √(ΣᵢᵢΣⱼⱼ), so that it does not depend on the unit of any node.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.linalg.blas import dnrm2, idamax
from scipy.linalg.lapack import dpocon, dpotrf

import trekgraph as tg
from trekgraph_plugins.solvers.entries import Indices, names
from trekgraph_plugins.solvers.floats.arrays import Floats
from trekgraph_plugins.solvers.solver import OnDemand

EPS = 2.0**-52
#: The smallest float that has all of its digits.
TINY = 2.0**-1022
#: An error that more work would not repay, one that earns a warning, and one that leaves no digit.
GOOD, POOR, HOPELESS = 1e-10, 1e-9, 0.1

USE_EXACT = 'use `arithmetic="exact"` where the rule has it'

#: A decorator that silences NumPy on overflow and the like, which the solvers look for themselves.
quietly = np.errstate(all="ignore")


def norm(array: Floats) -> float:
    """The Frobenius norm, safe from overflow in the squares."""
    return float(dnrm2(array.ravel("K"))) if array.size else 0.0


def share(part: float, whole: float) -> float:
    """part / whole, with no share of nothing."""
    return part / whole if whole else 0.0


def out_of_range() -> tg.AccuracyError:
    """The error for overflow and underflow."""
    return tg.AccuracyError(
        "The covariance, or a step on the way to it, is beyond the range of floats. "
        f"Rescale the model, or {USE_EXACT}."
    )


def finite(array: Floats) -> Floats:
    """The array, changed in place to have no −0.0, unless it has overflowed."""
    if not np.isfinite(array).all():
        raise out_of_range()
    array += 0.0
    return array


def deferred(compute: Callable[[], Floats], *, lazy: bool) -> Floats | OnDemand:
    """A finite matrix, which if lazy is computed when an entry is first asked for."""
    matrix = cache(quietly(lambda: finite(compute())))
    return OnDemand(lambda rows, columns: matrix()[rows, columns]) if lazy else matrix()


def jitter(size: int, seed: int = 0) -> Floats:
    """A fixed symmetric matrix of irregular numbers, ±¼ to ±¾, as a view that takes no memory."""
    draws = np.random.default_rng(seed).uniform(-0.5, 0.5, 2 * size - 1)
    return sliding_window_view(draws + np.copysign(0.25, draws), size)


def reached(model: tg.Model) -> NDArray[np.bool_]:
    """Which nodes have noise, or an ancestor with noise. The others have no variance."""
    noisy: NDArray[np.bool_] = model.noise.diagonal() > 0
    return noisy if noisy.all() else model.drift.T.reach(np.flatnonzero(noisy))


def least_eigenvalue(noise: tg.Weights) -> float:
    """The least eigenvalue of C, or LAPACK's estimate from below; 0 if C is singular."""
    if noise.is_diagonal:
        return min(noise.values.tolist()) if len(noise.values) == noise.size else 0.0
    factor, failed = dpotrf(noise.dense().T, clean=False, overwrite_a=True)
    return 0.0 if failed else float(dpocon(factor, 1.0)[0])


class Sizes(NamedTuple):
    """The norms of M, C, Σ and the residual R of a Lyapunov equation, and C's least eigenvalue."""

    nodes: int
    drift: float
    noise: float
    floor: float
    solution: float
    missed: float

    @classmethod
    def of(cls, model: tg.Model, S: Floats, R: Floats) -> Sizes:
        """For a solution and its residual."""
        drift, noise = norm(model.drift.values), norm(model.noise.values)
        return cls(len(S), drift, noise, least_eigenvalue(model.noise), norm(S), norm(R))

    def residual(self) -> float:
        """R as a share of the terms of the equation."""
        size = self.solution
        return share(share(self.missed, size), 2 * self.drift + share(self.noise, size))

    def bound(self) -> float | None:
        """A bound on every relative error, if it is small enough to settle the matter.

        The solution grows with the noise, so −εC ≼ R ≼ εC bounds the error by ε. If Σ is positive
        definite, this also proves M stable. The bound is the looser, the more nodes there are.
        """
        nodes, drift, noise, floor, size, missed = self
        slack = missed + EPS * (2 * drift * size + noise) + TINY * (1 + drift)
        return slack / floor if slack < min(POOR, GOOD * nodes / 10) * floor else None

    def gradient_bound(self, model: tg.Model, size: float, missed: float) -> float:
        """A bound on the error of a weight times its derivative, from the norms of the adjoint.

        No solution is larger than its noise by more than ‖Σ‖ / `floor`.
        """
        drift, noise = (abs(x.values[idamax(x.values)]) for x in (model.drift, model.noise))
        moved = (missed + 2 * EPS * self.drift * size) * self.solution / self.floor
        largest = max(2 * drift * self.solution, noise)
        return float(largest * (moved + (self.bound() or math.inf) * size))


class Doubt(NamedTuple):
    """Estimated errors: the absolute one of each variance, and the largest relative one.

    That leaves out the rows and columns of the nodes whose variance has `lost` every digit, or is
    too small for a float. `scale` is the largest variance among the nodes and their ancestors.
    """

    variances: Floats
    lost: NDArray[np.bool_]
    error: float
    scale: float

    @classmethod
    def of(cls, diagonal: Floats, change: Floats, scale: float) -> Doubt:
        """From the variances and a typical error of the covariance, which is overwritten."""
        variances = np.abs(change.diagonal())
        if not math.isfinite(norm(change)):
            return cls(np.full_like(variances, math.inf), variances != -1, math.inf, scale)
        lost = (variances >= HOPELESS * diagonal) & (variances > 0) | (diagonal < 0)
        spread = np.where(lost | (diagonal < TINY), math.inf, np.sqrt(np.abs(diagonal)))
        change /= spread
        change /= spread[:, None]
        return cls(variances, lost, float(np.abs(change, out=change).max()), scale)

    @classmethod
    def overall(cls, S: Floats, change: Floats) -> Doubt:
        """For a whole covariance, whose typical error is left as it is."""
        return cls.of(S.diagonal(), change.copy(), 0)

    @property
    def is_serious(self) -> bool:
        """Whether it is worth a warning."""
        return self.error > POOR or bool(self.lost.any())


def review(
    model: tg.Model, at: Indices, matrix: Floats, residual: float, doubt: Doubt, cause: str = ""
) -> tg.Solution:
    """The solution for the nodes `at`, with a warning if digits are lost; or a refusal."""
    matrix, variances = finite(matrix), matrix.diagonal()
    small, lost = variances < TINY, doubt.lost
    if small.any():
        faded = small & (variances >= 0) & (doubt.variances < TINY) & reached(model)[at]
        if faded.all() or (faded.any() and _is_badly_scaled(model)):
            raise out_of_range()
        lost = lost | faded
    if doubt.error <= POOR and not lost.any():
        return tg.Solution(matrix, residual, error=doubt.error)

    off_by = f"may be off by {doubt.error:.0e} of √(ΣᵢᵢΣⱼⱼ)"
    if doubt.error < HOPELESS and not lost.any():
        note = (
            f"The model is ill-conditioned{cause}: about {16 + round(math.log10(doubt.error))} of "
            f"16 digits are lost, and an entry {off_by}. For every digit, {USE_EXACT}."
        )
    elif lost.any() and doubt.variances.max() <= POOR * doubt.scale:
        # Noise can cancel, or fade along a chain, which is no reason to refuse the rest.
        matrix[small] = matrix[:, small] = 0
        blurred = at[~lost & (doubt.variances > POOR * variances)]
        others = f"Entries at {names(model, blurred)}" if len(blurred) else "The other entries"
        rest = f" {others} {off_by if doubt.error > POOR else 'are accurate'}." * (not lost.all())
        note = (
            f"All digits of the variance are lost at {names(model, at[lost])}, and with them the "
            f"covariances there: errors of about {max(doubt.variances[lost].max(), TINY):.0e} "
            f"hide whether it is zero.{rest} For every digit, {USE_EXACT}."
        )
    else:
        raise tg.AccuracyError(
            f"The model is so ill-conditioned{cause} that no digit of its covariance could be "
            f"trusted in floats; {USE_EXACT}."
        )
    return tg.Solution(matrix, residual, (warn(note),), 1.0 if lost.any() else doubt.error)


def _is_badly_scaled(model: tg.Model) -> bool:
    """Whether the square of some weight is beyond floats, so that other units would help."""
    sizes = np.abs(np.concatenate([model.drift.values, model.noise.values]))
    return bool(sizes.min() < 1e-150 or sizes.max() > 1e150)


def at_weights(weights: tg.Weights, matrix: Floats | OnDemand) -> float:
    """The largest size of a weight times the entry of the matrix in its place."""
    return float(np.abs(weights.values * matrix[weights.rows, weights.columns]).max(initial=0))


def warn(note: str) -> str:
    """Raise a note as a warning, and hand it back."""
    tg.warn(note, tg.AccuracyWarning)
    return note
