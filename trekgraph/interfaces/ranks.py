"""What a rule offers for questions about a graph alone."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from itertools import combinations
from typing import TypeAlias

from trekgraph.model.trek import Edge, Node

#: Sets (C_A, C_B) such that every trek from A to B meets C_A on its left or C_B on its right.
Separation: TypeAlias = tuple[tuple[Node, ...], tuple[Node, ...]]


class Ranks(ABC):
    """Decides the ranks of blocks of a covariance, for generic weights on one graph.

    A subclass needs only `rank`. The two listings can be overridden for speed: each maps pairs,
    in the order of `nodes`, to their separating sets or None. No argument repeats a node.

    Examples
    --------
    >>> class Diagonal(Ranks):
    ...     def rank(self, A, B):
    ...         return len(set(A) & set(B))
    >>> Diagonal().independences("ab", given="c")
    {('a', 'b'): None}
    """

    @abstractmethod
    def rank(self, A: Sequence[Node], B: Sequence[Node]) -> int:
        """The generic rank of Σ[A, B].

        Parameters
        ----------
        A, B
            The labels of the rows and of the columns.

        Returns
        -------
        int
        """

    def error(self, size: int) -> float | None:
        """A bound on the chance that one rank comes out too low.

        Parameters
        ----------
        size
            The largest rank in question.

        Returns
        -------
        float or None
            None if no bound is known.
        """
        return 0.0

    def separation(self, A: Sequence[Node], B: Sequence[Node]) -> Separation | None:
        """Smallest trek-separating sets, where their size is the rank under this rule.

        Parameters
        ----------
        A, B
            The labels of the rows and of the columns.

        Returns
        -------
        tuple or None
            (C_A, C_B), or None if trek separation does not decide ranks.
        """
        return None

    def independences(
        self, nodes: Sequence[Node], given: Sequence[Node]
    ) -> dict[Edge, Separation | None]:
        """The pairs among `nodes` that are independent given some other nodes.

        Parameters
        ----------
        nodes, given
            Labels, with none in common.

        Returns
        -------
        dict
            For each such pair, its separating sets or None.
        """
        least = self.rank(given, given)
        return {
            (a, b): self.separation((a, *given), (b, *given))
            for a, b in combinations(nodes, 2)
            if self.rank((a, *given), (b, *given)) == least
        }

    def tetrads(self, pair: Edge, nodes: Sequence[Node]) -> dict[Edge, Separation | None]:
        """The pairs among `nodes` whose block with some other `pair` has determinant zero.

        Parameters
        ----------
        pair, nodes
            Labels, with none in common.

        Returns
        -------
        dict
            For each such pair, its separating sets or None.
        """
        return {
            other: self.separation(pair, other)
            for other in combinations(nodes, 2)
            if self.rank(pair, other) < 2
        }
