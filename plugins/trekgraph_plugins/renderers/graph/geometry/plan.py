"""One geometry for all the panels of a graph, so that nothing moves between them."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from trekgraph_plugins.renderers.graph.geometry.canvas import Canvas, corners
from trekgraph_plugins.renderers.graph.geometry.labels import Spot, end_widths, place_labels
from trekgraph_plugins.renderers.graph.geometry.loops import HEIGHT, place_loops
from trekgraph_plugins.renderers.graph.geometry.routes import Router
from trekgraph_plugins.renderers.graph.geometry.shapes import Curve, Oval, Points, Reals, trace
from trekgraph_plugins.renderers.graph.scene import Link, Panel
from trekgraph_plugins.renderers.text import Line, extent

_LEAST_RADIUS, _BUSY_RADIUS = 12.5, 17.0
_GROWTH, _MOST_ROUNDS = 1.13, 10
_PAGE, _FAILURE = 450.0, 1e12
#: Past this many edges a drawing grows only to mend faults, and is routed in one pass.
_FEW_EDGES = 130


@dataclass(frozen=True)
class Skeleton:
    """What needs room in any panel: each node's radii, and each edge's label size (or zero).

    `labelled` has the edges with a label, the most important first.
    """

    nodes: Sequence[int]
    radii: Points
    links: Mapping[Link, complex]
    labelled: Sequence[Link]

    @classmethod
    def of(cls, panels: Sequence[Panel]) -> "Skeleton":
        """The union of the panels."""
        radii: dict[int, complex] = {}
        links: dict[Link, complex] = {}
        importance: dict[Link, float] = {}
        for panel in panels:
            for node, mark in panel.nodes.items():
                radii[node] = _larger(radii.get(node, 0), _radii([*mark.name, mark.variance]))
            for link, edge in panel.edges.items():
                size = extent(edge.label)
                if size:
                    importance[link] = max(importance.get(link, 0), edge.importance)
                # Digits fill less than their line; letters reach below it, and subscripts further.
                parts = (1.3 if x.script else 1.15 if x.italic else 0.8 for x in edge.label)
                inked = size.imag * max(parts, default=0)
                thickness = max(edge.pen * len(edge.colours) - 1, 0) * (1 + 1j) if size else 0
                links[link] = _larger(links.get(link, 0), complex(size.real, inked) + thickness)
        # The ends of a node's edges need room on its outline.
        degrees = Counter(k for link in links if not link.is_loop for k in link[1:])
        for node, ends in degrees.items():
            radii[node] = _larger(radii[node], min(1.4 * ends, _BUSY_RADIUS) * (1 + 1j))
        # Nodes that are nearly round become equal circles.
        roundish = {node for node, r in radii.items() if r.real <= 1.25 * r.imag}
        radius = max((max(radii[node].real, radii[node].imag) for node in roundish), default=0)
        radii |= dict.fromkeys(roundish, radius * (1 + 1j))
        labelled = sorted(importance, key=lambda link: (-importance[link], link))
        nodes = sorted(radii)
        return cls(
            nodes, np.array([radii[k] for k in nodes]), dict(sorted(links.items())), labelled
        )


def _larger(a: complex, b: complex) -> complex:
    return complex(max(a.real, b.real), max(a.imag, b.imag))


def _radii(lines: Sequence[Line]) -> complex:
    """Of an ellipse that holds the corners of every line."""
    total = extent(*lines).imag
    width = height = max(_LEAST_RADIUS, 0.6 * total + 2.5)
    for k, line in enumerate(lines):
        above, below = extent(*lines[:k]).imag, extent(*lines[k + 1 :]).imag
        corner = (total / 2 - min(above, below) - 2) / height
        width = max(width, extent(line).real / 2 / math.sqrt(1 - corner**2) + 3)
    return complex(width, height)


@dataclass(frozen=True)
class Layout:
    """The centres of the nodes, in the order of their skeleton."""

    centres: Points
    #: The direction in which the layers follow each other, or zero.
    flow: complex = 0
    #: A trek in a gallery has its blunt self-loop pointing up, and shares its page with others.
    is_trek: bool = False


@dataclass(frozen=True)
class Plan:
    """The place of everything.

    `unplaced` labels and `dropped` self-loops had no room, and are missing. `faults` counts the
    edges that run through a node, and `crowding` grows with each label that is hemmed in.
    """

    ovals: Mapping[int, Oval]
    curves: Mapping[Link, Curve]
    labels: Mapping[Link, Spot]
    box: tuple[complex, complex]
    faults: int
    unplaced: int
    dropped: int
    crowding: float

    @property
    def size(self) -> complex:
        """That of the box round it."""
        return self.box[1] - self.box[0]


def arrange(
    skeleton: Skeleton, layout: Layout, room: complex | None, check_time: Callable[[], object]
) -> Plan:
    """The plan at the smallest spacing that leaves it clean, or past which little is gained.

    It outgrows the `room` only to get edges round nodes, not to keep labels and self-loops.
    """
    low, high = corners(layout.centres)
    span = max((high - low).real, (high - low).imag, 100) * (4 if layout.is_trek else 1)

    def price(round_: int) -> float:
        """Growth is cheap while the drawing fits a page, and then it shrinks the type."""
        return (1 + 0.12 * len(skeleton.links)) * (span * _GROWTH**round_ / _PAGE) ** 2

    patience = sum(len(skeleton.links) <= most for most in (25, _FEW_EDGES))
    best, least, best_round = None, math.inf, 0
    for round_ in range(_MOST_ROUNDS):
        plan = _attempt(skeleton, layout, _GROWTH**round_, check_time)
        if (
            room
            and best
            and not best.faults
            and _larger(plan.size, room) != _larger(best.size, room)
        ):
            break
        failures = 100 * plan.faults + plan.unplaced + 2 * plan.dropped
        cost = _FAILURE * failures + plan.crowding + price(round_)
        if cost < least:
            best, least, best_round = plan, cost, round_
        if least <= price(round_ + 1) or (least < _FAILURE and round_ - best_round >= patience):
            break
    assert best is not None
    return best


def _attempt(
    skeleton: Skeleton, layout: Layout, scale: float, check_time: Callable[[], object]
) -> Plan:
    ovals = dict(
        zip(skeleton.nodes, map(Oval, scale * layout.centres, skeleton.radii), strict=True)
    )
    canvas, links = Canvas(ovals), skeleton.links
    edges = [link for link in links if not link.is_loop]
    router = Router(canvas, links, layout.flow, thorough=len(edges) <= _FEW_EDGES)
    curves: dict[Link, Curve] = {}
    blocked: set[Link] = set()

    def route_all() -> None:
        blocked.clear()
        for link in edges:
            check_time()
            if link in curves:
                canvas.erase(link)
            if (curve := router.route(link)) is None:
                blocked.add(link)
            curves[link] = router.straight(link) if curve is None else curve
            canvas.draw(link, curves[link])

    def length(link: Link) -> float:
        return round(abs(ovals[link.head].centre - ovals[link.tail].centre), 3)

    # Short directed edges have first claim to a straight line.
    edges.sort(key=lambda link: (link.kind == "b", length(link)))
    route_all()
    wanted = {link: size for link, size in links.items() if link.is_loop}
    loops = place_loops(wanted, canvas, layout.is_trek)
    for link, curve in loops.items():
        canvas.draw(link, curve)
        if links[link].real:
            canvas.reserve(curve, links[link])
    if router.thorough:
        route_all()  # now each edge sees all the others, and the loops
    if edges:
        traces = {link: trace(curve, 2.0) for link, curve in curves.items()}
        ink = np.concatenate([*traces.values()])
        widths = np.concatenate([end_widths(points, link) for link, points in traces.items()])
        loops = {link: curve for link, curve in loops.items() if _is_clear(curve, ink, widths)}
    curves |= loops
    check_time()
    sizes = {link: links[link] for link in skeleton.labelled if link in curves}
    labels, crowding = place_labels(canvas, curves, sizes)

    inked = [canvas.centres + canvas.radii, canvas.centres - canvas.radii]
    inked += [trace(curve, 6.0) for curve in curves.values()]
    inked += [x.centre + links[link] * np.array([-0.5, 0.5]) for link, x in labels.items()]
    box = corners(np.concatenate(inked))
    lost = len(sizes) - len(labels), len(wanted) - len(loops)
    return Plan(ovals, curves, labels, box, len(blocked), *lost, crowding)


def _is_clear(loop: Curve, ink: Points, widths: Reals) -> bool:
    near = np.abs(ink - loop[3]) < 2 * HEIGHT
    return bool((np.abs(ink[near] - trace(loop, 2.0)[:, None]) > 2 + widths[near]).all())
