"""Bind a rule whose fast paths are methods of the rule itself, which take the model each time."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

from numpy.typing import NDArray

from trekgraph.interfaces.answers import Gradient, Ranking, Series, Solution, TermBound
from trekgraph.interfaces.bound import BoundRule, Entry
from trekgraph.model.scalars import Scalar
from trekgraph.model.trek import Edge, Node
from trekgraph.model.weights import Weights

T = TypeVar("T")


class Forwarding(BoundRule):
    """Asks the rule's own methods for the fast paths in `names`, and `inner` for the others."""

    def __init__(self, inner: BoundRule, names: frozenset[str]) -> None:
        super().__init__(inner.recipe, inner.model)
        self.inner, self.names = inner, names

    @property
    def factored(self) -> bool:
        return self.inner.factored

    def release(self) -> None:
        self.inner.release()

    def solve(self, nodes: Sequence[Node]) -> Solution | None:
        if "solve" in self.names:
            return self.recipe.solve(self.model, nodes)
        return self.inner.solve(nodes)

    def pullback(self, W: NDArray[Any] | Weights) -> Gradient | None:
        # Nothing says that another solver's covariance has the gradient of the inner one.
        return None if "solve" in self.names else self.inner.pullback(W)

    def entry(self, i: Node, j: Node) -> Entry:
        return _Forwarded(self, i, j)


class _Forwarded(Entry):
    owner: Forwarding

    def __init__(self, owner: Forwarding, i: Node, j: Node) -> None:
        super().__init__(owner, i, j)
        self.inner = owner.inner.entry(i, j)

    def _ask(self, name: str, otherwise: Callable[[], T]) -> T:
        owner = self.owner
        if name not in owner.names:
            return otherwise()
        answer: T = getattr(owner.rule, name)(owner.model, self.space)
        return answer

    def judge(self) -> Series | None:
        return self._ask("series", self.inner.judge)

    def value(self) -> Scalar | None:
        return None if "solve" in self.owner.names else self.inner.value()

    def by_length(self) -> Iterator[Scalar] | None:
        return self._ask("by_length", self.inner.by_length)

    def by_source(self) -> dict[Edge, Scalar] | None:
        return self._ask("by_source", self.inner.by_source)

    def by_edge(self) -> dict[Edge, Scalar] | None:
        return self._ask("by_edge", self.inner.by_edge)

    def bound(self) -> TermBound | None:
        return self._ask("bound", self.inner.bound)

    def largest(self, k: int, max_length: int | None) -> Ranking | None:
        return self.inner.largest(k, max_length)

    def release(self) -> None:
        self.inner.release()
