"""Checks of plain arguments."""

import operator
from collections.abc import Iterable
from typing import Any

from trekgraph.errors import ArgumentError


def require_count(name: str, value: Any) -> int | None:
    """The argument as a whole number that is not negative, or None."""
    if value is None:
        return None
    if isinstance(value, bool) or not hasattr(value, "__index__") or value < 0:
        raise ArgumentError(f"`{name}` must be a whole number, 0 or more, not {value!r}.")
    return operator.index(value)


def one_or_several(given: Any) -> list[Any]:
    """The items of a collection, or else the one value. Text is one value."""
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
