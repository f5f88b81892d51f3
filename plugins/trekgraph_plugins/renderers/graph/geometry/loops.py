"""Self-loops, each in the freest direction round its node."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from trekgraph_plugins.renderers.graph.geometry.canvas import Canvas
from trekgraph_plugins.renderers.graph.geometry.routes import CLEARANCE, END_GAP
from trekgraph_plugins.renderers.graph.geometry.shapes import (
    Curve,
    Oval,
    Points,
    Reals,
    at,
    reach,
    unit,
)
from trekgraph_plugins.renderers.graph.scene import Link

#: How far a loop stands out from its node, and the radius of a disc that holds it.
HEIGHT, _RADIUS = 21.0, 12.5
_ANGLES = np.arange(0, 360, 7.5)
_WAYS = np.exp(1j * np.radians(_ANGLES))
# As in the paper, directed loops would rather point up and blunt ones down; both like the axes.
_OFF_AXIS = 1.5 * (_ANGLES % 90 != 0) + 0.6 * (_ANGLES % 45 != 0)
_RING = np.exp(2j * np.pi * np.arange(24) / 24)
_CLASH = 1e4


class _Choices(NamedTuple):
    """A loop in each direction, the centre of its disc, and its cost."""

    curves: Curve
    centres: Points
    costs: Reals


def place_loops(loops: Mapping[Link, complex], canvas: Canvas, tops_up: bool) -> dict[Link, Curve]:
    """A curve for each loop that has room, given the size of its label."""
    by_node: dict[int, list[Link]] = {}
    for link in loops:
        by_node.setdefault(link.tail, []).append(link)
    curves: dict[Link, Curve] = {}
    taken: list[complex] = []
    for links in by_node.values():
        choices = [_choices(link, loops[link], np.array(taken), canvas, tops_up) for link in links]
        costs = choices[0].costs
        if len(choices) == 2:
            apart = np.abs(choices[0].centres[:, None] - choices[1].centres)
            together = _nearness(apart) - 0.1 * np.minimum(apart, 45)
            costs = costs[:, None] + choices[1].costs + together
        if costs.min() >= _CLASH / 2:
            continue
        best = np.unravel_index(costs.round(6).argmin(), costs.shape)
        for link, choice, way in zip(links, choices, best, strict=True):
            curves[link] = choice.curves[way]
            taken.append(choice.centres[way])
    return curves


def _nearness(apart: Reals) -> Reals:
    return np.asarray(_CLASH * (apart < 2 * _RADIUS) + 0.5 * np.maximum(3 * _RADIUS - apart, 0))


def _choices(link: Link, label: complex, taken: Points, canvas: Canvas, tops_up: bool) -> _Choices:
    curves, roots, outward = _shapes(canvas.ovals[link.tail], link.kind)
    centres = roots + outward * HEIGHT * 0.55
    outline = at(curves, np.linspace(0, 2, 25))
    clearance, _ = canvas.clearance(outline, link.tail)
    liked = 1 if (link.kind == "b") == tops_up else -1
    costs = (
        1.6 * (1 - liked * _WAYS.imag) + _OFF_AXIS + _CLASH * (clearance.min(axis=1) < CLEARANCE)
    )
    costs += 3.0 * canvas.ink(outline).sum(axis=1)
    for only_marked, room in ((False, 8.0), (True, 9.0 if link.kind == "d" else 10.5)):
        feet = np.abs(outline[:, [1, -2], None] - canvas.ports(link.tail, only_marked))
        costs += 1.5 * np.maximum(room - feet, 0).sum(axis=(1, 2))
    surroundings = [(centres[:, None] + radius * _RING, 5.0) for radius in (13, 17, 22)]
    if label:
        spot = roots + outward * (HEIGHT + 2 + reach(label / 2, outward))
        rim = label.real * _RING.real + 1j * label.imag * _RING.imag
        surroundings += [(spot[:, None] + share * rim, 16.0) for share in (0.3, 0.65)]
    for points, weight in surroundings:
        by_node = canvas.clearance(points, link.tail)[0] < CLEARANCE
        costs += weight * (canvas.ink(points) + 2 * by_node).mean(axis=1)
    costs += _nearness(np.abs(centres[:, None] - taken)).sum(axis=1)
    if label:
        costs += 0.5 * np.maximum(32 - np.abs(spot[:, None] - taken), 0).sum(axis=1)
    return _Choices(curves, centres, costs)


def _shapes(oval: Oval, kind: str) -> tuple[Curve, Points, Points]:
    """For each direction a clockwise loop of two pieces, where it stands, and which way."""
    a, b = oval.radii.real, oval.radii.imag

    def rim(angles: Reals, gap: float) -> tuple[Points, Points]:
        normal = unit(b * np.cos(angles) + 1j * a * np.sin(angles))
        return oval.centre + a * np.cos(angles) + 1j * b * np.sin(angles) + gap * normal, normal

    angles = np.radians(_ANGLES)
    roots, outward = rim(angles, 0)
    # Tees need their feet further apart than an arrow does, or they merge into one bar.
    stance = (5.6 if kind == "b" else 4.6) / np.hypot(a * np.sin(angles), b * np.cos(angles))
    stance = np.minimum(stance, 0.42)
    (start, leaving), (end, arriving) = (rim(angles + s * stance, END_GAP[kind]) for s in (1, -1))
    apex, crown, splay = roots + outward * HEIGHT, 7.5j * outward, np.exp(0.55j)
    # Where the outline turns sharply the legs follow it, so that no tee cuts into the node.
    first, last = unit(2 * leaving + outward * splay), unit(2 * arriving + outward / splay)
    columns = [start, start + 11 * first, apex + crown, apex, apex - crown, end + 11 * last, end]
    return np.column_stack(columns), roots, outward
