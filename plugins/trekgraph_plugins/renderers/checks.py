"""What the renderers share in checking their options."""

import math
from collections.abc import Mapping, Sequence
from numbers import Integral, Real
from typing import Any, TypeVar

import trekgraph as tg
from trekgraph import limits
from trekgraph.display import figure_number

T = TypeVar("T")

_SWITCHES = {"base", "bidirected", "caption", "correlation", "highlight", "log", "loops"}
_SWITCHES |= {"signs", "values", "variances", "widths"}
_RANGES = {"digits": (1, 17), "dpi": (10, 2400), "columns": (1, 100), "max_length": (0, 100_000)}
_RANGES |= {"gallery": (0, limits.GALLERY), "pairs": (0, limits.REPORT_PAIRS)}


def check_options(given: Mapping[str, Any], known: Sequence[str], owner: str) -> dict[str, Any]:
    """The options that are not None, refusing a name or a value that means nothing."""
    for name, value in given.items():
        if name not in known:
            raise tg.UnknownNameError.among(f"{owner} option", name, known)
        if value is not None and (wanted := _fault(name, value)):
            raise tg.ArgumentError(f"The option `{name}` must be {wanted}, not {value!r}.")
    return {name: value for name, value in given.items() if value is not None}


def _fault(name: str, value: Any) -> str | None:
    """What the option should have been, if it is not."""
    items = value if isinstance(value, list | tuple) else ()
    if name in _SWITCHES and not isinstance(value, bool):
        return "True or False"
    if name in _RANGES and not _within(value, Integral, *_RANGES[name]):
        return "a whole number from {:,} to {:,}".format(*_RANGES[name])
    if name == "time_limit" and not (_within(value, Real, 0) and value > 0):
        return "a positive number of seconds"
    if name == "focus" and not (isinstance(value, bool) or len(items) == 2):
        return "a pair of nodes, True or False"
    if name == "trek" and not (isinstance(value, tg.Trek) or _within(value, Integral, 1)):
        return "a Trek, or a term's rank by size, from 1"
    if name == "rules" and not items:
        return 'a list of rules, such as ["lan", "lyapunov"]'
    if name == "titles" and not (items and all(isinstance(title, str) for title in items)):
        return "a list of texts, one for each panel"
    if name == "size" and not (len(items) == 2 and all(_within(x, Real, 1.5, 40) for x in items)):
        return "a width and a height, each from 1.5 to 40 inches"
    return None


def _within(value: Any, kind: type[Any], least: float, most: float = math.inf) -> bool:
    return isinstance(value, kind) and not isinstance(value, bool) and least <= value <= most


def titled(panels: Sequence[T], titles: Sequence[str]) -> list[tuple[T, str]]:
    """Each panel with its title."""
    if len(titles) != len(panels):
        raise tg.ArgumentError(f"Give one title for each panel: {len(panels)}, not {len(titles)}.")
    return list(zip(panels, titles, strict=True))


def resolution(width: float, height: float, dpi: int) -> float:
    """That of a PNG of so many inches: as asked, or with a warning what the limits allow."""
    pixels, side = limits.PNG_PIXELS, limits.PNG_SIDE
    most = min(math.sqrt(pixels / (width * height)), side / max(width, height))
    if most < dpi:
        tg.warn(
            f"The PNG has {figure_number(most)} dpi, not {dpi}, to stay within {pixels:,} pixels "
            f"and {side:,} a side. SVG and PDF have no such limit.",
            tg.RenderWarning,
        )
    return min(dpi, most)
