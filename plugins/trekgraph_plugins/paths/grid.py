"""The points at which gains are taken in floats, with the weights of their inner product."""

import math
from dataclasses import dataclass
from functools import cache
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Complexes: TypeAlias = NDArray[np.complex128]

#: The most panels of one quadrature. Stiffness takes two a decade, as does each side of a peak.
_PANELS = 600
#: The points on a panel, in the rule and in its twin.
_ORDERS = (16, 14)


@dataclass(frozen=True, eq=False)
class Grid:
    """Two rules for one inner product: the first `main` points, and a twin that checks them.

    The inner product of f and g is the real part of the sum of weight × f × conj(g).
    """

    points: Complexes
    weights: Floats
    main: int

    @property
    def halves(self) -> tuple[slice, slice]:
        """The places of the rule and of its twin."""
        return slice(self.main), slice(self.main, None)


#: LAN reads its gains at s = 1 alone.
AT_ONE = Grid(np.ones(2, complex), np.ones(2), 1)


@cache
def _gauss(order: int) -> tuple[Floats, Floats]:
    """Gauss's points and weights on [0, 1]."""
    points, weights = np.polynomial.legendre.leggauss(order)
    return (points + 1) / 2, weights / 2


def along_the_axis(poles: Complexes, pieces: int) -> Grid | None:
    """The rule for (1/2π) ∫ f(iω) conj(g(iω)) dω, or None if a pole is too near the axis.

    Each panel reaches at most half way from its centre to the nearest pole, and is then cut into
    `pieces`. Past four times the largest pole, ω = 1/u maps the tail to one more panel.
    """
    if not (np.isfinite(poles).all() and (poles.real < 0).all()):
        return None
    damping, frequency = math.sqrt(3) * poles.real, np.abs(poles.imag)
    ends, far = [0.0], 4 * np.abs(poles).max()
    while ends[-1] < far:
        if len(ends) * pieces > _PANELS:
            return None
        past = ends[-1] - frequency
        ends.append(ends[-1] + 2 / 3 * (past + np.hypot(2 * past, damping)).min())
    starts, widths = np.array(ends[:-1])[:, None], np.diff(ends)[:, None]
    points, weights = [], []
    for order in _ORDERS:
        x, w = _gauss(order)
        x, w = (np.arange(pieces)[:, None] + x).ravel() / pieces, np.tile(w, pieces) / pieces
        points.append(np.append(starts + widths * x, ends[-1] / x))
        weights.append(np.append(widths * w, ends[-1] * w / x**2))
    return Grid(1j * np.concatenate(points), np.concatenate(weights) / math.pi, len(points[0]))
