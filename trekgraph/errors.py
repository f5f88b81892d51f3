"""Everything that trekgraph raises or warns of."""

import inspect
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from trekgraph.terminal import printable

#: Among more names than this, only one that differs in case or type is suggested.
_SEARCHED = 5000


class TrekgraphError(Exception):
    """The base of every error; each subclass is also the fitting built-in.

    A message shows the control codes of a label as text.

    Examples
    --------
    >>> issubclass(ModelError, TrekgraphError), issubclass(ModelError, ValueError)
    (True, True)
    """

    def __str__(self) -> str:
        # Not through super(), since KeyError would quote the message.
        return "\n".join(map(printable, Exception.__str__(self).split("\n")))


class ArgumentError(TrekgraphError, ValueError):
    """An argument or option is out of range, or at odds with another.

    Examples
    --------
    >>> import trekgraph as tg
    >>> tg.random_model(0)
    Traceback (most recent call last):
    trekgraph.errors.ArgumentError: `d` must be a number of nodes, at least 1, not 0.
    """


class ModelError(TrekgraphError, ValueError):
    """The input is not a model, or lacks a weight that the request needs.

    Examples
    --------
    >>> import trekgraph as tg
    >>> tg.Model.from_edges()
    Traceback (most recent call last):
    trekgraph.errors.ModelError: A model needs at least one node.
    """


class NotApplicableError(TrekgraphError, ValueError):
    """The model is sound, but this rule or method does not apply to it.

    Examples
    --------
    >>> import trekgraph as tg
    >>> try:
    ...     tg.covariance(tg.Model.from_lyapunov([[1.0]]))  # not stable
    ... except tg.NotApplicableError:
    ...     print("refused")
    refused
    """


class SeriesError(TrekgraphError, ArithmeticError, ValueError):
    """A sum over treks does not reach what was asked of it.

    Examples
    --------
    >>> import trekgraph as tg
    >>> try:
    ...     tg.theory.K([1], [1])  # a self-loop that does not decay
    ... except tg.SeriesError:
    ...     print("refused")
    refused
    """


class AccuracyError(TrekgraphError, ArithmeticError, ValueError):
    """Floats cannot hold the answer, or none of its digits could be trusted.

    Examples
    --------
    >>> import trekgraph as tg
    >>> try:
    ...     tg.in_arithmetic(10**400, "float")
    ... except tg.AccuracyError:
    ...     print("refused")
    refused
    """


class LimitError(TrekgraphError, ValueError):
    """The work would pass a stated limit of size or time.

    Examples
    --------
    >>> import trekgraph as tg
    >>> try:
    ...     tg.random_model(10**9)
    ... except tg.LimitError:
    ...     print("refused")
    refused
    """


class FormatError(TrekgraphError, ValueError):
    """A file is malformed or ambiguous, or a format cannot hold a model.

    Examples
    --------
    >>> issubclass(FormatError, ValueError)
    True
    """


class FileError(TrekgraphError, OSError):
    """A file cannot be opened or written.

    Examples
    --------
    >>> import trekgraph as tg
    >>> try:
    ...     tg.read("no/such/model.csv")
    ... except tg.FileError:
    ...     print("refused")
    refused
    """


class RenderError(TrekgraphError, RuntimeError):
    """A picture cannot be made.

    Examples
    --------
    >>> issubclass(RenderError, RuntimeError)
    True
    """


class PluginError(TrekgraphError, RuntimeError):
    """A plugin breaks the interface.

    Examples
    --------
    >>> import trekgraph as tg
    >>> try:
    ...     tg.using(object()).__enter__()
    ... except tg.PluginError:
    ...     print("refused")
    refused
    """


