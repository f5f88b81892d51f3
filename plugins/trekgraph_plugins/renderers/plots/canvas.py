"""Turn a drawing function into a file, without pyplot and whatever the user's settings are."""

import io
import math
import re
import threading
import warnings
from collections.abc import Callable, Sequence

import matplotlib.style
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.transforms import Bbox

import trekgraph as tg
from trekgraph.display import printable
from trekgraph_plugins.renderers.fonts import lacking_note
from trekgraph_plugins.renderers.plots import lettering, style

#: The most pixels in a PNG.
MAX_PIXELS = 25_000_000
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
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
            sentences = draw(figure)
            if titles is not None:
                _retitle(figure, titles)
            if size is not None:
                figure.set_size_inches(*size)
            lacking = "" if format == "svg" else lettering.find_faces(figure.findobj(Text))
            box = _finish(figure, sentences if sentences and caption else ())
            most = math.sqrt(MAX_PIXELS / (box.width * box.height))
            figure.savefig(
                file, format=format, dpi=min(dpi, most), bbox_inches=box, metadata=_UNDATED[format]
            )
    if lacking:
        _warn(lacking_note(lacking))
    if format == "png" and most < dpi:
        _warn(f"The PNG has {most:.3g} dpi, not {dpi}, to stay within {MAX_PIXELS:,} pixels.")
    return _for_viewers(file.getvalue().decode()).encode() if format == "svg" else file.getvalue()


def _warn(message: str) -> None:
    warnings.warn(message, tg.RenderWarning, stacklevel=5)


def _retitle(figure: Figure, titles: Sequence[str]) -> None:
    panels = [axes for axes in figure.axes if axes.get_label() != "<colorbar>"]
    if len(titles) != len(panels):
        raise tg.ArgumentError(f"Give one title for each panel: {len(panels)}, not {len(titles)}.")
    for axes, title in zip(panels, titles, strict=True):
        axes.title.set_text(printable(title))


def _finish(figure: Figure, caption: Sequence[str]) -> Bbox:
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
        together = lettering.width(" ".join(caption), style.SMALL) <= width
        remarks = map(printable, [" ".join(caption)] if together else caption)
        for line in (x for remark in remarks for x in lettering.wrap(remark, width, style.SMALL)):
            text = figure.text(middle, top, line, size=style.SMALL, color=style.MUTED)
            text.set(ha="center", va="top", transform=figure.dpi_scale_trans)
            lettering.find_faces([text])
            extent = text.get_window_extent().transformed(figure.dpi_scale_trans.inverted())
            box, top = Bbox.union([box, extent]), top - 1.3 * style.SMALL / 72
            # Saving shifts the figure to the box, but not what is placed in inches.
            text.set(transform=figure.transFigure)
            text.set_position(tuple(text.get_position() / figure.get_size_inches()))
    return box.padded(_PAD)


def _for_viewers(svg: str) -> str:
    """The SVG in faces that a viewer has, with spaces kept and no reference to anything outside."""
    faces = ", ".join(f"'{face}'" for face in style.FACES)

    def text_tag(tag: re.Match[str]) -> str:
        return '<text xml:space="preserve"' + tag[1].replace(faces, style.VIEWER_FACES)

    svg = re.sub(r"<!DOCTYPE[^>]*>\n", "", svg, count=1)
    return re.sub(r"<text( [^>]*>)", text_tag, svg)
