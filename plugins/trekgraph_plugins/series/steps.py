"""The step from the treks of one length to the next, and other parts that the rules share."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

import trekgraph as tg
from trekgraph_plugins.series import spectra


@dataclass(frozen=True)
class Side:
    """The nodes of one side of some treks, with the weights between them and their rates."""

    nodes: list[tg.Node]
    weights: tg.Weights
    rates: NDArray[Any]

    @cached_property
    def abscissas(self) -> tuple[list[Any], NDArray[np.float64]]:
        """The components, and for each the largest eigenvalue of |weights| − diag(rates) on it."""
        return spectra.abscissas(self.weights.sparse(), self.rates)


@dataclass(frozen=True)
class Step:
    """T₀ = C ⊘ E and T_{l+1} = (N T_l + T_l Nᵀ) ⊘ E, where E[a, b] = rate of a + rate of b.

    T has a row for each node on the left of a trek, and a column for each on the right.
    """

    space: tg.TrekSpace
    left: Side
    right: Side
    model: tg.Model

    @classmethod
    def of(cls, model: tg.Model, space: tg.TrekSpace, rates: NDArray[Any]) -> Step:
        """The step with the model's C and the space's edges, for the rates of all the nodes."""
        left, right = (Side(s.nodes, s.weights, rates[s.places]) for s in space.sides)
        # Sides on the same nodes are one, so that their eigenvalues are computed once.
        return cls(space, left, left if left.weights is right.weights else right, model)

    @property
    def entry(self) -> tuple[int, int]:
        """The place of the pair i, j in T."""
        return self.left.nodes.index(self.space.i), self.right.nodes.index(self.space.j)

    def tops(self) -> NDArray[Any]:
        """The block of C."""
        row, column = ({a: k for k, a in enumerate(s.nodes)} for s in (self.left, self.right))
        noise = self.model.noise
        block = np.full((len(row), len(column)), noise.zero, dtype=noise.values.dtype)
        for a, b in self.space.tops:
            block[row[a], column[b]] = self.model.top_weight((a, b))
        return block

    def divisors(self) -> NDArray[Any]:
        """E. A zero is taken as 1: on a trek it leaves no series, and elsewhere T is zero."""
        E = np.add.outer(self.left.rates, self.right.rates)
        return np.where(E == 0, 1, E)

    def spread(self, T: NDArray[Any]) -> NDArray[Any]:
        """N T + T Nᵀ."""
        return np.asarray(self.left.weights @ T + (self.right.weights @ T.T).T)

    def sums(self, divisors: Iterable[Any] | None = None) -> Iterator[tg.Scalar]:
        """The entry i, j of T₀, T₁, …, with E or with these divisors in turn."""
        if not self.space.tops:
            return
        T, entry = self.tops(), self.entry
        for E in repeat(self.divisors()) if divisors is None else divisors:
            with np.errstate(over="ignore", invalid="ignore"):
                T = T / E
                found, T = T.item(entry), self.spread(T)
            yield found
            if not (T != 0).any():
                return
