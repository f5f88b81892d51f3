"""What a rule offers for questions about a graph alone."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from trekgraph.model.trek import Node


class Ranks(ABC):
    """Decides the ranks of blocks of a covariance, for generic weights on one graph."""

    @abstractmethod
    def rank(self, A: Sequence[Node], B: Sequence[Node]) -> int:
        """The generic rank of Σ[A, B]."""
