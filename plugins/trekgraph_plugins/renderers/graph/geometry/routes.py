"""The curve of an edge between two nodes: as straight as the nodes and other edges allow."""

from collections.abc import Container, Iterator
from dataclasses import dataclass

import numpy as np

from trekgraph_plugins.renderers.graph.geometry.canvas import FINE_CELL, Canvas
from trekgraph_plugins.renderers.graph.geometry.shapes import (
    Curve,
    Points,
    Reals,
    at,
    between,
    reach,
    segment,
    steps,
    through,
    trace,
    unit,
)
from trekgraph_plugins.renderers.graph.scene import Link

#: The least room between an edge and a node that it passes, and the room that looks right.
CLEARANCE, COMFORT = 3.5, 11.0
#: The gap between a node and the end of its edge, by the kind of edge.
END_GAP = {"d": 1.0, "b": 2.8}

# Costs are in one currency, in which a crossing is about 4 and a bend of 10° is 6.
_EXTRA_LENGTH = {"d": 0.45, "b": 0.2}
_BLOCKED = 1e6
_PORT_WIDTH = 7.5
_SPACING = 3.0
_MOST_STOPS = 40

_BENDS = [0, *(s * b for b in (7, 13, 19, 26, 34, 42, 51, 61, 72) for s in (1, -1))]
_SLANTS = range(-75, 76, 15)
# Arcs, as the angles at which they leave and arrive and how far each end is moved aside.
_EVEN = np.array([(bend, bend, 0, 0) for bend in _BENDS])
_MOVED = np.array([(b, b, s / 2, s) for b in _BENDS[:15] for s in (4, -4, 8, -8)])
_UNEVEN = np.array([(leaving, arriving, 0, 0) for leaving in _SLANTS for arriving in _SLANTS])


