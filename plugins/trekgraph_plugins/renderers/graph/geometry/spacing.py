"""Scale positions, in whatever unit, until the nodes have room."""

import numpy as np

from trekgraph_plugins.renderers.graph.geometry.plan import Skeleton
from trekgraph_plugins.renderers.graph.geometry.shapes import Points, reach, unit
from trekgraph_plugins.renderers.graph.geometry.untangling import confined

#: How much larger than its typical spacing asks a drawing may grow for its closest two nodes.
_MOST_STRETCH = 2.0
_LEAST_GAP = 24.0


def wanted_gap(skeleton: Skeleton) -> float:
    """The room between neighbouring nodes that edges, loops and labels need."""
    has_loops = any(link.is_loop for link in skeleton.links)
    widths = [size.real for size in skeleton.links.values() if size]
    if not widths:
        return 34 + 14 * has_loops
    usual = 44 + 14 * has_loops + 0.5 * min(float(np.median(widths)), 60)
    return max(usual, 0.7 * max(widths))


def spread(points: Points, skeleton: Skeleton, *, faithful: bool) -> tuple[Points, bool]:
    """The points to scale, and whether some lay so close that they had to be moved apart.

    If `faithful`, the drawing grows a good deal before any node is moved.
    """
    if len(points) == 1:
        return np.zeros(1, dtype=complex), False
    radii, gap = skeleton.radii, wanted_gap(skeleton)
    points = points / (max(np.abs(points.real).max(), np.abs(points.imag).max()) or 1)
    points = points - points.mean()
    ways = points[:, None] - points
    apart = np.abs(ways)
    needed = reach(radii[:, None], unit(ways)) + reach(radii, unit(ways))
    apart[apart < 1e-12] = np.inf
    tight = ((needed + _LEAST_GAP) / apart).max()
    roomy = ((needed + gap) / apart).max(axis=1)
    # Tight clusters far from each other must not blow the drawing up without bound.
    widest = 60 * gap * np.sqrt(len(points)) / (2 * np.abs(points).max() or 1)
    typical = float(np.median(roomy))
    if not faithful:
        return _push_apart(points * min(roomy.max(), 1.15 * typical), radii, 0.85 * gap)
    scale = min(max(typical, 0.8 * roomy.max(), tight), _MOST_STRETCH * typical, widest)
    return _push_apart(points * scale, radii, _LEAST_GAP)


def pack(points: Points, skeleton: Skeleton, width: float) -> tuple[Points, complex]:
    """The points spread evenly over a box round the origin, and the size of that box.

    The box is as small as the nodes allow, and no wider than `width` unless it would be higher.
    """
    radii, gap = skeleton.radii, wanted_gap(skeleton)
    busy = min(len(skeleton.links) / len(radii), 4)
    area = (0.9 + 0.12 * busy) * ((2 * radii.real + gap) * (2 * radii.imag + gap)).sum()
    width = max(min(width, np.sqrt(1.5 * area)), np.sqrt(0.8 * area))
    box = complex(width, area / width)
    x, y = (
        np.argsort(np.argsort(v.round(6), kind="stable")) / (len(v) - 1) - 0.5
        for v in (points.real, points.imag)
    )
    points, _ = _push_apart(box.real * x + 1j * box.imag * y, radii, 0.85 * gap, box)
    return points, box


def _push_apart(
    points: Points, radii: Points, gap: float, box: complex | None = None
) -> tuple[Points, bool]:
    count = len(points)
    # Nodes in one spot part along a spiral, so that the result is always the same.
    spiral = 1e-6 * np.sqrt(np.arange(count) + 1) * np.exp(2.4j * np.arange(count))
    for round_ in range(300):
        if box and round_ < 60:  # after that, the box gives way
            points = confined(points, radii, box)
        ways = (points + spiral)[:, None] - (points + spiral)
        along = unit(ways)
        short = reach(radii[:, None], along) + reach(radii, along) + gap - np.abs(ways)
        np.fill_diagonal(short, 0)
        if short.max() < 0.5:
            return points, round_ > 0
        pushes = np.where(short > 0, short + 2, 0)
        points = points + 0.5 * (pushes * along).sum(axis=1) / np.sqrt(
            np.maximum((pushes > 0).sum(axis=1), 1)
        )
    return points, True
