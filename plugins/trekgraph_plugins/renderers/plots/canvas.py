"""Turn a drawing function into a file, without pyplot and whatever the user's settings are."""

import io
import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import matplotlib.style
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.transforms import Bbox

import trekgraph as tg
from trekgraph.display import printable
from trekgraph_plugins.renderers import fonts, svg
from trekgraph_plugins.renderers.checks import resolution, titled
from trekgraph_plugins.renderers.plots import style
from trekgraph_plugins.renderers.text import Span, wrap

_PAD, _LEAST_CAPTION_WIDTH = 0.06, 3.2  # inches
_UNDATED: dict[str, dict[str, None]] = {
    "svg": dict.fromkeys(("Creator", "Date", "Format", "Type")),
    "pdf": dict.fromkeys(("Creator", "Producer", "CreationDate")),
    "png": {"Software": None},
}
# Matplotlib reads its settings from one table, which is lent to one plot at a time and put back.
_SETTINGS_LOCK = threading.RLock()


def paint(
    draw: Callable[[Figure], Sequence[str] | None],
    format: str,
    *,
    titles: Sequence[str] | None = None,
    caption: bool = True,
    size: tuple[float, float] | None = None,
    dpi: int = 200,
) -> bytes:
    """The file of the figure that `draw` fills, with the sentences that it returns below."""
    file = io.BytesIO()
    with _SETTINGS_LOCK, matplotlib.style.context(["default", style.SETTINGS]):
        figure = Figure(layout="constrained")
        FigureCanvasAgg(figure)
        sentences = draw(figure)
        if titles is not None:
            panels = [axes for axes in figure.axes if axes.get_label() != "<colorbar>"]
            for axes, title in titled(panels, titles):
                axes.title.set_text(printable(title))
        if size is not None:
            figure.set_size_inches(*size)
        foreign = _Foreign(is_svg=format == "svg")
        foreign.settle_all(figure)
        box = _finish(figure, sentences if sentences and caption else (), foreign)
        dots = resolution(box.width, box.height, dpi) if format == "png" else dpi
        figure.savefig(file, format=format, dpi=dots, bbox_inches=box, metadata=_UNDATED[format])
    if format == "svg":
        return _for_viewers(file.getvalue(), foreign.texts)
    for note in fonts.lacking_notes("".join(foreign.texts.values())):
        tg.warn(note, tg.RenderWarning)
    return file.getvalue()


@dataclass
class _Foreign:
    """Deals with letters that our typeface lacks, of which matplotlib would otherwise warn.

    In an SVG, wide stand-ins keep their room, and `texts` has the true text by its id. Elsewhere
    they are set in a font of the machine, or as boxes.
    """

    is_svg: bool
    texts: dict[str, str] = field(default_factory=dict)

    def settle_all(self, figure: Figure) -> None:
        """Settle every text of the figure."""
        for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
            labels = axis.get_ticklabels()
            if sum(map(self.settle, labels)):  # the axis would write the old names again
                axis.set_ticklabels([label.get_text() for label in labels])
        for text in figure.findobj(Text):
            self.settle(text)

    def settle(self, text: Text) -> bool:
        """Whether the text had such letters."""
        words = text.get_text()
        if text.get_gid() or not (letters := set(filter(fonts.is_foreign, words))):
            return False
        text.set_gid(name := f"foreign{len(self.texts)}")
        self.texts[name] = words
        if self.is_svg:
            stand_ins = {
                x: "." * math.ceil(fonts.width(x, 1) / fonts.width(".", 1)) for x in letters
            }
        else:
            faces = {x: fonts.face_for(x) for x in letters}
            text.set_fontfamily([*fonts.SOURCES, *sorted(set(filter(None, faces.values())))])
            stand_ins = {x: "□" for x, face in faces.items() if face is None}
        text.set_text("".join(stand_ins.get(letter, letter) for letter in words))
        return True


def _finish(figure: Figure, caption: Sequence[str], foreign: _Foreign) -> Bbox:
    """Fix the layout and hang the caption under it. The box, in inches, holds everything."""
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    figure.set_layout_engine(None)
    for legend in figure.legends:  # it would otherwise follow the edge of the page as that grows
        anchor = legend.get_bbox_to_anchor().transformed(figure.transFigure.inverted())
        legend.set_bbox_to_anchor(anchor, figure.transFigure)
    box = figure.get_tightbbox()
    if caption:
        width = 72 * max(box.width, _LEAST_CAPTION_WIDTH)
        middle, top = (box.x0 + box.x1) / 2, box.y0 - 0.1
        # Remarks that do not fit on one line together each start their own.
        together = fonts.width(" ".join(caption), style.SMALL) <= width
        remarks = map(printable, [" ".join(caption)] if together else caption)
        for (line,) in (x for remark in remarks for x in wrap((Span(remark, style.SMALL),), width)):
            x, y = (middle, top) / figure.get_size_inches()
            text = figure.text(x, y, line.text, size=style.SMALL, color=style.MUTED)
            text.set(ha="center", va="top")
            foreign.settle(text)
            extent = text.get_window_extent().transformed(figure.dpi_scale_trans.inverted())
            box, top = Bbox.union([box, extent]), top - 1.3 * style.SMALL / 72
    return box.padded(_PAD)


def _for_viewers(content: bytes, true_texts: dict[str, str]) -> bytes:
    """The SVG with its font, with spaces kept, and with no reference to anything outside."""
    root = svg.parse(content)
    faces = ", ".join(f"'{face}'" for face in fonts.SOURCES)
    for group in root.iter("g"):
        for text in group.findall("text"):
            text.text = true_texts.get(group.get("id", ""), text.text)
            text.set("style", text.get("style", "").replace(faces, fonts.CSS_FAMILIES))
            text.set("xml:space", "preserve")
    return svg.with_fonts(root, {"Regular": "".join(x.text or "" for x in root.iter("text"))})
