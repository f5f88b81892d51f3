"""Everything that trekgraph raises or warns of."""

from collections.abc import Iterable
from difflib import get_close_matches


class TrekgraphError(Exception):
    """The base of every error; each subclass is also the fitting built-in."""


class ArgumentError(TrekgraphError, ValueError):
    """An argument or option is out of range, or at odds with another."""


class ModelError(TrekgraphError, ValueError):
    """The input is not a model, or lacks a weight that the request needs."""


class NotApplicableError(TrekgraphError, ValueError):
    """The model is sound, but this rule or method does not apply to it."""


class SeriesError(TrekgraphError, ArithmeticError, ValueError):
    """A sum over treks does not reach what was asked of it."""


class AccuracyError(TrekgraphError, ArithmeticError, ValueError):
    """Floats cannot hold the answer, or none of its digits could be trusted."""


class LimitError(TrekgraphError, ValueError):
    """The work would pass a stated limit of size or time."""


class FormatError(TrekgraphError, ValueError):
    """A file is malformed or ambiguous, or a format cannot hold a model."""


class FileError(TrekgraphError, OSError):
    """A file cannot be opened or written."""


class RenderError(TrekgraphError, RuntimeError):
    """A picture cannot be made."""


class PluginError(TrekgraphError, RuntimeError):
    """A plugin breaks the interface."""


class UnknownNameError(TrekgraphError, KeyError, ValueError):
    """No node, rule, format or option has this name."""

    __str__ = Exception.__str__  # KeyError would quote the message

    @classmethod
    def among(cls, kind: str, name: object, known: Iterable[object]) -> "UnknownNameError":
        """The error for `name`, suggesting the nearest of `known`."""
        names = list(known)
        by_text = {str(other).casefold(): other for other in names}
        near = get_close_matches(str(name).casefold(), by_text, n=1)
        hint = f" Did you mean {by_text[near[0]]!r}?" if near else ""
        choices = f" Choose from: {some(repr(other) for other in names)}." if names else ""
        return cls(f"Unknown {kind} {name!r}.{hint}{choices}")


class AccuracyWarning(UserWarning):
    """A float result has lost digits."""


class FormatWarning(UserWarning):
    """A file that was written does not hold the whole model."""


class RenderWarning(UserWarning):
    """A picture leaves something out."""


class PluginWarning(UserWarning):
    """A plugin was left out."""


def some(items: Iterable[object], most: int = 8) -> str:
    """The first few items for a message, with a count of the rest.

    >>> some(range(12), 3)
    '0, 1, 2 and 9 more'
    """
    listed = list(items)
    rest = f" and {len(listed) - most:,} more" if len(listed) > most else ""
    return ", ".join(map(str, listed[:most])) + rest
