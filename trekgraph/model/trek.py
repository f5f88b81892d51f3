"""A trek, and its term in a trek rule."""

from collections.abc import Hashable
from itertools import pairwise
from typing import NamedTuple, TypeAlias

from trekgraph.model.scalars import Scalar
from trekgraph.terminal import for_console, printable

Node: TypeAlias = Hashable
Edge: TypeAlias = tuple[Node, Node]


class Trek(NamedTuple):
    """Two directed walks whose first nodes are joined by a blunt edge (Definition 2.1).

    Attributes
    ----------
    left, right : tuple of nodes
        Both walks start at the top: `left` ends in i and `right` in j.

    Examples
    --------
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

    def __format__(self, spec: str) -> str:
        left = " ← ".join(map(printable, reversed(self.left)))
        return format(f"{left} ⊢⊣ {' → '.join(map(printable, self.right))}", spec)

    def __str__(self) -> str:
        return for_console(format(self))


class Term(NamedTuple):
    """What one trek adds to a covariance: value = coefficient × weight.

    Attributes
    ----------
    trek : Trek
    weight : number
        ω, the product of the weights of the top and of the edges.
    coefficient, value : number

    Examples
    --------
    >>> import trekgraph as tg
    >>> next(tg.terms(tg.examples.path(2), 1, 2))
    Term(trek=Trek(left=(1,), right=(1, 2)), weight=1.0, coefficient=0.25, value=0.25)
    """

    trek: Trek
    weight: Scalar
    coefficient: Scalar
    value: Scalar
