"""The Lyapunov sums by length from vectors alone, where a number for each pair is too much.

A coefficient is (1/2π) ∫ ∏ left 1/(r + iω) × ∏ right 1/(r − iω) dω, over the rates r of its nodes.
So at each frequency the treks have plain weights, and are summed as one walk, as under LAN.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from scipy.special import ellipk, ellipkm1

import trekgraph as tg
from trekgraph import limits
from trekgraph_plugins.series.powers import Floats
from trekgraph_plugins.series.steps import Step

#: How many frequencies go through the graph together.
_BATCH = 4
#: The quadrature's error, as a share of the integral of the integrand's size.
_ERROR = 1e-13


def sums(step: Step, last: int) -> Iterator[tg.Scalar]:
    """The sums up to this length, by quadrature where that is cheaper than the step itself."""
    fits = step.shape[0] * step.shape[1] <= limits.LENGTH_PAIRS
    # Moving the rates up on one side and down on the other changes no coefficient.
    shift = (step.right.rates.min() - step.left.rates.min()) / 2
    left, right = step.left.rates + shift, step.right.rates - shift
    if left.min() <= 0 or (fits and step.space.finite):
        return step.sums()
    omega, widths = _points(left.min(), max(left.max(), right.max()), last)
    if fits and min(step.shape) < 4 * len(omega):
        return step.sums()
    found, sizes = np.zeros((2, last + 1))
    for length, at, values in _walk(step, left, right, omega, last):
        found[length] += values.real @ widths[at]
        sizes[length] += np.abs(values) @ widths[at]
    if not (error := _ERROR * sizes.max()) <= 1e-8 * np.abs(found).max():
        if fits:
            return step.sums()
        tg.warn(f"These sums lost digits: each may be off by {error:.0e}.", tg.AccuracyWarning)
    return map(float, np.where(np.abs(found) < _ERROR * sizes, 0, found))


def _points(slow: float, fast: float, last: int) -> tuple[Floats, Floats]:
    """Frequencies and weights for (1/π) ∫₀^∞, with poles at ±i times rates in this range.

    These are midpoints in u, where ω = slow × sc(u) keeps all those poles equally far away.
    """
    ratio = min(slow / fast, 0.99)
    K, away = ellipkm1(ratio**2), ellipk(ratio**2)
    count = math.ceil(K / away * (5.5 + 1.5 * math.sqrt(last) + 0.3 * last) + 0.2 * last + 1)
    # sc as a sum over its poles, since SciPy's loses digits on stiff rates.
    to_poles = 1 - (np.arange(count) + 0.5) / count + 2 * np.arange(-30, 31)[:, None]
    x = (1 / np.sinh(np.clip(to_poles * math.pi * K / (2 * away), -700, 700))).sum(axis=0)
    x *= math.pi / (2 * ratio * away)
    return slow * x, slow * np.hypot(1, x) * np.hypot(1, ratio * x) * K / (count * math.pi)


def _walk(
    step: Step, left: Floats, right: Floats, omega: Floats, last: int
) -> Iterator[tuple[int, slice, Floats]]:
    """Each length's integrand, at some frequencies at a time."""
    rows, columns = step.shape
    up, down = step.left.weights.sparse().T.tocsr(), step.right.weights.sparse()
    across = step.space.steps[1].sparse()[:rows, :columns].T.tocsr()
    i, j = step.entry
    for first in range(0, len(omega), _BATCH):
        at = slice(first, first + _BATCH)
        rise, fall = 1 / (left[:, None] + 1j * omega[at]), 1 / (right[:, None] - 1j * omega[at])
        rising, falling = np.zeros_like(rise), np.zeros_like(fall)
        rising[i] = 1
        for length in range(last + 1):
            with np.errstate(over="ignore", invalid="ignore"):
                rising *= rise
                falling += (across @ rising.view(float)).view(complex)
                falling *= fall
            yield length, at, falling[j]
            rising = (up @ rising.view(float)).view(complex)
            falling = (down @ falling.view(float)).view(complex)
