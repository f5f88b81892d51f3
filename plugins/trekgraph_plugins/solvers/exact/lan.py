"""The LAN covariance in fractions or symbols, by substitution along the components."""

import numpy as np

import trekgraph as tg
from trekgraph_plugins.solvers import refusals
from trekgraph_plugins.solvers.entries import Indices, names
from trekgraph_plugins.solvers.exact.algebra import Block, Entries
from trekgraph_plugins.solvers.exact.fields import Element, Elements, elements
from trekgraph_plugins.solvers.exact.system import Lookup, System


class ExactLan(System):
    """Solves with I − B and its transpose."""

    def __init__(self, model: tg.Model) -> None:
        super().__init__(model, model.drift.off_diagonal())
        self._assumed: list[int] = []
        self._rows_of_A: dict[int, Elements] = {}
        self._rows_of_S: dict[int, Elements] = {}
        #: By first node, the inverse on each cyclic component: a matrix in the ring times a unit.
        self._inverses: dict[int, tuple[Block, Elements, Element]] = {}
        for members, entries in zip(self.members, self.inside, strict=True):
            if entries:
                size = len(members)
                less_identity = [*entries, *((k, k, -1) for k in range(size))]
                block, unit = Block.cleared(self.field, size, less_identity)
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
        return self._solution(self._columns(at)[at], [note] if self._assumed else [])

    def gradient(self, W: Entries) -> tuple[Lookup, Lookup]:
        """Aᵀ(W + Wᵀ)Σ, without its diagonal, and AᵀWA."""
        a, b = (np.array([entry[k] for entry in W], dtype=np.intp) for k in (0, 1))
        weights = elements(weight for *_, weight in W)
        first, second = self._effects(a), self._effects(b)

        def by_drift(rows: Indices, columns: Indices) -> list[Element]:
            left = np.hstack([first[rows] * weights, second[rows] * weights])
            left[rows == columns] = 0
            return self._dots(left, self._columns(np.concatenate([b, a]))[columns])

        return by_drift, lambda rows, columns: self._dots(first[rows] * weights, second[columns])

    def _effects(self, at: Indices) -> Elements:
        """As columns, these rows of A = (I − B)⁻¹."""
        if new := sorted(set(at.tolist()) - self._rows_of_A.keys()):
            self.field.spend(2 * self.size * len(new))
            units = np.zeros((self.size, len(new)), object)
            units[new, np.arange(len(new))] = self.field.split([])[1]
            self._rows_of_A.update(zip(new, self._solve(units, transposed=True).T, strict=True))
        return self._stack(self._rows_of_A, at)

    def _columns(self, at: Indices) -> Elements:
        """These columns of Σ."""
        if new := sorted(set(at.tolist()) - self._rows_of_S.keys()):
            effects = self._effects(np.array(new))
            self.field.spend(len(self.noise) * len(new))
            sources = np.zeros(effects.shape, object)
            for a, b, value in self._noise_entries():
                for k in np.flatnonzero(effects[b]):
                    sources[a, k] = self.field.settle(sources[a, k] + effects[b, k] * value)
            self._rows_of_S.update(zip(new, self._solve(sources, transposed=False).T, strict=True))
        return self._stack(self._rows_of_S, at)

    def _stack(self, rows: dict[int, Elements], at: Indices) -> Elements:
        return np.array([rows[k] for k in at.tolist()], object).reshape(len(at), self.size).T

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
