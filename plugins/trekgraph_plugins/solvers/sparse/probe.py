"""Random noise, sent through the model to show that it is stable and how large Σ is.

A step of any method here leaves a mode with Re λ ≥ 0 at least as large as it was. A Gaussian
vector holds about a unit of every mode. So if four of them together shrink to `GONE`, there is no
such mode, but for a chance below GONE⁴ < 1e-10, whatever the model.

On the way, the noise adds up to four draws y with a covariance of at least Σ. Then |uᵀy| tells
√(uᵀΣu), which is what a residual u does to an entry.
"""

from __future__ import annotations

from functools import reduce
from typing import NamedTuple

import numpy as np

import trekgraph as tg
from trekgraph_plugins.solvers.entries import Indices
from trekgraph_plugins.solvers.floats.arrays import Floats

DRAWS, GONE = 4, 3e-3
#: A size from so few draws is taken this many times, since they can all be small by chance.
SAFETY = 30.0
#: The standard deviation that stands in at a node without noise, as a share of the largest.
_FLOOR = 1e-13


def noise_bound(noise: tg.Weights) -> Floats:
    """Standard deviations of independent noise that exceeds C, and leaves out no node."""
    spread = np.sqrt(noise.diagonal())
    if not noise.is_diagonal:
        correlations = np.abs(noise.values) / spread[noise.rows] / spread[noise.columns]
        spread *= np.sqrt(np.bincount(noise.rows, correlations, noise.size))
    return np.where(spread > 0, spread, _FLOOR * (spread.max() or 1))


def draw(spread: Floats) -> tuple[Floats, float]:
    """Noise of this size, and the norm at which it is gone."""
    noise = np.random.default_rng(0).standard_normal((len(spread), DRAWS))
    noise *= spread[:, None]
    return noise, GONE * float(spread.min())


class Probe(NamedTuple):
    """The draws, and why the noise did not die out, if it did not."""

    draws: Floats
    doubt: str = ""

    def spread(self, at: Indices | slice = slice(None)) -> Floats:
        """Roughly the standard deviations of these nodes."""
        return np.asarray(reduce(np.maximum, np.abs(self.draws[at]).T))

    def project(self, U: Floats) -> Floats:
        """uᵀy, with a row for each column u."""
        return U.T @ self.draws

    def size(self, U: Floats) -> Floats:
        """For each column u, a number above √(uᵀΣu)."""
        return largest(self.project(U))


def largest(projections: Floats) -> Floats:
    """The sizes that go with these projections."""
    return np.asarray(SAFETY * np.abs(projections).max(axis=-1))
