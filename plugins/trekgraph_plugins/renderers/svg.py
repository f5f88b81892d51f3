"""What drawings, plots and reports do to an SVG document."""

from collections.abc import Mapping
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from trekgraph_plugins.renderers import fonts

_NAMESPACES = {"xmlns": "http://www.w3.org/2000/svg", "xmlns:xlink": "http://www.w3.org/1999/xlink"}
_PREFIXES = {_NAMESPACES["xmlns:xlink"]: "xlink:", "http://www.w3.org/XML/1998/namespace": "xml:"}


def parse(content: bytes) -> Element:
    """The tree, with names as they are written: "g", "xlink:href"."""

    def written(name: str) -> str:
        namespace, _, local = name.lstrip("{").rpartition("}")
        return _PREFIXES.get(namespace, "") + local

    root = ElementTree.fromstring(content)
    for element in root.iter():
        element.tag = written(element.tag)
        element.attrib = {written(name): value for name, value in element.attrib.items()}
    return root


def with_fonts(root: Element, texts: Mapping[fonts.Style, str]) -> bytes:
    """The file, holding a font for the text in each style."""
    root.insert(0, sheet := Element("style"))
    sheet.text = "\n".join(fonts.font_face(text, style) for style, text in sorted(texts.items()))
    # Otherwise a browser rounds the widths of letters to the pixels of its screen.
    root.attrib |= _NAMESPACES | {"text-rendering": "geometricPrecision"}
    return bytes(ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)) + b"\n"
