"""The options of a drawing, checked once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

import trekgraph as tg
from trekgraph import limits
from trekgraph_plugins.renderers.checks import check_options

LABELS = ("auto", "weights", "symbols", "shares", "none")
LAYOUTS = ("auto", "down", "right", "spring", "circle")


@dataclass(frozen=True)
class Options:
    """The keywords of `tg.render`, as docs/drawing.md describes them. None leaves the choice."""

    labels: str = "auto"
    digits: int = 3
    loops: bool | None = None
    base: bool = False
    widths: bool = False
    signs: bool | None = None
    variances: bool | None = None
    focus: bool | Sequence[tg.Node] | None = None
    rules: Sequence[str | tg.Rule] | None = None
    bidirected: bool = False
    highlight: bool = True
    trek: int | tg.Trek | None = None
    gallery: int | None = None
    layout: str = "auto"
    columns: int | None = None
    titles: Sequence[str] | None = None
    caption: bool = True
    dpi: int = 200
    time_limit: float = limits.DRAWING_SECONDS

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "Options":
        """From keywords, refusing a name or a value that means nothing."""
        known = [field.name for field in fields(cls)]
        options = cls(**check_options(given, known, "drawing"))
        if options.labels not in LABELS:
            raise tg.UnknownNameError.among("kind of labels", options.labels, LABELS)
        if options.layout not in LAYOUTS:
            raise tg.UnknownNameError.among("layout", options.layout, LAYOUTS)
        if options.trek is not None and options.gallery:
            raise tg.ArgumentError("Choose `trek` for one trek, or `gallery` for the leading ones.")
        if not options.highlight and (options.trek is not None or options.gallery):
            raise tg.ArgumentError("A trek or a gallery cannot be shown without `highlight`.")
        return options
