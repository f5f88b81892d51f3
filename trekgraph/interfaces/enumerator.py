"""The interface of a trek enumerator."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

from trekgraph.model.space import TrekSpace
from trekgraph.model.trek import Trek


class Enumerator(ABC):
    """A way to list the treks of a `TrekSpace`.

    Attributes
    ----------
    name : str
    paths : bool
        Whether it lists path treks. It is then given only spaces of those, and else none.

    Examples
    --------
    >>> import trekgraph as tg
    >>> class Tops(tg.Enumerator):
    ...     name = "tops"
    ...
    ...     def treks(self, space, max_length):
    ...         if max_length != 0:
    ...             raise tg.NotApplicableError("This lists only treks without edges.")
    ...         return (tg.Trek((a,), (b,)) for a, b in space.tops if (a, b) == (space.i, space.j))
    >>> print(*tg.treks(tg.examples.path(2), 2, 2, 0, Tops()))
    2 ⊢⊣ 2
    """

    name: str
    paths: bool = False

    @abstractmethod
    def treks(self, space: TrekSpace, max_length: int | None) -> Iterator[Trek]:
        """Every trek up to this length, once, lazily; raise NotApplicableError to refuse.

        They must come shortest first when there is a `max_length`, or no end to them.
        """

    def suits(self, space: TrekSpace, max_length: int | None) -> bool:
        """Whether to take this job when no enumerator is named. The last one loaded wins."""
        return False
