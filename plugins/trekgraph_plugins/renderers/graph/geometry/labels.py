"""Edge labels, each where it can belong to one edge only: close beside it, or in a gap in it."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from trekgraph_plugins.renderers.graph.geometry.canvas import Canvas, corners
from trekgraph_plugins.renderers.graph.geometry.shapes import (
    Curve,
    Points,
    Reals,
    separation,
    trace,
    unit,
)
from trekgraph_plugins.renderers.graph.scene import Link

_ALONG_EDGE = np.array([0.5, *(0.5 + s * k * 0.025 for k in range(1, 18) for s in (-1, 1))])
_ALONG_LOOP = np.array([0.5, *(0.5 + s * k * 0.05 for k in range(1, 7) for s in (-1, 1))])
#: The least room from a label to another edge: beside its own edge, and in it. At a self-loop,
#: how much further off another edge must be.
_BESIDE, _WITHIN, _AT_LOOP = 11.0, 3.5, 2.5
#: Within this distance of its ends, a curve counts as wider, for its arrowhead or tee.
_END, _END_WIDTH = 11.0, 2.0
_COMFORT, _SHELTER = 20.0, 5.0


class Spot(NamedTuple):
    """The centre of a label, and whether its edge is broken to let it in."""

    centre: complex
    within: bool


class _Choices(NamedTuple):
    """The places where one label is plainly its edge's, whatever other labels do."""

    centres: Points
    within: NDArray[np.bool_]
    costs: Reals


def place_labels(
    canvas: Canvas, curves: Mapping[Link, Curve], sizes: Mapping[Link, complex]
) -> tuple[dict[Link, Spot], float]:
    """A spot for each label that has room, earlier ones first; and how crowded they are."""
    if not sizes:
        return {}, 0.0
    traces = {link: trace(curve, 2.0) for link, curve in curves.items()}
    ink = np.concatenate(list(traces.values()))
    owner = np.repeat(np.arange(len(traces)), [*map(len, traces.values())])
    widths = np.concatenate([end_widths(points, link) for link, points in traces.items()])
    numbers = {link: k for k, link in enumerate(traces)}
    choices = {}
    for link, size in sizes.items():
        others = owner != numbers[link]
        choices[link] = _choices(link, traces[link], size / 2, ink[others], widths[others], canvas)
    spots, crowding = _assign(choices, sizes, within_cost=40)
    awkward = len(sizes) - sum(not spot.within for spot in spots.values())
    if awkward > 2:  # then it is tidier to treat all edges alike
        spots, crowding = _assign(choices, sizes, within_cost=-25)
    return spots, crowding


def end_widths(points: Points, link: Link) -> Reals:
    """How far its arrowhead or tees stand out at each point of a curve."""
    ends = points[[-1] if link.kind == "d" else [0, -1]]
    return np.asarray(_END_WIDTH * (np.abs(points[:, None] - ends).min(axis=1) < _END))


def _choices(
    link: Link, own: Points, half: complex, ink: Points, widths: Reals, canvas: Canvas
) -> _Choices:
    feet, offsets, costs = _candidates(own, half, link.is_loop, canvas.centres.mean())
    centres, within = feet + offsets, offsets == 0
    low, high = corners(centres)
    near = separation(ink - (low + high) / 2, (high - low) / 2 + half) < _COMFORT
    ways = centres[:, None] - ink[near]
    # An edge on the far side of the label's own cannot be mistaken for it.
    is_behind = ((ink[near] - feet[:, None]) * offsets[:, None].conjugate()).real < 0
    apart = separation(ways, half) - widths[near]
    to_others = apart.min(axis=1, initial=_COMFORT)
    to_rivals = (apart + _SHELTER * is_behind).min(axis=1, initial=_COMFORT)
    to_own = separation(centres[:, None] - own, half)
    is_nearest = np.abs(centres[:, None] - own).min(axis=1) < np.abs(ways).min(axis=1, initial=1e9)
    beside = (to_own - end_widths(own, link)).min(axis=1) >= 1.5
    beside &= to_others >= to_own.min(axis=1) + _AT_LOOP if link.is_loop else to_rivals >= _BESIDE
    # A broken edge keeps a stub at its tail and its whole arrowhead, and is broken only once.
    breaks = np.abs(np.diff((to_own < 2.5).astype(int))).sum(axis=1)
    stubs = np.minimum(to_own[:, 0] + 4, to_own[:, -1]) >= 13
    fits = np.where(within, stubs & (breaks == 2) & (to_others >= _WITHIN), beside & is_nearest)
    way, margin = centres[:, None] - canvas.centres, half + (2 + 2j)
    x = np.maximum(np.abs(way.real) - margin.real, 0) / canvas.radii.real
    y = np.maximum(np.abs(way.imag) - margin.imag, 0) / canvas.radii.imag
    fits &= (np.hypot(x, y) >= 1).all(axis=1)
    costs = costs + np.maximum(_COMFORT - 8 * within - to_others, 0)
    return _Choices(centres[fits], within[fits], costs[fits])


def _candidates(
    points: Points, half: complex, is_loop: bool, middle: complex
) -> tuple[Points, Points, Reals]:
    """Points of the curve, steps from them to a label, and costs: least midway and outside."""
    along = _ALONG_LOOP if is_loop else _ALONG_EDGE
    walked = np.concatenate([[0], np.abs(np.diff(points)).cumsum()])
    before, here, after = (
        np.interp(along * walked[-1] + shift, walked, points) for shift in (-1.5, 0, 1.5)
    )
    left = 1j * unit(after - before)
    # A corner of the label faces a slanted curve, and the middle of a side a level one.
    x, y = np.clip(2 * left.real, -1, 1), np.clip(2 * left.imag, -1, 1)
    slide = half.real * x + 1j * half.imag * y
    needed = (half.real + 2.8) * np.abs(left.real) + (half.imag + 2.3) * np.abs(left.imag)
    offset = slide + left * (needed - (slide * left.conjugate()).real)
    costs = (14 if is_loop else 30) * np.abs(along - 0.5)
    if is_loop:
        return here, offset, costs
    bulge = here[0] - (points[0] + points[-1]) / 2
    outward, liking = (bulge, 7.0) if abs(bulge) > 2 else (here[0] - middle + 0.1j - 0.01, 1.0)
    if (outward * left[0].conjugate()).real < 0:
        offset = -offset
    offsets = np.concatenate([offset, -offset, 0 * offset])
    return np.tile(here, 3), offsets, np.concatenate([costs, costs + liking, costs])


def _assign(
    choices: Mapping[Link, _Choices], sizes: Mapping[Link, complex], within_cost: float
) -> tuple[dict[Link, Spot], float]:
    """Each label in turn takes its best free spot."""
    spots: dict[Link, Spot] = {}
    crowding = 0.0
    for link, (centres, within, costs) in choices.items():
        taken = np.array([spot.centre for spot in spots.values()], dtype=complex)
        halves = (sizes[link] + np.array([sizes[other] for other in spots], dtype=complex)) / 2
        # Side by side, two numbers need more room than one above the other.
        room = separation(centres[:, None] - taken, halves + 3)
        totals = costs + within_cost * within + 1.2 * np.maximum(10 - room, 0).sum(axis=1)
        if (free := (room >= 1.5).all(axis=1)).any():
            best = np.where(free, totals.round(6), np.inf).argmin()
            spots[link] = Spot(complex(centres[best]), bool(within[best]))
            crowding += costs[best] / 16
    return spots, crowding + min(sum(spot.within for spot in spots.values()), 3)
