"""The step from the treks of one length to the next, and its two sides."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

import trekgraph as tg
from trekgraph import limits

#: Rates this near, as a share, to making a side unstable are too near to tell: the weights may
#: have been rounded to floats.
MARGIN = 1e-12


@dataclass(frozen=True)
class Side:
    """The weights N between the nodes on one side of some treks, and the rates of those."""

    weights: tg.Weights
    rates: NDArray[Any]

    def take(self, places: NDArray[np.intp]) -> Side:
        """The part on these places."""
        return Side(self.weights.take(places), self.rates[places])

    def stability(self, shift: float = 0) -> tg.Stability:
        """The verdict on |N| − diag(rates + shift). It is stable if its walks sum absolutely."""
        sizes = replace(self.weights, values=np.abs(self.weights.values))
        diagonal, margin = sizes.diagonal() - self.rates - shift, MARGIN * np.abs(self.rates)
        found = tg.stability(sizes.with_diagonal(diagonal + margin), thorough=False)
        if found.holds is not False:
            return found
        surely = tg.stability(sizes.with_diagonal(diagonal - margin), thorough=False)
        return surely if surely.holds is False else replace(found, holds=None)


def settle(left: Side, right: Side) -> tuple[bool | None, float]:
    """Whether the rightmost eigenvalues of two sides, without signs, have a negative sum.

    The proof is a shift of the rates, up on the left and down on the right, that makes both sides
    stable or both unstable. It comes with the verdict.
    """
    low, high = -float(left.rates.min()), float(right.rates.min())
    low, high, shift = 2 * low - high, 2 * high - low, 0.0
    rank = {False: 0, None: 1, True: 2}
    for _ in range(40):
        first = left.stability(shift).holds
        if right is left or first == (second := right.stability(-shift).holds):
            return first, shift
        low, high = (shift, high) if rank[first] < rank[second] else (low, shift)
        shift = (low + high) / 2
    return None, shift


@dataclass(frozen=True)
class Step:
    """T₀ = C ⊘ E and T_{l+1} = (N T_l + T_l Nᵀ) ⊘ E, where E[a, b] = rate of a + rate of b.

    T has a row for each node on the left of a trek, and a column for each on the right.
    """

    space: tg.TrekSpace
    left: Side
    right: Side

    @classmethod
    def of(cls, space: tg.TrekSpace, rates: NDArray[Any]) -> Step:
        """The step with the space's weights, for the rates of all the model's nodes."""
        left, right = (Side(side.weights, rates[side.places]) for side in space.sides)
        # Sides on the same nodes are one, so that they are judged once.
        return cls(space, left, left if left.weights is right.weights else right)

    @property
    def shape(self) -> tuple[int, int]:
        """That of T."""
        return len(self.left.rates), len(self.right.rates)

    @property
    def entry(self) -> tuple[int, int]:
        """The place of the pair i, j in T."""
        return self.space.sides[0].end, self.space.sides[1].end

    @cached_property
    def settled(self) -> tuple[bool | None, float]:
        """What `settle` finds for the whole sides, which the verdict and the bound share."""
        return settle(self.left, self.right)

    def tops(self) -> NDArray[Any]:
        """The block of C."""
        if (pairs := self.shape[0] * self.shape[1]) > limits.LENGTH_PAIRS:
            raise tg.LimitError(
                f"These sums by length need a number for each of {pairs:,} pairs of nodes, past "
                f"the limit of {limits.LENGTH_PAIRS:,}. The sums by source and by edge do not."
            )
        across = self.space.steps[1]
        block = np.full(self.shape, across.zero, dtype=across.values.dtype)
        block[across.rows, across.columns] = across.values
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
        if self.space.empty:
            return
        T, entry = self.tops(), self.entry
        for E in repeat(self.divisors()) if divisors is None else divisors:
            with np.errstate(over="ignore", invalid="ignore"):
                T = T / E
                found, T = T.item(entry), self.spread(T)
            yield found
            if not (T != 0).any():
                return
