"""A trek, and its term in a trek rule."""

from collections.abc import Hashable
from itertools import pairwise
from typing import NamedTuple, TypeAlias

from trekgraph.model.scalars import Scalar

Node: TypeAlias = Hashable
Edge: TypeAlias = tuple[Node, Node]


class Trek(NamedTuple):
    """Two directed walks whose first nodes are joined by a blunt edge (Definition 2.1).

    Both walks start at the top: `left` ends in i and `right` in j.

    >>> trek = Trek(left=(4, 1), right=(4, 3))
    >>> print(trek, trek.top, trek.length)
    1 ← 4 ⊢⊣ 4 → 3 (4, 4) 2
    """

    left: tuple[Node, ...]
    right: tuple[Node, ...]

    @property
    def top(self) -> Edge:
        """The two ends of the blunt edge: one node twice for a blunt self-loop."""
        return self.left[0], self.right[0]

    @property
    def length(self) -> int:
        """The number of directed edges, l = n + m."""
        return len(self.left) + len(self.right) - 2

    @property
    def edges(self) -> list[Edge]:
        """The directed edges as (source, target), each as often as the trek uses it."""
        return [*pairwise(self.left), *pairwise(self.right)]

    def __str__(self) -> str:
        left = " ← ".join(map(str, reversed(self.left)))
        return f"{left} ⊢⊣ {' → '.join(map(str, self.right))}"


class Term(NamedTuple):
    """What one trek adds to a covariance: value = coefficient × weight."""

    trek: Trek
    weight: Scalar
    coefficient: Scalar
    value: Scalar
