"""The options of a drawing, checked once."""

import math
import numbers
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

import trekgraph as tg

LABELS = ("auto", "weights", "symbols", "shares", "none")
LAYOUTS = ("auto", "down", "right", "spring", "circle")

_SWITCHES = ("base", "widths", "bidirected", "highlight", "caption")
_AUTOMATIC_SWITCHES = ("loops", "signs", "variances")
_RANGES = {"digits": (1, 17), "gallery": (0, 48), "columns": (1, 100), "dpi": (10, 2400)}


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
    time_limit: float = 30

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "Options":
        """From keywords, refusing a name or a value that means nothing."""
        known = [field.name for field in fields(cls)]
        for name, value in given.items():
            if name not in known:
                raise tg.UnknownNameError.among("drawing option", name, known)
            if value is not None and (wanted := _fault(name, value)):
                raise tg.ArgumentError(f"The option {name} must be {wanted}, not {value!r}.")
        options = cls(**{name: value for name, value in given.items() if value is not None})
        if options.labels not in LABELS:
            raise tg.UnknownNameError.among("kind of labels", options.labels, LABELS)
        if options.layout not in LAYOUTS:
            raise tg.UnknownNameError.among("layout", options.layout, LAYOUTS)
        if options.trek is not None and options.gallery:
            raise tg.ArgumentError("Choose trek for one trek, or gallery for the leading ones.")
        if not options.highlight and (options.trek is not None or options.gallery):
            raise tg.ArgumentError("A trek or a gallery cannot be shown without highlight.")
        return options


def _fault(name: str, value: Any) -> str | None:
    """What the option should have been, if it is not."""
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    is_whole = is_number and isinstance(value, numbers.Integral)
    is_list = isinstance(value, list | tuple)
    if name in (*_SWITCHES, *_AUTOMATIC_SWITCHES) and not isinstance(value, bool):
        return "True or False"
    if name in _RANGES and not (is_whole and _RANGES[name][0] <= value <= _RANGES[name][1]):
        return "a whole number from {} to {}".format(*_RANGES[name])
    if name == "time_limit" and not (is_number and 0 < value <= math.inf):
        return "a positive number of seconds"
    if name == "focus" and not (isinstance(value, bool) or (is_list and len(value) == 2)):
        return "a pair of nodes, True or False"
    if name == "trek" and not (isinstance(value, tg.Trek) or (is_whole and value >= 1)):
        return "a Trek, or a term's rank by size, from 1"
    if name == "rules" and not (is_list and value):
        return 'a list of rules, such as ["lan", "lyapunov"]'
    if name == "titles" and not (is_list and all(isinstance(title, str) for title in value)):
        return "a list of texts, one for each panel"
    return None
