"""The interface of a trek enumerator."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

from trekgraph.model.space import TrekSpace
from trekgraph.model.trek import Trek


class Enumerator(ABC):
    """A way to list the treks of a `TrekSpace`. A subclass needs a `name` and `treks`.

    Test one with `trekgraph.testing.check_enumerator`.

    Attributes
    ----------
    name : str
        What the argument `enumerator` calls it.
    paths : bool
        Whether it lists path treks. If so it is given only a `PathSpace`, and otherwise never one.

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
        """Every trek up to a length, once, lazily.

        Parameters
        ----------
        space : TrekSpace
            The treks between two nodes.
        max_length : int or None
            The most edges in a trek, if there is a limit.

        Returns
        -------
        iterator of Trek
            Shortest first when there is a `max_length`, or no end to them.

        Raises
        ------
        NotApplicableError
            To refuse the job.
        """

    def suits(self, space: TrekSpace, max_length: int | None) -> bool:
        """Whether to take this job when no enumerator is named. The last one loaded wins."""
        return False
