"""Write a drawing as DOT in which everything has its place, for Graphviz's `nop2` engine."""

from collections.abc import Iterable

import graphviz
import numpy as np

from trekgraph_plugins.renderers import fonts
from trekgraph_plugins.renderers.graph.geometry.shapes import (
    Curve,
    Oval,
    broken,
    stop_short,
    trace,
    unit,
)
from trekgraph_plugins.renderers.graph.painting.quoting import anchor, label
from trekgraph_plugins.renderers.graph.scene import EdgeMark, Link, NodeMark
from trekgraph_plugins.renderers.graph.sheet import Sheet
from trekgraph_plugins.renderers.text import extent

#: The blank border, in points.
_PAD = 6.0


def node_id(panel: int, node: int) -> str:
    """The id of a node's group in SVG."""
    return f"p{panel}-n{node}"


def edge_id(panel: int, link: Link) -> str:
    """The id of an edge's group in SVG."""
    return f"p{panel}-{link.kind}{link.tail}-{link.head}"


def paper(sheet: Sheet) -> complex:
    """The size of the sheet with its border."""
    return sheet.size + 2 * _PAD * (1 + 1j)


def write_dot(sheet: Sheet, format: str, dpi: float | None = None) -> str:
    """The DOT text for a file of this format. That for an SVG has the shapes alone.

    Names are only ever labels: as ids, `a:b` and `%1` would change.
    """
    text = format != "svg"
    page = {"layout": "nop2", "notranslate": "true", "outputorder": "nodesfirst"}
    page |= {"margin": "0", "pad": f"{_PAD / 72:.3f}"} | ({"dpi": f"{dpi:.4g}"} if dpi else {})
    if format != "dot":  # which may be laid out anew, on a page of another size
        page["viewport"] = f"{_points([paper(sheet)])},1,{_points([-0.5j * sheet.size.imag])}"
    font = {"fontname": ",".join(fonts.FAMILIES)}
    graph = graphviz.Digraph("trekgraph", graph_attr=page, node_attr=font, edge_attr=font)
    for k, (panel, plan, offset) in enumerate(sheet.panels):
        for node, mark in panel.nodes.items():
            name = node_id(k, node)
            words = label(*filter(None, (*mark.name, mark.variance))) if text else {"label": ""}
            graph.node(name, id=name, **_node(mark, plan.ovals[node], offset), **words)
        # Graphviz paints edges by their tails, so `layer` orders only those of one tail.
        drawn = [link for link in panel.edges if link in plan.curves]
        for link in sorted(drawn, key=lambda e: panel.edges[e].layer):
            edge, parts, words = panel.edges[link], [plan.curves[link]], {}
            if edge.label and (spot := plan.labels.get(link)):
                if spot.within:
                    parts = broken(parts[0], spot.centre, extent(edge.label) / 2 + 2)
                if text:
                    place = anchor(edge.label, spot.centre + offset)
                    words = label(edge.label) | {"lp": _points([place])}
            attributes = _edge(edge, [part + offset for part in parts]) | words
            ends = node_id(k, link.tail), node_id(k, link.head)
            graph.edge(*ends, id=edge_id(k, link), **attributes)
    for name, (line, centre) in sheet.texts.items() if text else ():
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
    }


def _edge(mark: EdgeMark, parts: list[Curve]) -> dict[str, str]:
    attributes = {"color": ":".join(mark.colours), "penwidth": f"{mark.pen:.3g}"}
    if mark.dashed:
        attributes["style"] = "dashed"
    if mark.ends == "tees":
        # Graphviz's own tee is a squat block with a stub, so the bars are strokes of the edge.
        # With no end points in `pos`, the arrow shapes count only if the file is laid out anew.
        strokes = [*parts, *_bar(parts[0], mark.pen), *_bar(parts[-1][::-1], mark.pen)]
        tees = {"dir": "both", "arrowhead": "tee", "arrowtail": "tee"}
        return attributes | tees | {"pos": ";".join(map(_points, strokes))}
    size = 0.42 + 0.13 * mark.pen * len(mark.colours)
    # An arrowhead is 10 × size long, and its outline comes to a point 1.5 × pen beyond that.
    length = 10 * size + 1.3 * mark.pen
    *before, last = parts
    splines, tips = [*map(_points, before)], f"e,{_points(last[-1:])}"
    last = _shortened(last, length)
    if mark.ends == "arrows":
        attributes["dir"] = "both"
        if before:  # a start point would hold for every later part too, so this one runs backward
            back = before[0][::-1]
            splines = [f"e,{_points(back[-1:])} {_points(_shortened(back, length))}"]
        else:
            tips, last = f"s,{_points(last[:1])} {tips}", _shortened(last[::-1], length)[::-1]
    splines.append(f"{tips} {_points(last)}")
    return attributes | {"arrowsize": f"{size:.3g}", "pos": ";".join(splines)}


def _shortened(curve: Curve, length: float) -> Curve:
    return stop_short(curve, Oval(curve[-1], length * (1 + 1j)), 0)


def _bar(curve: Curve, pen: float) -> list[Curve]:
    """The bar across the start of a curve, in two halves that are each shorter than a dash."""
    points = trace(curve[:4], 2.0)
    half = 1j * unit(points[1] - points[0]) * min(3.2 + 0.35 * pen, 4.4)
    return [
        np.linspace(curve[0] + sign * half, curve[0] - 0.1 * sign * half, 4) for sign in (1, -1)
    ]
