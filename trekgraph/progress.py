"""Let long work say how far it is, to whoever listens. By default nobody does."""

from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")

#: Called with what is being done, how much of it is done, and the total where that is known.
listener: ContextVar[Callable[[str, int, float | None], None] | None] = ContextVar(
    "trekgraph_progress", default=None
)


def track(items: Iterable[T], doing: str, total: float | None = None) -> Iterator[T]:
    """Pass the items on, so that the command line can show how far a long loop has come.

    Parameters
    ----------
    items
        What the loop goes through.
    doing
        A few words for the work.
    total
        The number of items, if it is known.

    Returns
    -------
    iterator
        The same items.

    Examples
    --------
    >>> sum(track(range(4), "Adding", 4))
    6
    """
    report = listener.get()
    if report is None:
        return iter(items)

    def counted() -> Iterator[T]:
        for done, item in enumerate(items):
            report(doing, done, total)
            yield item

    return counted()
