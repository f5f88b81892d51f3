"""The rules over path treks, whose coefficients hold the cycles. See docs/paths.md."""

from __future__ import annotations

import weakref
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import trekgraph as tg
from trekgraph_plugins.rules.common import Solving
from trekgraph_plugins.rules.lan import BoundLan, Lan
from trekgraph_plugins.rules.lyapunov import BoundStationary, Lyapunov

if TYPE_CHECKING:
    from trekgraph_plugins.paths.coefficients import Coefficients
    from trekgraph_plugins.paths.sums import Sums

#: So few treks that they are all looked at: at once, and where a search has left a doubt.
_FEW, _SOME = 100, 50_000


class _Entry(tg.Entry):
    """Where no cycle lies on the treks, they and their terms are those of the base rule."""

    owner: _Bound
    space: tg.PathSpace

    @property
    def _base(self) -> tg.Entry:
        return self.owner.base.bind(self.owner.model).entry(self.i, self.j)

    def _sums(self) -> Sums | None:
        from trekgraph_plugins.paths.sums import Sums

        if self.owner.arithmetic != "float":
            return None
        return Sums.of(self.owner.coefficients(self.i, self.j), self.space)

    def judge(self) -> tg.Series | None:
        if not self.space.acyclic:
            self.owner.coefficients(self.i, self.j)  # refuses a model that is not stable
        return None

    def by_length(self) -> Iterator[tg.Scalar] | None:
        if self.space.acyclic:
            return self._base.by_length()
        found = (sums := self._sums()) and sums.by_length()
        return iter(found) if found else None

    def by_edge(self) -> dict[tg.Edge, tg.Scalar] | None:
        if self.space.acyclic:
            return super().by_edge()
        return sums.by_edge() if (sums := self._sums()) else None

    def bound(self) -> tg.TermBound | None:
        return self._base.bound() if self.space.acyclic else None

    def largest(self, k: int, max_length: int | None) -> tg.Ranking | None:
        from trekgraph_plugins.paths.search import largest

        if self.space.acyclic or self.space.has_at_most(max(_FEW, k), max_length):
            return None
        if not isinstance(floats := self.in_floats(), _Entry):
            return None
        owner, ends = floats.owner, (self.i, self.j)
        found = largest(owner.coefficients(*ends), owner.coefficient, ends, k, max_length)
        if found and found.doubt and self.space.has_at_most(_SOME, max_length):
            return None
        return found


class _Bound(Solving):
    #: The rule over base treks that has the same sum.
    base: tg.Rule
    _last: tuple[tg.Edge, Coefficients] | None = None

    def coefficients(self, i: tg.Node, j: tg.Node) -> Coefficients:
        """Those of the treks between two nodes, which rest on their ancestors alone."""
        if self._last is None or self._last[0] != (i, j):
            from trekgraph_plugins.paths.coefficients import Coefficients

            static = isinstance(self.base, Lan)
            self._last = (i, j), Coefficients(self.model.ancestral([i, j]), static=static)
        return self._last[1]

    def coefficient(self, trek: tg.Trek) -> tg.Scalar:
        known = self.coefficients(trek.left[-1], trek.right[-1])
        left, right = known.side(trek.left), known.side(trek.right)
        if left.visits or right.visits:
            return known.of(left, right)
        return self.base.coefficient(self.model, trek)

    def entry(self, i: tg.Node, j: tg.Node) -> tg.Entry:
        return _Entry(self, i, j)

    def release(self) -> None:
        super().release()
        self._last = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_last": None}


class _BoundLan(_Bound, BoundLan):
    base = Lan()


class _BoundLyapunov(_Bound, BoundStationary):
    base = Lyapunov()


#: By the identity of a live model, what `coefficient` has worked out for it. A subclass that
#: builds on that method calls it for every trek, with no bound rule to keep the work.
_bindings: dict[tuple[type, int], tg.BoundRule] = {}


def _coefficient(binding: type[_Bound], rule: tg.Rule, model: tg.Model, trek: tg.Trek) -> tg.Scalar:
    if (key := (binding, id(model))) not in _bindings:
        _bindings[key] = binding(rule, replace(model))  # a copy, so that the model can die
        weakref.finalize(model, partial(_bindings.pop, key, None))
    return _bindings[key].coefficient(trek)


class LanPaths(Lan):
    """The covariance of lan from path treks, which are finitely many on every graph."""

    name = "lan-paths"
    paths = True
    binding = _BoundLan

    def coefficient(self, model: tg.Model, trek: tg.Trek) -> tg.Scalar:
        return _coefficient(_BoundLan, self, model, trek)


class LyapunovPaths(Lyapunov):
    """The covariance of lyapunov from path treks, which add up to it for every stable M."""

    name = "lyapunov-paths"
    paths = True
    binding = _BoundLyapunov

    def coefficient(self, model: tg.Model, trek: tg.Trek) -> tg.Scalar:
        return _coefficient(_BoundLyapunov, self, model, trek)
