"""Finish Graphviz's SVG of the shapes: add the text, its font, and what shows under the pointer.

Graphviz would place text by the fonts of this machine, so it is given none.
"""

from collections import defaultdict
from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement

from trekgraph_plugins.renderers import fonts, svg
from trekgraph_plugins.renderers.graph.painting.dot import edge_id, node_id
from trekgraph_plugins.renderers.graph.painting.quoting import is_plain
from trekgraph_plugins.renderers.graph.sheet import Sheet
from trekgraph_plugins.renderers.text import SCRIPT_SIZE, Line, extent

#: As fractions of the type size: from a line's middle down to its baseline, and on to a script's.
_BASELINE, _SHIFTS = 0.33, {"": 0.0, "sub": 0.2, "sup": -0.38}


def lettered(shapes: bytes, sheet: Sheet) -> bytes:
    """The whole picture, from that of its shapes."""
    root = svg.parse(shapes)
    groups = {group.get("id"): group for group in root.iter("g")}
    for group in groups.values():
        for title in group.findall("title"):
            group.remove(title)
    used: dict[fonts.Style, str] = defaultdict(str)

    def write(name: str, lines: Sequence[Line], centre: complex) -> None:
        for span in (span for line in lines for span in line):
            used[span.style] += span.text
        if lines and lines[0]:
            groups[name].append(_text(lines, centre))

    for k, (panel, plan, offset) in enumerate(sheet.panels):
        for node, mark in panel.nodes.items():
            name, centre = node_id(k, node), plan.ovals[node].centre + offset
            _hint(groups[name], mark.hint)
            write(name, mark.name, centre + 0.5j * extent(mark.variance).imag)
            write(name, [mark.variance], centre - 0.5j * extent(*mark.name).imag)
        for link, edge in panel.edges.items():
            if link in plan.curves:
                _hint(groups[edge_id(k, link)], edge.hint)
            if link in plan.labels:
                write(edge_id(k, link), [edge.label], plan.labels[link].centre + offset)
    for name, (line, centre) in sheet.texts.items():
        groups[name] = SubElement(groups["graph0"], "g", {"id": name, "class": "node"})
        write(name, [line], centre)
    root.set("font-family", fonts.CSS_FAMILIES)
    return svg.with_fonts(root, used)


def _hint(group: Element, text: str) -> None:
    group.insert(0, title := Element("title"))
    title.text = text


def _text(lines: Sequence[Line], centre: complex) -> Element:
    """One element, so that a name on two lines can still be searched for."""
    first = lines[0][0]
    height = extent(lines[0]).imag
    x, y = centre.real, _BASELINE * first.size - centre.imag - height * (len(lines) - 1) / 2
    place = {"x": f"{x:z.2f}", "y": f"{y:z.2f}", "text-anchor": "middle", "xml:space": "preserve"}
    text = Element("text", place | {"font-size": f"{first.size:.3g}", "fill": first.colour})
    if len(lines) > 1:
        for k, (span,) in enumerate(lines):
            space = span._replace(text=" " * (k < len(lines) - 1))
            row = {"x": f"{x + space.width / 2:z.2f}", "y": f"{y + k * height:z.2f}"}
            SubElement(text, "tspan", row).text = span.text + space.text
    elif is_plain(lines[0]):
        text.text = first.text
    else:
        shift = 0.0
        for span in lines[0]:
            look = {"fill": span.colour} if span.colour != first.colour else {}
            look |= {"font-style": "italic"} if span.italic else {}
            look |= {"font-size": f"{span.size * SCRIPT_SIZE:.3g}"} if span.script else {}
            step = span.size * _SHIFTS[span.script] - shift
            look |= {"dy": f"{step:.2f}"} if step else {}
            SubElement(text, "tspan", look).text = span.text
            shift += step
    return text
