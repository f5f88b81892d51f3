"""The Lyapunov equation in fractions or symbols, by substitution from the ancestors down."""

from collections.abc import Iterable
from functools import cache, cached_property
from itertools import islice, product

import numpy as np

import trekgraph as tg
from trekgraph_plugins.solvers import refusals
from trekgraph_plugins.solvers.entries import Indices
from trekgraph_plugins.solvers.exact.algebra import Block, Entries, hurwitz_minors
from trekgraph_plugins.solvers.exact.fields import Element, Elements, elements
from trekgraph_plugins.solvers.exact.sweep import Sweep
from trekgraph_plugins.solvers.exact.sylvester import sylvester, work
from trekgraph_plugins.solvers.exact.system import ExactSolver, Links, Lookup

#: A component: its nodes, its self-loop if it is one node, and its block of M in the ring.
Part = tuple[list[int], Element, Block]
_STABLE_SIGN = {-1: True, 0: False, 1: False, None: None}


class ExactLyapunov(ExactSolver):
    """The Lyapunov equation of a model, and its adjoint."""

    def __init__(self, model: tg.Model) -> None:
        super().__init__(model, model.drift)
        self.field.spend(3 * self.size**2)
        self._parts, self._unit = self._blocks()
        # On a larger component a Schur form would only delay the refusal that must follow.
        verdict = tg.stability(
            model.drift, eigenvalue=False, thorough=max(map(len, self.members)) <= 300
        )
        if verdict.holds is False:
            raise refusals.unstable(model, verdict)
        self.field.expect(sum(work(A, A) for _, _, A in self._parts if A.size > 1))
        #: The nodes whose entries are to be written out, once they are solved.
        self._wanted: set[int] = set()
        for members, loop, A in [] if verdict.holds else self._parts:
            # What the judge leaves open is beyond its means, or depends on parameters.
            stable = self._is_stable(A) if A.size > 1 else _STABLE_SIGN[self.field.sign(loop)]
            if stable is None:
                self._assumed += members
            elif not stable:
                raise self._unstable(members)

    def covariance(self, at: Indices) -> tg.Solution:
        """The block of Σ on these nodes."""
        self._wanted = set(at.tolist())
        try:
            block = self._stationary[np.ix_(at, at)]
        finally:
            self._wanted = set()
        return self._solution(block, "M is stable")

    def gradient(self, W: Entries) -> tuple[Lookup, Lookup]:
        """(G + Gᵀ) Σ and G, where MᵀG + GM + W = 0."""
        parts = [
            (members, loop, Block(self.field, A.size, [(b, a, x) for a, b, x in A.entries]))
            for members, loop, A in reversed(self._parts)
        ]
        G = self._solve(parts, self.children, W, symmetric=all(a == b for a, b, _ in W))
        both = cache(lambda row: G[row] + G[:, row])
        return (
            lambda rows, columns: self._dots(map(both, rows), self._stationary[columns]),
            lambda rows, columns: G[rows, columns],
        )

    def _is_stable(self, A: Block) -> bool | None:
        """By the test of Routh and Hurwitz; None when it depends on parameters."""
        field, coefficients, signs, power = self.field, A.characteristic[0], [], self._unit
        for coefficient in coefficients[1:]:
            signs.append(field.sign(coefficient * power))
            power = power * self._unit
        if 0 in signs or -1 in signs:
            return False
        if None in signs or field.sign(self._unit) is None:
            return None
        if field.sign(self._unit) == -1:
            coefficients = [value * (-1) ** k for k, value in enumerate(coefficients)]
        field.spend(A.size**2 / 4 * A.cost(A.size**2 / 2, A.size**2 / 2))
        for minor in hurwitz_minors(coefficients):
            if (sign := field.sign(minor)) != 1:
                return None if sign is None else False
        return True

    def _unstable(self, rows: Iterable[int]) -> tg.TrekgraphError:
        reason = "it has an eigenvalue with real part ≥ 0"
        return refusals.unstable(self.model, tg.Stability(False, reason, tuple(rows)))

    def _blocks(self) -> tuple[list[Part], Element]:
        """The components, and the one unit of all their blocks. Single nodes need no blocks."""
        cyclic = len(self.members) < self.size
        values = [value for entries in self.inside for _, _, value in entries]
        cleared, unit = self.field.split(values) if cyclic else (values, 1)
        whole, parts = iter(cleared), []
        for members, entries in zip(self.members, self.inside, strict=True):
            taken = zip(entries, islice(whole, len(entries)), strict=True)
            block = Block(self.field, len(members), [(a, b, x) for (a, b, _), x in taken])
            parts.append((members, entries[0][2] if entries else 0, block))
        return parts, unit

    @cached_property
    def _stationary(self) -> Elements:
        return self._solve(self._parts, self.parents, self.noise, symmetric=True)

    def _solve(self, parts: list[Part], links: Links, noise: Entries, symmetric: bool) -> Elements:
        field = self.field
        X: list[list[Element]] = [[0] * self.size for _ in range(self.size)]
        for a, b, value in noise:
            X[a][b] = value

        def known(a: int, b: int) -> Element:
            """The noise, and the terms from the components that are solved already."""
            terms = [weight * X[k][b] for k, weight in links[a] if X[k][b]]
            terms += [weight * X[a][k] for k, weight in links[b] if X[a][k]]
            return field.settle(sum(terms, X[a][b]), len(terms)) if terms else X[a][b]

        # A component with itself comes late, and multiplies these with each other for each node.
        for x in (A.characteristic[0] for _, _, A in parts if A.size > 2):
            field.expect_products(((x, coefficient) for coefficient in x), len(x))
        for p, q in Sweep(field, [members for members, *_ in parts], links, symmetric):
            rows, columns = parts[p][0], parts[q][0]
            Q = [known(a, b) for a in rows for b in columns]
            solved = self._solve_pair(parts[p], parts[q], Q) if any(Q) else Q
            for (a, b), value in zip(product(rows, columns), solved, strict=True):
                X[a][b] = value
                if symmetric:
                    X[b][a] = value
            for a, b in product(rows, columns) if self._wanted else ():
                if a in self._wanted and b in self._wanted and (p != q or a <= b):
                    field.promise(X[a][b])
        return elements(value for row in X for value in row).reshape(self.size, self.size)

    def _solve_pair(self, first: Part, second: Part, Q: list[Element]) -> list[Element]:
        (rows, loop, A), (columns, other_loop, B), field = first, second, self.field
        try:
            if len(Q) == 1:
                return [field.settle(Q[0] / -(loop + other_loop))]
            cleared, unit = field.split(Q)
            written = self._wanted.issuperset(rows + columns)
            X, divisors = sylvester(A, B, elements(cleared).reshape(A.size, B.size), written)
            unit = unit / self._unit
            for divisor in divisors:
                unit = field.settle(unit / divisor)
        except ZeroDivisionError:  # two eigenvalues add up to zero, whatever the parameters
            raise self._unstable({*rows, *columns}) from None
        return [field.settle(value * unit) for value in X.flat]
