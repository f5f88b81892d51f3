"""What the renderers share in checking their options."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import trekgraph as tg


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