class UnknownNameError(TrekgraphError, KeyError, ValueError):
    """No node, rule, format or option has this name.

    Examples
    --------
    >>> import trekgraph as tg
    >>> try:
    ...     tg.get_rule("lyapunow")
    ... except tg.UnknownNameError:
    ...     print("refused")
    refused
    """

    @classmethod
    def among(cls, kind: str, name: object, known: Iterable[object]) -> "UnknownNameError":
        """The error for an unknown name, suggesting the nearest known one.

        Parameters
        ----------
        kind
            What was looked for, such as "node".
        name
            The name that was given.
        known
            The names that there are.

        Returns
        -------
        UnknownNameError
            The error, to be raised.

        Examples
        --------
        >>> print(UnknownNameError.among("node", "lacy", ["lacY", "lacZ"]))
        Unknown node 'lacy'. Did you mean 'lacY'? Choose from: 'lacY', 'lacZ'.
        """
        from difflib import get_close_matches

        names = list(known)
        by_text = {str(other).casefold(): other for other in names}
        text = str(name).casefold()
        candidates = by_text if len(names) <= _SEARCHED else by_text.keys() & {text}
        near = get_close_matches(text, candidates, n=1)
        hint = f" Did you mean {by_text[near[0]]!r}?" if near else ""
        choices = f" Choose from: {some(repr(other) for other in names)}." if names else ""
        return cls(f"Unknown {kind} {name!r}.{hint}{choices}")


class AccuracyWarning(UserWarning):
    """A float result has lost digits.

    Examples
    --------
    >>> with collecting(AccuracyWarning) as messages:
    ...     warn("Few digits are left.", AccuracyWarning)
    >>> messages
    ['Few digits are left.']
    """


class FormatWarning(UserWarning):
    """A file that was written does not hold the whole model.

    Examples
    --------
    >>> with collecting(FormatWarning) as messages:
    ...     warn("Positions are left out.", FormatWarning)
    >>> messages
    ['Positions are left out.']
    """


class RenderWarning(UserWarning):
    """A picture leaves something out.

    Examples
    --------
    >>> with collecting(RenderWarning) as messages:
    ...     warn("A label is cut.", RenderWarning)
    >>> messages
    ['A label is cut.']
    """


class PluginWarning(UserWarning):
    """A plugin was left out.

    Examples
    --------
    >>> with collecting(PluginWarning) as messages:
    ...     warn("It failed to load.", PluginWarning)
    >>> messages
    ['It failed to load.']
    """


_Handler = Callable[[Warning], None]
_handlers: ContextVar[tuple[tuple[type[Warning], _Handler], ...]] = ContextVar(
    "trekgraph_warnings", default=()
)


def warn(message: str, category: type[Warning]) -> None:
    """Issue a warning at the caller's own line, unless `collecting` takes it.

    Parameters
    ----------
    message
        What to say.
    category
        The class of the warning.

    Examples
    --------
    >>> with collecting(AccuracyWarning) as messages:
    ...     warn("Few digits are left.", AccuracyWarning)
    >>> messages
    ['Few digits are left.']
    """
    for wanted, handle in reversed(_handlers.get()):
        if issubclass(category, wanted):
            handle(category(message))
            return
    level, frame = 1, inspect.currentframe()
    inner = ("trekgraph", "numpy", "functools", "contextlib")
    while frame and frame.f_globals.get("__name__", "").startswith(inner):
        level, frame = level + 1, frame.f_back
    warnings.warn("\n".join(map(printable, message.split("\n"))), category, stacklevel=level)


@contextmanager
def collecting(category: type[Warning]) -> Iterator[list[str]]:
    """Gather what `warn` says in a ``with`` block, in place of issuing it.

    Unlike ``warnings.catch_warnings``, this leaves other threads alone.

    Parameters
    ----------
    category
        The class of warnings to gather. Others are issued as usual.

    Returns
    -------
    list of str
        The value of the block: the messages so far.

    Examples
    --------
    >>> with collecting(UserWarning) as messages:
    ...     warn("A label is cut.", RenderWarning)
    >>> messages
    ['A label is cut.']
    """
    messages: list[str] = []
    with handling(category, lambda warning: messages.append(str(warning))):
        yield messages


@contextmanager
def handling(category: type[Warning], handle: _Handler) -> Iterator[None]:
    """Pass what `warn` says in a ``with`` block to a function, at once."""
    token = _handlers.set((*_handlers.get(), (category, handle)))
    try:
        yield
    finally:
        _handlers.reset(token)


def some(items: Iterable[object], most: int = 8) -> str:
    """The first few items for a message, with a count of the rest.

    Parameters
    ----------
    items
        What to list.
    most
        How many to name.

    Returns
    -------
    str
        The items, separated by commas.

    Examples
    --------
    >>> some(range(12), 3)
    '0, 1, 2 and 9 more'
    """
    listed = items if isinstance(items, list | tuple) else list(items)
    rest = f" and {len(listed) - most:,} more" if len(listed) > most else ""
    return ", ".join(map(printable, listed[:most])) + rest
