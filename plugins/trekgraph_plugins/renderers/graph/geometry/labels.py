"""Edge labels: each beside its own curve, and never over a node or another label."""

import numpy as np
from numpy.typing import NDArray

from trekgraph_plugins.renderers.graph.geometry.canvas import Canvas
from trekgraph_plugins.renderers.graph.geometry.shapes import Curve, Points, Reals, trace, unit

_ALONG_EDGE = np.array([0.5, *(0.5 + s * k * 0.045 for k in range(1, 9) for s in (-1, 1))])
_ALONG_LOOP = np.array([0.5, *(0.5 + s * k * 0.06 for k in range(1, 6) for s in (-1, 1))])
_GRID = (np.linspace(-1, 1, 9)[:, None] + 1j * np.linspace(-1, 1, 4)).ravel()


class Labeller:
    """Places labels one by one. `crowding` grows with each that is hemmed in, and most with
    one that an edge runs through.
    """

    def __init__(self, canvas: Canvas) -> None:
        self._canvas = canvas
        self._centres: list[complex] = []
        self._halves: list[complex] = []
        self.crowding = 0.0

    def place(self, curve: Curve, size: complex, is_loop: bool) -> complex | None:
        """The centre for a label, or None if it has no room. Its own curve must be erased."""
        half, points = size / 2, trace(curve, 1.5)
        spots, dislike = self._spots(points, half, is_loop)
        costs = 50.0 * (_separation(spots[:, None] - points, half) < 1).any(axis=1)
        struck = self._ink(spots, half - (2 + 2j))
        costs += 25 * (struck > 0) + 40 * struck
        # An edge close by could be taken for the label's own.
        costs += 60 * self._ink(spots, half + (0.5 + 0.5j)) + 12 * self._ink(spots, half + (6 + 6j))
        free = ~self._on_node(spots, half + (1.5 + 1.5j))
        if self._centres:
            room = _separation(spots[:, None] - self._centres, half + np.array(self._halves))
            free &= room.min(axis=1) >= 1.5
            costs += 1.2 * np.maximum(14 - room, 0).sum(axis=1)
        if not free.any():
            return None
        best = np.where(free, (costs + dislike).round(6), np.inf).argmin()
        self.crowding += min((costs[best] + dislike[best]) / 16, 3)
        self._centres.append(spots[best])
        self._halves.append(half)
        return complex(spots[best])

    def _spots(self, points: Points, half: complex, is_loop: bool) -> tuple[Points, Reals]:
        """Places that just touch the curve's band, the middle and the outer side cheapest."""
        along = _ALONG_LOOP if is_loop else _ALONG_EDGE
        walked = np.concatenate([[0], np.abs(np.diff(points)).cumsum()])
        before, here, after = (
            np.interp(along * walked[-1] + shift, walked, points) for shift in (-1.5, 0, 1.5)
        )
        left = 1j * unit(after - before)
        # A corner of the label faces a slanted curve, and the middle of a side a level one.
        slide = half.real * np.clip(2 * left.real, -1, 1) + 1j * half.imag * np.clip(
            2 * left.imag, -1, 1
        )
        needed = (half.real + 3) * np.abs(left.real) + (half.imag + 1.8) * np.abs(left.imag)
        needed -= 2.5 * np.abs(left.real * left.imag)
        offset = slide + left * (needed - (slide * left.conjugate()).real)
        costs = (14 if is_loop else 30) * np.abs(along - 0.5)
        if is_loop:
            return here + offset, costs
        bulge = here[0] - (points[0] + points[-1]) / 2
        # The inside of a bend is often the gap of a 2-cycle, where a label has two owners.
        from_middle = here[0] - self._canvas.centres.mean() + 0.1j - 0.01
        outward, liking = (bulge, 7.0) if abs(bulge) > 2 else (from_middle, 1.0)
        if (outward * left[0].conjugate()).real < 0:
            offset = -offset
        return np.concatenate([here + offset, here - offset]), np.concatenate(
            [costs, costs + liking]
        )

    def _ink(self, spots: Points, half: complex) -> Reals:
        grid = max(half.real, 0) * _GRID.real + 1j * half.imag * _GRID.imag
        return np.asarray(np.minimum(self._canvas.ink(spots[:, None] + grid), 2).mean(axis=1))

    def _on_node(self, spots: Points, half: complex) -> NDArray[np.bool_]:
        way, radii = spots[:, None] - self._canvas.centres, self._canvas.radii
        x = np.maximum(np.abs(way.real) - half.real, 0) / radii.real
        y = np.maximum(np.abs(way.imag) - half.imag, 0) / radii.imag
        return np.asarray((np.hypot(x, y) < 1).any(axis=1))


def _separation(ways: Points, halves: Points | complex) -> Reals:
    """The gap between boxes whose centres differ by `ways` and whose half sizes sum to `halves`."""
    return np.maximum(np.abs(ways.real) - halves.real, np.abs(ways.imag) - halves.imag)
