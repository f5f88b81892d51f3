"""The built-in enumerators. None recurses, or takes a step that cannot end in a trek."""

from collections.abc import Iterator

import trekgraph as tg
from trekgraph_plugins.enumerators.by_length import treks_by_length
from trekgraph_plugins.enumerators.by_top import treks_by_top


class Acyclic(tg.Enumerator):
    """All the treks, top by top, when no cycle lies on any of them."""

    name = "acyclic"

    def treks(self, space: tg.TrekSpace, max_length: int | None) -> Iterator[tg.Trek]:
        if not space.finite and space.cycle:
            raise tg.NotApplicableError(
                f"The cycle {' → '.join(map(str, space.cycle))} lies on a trek from {space.i} to "
                f"{space.j}, so the treks have no end. Use the enumerator 'cyclic' or 'bounded'."
            )
        return treks_by_top(space) if max_length is None else treks_by_length(space, max_length)

    def suits(self, space: tg.TrekSpace, max_length: int | None) -> bool:
        return max_length is None and space.finite


class Cyclic(tg.Enumerator):
    """All the treks, shortest first, for as long as there are any."""

    name = "cyclic"

    def treks(self, space: tg.TrekSpace, max_length: int | None) -> Iterator[tg.Trek]:
        return treks_by_length(space, max_length)

    def suits(self, space: tg.TrekSpace, max_length: int | None) -> bool:
        return max_length is None and not space.finite


class Bounded(tg.Enumerator):
    """The treks up to a length, shortest first."""

    name = "bounded"

    def treks(self, space: tg.TrekSpace, max_length: int | None) -> Iterator[tg.Trek]:
        if max_length is None:
            raise tg.NotApplicableError("The enumerator 'bounded' needs `max_length`.")
        return treks_by_length(space, max_length)

    def suits(self, space: tg.TrekSpace, max_length: int | None) -> bool:
        return max_length is not None


class Paths(tg.Enumerator):
    """The path treks: top by top, or shortest first up to a length."""

    name = "paths"
    paths = True

    def treks(self, space: tg.TrekSpace, max_length: int | None) -> Iterator[tg.Trek]:
        return treks_by_top(space) if max_length is None else treks_by_length(space, max_length)

    def suits(self, space: tg.TrekSpace, max_length: int | None) -> bool:
        return space.paths


@tg.hookimpl
def trekgraph_enumerators() -> list[tg.Enumerator]:
    return [Acyclic(), Cyclic(), Bounded(), Paths()]