@dataclass(frozen=True)
class Router:
    """Finds curves on a canvas. `flow` is the way that directed edges should run, or zero.

    Unless `thorough`, it tries the less usual curves only when the usual ones are blocked.
    """

    canvas: Canvas
    links: Container[Link]
    flow: complex
    thorough: bool

    def route(self, link: Link) -> Curve | None:
        """The best curve from the tail's outline to the head's, or None if all are blocked."""
        tail, head = self.canvas.ovals[link.tail], self.canvas.ovals[link.head]
        start, end = tail.anchor(head.centre), head.anchor(tail.centre)
        wanted = self._wanted_bend(link, start, end)
        is_short = abs(end - start) < (900 if self.thorough else 600)

        def arcs(shapes: Reals) -> tuple[Curve, Reals]:
            return _arcs(start, end, shapes), _shape_cost(link, shapes, wanted)

        def offers() -> Iterator[tuple[Curve, Reals]]:
            """Ever wider searches, each made only if it could beat the best so far."""
            yield arcs(np.array([(wanted, wanted, 0, 0)]))
            if least > 8 and (is_short or self.thorough or least >= _BLOCKED):
                yield arcs(_EVEN)
            if least > 15 and is_short and self.thorough:
                yield arcs(_MOVED)
            if least > (45 if self.thorough else _BLOCKED - 1) and is_short:
                yield arcs(_UNEVEN)
            for side in (0, 1, -1):
                if least >= _BLOCKED and (way := self._detour(link, start, end, side)) is not None:
                    yield way[None], np.zeros(1)
            if least >= _BLOCKED and not is_short:
                yield arcs(_UNEVEN)

        best, least = None, _BLOCKED
        for curves, costs in offers():
            costs = (costs + self._obstruction(link, curves)).round(6)
            if costs.min() < least:
                best, least = curves[costs.argmin()], costs.min()
        return None if best is None else between(best, tail, head, END_GAP[link.kind])

    def straight(self, link: Link) -> Curve:
        """The direct line, whatever is in its way."""
        tail, head = self.canvas.ovals[link.tail], self.canvas.ovals[link.head]
        return between(segment(tail.centre, head.centre), tail, head, END_GAP[link.kind])

    def _wanted_bend(self, link: Link, start: complex, end: complex) -> float:
        """In degrees to the left: edges between the same two nodes each take a lane."""
        forward = Link("d", link.tail, link.head) in self.links
        backward = Link("d", link.head, link.tail) in self.links
        is_near = abs(end - start) < 220
        if link.kind == "d":
            return (-19.0 if is_near else -13.0) if backward else 0.0
        # A blunt edge that cannot run straight arches away from the middle of the drawing.
        outward = ((start - self.canvas.centres.mean()) * (end - start).conjugate()).imag
        side = 1.0 if outward > -1e-6 else -1.0
        if forward or backward:
            return side * (51 if forward and backward else 42)
        line = trace(segment(start, end), _SPACING)
        is_blocked = self.canvas.clearance(line, link.tail, link.head)[0].min() < CLEARANCE
        return side * (51 if is_near else 42) if is_blocked else 0.0

    def _obstruction(self, link: Link, curves: Curve) -> Reals:
        """For each curve, the cost of its length, the ink under it and the nodes beside it."""
        points = trace(curves, max(_SPACING if self.thorough else 5.0, self.canvas.cell))
        moves = np.diff(points)
        lengths = np.abs(moves)
        clearance, hidden = self.canvas.clearance(points[:, 1:], link.tail, link.head)
        crowding = 0.2 * np.maximum(COMFORT - clearance, 0)
        crowding += 0.7 * self.canvas.ink(points[:, 1:]) * ~hidden
        costs = (crowding * lengths).sum(axis=1) + _BLOCKED * (clearance.min(axis=1) < CLEARANCE)
        costs += _EXTRA_LENGTH[link.kind] * (lengths.sum(axis=1) - np.abs(moves.sum(axis=1)))
        if link.kind == "d" and self.flow:
            costs += 2 * np.maximum(-(moves * self.flow.conjugate()).real, 0).sum(axis=1)
        costs += self._port_cost(link.tail, points, is_marked=link.kind == "b")
        return np.asarray(costs + self._port_cost(link.head, points[:, ::-1], is_marked=True))

    def _port_cost(self, node: int, points: Points, is_marked: bool) -> Reals:
        """The cost of leaving a node so near another edge that an arrowhead or tee is covered."""
        ports = self.canvas.ports(node, only_marked=not is_marked)
        if not len(ports):
            return np.zeros(len(points))
        oval = self.canvas.ovals[node]
        points = points[:, : int(1.5 * oval.radii.real) + 8]
        spare = oval.distance(points) - self.canvas.PORT_DISTANCE
        rows, k = np.arange(len(points)), np.maximum((spare > 0).argmax(axis=1), 1)
        inner, outer = spare[rows, k - 1], spare[rows, k]
        share = np.clip(-inner / np.maximum(outer - inner, 1e-9), 0, 1)
        exits = points[rows, k - 1] + share * (points[rows, k] - points[rows, k - 1])
        overlap = np.maximum(1 - np.abs(exits[:, None] - ports) / _PORT_WIDTH, 0)
        return np.asarray(90 * (overlap**1.5).sum(axis=1))

    def _detour(self, link: Link, start: complex, end: complex, side: int) -> Curve | None:
        """Pull the line out of one node after another, first to the left (1), right or nearer."""
        berth = COMFORT + self.canvas.cell - FINE_CELL  # on a coarse grid, nodes seem larger
        stops = [start, end]
        curve = segment(start, end)
        for _ in range(_MOST_STOPS):
            parameters = steps(curve, max(_SPACING, self.canvas.cell))
            points = at(curve, parameters)
            clearance, _ = self.canvas.clearance(points, link.tail, link.head)
            worst = int(clearance[1:-1].argmin()) + 1
            if clearance[worst] >= CLEARANCE + 1:
                return curve
            oval = self.canvas.nearest(points[worst])
            left = 1j * unit(points[worst + 1] - points[worst - 1])
            nearer = 1 if ((points[worst] - oval.centre) * left.conjugate()).real >= 0 else -1
            out = left * (side if side and len(stops) == 2 else nearer)
            farthest = complex(oval.radii.real**2 * out.real, oval.radii.imag**2 * out.imag)
            stop = oval.centre + farthest / reach(oval.radii, out) + out * berth
            stops.insert(int(parameters[worst]) + 1, stop)
            curve = through(np.array(stops))
        return None


def _arcs(start: complex, end: complex, shapes: Reals) -> Curve:
    leaving, arriving = np.radians(shapes[:, :2]).T
    left = 1j * unit(end - start)
    starts, ends = start + left * shapes[:, 2], end + left * shapes[:, 3]
    steepest = np.maximum(np.abs(leaving), np.abs(arriving))
    handles = (ends - starts) / (3 * np.cos(steepest / 2) ** 2)  # makes an even bend circular
    first, second = starts + handles * np.exp(1j * leaving), ends - handles * np.exp(-1j * arriving)
    return np.column_stack([starts, first, second, ends])


def _shape_cost(link: Link, shapes: Reals, wanted: float) -> Reals:
    angles = shapes[:, :2]
    off = np.abs(angles - wanted)
    if link.kind == "b":  # the other side will do too
        off = np.minimum(off, np.abs(angles + wanted) + 45)
    else:  # the two edges of a 2-cycle must not change places
        off = off + 60 * (angles * wanted < 0)
    bending = (0.6 * off + 7.0 * (angles != wanted)).mean(axis=1)
    unevenness = 0.3 * np.abs(angles[:, 0] - angles[:, 1])
    return np.asarray(bending + unevenness + 0.2 * shapes[:, 3] ** 2 + 4 * (shapes[:, 3] != 0))
