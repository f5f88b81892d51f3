"""What the gain of a path depends on: its nodes, grouped by strong component."""

from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

import trekgraph as tg

#: A component of several nodes, by its number, with the rows that a path has in it.
Visit: TypeAlias = tuple[int, frozenset[int]]


class Side(NamedTuple):
    """The rows of a path that lie on no cycle, and its visits to the other components."""

    singles: tuple[int, ...]
    visits: tuple[Visit, ...]


class Parts:
    """The strong components of a matrix, ancestors first, and the `home` of each row."""

    def __init__(self, matrix: tg.Weights) -> None:
        self.matrix = matrix
        self.members = matrix.components.members()
        self.home = {row: part for part, rows in enumerate(self.members) for row in rows}
        self.cyclic = [part for part, rows in enumerate(self.members) if len(rows) > 1]

    def side(self, path: Iterable[int]) -> Side:
        """The rows of a path, by component."""
        singles: list[int] = []
        visits: dict[int, set[int]] = {}
        for row in path:
            if len(self.members[part := self.home[row]]) == 1:
                singles.append(row)
            else:
                visits.setdefault(part, set()).add(row)
        return Side(tuple(singles), tuple((part, frozenset(rows)) for part, rows in visits.items()))
