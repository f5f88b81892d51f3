"""Join left and right walks into treks, in constant memory."""

from collections.abc import Callable, Iterable, Iterator
from itertools import islice

import trekgraph as tg

Walk = tuple[tg.Node, ...]

#: The most right walks that are kept, rather than found again for each left walk.
KEPT = 2048


def pair_up(lefts: Iterable[Walk], find_rights: Callable[[], Iterator[Walk]]) -> Iterator[tg.Trek]:
    """A trek for each left walk with each right walk."""
    kept = list(islice(find_rights(), KEPT + 1))
    new, Trek = tuple.__new__, tg.Trek  # twice as fast as calling a NamedTuple
    for left in lefts:
        for right in kept if len(kept) <= KEPT else find_rights():
            yield new(Trek, (left, right))
