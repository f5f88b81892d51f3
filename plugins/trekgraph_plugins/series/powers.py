"""Whether the powers of a matrix with signs shrink or grow, without trusting an eigenvalue."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from trekgraph import limits

Floats = NDArray[np.float64]

EPS = 2.0**-52
#: The most squarings. They tell a radius of 1 from one that is about 1e-9 away.
_SQUARINGS = 36
#: The longest period of a sequence that is sure to be seen to grow.
_PERIOD = 100


@np.errstate(all="ignore")
def dies_out(apply: Callable[[Floats], Floats], where: NDArray[np.bool_], cost: int) -> bool:
    """Whether seeded noise at these places vanishes, under a step that takes so much work.

    The noise holds about a unit of every mode, and no step shrinks a mode of radius ≥ 1. So the
    chance that there is one, and yet 1e-10 is left, is below 1e-10.
    """
    x = np.random.default_rng(0).standard_normal(where.shape) * where
    for _ in range(min(max(limits.VERDICT_WORK // (cost + 300_000), 300), 3000)):
        if not 1e-10 < (size := float(np.linalg.norm(x := apply(x)))) < 1e30:
            break
    return size <= 1e-10


@np.errstate(all="ignore")
def shrinks(S: Floats, error: Floats) -> bool:
    """Whether some power is proved to have a norm below 1, for each entry within its error."""
    for P, off, scale in _squares(S, error):
        if scale:
            break
        if (np.abs(P) + off).sum(axis=1).max() < 0.9:
            return True
    return False


@np.errstate(all="ignore")
def growth(S: Floats, error: Floats, start: Floats, end: int) -> float | None:
    """About the factor by which tₗ = (Sˡ start)[end] grows with l, if it is proved to grow.

    If tₗ were bounded, it would obey a recurrence whose at most n = len(S) roots lie in the unit
    disc. Newton's interpolation of zˡ at those roots gives, in the maximum norm,

        |tₗ| ≤ ‖start‖ Σₖ (l choose k) (1 + ‖S‖)ᵏ ≤ ‖start‖ (e l (1 + ‖S‖) / n)ⁿ,  over k < n ≤ l.

    So one tₗ above that is a proof, which no passing growth can give.
    """
    n, sizes = len(S), np.abs(S)
    X, slack = np.zeros((2, min(n, _PERIOD), n))
    X[0] = start / np.abs(start).max()
    slack[0] = 8 * EPS * np.abs(X[0])
    for k in range(1, len(X)):
        slack[k - 1] += n * EPS * np.abs(X[k - 1])
        X[k], slack[k] = S @ X[k - 1], sizes @ slack[k - 1] + error @ (abs(X[k - 1]) + slack[k - 1])
    slack += n * EPS * np.abs(X)
    gain = 1 + (sizes + error).sum(axis=1).max()
    for k, (P, off, scale) in enumerate(_squares(S, error)):
        least = np.abs(X @ P[end]) - 2 * (slack @ np.abs(P[end]) + (np.abs(X) + slack) @ off[end])
        lengths, logs = 2**k + np.arange(len(X)), np.log(least) + scale
        bounds = n * np.log(math.e * gain * lengths / n) + 1
        proved = (least > 1e-200) & (logs > bounds)
        if 2**k >= max(n, 1000) and proved.any():
            return float(np.exp(logs / lengths)[proved][0])
        if scale > 2 * abs(bounds[-1]) + 5000:  # the powers have long outgrown this entry
            break
    return None


def _squares(P: Floats, error: Floats) -> Iterator[tuple[Floats, Floats, float]]:
    """The powers 1, 2, 4, … with a bound on each entry's error, and the log of their unit."""
    scale = 0.0
    for _ in range(_SQUARINGS):
        sizes = np.abs(P)
        largest = float(sizes.max())
        if scale or largest > 1e100:
            if not error.max() < largest < math.inf:
                return
            P, sizes, error = P / largest, sizes / largest, error / largest
            scale += math.log(largest)
        if not error.max() < 1e100:
            return
        yield P, error, scale
        error = (sizes + error) @ error + (error + (len(P) + 2) * EPS * sizes) @ sizes
        P, scale = P @ P, 2 * scale
