"""Decide whether a float covariance is answered, answered with a warning, or refused.

An error is relative to √(ΣᵢᵢΣⱼⱼ), so that it does not depend on the unit of any node.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple, ParamSpec, TypeVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.linalg.blas import dnrm2
from scipy.sparse.csgraph import dijkstra

import trekgraph as tg
from trekgraph_plugins.solvers.entries import Indices, names
from trekgraph_plugins.solvers.floats.arrays import Floats
from trekgraph_plugins.solvers.solver import OnDemand

P = ParamSpec("P")
T = TypeVar("T")

EPS = 2.0**-52
#: The smallest float that has all of its digits.
TINY = 2.0**-1022
#: An error that more work would not repay, one that earns a warning, and one that leaves no digit.
GOOD, POOR, HOPELESS = 1e-10, 1e-9, 0.1

USE_EXACT = 'use arithmetic="exact" (--exact) where the rule has it'


def quietly(function: Callable[P, T]) -> Callable[P, T]:
    """Silence NumPy on overflow and the like, which the solvers look for themselves."""
    return np.errstate(all="ignore")(function)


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
    """The array, unless it has overflowed."""
    if not np.isfinite(array).all():
        raise out_of_range()
    return array + 0.0  # no −0.0


def jitter(size: int, seed: int = 0) -> Floats:
    """A fixed symmetric matrix of irregular numbers, ±¼ to ±¾, as a view that takes no memory."""
    draws = np.random.default_rng(seed).uniform(-0.5, 0.5, 2 * size - 1)
    return sliding_window_view(draws + np.copysign(0.25, draws), size)


def reached(model: tg.Model) -> NDArray[np.bool_]:
    """Which nodes have noise, or an ancestor with noise. The others have no variance."""
    noisy: NDArray[np.bool_] = model.noise.diagonal() > 0
    if noisy.all() or not noisy.any():
        return noisy
    graph, starts = model.drift.T.pattern(), np.flatnonzero(noisy)
    return np.isfinite(dijkstra(graph, indices=starts, unweighted=True, min_only=True))


class Doubt(NamedTuple):
    """Estimated errors: the largest relative one, and the absolute one of each variance.

    `scale` is the largest variance among the nodes and their ancestors.
    """

    error: float
    variances: Floats
    scale: float

    @classmethod
    def of(cls, diagonal: Floats, change: Floats, scale: float) -> Doubt:
        """From the variances and a typical error of the covariance, which is overwritten."""
        variances, spread = np.abs(change.diagonal()), np.sqrt(np.abs(diagonal))
        if not math.isfinite(norm(change)):
            return cls(math.inf, variances + math.inf, scale)
        change /= spread
        change /= spread[:, None]
        largest = np.fmax.reduce(np.abs(change, out=change), None, initial=0)  # 0/0 is no error
        return cls(float(largest), variances, scale)


def review(
    model: tg.Model, at: Indices, matrix: Floats, residual: float, doubt: Doubt, cause: str = ""
) -> tg.Solution:
    """The solution for the nodes `at`, with a warning if digits are lost; or a refusal."""
    matrix, variances = finite(matrix), matrix.diagonal()
    small = variances < TINY
    if (
        small.any()
        and (small & (variances >= 0) & (doubt.variances < TINY) & reached(model)[at]).any()
    ):
        raise out_of_range()
    lost = (doubt.variances >= HOPELESS * variances) & (doubt.variances > 0) | (variances < 0)
    if doubt.error <= POOR and not lost.any():
        return tg.Solution(matrix, residual, error=doubt.error)

    if doubt.error < HOPELESS and not lost.any():
        kept = round(-math.log10(doubt.error))
        note = (
            f"The model is ill-conditioned{cause}: about {16 - kept} of 16 digits are lost, and "
            f"an entry may be off by {doubt.error:.0e} of √(ΣᵢᵢΣⱼⱼ). For every digit, {USE_EXACT}."
        )
    elif lost.any() and doubt.variances.max() <= POOR * doubt.scale:
        # With singular noise a variance can truly be zero, which is no reason to refuse the rest.
        matrix[small] = matrix[:, small] = 0
        note = (
            f"All digits of the variance are lost at {names(model, at[lost])}: rounding errors of "
            f"about {doubt.variances[lost].max():.0e} hide whether it is zero. "
            f"To tell, {USE_EXACT}."
        )
    else:
        raise tg.AccuracyError(
            f"The model is so ill-conditioned{cause} that no digit of its covariance could be "
            f"trusted in floats; {USE_EXACT}."
        )
    return tg.Solution(matrix, residual, (warn(note),), doubt.error)


def at_weights(weights: tg.Weights, matrix: Floats | OnDemand) -> float:
    """The largest size of a weight times the entry of the matrix in its place."""
    return float(np.abs(weights.values * matrix[weights.rows, weights.columns]).max(initial=0))


def review_gradient(by_drift: Any, by_noise: Any, error: float, scale: float) -> tg.Gradient:
    """The gradient, with a warning if its error is large beside the size of ⟨W, Σ⟩."""
    if not error <= POOR * scale:
        warn(
            "The model is ill-conditioned: a sum by source or by edge may be off by "
            f"{error:.0e}, beside sums of size {scale:.0e}. For every digit, {USE_EXACT}."
        )
    return tg.Gradient(by_drift, by_noise, float(error))


def warn(note: str) -> str:
    """Raise a note as a warning, and hand it back."""
    tg.warn(note, tg.AccuracyWarning)
    return note
