"""What the renderers share in checking their options."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import trekgraph as tg
from trekgraph import limits
from trekgraph.display import figure_number


def check_options(
    given: Mapping[str, Any],
    known: Sequence[str],
    owner: str,
    fault: Callable[[str, Any], str | None],
) -> dict[str, Any]:
    """The options that are not None, refusing a name or a value that means nothing.

    `fault(name, value)` says what an option should have been, if it is not.
    """
    for name, value in given.items():
        if name not in known:
            raise tg.UnknownNameError.among(f"{owner} option", name, known)
        if value is not None and (wanted := fault(name, value)):
            raise tg.ArgumentError(f"The option `{name}` must be {wanted}, not {value!r}.")
    return {name: value for name, value in given.items() if value is not None}


def is_within(value: Any, kind: type[Any], least: float, most: float) -> bool:
    """Whether the value is a number of this kind in the closed range. A bool is no number."""
    return isinstance(value, kind) and not isinstance(value, bool) and least <= value <= most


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
