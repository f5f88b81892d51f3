"""The interface of a trek rule."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

from numpy.typing import NDArray

from trekgraph.errors import ArgumentError
from trekgraph.interfaces.answers import Series, Solution, TermBound
from trekgraph.interfaces.bound import BoundRule, Entry
from trekgraph.interfaces.forwarding import Forwarding
from trekgraph.interfaces.ranks import Ranks
from trekgraph.model.graph import MixedGraph
from trekgraph.model.model import Model
from trekgraph.model.scalars import Scalar
from trekgraph.model.space import TrekSpace
from trekgraph.model.trek import Edge, Node, Trek

if TYPE_CHECKING:
    from trekgraph.interfaces.family import Family

#: The fast paths that a rule may have as its own methods, and those that only the rule has.
_FORWARDED = frozenset({"solve", "series", "by_length", "by_source", "by_edge", "bound"})
_UNBOUND = frozenset({"family", "over_paths", "ranks", "variance_bounds"})


class Rule(ABC):
    """A way to weight treks: a recipe with no state. A subclass needs a `name` and `coefficient`.

    By default the sum runs over base treks, weighted by ω(M, C). Methods get the model with its
    weights in the arithmetic that was asked for. Fast paths go in a `BoundRule`, or without state
    in the methods from `solve` on; where they return None, treks are listed.

    Attributes
    ----------
    name : str
    self_loops : bool
        Whether the treks may use directed self-loops.
    paths : bool
        Whether the sum is over path treks, whose two sides are each a simple path.
    local : bool
        Whether an entry depends on ancestors alone. If so, the rule is handed only those.
    bidirected : bool
        Whether the rule's literature draws noise covariances as bidirected edges.
    selective : bool
        Whether the rule may turn treks down. It is set for a class that has its own `admits`.
    binding : type
        The subclass of `BoundRule` that holds the fast paths. A subclass of the rule that changes
        the sum, by overriding `coefficient`, `admits` or `reading`, loses them.

    Examples
    --------
    >>> import trekgraph as tg
    >>> class Damped(tg.Rule):
    ...     name = "damped"
    ...
    ...     def coefficient(self, model, trek):
    ...         return 0.5**trek.length
    >>> tg.covariance(tg.examples.path(3), Damped())[2, 3]
    0.625
    """

    name: str
    self_loops: bool = False
    paths: bool = False
    local: bool = False
    bidirected: bool = False
    selective: bool = False
    binding: ClassVar[type[BoundRule]] = BoundRule

    #: The members that the binding takes to be as its rule has them.
    _assumed: ClassVar = frozenset({"coefficient", "admits", "reading", "self_loops", "paths"})
    _redefined: ClassVar = False
    _forwarded: ClassVar = _FORWARDED

    def __init_subclass__(cls, **options: Any) -> None:
        """Note once what the class overrides, so that no fast path outlives what it rests on."""
        super().__init_subclass__(**options)
        members = [vars(base).keys() for base in cls.__mro__[: cls.__mro__.index(Rule)]]
        if any("admits" in own for own in members):
            cls.selective = True
        depth = next((k for k, own in enumerate(members) if "binding" in own), None)
        if depth is None:
            return
        changed = set().union(*members[:depth])
        cls._redefined = bool(changed & cls._assumed)
        cls._forwarded = _FORWARDED & changed.union(() if cls._redefined else members[depth])
        # Whatever stands for the solver in a fit goes with it.
        lost = _UNBOUND if cls._redefined else {"family"} if "solve" in changed else set()
        for name in lost - changed:
            setattr(cls, name, vars(Rule)[name])

    def bind(self, model: Model) -> BoundRule:
        """The rule with this model. Every analysis asks that object, so nothing is done twice."""
        bound = (BoundRule if self._redefined else self.binding)(self, model)
        return Forwarding(bound, self._forwarded) if self._forwarded else bound

    @property
    def label(self) -> str:
        """The name with any options, as results show it."""
        return getattr(self, "name", type(self).__name__)

    @property
    def title(self) -> str:
        """The heading of the rule's panel in a picture."""
        return self.label

    def configure(self, **options: float) -> Rule:
        """A copy with these options, as in ``name:option=value``."""
        raise ArgumentError(f"The rule {self.label!r} takes no option {next(iter(options))!r}.")

    def settled(self, model: Model) -> Rule:
        """The rule with any choice that depends on the model made once, such as a rescaling."""
        return self

    @abstractmethod
    def coefficient(self, model: Model, trek: Trek) -> Scalar:
        """What the trek's weight is multiplied by. A Decimal can stand for a float out of range."""

    def reading(self, model: Model) -> Model:
        """The model whose edges and weights make the treks, and which a picture shows."""
        return model

    def admits(self, trek: Trek) -> bool:
        """Whether the trek is in the sum at all."""
        return True

    def matched(self, model: Model) -> Model:
        """The model to read under the ``steady`` pairing, to mirror the process (M, C)."""
        return model

    def remarks(self, model: Model) -> tuple[str, ...]:
        """What a reader of the terms must know, such as a rescaling."""
        return ()

    def over_paths(self) -> Rule | None:
        """The rule over path treks that has the same sum, which ``paths=True`` stands for."""
        return self if self.paths else None

    def variance_bounds(self, model: Model, covariance: NDArray[Any]) -> list[Scalar | str] | None:
        """For each node of an acyclic model, a lower bound on its variance, or why it has none."""
        return None

    def ranks(self, graph: MixedGraph, *, equal_loops: bool, seed: int) -> Ranks | None:
        """What decides the ranks of blocks of the covariance, for generic weights on the graph."""
        return None

    def family(self) -> Family | None:
        """Quick derivatives, starting points and proofs, for `fit` and `identify`."""
        return None

    def solve(self, model: Model, nodes: Sequence[Node]) -> Solution | None:
        """The covariance of these nodes; raise NotApplicableError where there is none."""
        return self.binding(self, model).solve(nodes)

    def series(self, model: Model, space: TrekSpace) -> Series | None:
        """The verdict on the sum over these treks."""
        return self._entry(model, space).judge()

    def by_length(self, model: Model, space: TrekSpace) -> Iterator[Scalar] | None:
        """The sums of the terms of length 0, 1, 2, …; it may end when the rest are zero."""
        return self._entry(model, space).by_length()

    def by_source(self, model: Model, space: TrekSpace) -> dict[Edge, Scalar] | None:
        """The sum of the terms with each of the tops."""
        return self._entry(model, space).by_source()

    def by_edge(self, model: Model, space: TrekSpace) -> dict[Edge, Scalar] | None:
        """For each directed edge on a trek, the sum of the terms, each once for every use."""
        return self._entry(model, space).by_edge()

    def bound(self, model: Model, space: TrekSpace) -> TermBound | None:
        """A bound on the coefficients of these treks. The model is in floats."""
        return self._entry(model, space).bound()

    def _entry(self, model: Model, space: TrekSpace) -> Entry:
        return self.binding(self, model).entry(space.i, space.j)

    def __repr__(self) -> str:
        return f"<Rule {self.label}>"
