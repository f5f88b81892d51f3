"""The curve of an edge between two nodes: as straight as the nodes and other edges allow."""

from collections.abc import Container, Iterator

import numpy as np

from trekgraph_plugins.renderers.graph.geometry.canvas import Canvas
from trekgraph_plugins.renderers.graph.geometry.shapes import (
    Curve,
    Reals,
    at,
    between,
    reach,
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

_BENDS = np.array([0, *(s * b for b in (7, 13, 19, 26, 34, 42, 51, 61, 72) for s in (1, -1))])
_UNEVEN = np.mgrid[-75:76:15, -75:76:15].reshape(2, -1)
_BLOCKED = 1e6


def route(link: Link, links: Container[Link], canvas: Canvas, guide: Curve | None) -> Curve | None:
    """The best curve from the tail's outline to the head's, or None if all ways are blocked.

    `guide` is the layout's own way from centre to centre, if it found one.
    """
    tail, head = canvas.ovals[link.tail], canvas.ovals[link.head]
    start, end = tail.anchor(head.centre), head.anchor(tail.centre)
    wanted = _wanted_bend(link, links, abs(end - start))

    def arcs(leaving: Reals, arriving: Reals) -> tuple[Curve, Reals]:
        off = sum(_bend_cost(link, angles, wanted) for angles in (leaving, arriving)) / 2
        return _arcs(start, end, leaving, arriving), off + 0.2 * np.abs(leaving - arriving)

    def offers() -> Iterator[tuple[float, Curve, Reals]]:
        """Ever more costly searches, each after the cost above which it is worth making."""
        yield 0, *arcs(np.array([wanted]), np.array([wanted]))
        yield 3, *arcs(_BENDS, _BENDS)
        if guide is not None:
            yield 20, guide[None], np.array([20.0 + 4 * len(guide) // 3])
        if guide is None or abs(end - start) < 500:
            yield 45, *arcs(*_UNEVEN)
        for side in (0, 1, -1):
            if least > 150 and (way := _detour(link, start, end, side, canvas)) is not None:
                yield 150, way[None], np.array([60.0])

    best, least = None, _BLOCKED
    for worth, curves, costs in offers():
        if least > worth:
            costs = costs + _obstruction(link, curves, canvas)
            if costs.min() < least:
                best, least = curves[costs.argmin()], costs.min()
    return None if best is None else between(best, tail, head, END_GAP[link.kind])


def straight(link: Link, canvas: Canvas) -> Curve:
    """The direct line, whatever is in its way."""
    tail, head = canvas.ovals[link.tail], canvas.ovals[link.head]
    return between(np.linspace(tail.centre, head.centre, 4), tail, head, END_GAP[link.kind])


def _wanted_bend(link: Link, links: Container[Link], length: float) -> float:
    """In degrees to the left: edges between the same two nodes each take a lane."""
    forward = Link("d", link.tail, link.head) in links
    backward = Link("d", link.head, link.tail) in links
    if link.kind == "d":
        return (-19.0 if length < 220 else -13.0) if backward else 0.0
    return 51.0 if forward and backward else 42.0 if forward or backward else 0.0


def _bend_cost(link: Link, angles: Reals, wanted: float) -> Reals:
    if link.kind == "b":  # either side will do, and blunt edges look well as arcs
        return np.asarray(0.3 * np.abs(np.abs(angles) - wanted) + 0.01 * (angles < 0))
    return np.asarray(0.55 * np.abs(angles - wanted) + 3.0 * (angles != wanted))


def _arcs(start: complex, end: complex, leaving: Reals, arriving: Reals) -> Curve:
    steepest = np.radians(np.maximum(np.abs(leaving), np.abs(arriving)))
    handle = (end - start) / (3 * np.cos(steepest / 2) ** 2)  # makes an even bend circular
    first = start + handle * np.exp(1j * np.radians(leaving))
    second = end - handle * np.exp(-1j * np.radians(arriving))
    return np.column_stack([np.full_like(first, start), first, second, np.full_like(first, end)])


def _obstruction(link: Link, curves: Curve, canvas: Canvas) -> Reals:
    """For each curve, the cost of its length, the ink under it and the nodes beside it."""
    points = trace(curves, 3.0)
    lengths, points = np.abs(np.diff(points)), points[:, 1:]
    clearance, hidden = canvas.clearance(points, link.tail, link.head)
    crowding = 0.25 * np.maximum(COMFORT - clearance, 0) + canvas.ink(points) * ~hidden
    detour = lengths.sum(axis=1) - np.abs(curves[:, -1] - curves[:, 0])
    blocked = clearance.min(axis=1) < CLEARANCE
    return np.asarray((crowding * lengths).sum(axis=1) + 0.15 * detour + _BLOCKED * blocked)


def _detour(link: Link, start: complex, end: complex, side: int, canvas: Canvas) -> Curve | None:
    """Pull the line out of one node after another: to the left (1), right (−1) or nearer side."""
    stops = [start, end]
    curve = np.linspace(start, end, 4)
    for _ in range(12 + int(abs(end - start) / 40)):
        parameters = steps(curve, 3.0)
        points = at(curve, parameters)
        clearance, _ = canvas.clearance(points, link.tail, link.head)
        worst = int(clearance[1:-1].argmin()) + 1
        if clearance[worst] >= CLEARANCE + 1:
            return curve
        oval = canvas.nearest(points[worst])
        left = 1j * unit(points[worst + 1] - points[worst - 1])
        nearer = 1 if ((points[worst] - oval.centre) * left.conjugate()).real >= 0 else -1
        out = left * (side if side and len(stops) == 2 else nearer)
        farthest = complex(oval.radii.real**2 * out.real, oval.radii.imag**2 * out.imag)
        stop = oval.centre + farthest / reach(oval.radii, out) + out * COMFORT
        stops.insert(int(parameters[worst]) + 1, stop)
        curve = through(np.array(stops))
    return None
