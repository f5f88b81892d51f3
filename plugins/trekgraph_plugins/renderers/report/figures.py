"""The pictures of a page: made by the other renderers, and fitted to stand in one document."""

from dataclasses import dataclass, field
from typing import Any
from xml.etree import ElementTree

import trekgraph as tg
from trekgraph_plugins.renderers import svg
from trekgraph_plugins.renderers.report.markup import Markup, tag

#: Faults of size or of the machine. They cost the page a picture, where a wrong option stops it.
_SETBACKS = (tg.LimitError, tg.RenderError, tg.AccuracyError, tg.SeriesError)
#: The attributes that hold an id, with what comes before it.
_REFERENCES = {"id": "", "xlink:href": "#", "clip-path": "url(#"}


@dataclass
class Figures:
    """Makes the figures of one page. `omissions` says what its reader does not get to see."""

    drawing_options: dict[str, Any]
    omissions: list[str] = field(default_factory=list)
    _count: int = 0

    def drawing(self, subject: object, *, asked: bool = True) -> Markup:
        """The graph in plain panels. The `focus` is only for a drawing that was `asked` for."""
        options = {"highlight": False, "gallery": 0} | self.drawing_options
        if not asked and not isinstance(options.get("focus"), bool):
            options.pop("focus", None)
        return self._figure("drawing", subject, "graphviz", options, asked)

    def plot(self, subject: object, renderer: str) -> Markup:
        """One of the plots."""
        options = {"digits": self.drawing_options.get("digits")}
        return self._figure("plot", subject, renderer, options, asked=True)

    def _figure(
        self, kind: str, subject: object, renderer: str, options: dict[str, Any], asked: bool
    ) -> Markup:
        try:
            with tg.collecting(tg.RenderWarning) as notes:
                content = tg.render(subject, format="svg", renderer=renderer, **options)
        except _SETBACKS as error:
            self.omissions.append(f"A {kind} is left out of the report. {error}")
            return tag("p.notice", f"There is no {kind} here. {error}")
        self.omissions += notes if asked else []
        prefix = f"f{self._count}-" if self._count else ""
        self._count += 1
        parts = [tag("div.scroll", _inline(content, prefix))]
        # Otherwise the picture's own caption says what it leaves out.
        if notes and not options.get("caption", True):
            parts.append(tag("figcaption", " ".join(notes)))
        return tag(f"figure.{kind}", *parts, data_prefix=prefix)


def _inline(content: bytes, prefix: str) -> Markup:
    """The ``<svg>`` element with ids of its own. The page has the fonts and the style sheet."""
    root = svg.parse(content)
    for element in list(root.iter()):
        element[:] = [part for part in element if part.tag not in ("style", "metadata")]
        for name, start in _REFERENCES.items():
            if name in element.attrib and element.attrib[name].startswith(start):
                element.set(name, start + prefix + element.attrib[name].removeprefix(start))
    # The page scales a picture from its natural width.
    root.set("style", f"--width:{root.attrib.pop('width')}")
    root.attrib.pop("height", None)
    return Markup(ElementTree.tostring(root, encoding="unicode"))
