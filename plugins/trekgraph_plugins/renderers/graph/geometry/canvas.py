"""What is already drawn, kept on a grid so that trying a place costs only a look-up."""

import math
from collections import defaultdict
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from trekgraph_plugins.renderers.graph.geometry.shapes import (
    Curve,
    Oval,
    Points,
    Reals,
    reach,
    trace,
    unit,
)
from trekgraph_plugins.renderers.graph.scene import Link

#: How far round a node its distance is recorded.
NEAR = 16.0
#: Half the width of the band that a curve claims.
BAND = 3.0
#: An edge leaves ink 1, and a self-loop far more: it must not be crossed. Nor should its label.
LOOP_INK, LABEL_INK = 40, 4
#: The side of a cell, unless the drawing is vast.
FINE_CELL = 1.25
_MOST_CELLS = 3e6


class Canvas:
    """The nodes, and the ink of the curves between them. Beyond its border all is free."""

    #: How far outside a node the ends of its edges are compared: about an arrowhead's middle.
    PORT_DISTANCE = 5.0

    def __init__(self, ovals: Mapping[int, Oval]) -> None:
        self.ovals = ovals
        self.centres = np.array([oval.centre for oval in ovals.values()])
        self.radii = np.array([oval.radii for oval in ovals.values()])
        low, high = corners(np.concatenate([self.centres - self.radii, self.centres + self.radii]))
        border = (80 + 0.25 * abs(high - low)) * (1 + 1j)
        size = high - low + 2 * border
        self.cell = max(FINE_CELL, math.sqrt(size.real * size.imag / _MOST_CELLS))
        self._origin = low - border
        self._shape = int(size.real / self.cell) + 1, int(size.imag / self.cell) + 1
        cells = self._shape[0] * self._shape[1]
        self._ink = np.zeros(cells, dtype=np.int16)
        self._distance = np.full(cells, NEAR, dtype=np.float32)
        self._nearest = np.full(cells, -1, dtype=np.int32)
        self._footprints: dict[Link, NDArray[np.intp]] = {}
        self._ports: dict[int, dict[tuple[Link, int], tuple[complex, bool]]] = defaultdict(dict)
        square = self._patch(BAND * (1 + 1j))
        self._brush = square[np.abs(square) <= BAND]
        for node, oval in ovals.items():
            self._record(node, oval)

    def _patch(self, half: complex) -> Points:
        x, y = (np.arange(-(n := int(side / self.cell)), n + 1) for side in (half.real, half.imag))
        return np.asarray(self.cell * (x[:, None] + 1j * y).ravel())

    def _cells(self, points: Points) -> NDArray[np.intp]:
        place = (points - self._origin) / self.cell + (0.5 + 0.5j)
        x, y = place.real.astype(np.intp), place.imag.astype(np.intp)
        inside = (x >= 0) & (x < self._shape[0]) & (y >= 0) & (y < self._shape[1])
        return np.where(inside, x * self._shape[1] + y, 0)

    def _record(self, node: int, oval: Oval) -> None:
        offset = (oval.centre - self._origin) / self.cell
        on_grid = self._origin + self.cell * complex(round(offset.real), round(offset.imag))
        points = on_grid + self._patch(oval.radii + NEAR * (1 + 1j))
        cells, distance = self._cells(points), oval.distance(points)
        nearer = distance < self._distance[cells]
        self._distance[cells[nearer]], self._nearest[cells[nearer]] = distance[nearer], node

    def clearance(self, points: Points, *ends: int) -> tuple[Reals, NDArray[np.bool_]]:
        """At least how far each point is from any node but `ends`, and whether it is in those."""
        cells = self._cells(points)
        distance, nearest = self._distance[cells], self._nearest[cells]
        own = (nearest == ends[0]) | (nearest == ends[-1])
        clear = np.where(own | (nearest < 0), NEAR, distance - 0.71 * self.cell)
        return clear.astype(float), own & (distance < 0)

    def nearest(self, point: complex) -> Oval:
        """The node that a point is near to."""
        return self.ovals[int(self._nearest[self._cells(np.array(point))])]

    def ink(self, points: Points) -> Reals:
        """How much is drawn at each point."""
        return self._ink[self._cells(points)].astype(float)

    def ports(self, node: int, only_marked: bool) -> Points:
        """Where edges meet a node: all of them, or those that end there in an arrowhead or tee."""
        ends = self._ports[node].values()
        return np.array([port for port, is_marked in ends if is_marked or not only_marked])

    def draw(self, link: Link, curve: Curve) -> None:
        """Ink a curve in a band. It must not be on the canvas already."""
        band = self._cells((trace(curve, max(2.0, self.cell))[:, None] + self._brush).ravel())
        self._footprints[link] = band[band > 0]
        self._paint(link, 1)
        for k, (node, end) in enumerate(((link.tail, curve), (link.head, curve[::-1]))):
            short = self.PORT_DISTANCE - self.ovals[node].distance(end[0])
            port = end[0] + short * unit(end[1] - end[0])
            self._ports[node][link, k] = port, link.kind == "b" or k == 1

    def reserve(self, loop: Curve, label: complex) -> None:
        """Ink the room for a label of this size beyond a self-loop, so that edges avoid it."""
        outward = unit(loop[3] - (loop[0] + loop[-1]) / 2)
        centre = loop[3] + outward * (2 + reach(label / 2, outward))
        cells = self._cells(centre + self._patch(label / 2 + (5 + 5j)))
        self._ink[cells[cells > 0]] += LABEL_INK

    def erase(self, link: Link) -> None:
        """Take a curve off the canvas."""
        self._paint(link, -1)
        del self._ports[link.tail][link, 0], self._ports[link.head][link, 1]

    def _paint(self, link: Link, sign: int) -> None:
        # A cell that is listed twice counts once.
        self._ink[self._footprints[link]] += sign * (LOOP_INK if link.is_loop else 1)


def corners(points: Points) -> tuple[complex, complex]:
    """The lower left and upper right corner of the box round the points."""
    x, y = points.real, points.imag
    return complex(x.min(), y.min()), complex(x.max(), y.max())
