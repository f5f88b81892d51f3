"""One geometry for all the panels of a scene, so that nothing moves between them."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from trekgraph_plugins.renderers.graph.geometry.canvas import LOOP_INK, Canvas, corners
from trekgraph_plugins.renderers.graph.geometry.labels import Labeller
from trekgraph_plugins.renderers.graph.geometry.loops import place_loops
from trekgraph_plugins.renderers.graph.geometry.routes import Router
from trekgraph_plugins.renderers.graph.geometry.shapes import Curve, Oval, trace
from trekgraph_plugins.renderers.graph.scene import Link, Scene
from trekgraph_plugins.renderers.graph.text import Line, extent

_LEAST_RADIUS = 12.5
_GROWTH, _MOST_ROUNDS = 1.13, 10
_PAGE, _FAILURE = 450.0, 1e12
#: Past this many edges a drawing grows only to mend faults, and is routed in one pass.
_FEW_EDGES = 130


@dataclass(frozen=True)
class Skeleton:
    """What needs room in any panel: each node's radii, and each edge's label size (or zero)."""

    radii: Mapping[int, complex]
    links: Mapping[Link, complex]

    @classmethod
    def of(cls, scene: Scene) -> "Skeleton":
        """The union of the scene's panels."""
        radii: dict[int, complex] = {}
        links: dict[Link, complex] = {}
        for panel in scene.panels:
            for node, mark in panel.nodes.items():
                radii[node] = _larger(radii.get(node, 0), _radii(mark.lines))
            for link, edge in panel.edges.items():
                size = extent(edge.label)
                # Digits and letters fill less than their line, unless they carry subscripts.
                inked = size.imag * (1.3 if any(span.script for span in edge.label) else 0.8)
                thickness = max(edge.pen * len(edge.colours) - 1, 0) * (1 + 1j) if size else 0
                links[link] = _larger(links.get(link, 0), complex(size.real, inked) + thickness)
        # Nodes that are nearly round become equal circles.
        roundish = {node for node, r in radii.items() if r.real <= 1.25 * r.imag}
        radius = max((max(radii[node].real, radii[node].imag) for node in roundish), default=0)
        radii |= dict.fromkeys(roundish, radius * (1 + 1j))
        return cls(dict(sorted(radii.items())), dict(sorted(links.items())))


def _larger(a: complex, b: complex) -> complex:
    return complex(max(a.real, b.real), max(a.imag, b.imag))


def _radii(lines: tuple[Line, ...]) -> complex:
    size = extent(*lines)
    height = max(_LEAST_RADIUS, size.imag / 2 + 4.5)
    corner = (size.imag / 2 - 2.5) / height
    return complex(max(height, size.real / 2 / math.sqrt(1 - corner**2) + 3.5), height)


@dataclass(frozen=True)
class Layout:
    """The centres of the nodes, and any ways between them that the layout found."""

    centres: Mapping[int, complex]
    guides: Mapping[Link, Curve] = field(default_factory=dict)
    #: The direction in which the layers follow each other, or zero.
    flow: complex = 0


@dataclass(frozen=True)
class Plan:
    """The place of everything. A label that had no room is missing from `labels`.

    `faults` counts edges and loops that had no room; `blemishes`, crowded labels and loops
    that an edge crosses.
    """

    ovals: Mapping[int, Oval]
    curves: Mapping[Link, Curve]
    labels: Mapping[Link, complex]
    box: tuple[complex, complex]
    faults: int
    unplaced: int
    blemishes: float


def arrange(skeleton: Skeleton, layout: Layout, check_time: Callable[[], object]) -> Plan:
    """The plan at the smallest spacing that leaves it clean, or past which little is gained."""
    low, high = corners(np.array(list(layout.centres.values())))
    span = max((high - low).real, (high - low).imag, 100)

    def price(round_: int) -> float:
        """Growth is cheap while the drawing fits a page, and then it shrinks the type."""
        return (1 + 0.12 * len(skeleton.links)) * (span * _GROWTH**round_ / _PAGE) ** 2

    patience = sum(len(skeleton.links) <= most for most in (25, _FEW_EDGES))
    best, least, best_round = None, math.inf, 0
    for round_ in range(_MOST_ROUNDS):
        plan = _attempt(skeleton, layout, _GROWTH**round_, check_time)
        failures = plan.faults + plan.unplaced
        cost = _FAILURE * failures + plan.blemishes + price(round_)
        if cost < least:
            best, least, best_round = plan, cost, round_
        if least <= price(round_ + 1) or (least < _FAILURE and round_ - best_round >= patience):
            break
    assert best is not None
    return best


def _attempt(
    skeleton: Skeleton, layout: Layout, scale: float, check_time: Callable[[], object]
) -> Plan:
    ovals = {k: Oval(scale * layout.centres[k], radii) for k, radii in skeleton.radii.items()}
    canvas, links = Canvas(ovals), skeleton.links
    router = Router(
        canvas, links, layout.flow, thorough=sum(not e.is_loop for e in links) <= _FEW_EDGES
    )
    curves: dict[Link, Curve] = {}
    blocked: set[Link] = set()

    def route_all() -> None:
        blocked.clear()
        for link in edges:
            check_time()
            if link in curves:
                canvas.erase(link)
            guide = scale * layout.guides[link] if link in layout.guides else None
            if (curve := router.route(link, guide)) is None:
                blocked.add(link)
            curves[link] = router.straight(link) if curve is None else curve
            canvas.draw(link, curves[link])

    def length(link: Link) -> float:
        return round(abs(ovals[link.head].centre - ovals[link.tail].centre), 3)

    # Short directed edges have first claim to a straight line.
    edges = sorted((e for e in links if not e.is_loop), key=lambda e: (e.kind == "b", length(e)))
    route_all()
    loops, clashes = place_loops({e: size for e, size in links.items() if e.is_loop}, canvas)
    curves |= loops
    for link, curve in loops.items():
        canvas.draw(link, curve)
    if router.thorough:
        route_all()  # now each edge sees all the others, and the loops
    crossed = sum((canvas.ink(trace(c, 2.0)[3:-3]) % LOOP_INK).any() for c in loops.values())

    labeller, labels = Labeller(canvas), {}
    for link in filter(links.__getitem__, (*loops, *edges)):
        check_time()
        canvas.erase(link)
        if (spot := labeller.place(curves[link], links[link], link.is_loop)) is not None:
            labels[link] = spot
        canvas.draw(link, curves[link])

    inked = [canvas.centres + canvas.radii, canvas.centres - canvas.radii]
    inked += [trace(curve, 6.0) for curve in curves.values()]
    inked += [spot + links[link] * np.array([-0.5, 0.5]) for link, spot in labels.items()]
    unplaced = sum(map(bool, links.values())) - len(labels)
    box = corners(np.concatenate(inked))
    return Plan(
        ovals, curves, labels, box, len(blocked) + clashes, unplaced, labeller.crowding + crossed
    )
