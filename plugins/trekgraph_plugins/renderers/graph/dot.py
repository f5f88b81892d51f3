"""Write a drawing as DOT in which everything has its place, for Graphviz's `nop2` engine."""

from collections.abc import Iterable

import graphviz
import numpy as np

from trekgraph_plugins.renderers.graph.geometry.plan import Plan
from trekgraph_plugins.renderers.graph.geometry.shapes import (
    Curve,
    Oval,
    stop_short,
    subdivided,
    trace,
    unit,
)
from trekgraph_plugins.renderers.graph.quoting import anchor, label
from trekgraph_plugins.renderers.graph.scene import EdgeMark, Link, NodeMark, Scene
from trekgraph_plugins.renderers.graph.sheet import Sheet
from trekgraph_plugins.renderers.graph.text import FONT

#: The blank border, in points.
PAD = 6.0


def node_id(panel: int, node: int) -> str:
    """The id of a node's group in SVG."""
    return f"p{panel}-n{node}"


def edge_id(panel: int, link: Link) -> str:
    """The id of an edge's group in SVG."""
    return f"p{panel}-{link.kind}{link.tail}-{link.head}"


def write_dot(scene: Scene, plan: Plan, sheet: Sheet, dpi: float | None = None) -> str:
    """The DOT text. Names are only ever labels: as ids, `a:b` and `%1` would change."""
    page = {"layout": "nop2", "margin": "0", "pad": f"{PAD / 72:.3f}", "outputorder": "nodesfirst"}
    graph = graphviz.Digraph(
        "trekgraph",
        graph_attr=page | ({"dpi": f"{dpi:.4g}"} if dpi else {}),
        node_attr={"fontname": FONT},
        edge_attr={"fontname": FONT},
    )
    for k, (panel, offset) in enumerate(zip(scene.panels, sheet.offsets, strict=True)):
        for node, mark in panel.nodes.items():
            name = node_id(k, node)
            graph.node(name, id=name, **_node(mark, plan.ovals[node], offset))
        # Graphviz paints edges by their tails, so `layer` orders only those of one tail.
        for link, edge in sorted(panel.edges.items(), key=lambda item: item[1].layer):
            # Graphviz sizes the page by the control points, so they must not stray.
            attributes = _edge(edge, subdivided(plan.curves[link]) + offset)
            if edge.label and link in plan.labels:
                attributes |= label(edge.label) | {"lp": _points([plan.labels[link] + offset])}
            ends = node_id(k, link.tail), node_id(k, link.head)
            graph.edge(*ends, id=edge_id(k, link), **attributes)
    for name, (line, centre) in sheet.texts.items():
        graph.node(name, id=name, shape="plain", pos=_points([anchor(line, centre)]), **label(line))
    return str(graph.source)


def _points(points: Iterable[complex]) -> str:
    return " ".join(f"{point.real:z.2f},{point.imag:z.2f}" for point in points)


def _node(mark: NodeMark, oval: Oval, offset: complex) -> dict[str, str]:
    return {
        "pos": _points([oval.centre + offset]),
        "width": f"{oval.radii.real / 36:.4f}",
        "height": f"{oval.radii.imag / 36:.4f}",
        "fixedsize": "true",
        "style": "filled,dashed" if mark.dashed else "filled",
        "color": mark.colour,
        "fillcolor": mark.fill,
        "penwidth": f"{mark.pen:.3g}",
        **label(*mark.lines),
    }


def _edge(mark: EdgeMark, curve: Curve) -> dict[str, str]:
    attributes = {"color": ":".join(mark.colours), "penwidth": f"{mark.pen:.3g}"}
    if mark.dashed:
        attributes["style"] = "dashed"
    if mark.ends == "tees":
        # Graphviz's own tee is a squat block with a stub, so the bars are strokes of the edge.
        # With no end points in `pos`, the arrow shapes count only if the file is laid out anew.
        strokes = [curve, *_bar(curve, mark.pen), *_bar(curve[::-1], mark.pen)]
        tees = {"dir": "both", "arrowhead": "tee", "arrowtail": "tee"}
        return attributes | tees | {"pos": ";".join(map(_points, strokes))}
    size = 0.42 + 0.13 * mark.pen * len(mark.colours)
    # An arrowhead is 10 × size long, and its outline comes to a point 1.5 × pen beyond that.
    length = 10 * size + 1.3 * mark.pen
    tips = f"e,{_points(curve[-1:])}"
    curve = _shortened(curve, length)
    if mark.ends == "arrows":
        attributes["dir"], tips = "both", f"s,{_points(curve[:1])} {tips}"
        curve = _shortened(curve[::-1], length)[::-1]
    return attributes | {"arrowsize": f"{size:.3g}", "pos": f"{tips} {_points(curve)}"}


def _shortened(curve: Curve, length: float) -> Curve:
    return stop_short(curve, Oval(curve[-1], length * (1 + 1j)), 0)


def _bar(curve: Curve, pen: float) -> list[Curve]:
    """The bar across the start of a curve, in two halves that are each shorter than a dash."""
    points = trace(curve[:4], 2.0)
    half = 1j * unit(points[1] - points[0]) * min(3.2 + 0.35 * pen, 4.4)
    return [
        np.linspace(curve[0] + sign * half, curve[0] - 0.1 * sign * half, 4) for sign in (1, -1)
    ]
