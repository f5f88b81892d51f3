"""The options of a drawing, checked once."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import Any

import trekgraph as tg
from trekgraph import limits
from trekgraph_plugins.renderers.checks import check_options, is_within

LABELS = ("auto", "weights", "symbols", "shares", "none")
LAYOUTS = ("auto", "down", "right", "spring", "circle")

_SWITCHES = ("base", "widths", "bidirected", "highlight", "caption")
_AUTOMATIC_SWITCHES = ("loops", "signs", "variances")
_RANGES = {
    "digits": (1, 17),
    "gallery": (0, limits.GALLERY),
    "columns": (1, 100),
    "dpi": (10, 2400),
}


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
        options = cls(**check_options(given, known, "drawing", _fault))
        if options.labels not in LABELS:
            raise tg.UnknownNameError.among("kind of labels", options.labels, LABELS)
        if options.layout not in LAYOUTS:
            raise tg.UnknownNameError.among("layout", options.layout, LAYOUTS)
        if options.trek is not None and options.gallery:
            raise tg.ArgumentError("Choose `trek` for one trek, or `gallery` for the leading ones.")
        if not options.highlight and (options.trek is not None or options.gallery):
            raise tg.ArgumentError("A trek or a gallery cannot be shown without `highlight`.")
        return options


def _fault(name: str, value: Any) -> str | None:
    """What the option should have been, if it is not."""
    is_list = isinstance(value, list | tuple)
    if name in (*_SWITCHES, *_AUTOMATIC_SWITCHES) and not isinstance(value, bool):
        return "True or False"
    if name in _RANGES and not is_within(value, Integral, *_RANGES[name]):
        return "a whole number from {} to {}".format(*_RANGES[name])
    if name == "time_limit" and not (is_within(value, Real, 0, math.inf) and value > 0):
        return "a positive number of seconds"
    if name == "focus" and not (isinstance(value, bool) or (is_list and len(value) == 2)):
        return "a pair of nodes, True or False"
    if name == "trek" and not (
        isinstance(value, tg.Trek) or is_within(value, Integral, 1, math.inf)
    ):
        return "a Trek, or a term's rank by size, from 1"
    if name == "rules" and not (is_list and value):
        return 'a list of rules, such as ["lan", "lyapunov"]'
    if name == "titles" and not (is_list and all(isinstance(title, str) for title in value)):
        return "a list of texts, one for each panel"
    return None
