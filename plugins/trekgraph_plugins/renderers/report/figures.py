"""The pictures of a page: made by the other renderers, and fitted to stand in one document."""

import html
import re
import warnings
from dataclasses import dataclass, field
from typing import Any

import trekgraph as tg
from trekgraph_plugins.renderers.report.markup import Markup, tag

#: Faults of size or of the machine. They cost the page a picture, where a wrong option stops it.
_SETBACKS = (tg.LimitError, tg.RenderError, tg.AccuracyError, tg.SeriesError)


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
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", tg.RenderWarning)
                svg = tg.render(subject, format="svg", renderer=renderer, **options).decode()
        except _SETBACKS as error:
            self.omissions.append(f"A {kind} is left out of the report. {error}")
            return tag("p.notice", f"There is no {kind} here. {error}")
        notes = [str(w.message) for w in caught if issubclass(w.category, UserWarning)]
        self.omissions += notes if asked else []
        shown = _letters(html.unescape(re.sub(r"<[^>]*>", "", svg)))
        unsaid = [note for note in notes if _letters(note.partition(". ")[0]) not in shown]
        prefix = f"f{self._count}-" if self._count else ""
        self._count += 1
        return tag(
            f"figure.{kind}",
            tag("div.scroll", _inline(svg, prefix)),
            tag("figcaption", " ".join(unsaid)) if unsaid else None,
            data_prefix=prefix,
        )


def _letters(text: str) -> str:
    """The text without the spaces, which differ once it is broken into lines."""
    return "".join(text.split())


def _inline(svg: str, prefix: str) -> Markup:
    """The ``<svg>`` element, with ids of its own and no style sheet to leak into the page."""
    svg = re.sub(r"<(style|metadata)\b.*?</\1>", "", svg[svg.index("<svg") :], flags=re.DOTALL)

    def own(element: re.Match[str]) -> str:
        # Only tags are touched: a name may look like an attribute, but its < is escaped.
        return re.sub(r'\bid="|href="#|url\(#', rf"\g<0>{prefix}", element[0])

    # The page scales a picture from its natural width, and HTML needs no namespaces.
    root, _, rest = re.sub(r"<[^>]*>", own, svg).partition(">")
    root = re.sub(r'\s(height|xmlns(:\w+)?)="[^"]*"', "", root)
    root = re.sub(r'\swidth="([^"]*)"', r' style="--width:\1"', root)
    return Markup(f"{root}>{rest}")
