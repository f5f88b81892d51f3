"""The LAN covariance in fractions or symbols, by substitution along the components."""

from collections.abc import Container
from functools import cached_property

import numpy as np

import trekgraph as tg
from trekgraph_plugins.solvers import refusals
from trekgraph_plugins.solvers.entries import Indices
from trekgraph_plugins.solvers.exact.algebra import Block, Entries
from trekgraph_plugins.solvers.exact.fields import Element, Elements, elements
from trekgraph_plugins.solvers.exact.system import ExactSolver, Lookup


class ExactLan(ExactSolver):
    """Solves with I − B and its transpose."""

    def __init__(self, model: tg.Model) -> None:
        super().__init__(model, model.drift.off_diagonal())
        self._rows_of_A: dict[int, Elements] = {}
        self._rows_of_S: dict[int, Elements] = {}
        #: The cyclic components, each with B − I on it as a matrix in the ring times a unit.
        self._cyclic = [
            (rows, *Block.cleared(self.field, n, [*entries, *((k, k, -1) for k in range(n))]))
            for rows, entries in zip(self.members, self.inside, strict=True)
            if (n := len(rows)) > 1
        ]

    @cached_property
    def _inverses(self) -> dict[int, tuple[Block, Elements, Element]]:
        """By first node, the inverse on each cyclic component, in the same form."""
        inverses, assumed = {}, []
        for members, block, unit in self._cyclic:
            (*_, determinant), adjugate = block.characteristic
            try:
                factor = self.field.settle(1 / unit / determinant)
            except ZeroDivisionError:
                raise refusals.singular(self.model, members) from None
            inverses[members[0]] = block, adjugate, factor
            assumed += members * (self.field.sign(determinant) is None)
        self._assumed = assumed
        return inverses

    def _expect(self, at: Indices) -> None:
        """Refuse before inverting: the column of a node on a cycle takes a full product there."""
        asked, noisy = set(at.tolist()), {a for a, _, _ in self.noise}
        work = 0.0
        for members, block, _ in self._cyclic:
            products = block.size * len(asked.intersection(members) - self._rows_of_S.keys())
            work += products * len(noisy.intersection(members)) * block.cost(block.size, block.size)
            work += block.work * ("characteristic" not in vars(block))
        self.field.expect(work)

    def covariance(self, at: Indices) -> tg.Solution:
        """The block of Σ on these nodes."""
        self._expect(at)
        return self._solution(self._columns(at, as_results=True)[at], "I − B is invertible")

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
        for k in self.field.paced(sorted(set(at.tolist()) - self._rows_of_A.keys())):
            self._effect(k)
        return self._stack(self._rows_of_A, at)

    def _effect(self, k: int) -> Elements:
        if k not in self._rows_of_A:
            self.field.spend(2 * self.size)
            unit: list[Element] = [0] * self.size
            unit[k] = self.field.split([])[1]
            self._rows_of_A[k] = self._solve(unit, transposed=True)
        return self._rows_of_A[k]

    def _columns(self, at: Indices, *, as_results: bool = False) -> Elements:
        """These columns of Σ, whose upper triangle on the same nodes may be meant `as_results`."""
        nodes = at.tolist()
        for k in self.field.paced(sorted(set(nodes) - self._rows_of_S.keys())):
            effects = self._effect(k)
            self.field.spend(len(self.noise))
            sources: list[Element] = [0] * self.size
            for a, b, value in self.noise:
                if effects[b]:
                    sources[a] = self.field.settle(sources[a] + effects[b] * value)
            wanted = set(nodes[: nodes.index(k) + 1] if as_results else ())
            self._rows_of_S[k] = self._solve(sources, wanted, transposed=False)
        return self._stack(self._rows_of_S, at)

    def _stack(self, rows: dict[int, Elements], at: Indices) -> Elements:
        return np.array([rows[k] for k in at.tolist()], object).reshape(len(at), self.size).T

    def _solve(
        self, x: list[Element], wanted: Container[int] = (), *, transposed: bool
    ) -> Elements:
        field, links = self.field, self.children if transposed else self.parents
        inverses = self._inverses  # a singular component is refused even if x is zero on it
        for members in self.members[::-1] if transposed else self.members:
            for a in members:
                if terms := [weight * x[k] for k, weight in links[a] if x[k]]:
                    x[a] = field.settle(sum(terms, x[a]), len(terms))
            if len(members) > 1 and any(right := [x[a] for a in members]):
                block, adjugate, factor = inverses[members[0]]
                cleared, unit = field.split(right)
                field.spend(block.size * sum(map(bool, right)) * block.cost(block.size, block.size))
                matrix = adjugate.T if transposed else adjugate
                # Few terms of these products merge, and each has to be cancelled and written.
                field.expect_products(zip(matrix.T, cleared, strict=True), 5)
                solved = matrix @ elements(cleared) * (unit * factor)
                for a, value in zip(members, solved, strict=True):
                    x[a] = field.settle(value)
            for a in members:
                if a in wanted:
                    field.promise(x[a])
        return elements(x)
