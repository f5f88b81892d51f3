"""The interface of a trek enumerator."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

from trekgraph.model.space import TrekSpace
from trekgraph.model.trek import Trek


class Enumerator(ABC):
    """A way to list the treks of a `TrekSpace`."""

    name: str

    @abstractmethod
    def treks(self, space: TrekSpace, max_length: int | None) -> Iterator[Trek]:
        """Every trek up to this length, once, lazily; raise NotApplicableError to refuse.

        They must come shortest first when there is a `max_length`, or no end to them.
        """

    def suits(self, space: TrekSpace, max_length: int | None) -> bool:
        """Whether to take this job when no enumerator is named. The last one loaded wins."""
        return False
