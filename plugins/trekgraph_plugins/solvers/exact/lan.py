"""The LAN covariance in fractions or symbols, by substitution along the components."""

import numpy as np

import trekgraph as tg
from trekgraph_plugins.solvers import refusals
from trekgraph_plugins.solvers.entries import Indices, names
from trekgraph_plugins.solvers.exact.algebra import Block
from trekgraph_plugins.solvers.exact.fields import Element, Elements, elements
from trekgraph_plugins.solvers.exact.stability import less_identity
from trekgraph_plugins.solvers.exact.system import System


class ExactLan(System):
    """Solves with I − B and its transpose."""

    def __init__(self, model: tg.Model) -> None:
        super().__init__(model, model.drift.off_diagonal())
        self._assumed: list[int] = []
        #: By first node, the inverse on each cyclic component: a matrix in the ring times a unit.
        self._inverses: dict[int, tuple[Block, Elements, Element]] = {}
        for members, entries in zip(self.members, self.inside, strict=True):
            if entries:
                size = len(members)
                block, unit = Block.cleared(self.field, size, less_identity(size, entries))
                (*_, determinant), adjugate = block.characteristic
                try:
                    factor = self.field.settle(1 / unit / determinant)
                except ZeroDivisionError:
                    raise refusals.singular(model, members) from None
                self._inverses[members[0]] = block, adjugate, factor
                if self.field.sign(determinant) is None:
                    self._assumed += members

    def covariance(self, at: Indices) -> tg.Solution:
        """The block of Σ on these nodes."""
        note = f"The formulas hold where I − B is invertible on {names(self.model, self._assumed)}."
        return self._solution(self.columns(self.effects(at))[at], [note] if self._assumed else [])

    def effects(self, at: Indices) -> Elements:
        """As columns, these rows of (I − B)⁻¹."""
        self.field.spend(2 * self.size * len(at))
        units = np.zeros((self.size, len(at)), object)
        units[at, np.arange(len(at))] = self.field.split([])[1]
        return self._solve(units, transposed=True)

    def columns(self, effects: Elements) -> Elements:
        """The columns of Σ for the nodes with these effects."""
        self.field.spend(len(self.noise) * effects.shape[1])
        sources = np.zeros(effects.shape, object)
        for a, b, value in self._noise_entries():
            for k in np.flatnonzero(effects[b]):
                sources[a, k] = self.field.settle(sources[a, k] + effects[b, k] * value)
        return self._solve(sources, transposed=False)

    def _solve(self, X: Elements, *, transposed: bool) -> Elements:
        field, links = self.field, self.children if transposed else self.parents
        parts = self.members[::-1] if transposed else self.members
        for column in tg.track(range(X.shape[1]), "Solving", X.shape[1]):
            x = X[:, column].tolist()
            for members in parts:
                for a in members:
                    if terms := [weight * x[k] for k, weight in links[a] if x[k]]:
                        x[a] = field.settle(sum(terms, x[a]), len(terms))
                if len(members) > 1 and any(right := [x[a] for a in members]):
                    block, adjugate, factor = self._inverses[members[0]]
                    cleared, unit = field.split(right)
                    field.spend(
                        block.size * sum(map(bool, right)) * block.cost(block.size, block.size)
                    )
                    solved = (adjugate.T if transposed else adjugate) @ elements(cleared)
                    for a, value in zip(members, solved * (unit * factor), strict=True):
                        x[a] = field.settle(value)
            X[:, column] = elements(x)
        return X
