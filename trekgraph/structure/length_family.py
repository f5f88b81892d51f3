"""The family of a `LengthRule`: Σ is the sum of c(n, m) Nⁿ C (Nᵐ)ᵀ."""

from __future__ import annotations

import numpy as np

from trekgraph import limits
from trekgraph.engine.length_rule import LengthRule
from trekgraph.engine.powers import Coefficients
from trekgraph.errors import AccuracyError
from trekgraph.interfaces.family import Family, Floats, Indices, Linearization

#: The sum stops when the rest is estimated below this share of the terms' total size.
TOLERANCE = 1e-13


class LengthFamily(Family):
    """Binding anew would work out every coefficient at every step. This keeps them for the fit.

    With Pₙ = Nⁿ and Qₙ = Σₘ c(n, m) Pₘ, Σ = Σₙ Pₙ C Qₙᵀ. A change E in N moves it by X + Xᵀ, where
    X = Σₙ Pₙ E Rₙ and Rₙ = C Qₙ₊₁ᵀ + N Rₙ₊₁.
    """

    def __init__(self, rule: LengthRule) -> None:
        self.reads_loops = rule.self_loops
        self._coefficients = Coefficients(rule.of_lengths, "float", rule.label)
        self._tables: dict[int, tuple[Floats, Floats]] = {}

    def at(self, weights: Floats, observed: Indices) -> Linearization | None:
        N, C = weights[0] * (1 - np.eye(len(weights[0])) * (not self.reads_loops)), weights[1]
        try:
            with np.errstate(all="ignore"):
                if (powers := self._powers(N)) is None:
                    return None
        except AccuracyError:
            return None
        P = powers[:, observed]
        Q = np.tensordot(self._table(len(P))[0], P, 1)
        onward = C @ Q.swapaxes(1, 2)
        R = np.zeros_like(onward)
        for n in range(len(P) - 1, 0, -1):
            R[n - 1] = onward[n] + N @ R[n]
        R = R.swapaxes(1, 2)

        def pullback(W: Floats) -> Floats:
            slopes = np.array([np.tensordot(P, W @ x, ([0, 1], [0, 1])) for x in (2 * R, Q)])
            if not self.reads_loops:
                np.fill_diagonal(slopes[0], 0)
            return slopes

        def information(L: Floats, free: Indices) -> Floats:
            matrix, rows, columns = free
            left, right = (L @ P).T, (L @ np.concatenate([R, Q], axis=2)).T
            X = left[rows] @ right[columns + matrix * len(N)].swapaxes(1, 2)
            X[(matrix == 1) & (rows == columns)] /= 2
            J = (X + X.swapaxes(1, 2)).reshape(len(X), L.size)
            return np.asarray(J @ J.T)

        return Linearization((P @ onward).sum(axis=0), pullback, information)

    def _table(self, size: int) -> tuple[Floats, Floats]:
        """c(n, m) for n + m below the size; and |c| in three layers, by thirds of n + m."""
        if size not in self._tables:
            table = np.zeros((size, size))
            for length in range(size):
                n = np.arange(length + 1)
                table[n, length - n] = np.ldexp(*self._coefficients.of_length(length))
            thirds = 3 * np.add.outer(range(size), range(size)) // size
            self._tables[size] = table, np.array([np.abs(table) * (thirds == k) for k in range(3)])
        return self._tables[size]

    def _powers(self, N: Floats) -> Floats | None:
        """As many as the sum needs, by the trend of its terms' sizes; None if that is too many."""
        P, size = np.array([np.eye(len(N)), N]), 24
        while True:
            while len(P) < size:
                P = np.concatenate([P, P[: size - len(P)] @ (P[-1] @ N)])
            norms = np.abs(P).max(axis=(1, 2))
            if not norms.max() < 1e140:  # a coefficient that underflows might matter
                return None
            early, middle, late = self._table(size)[1] @ norms @ norms
            if late == 0:
                return P
            thirds = np.log(TOLERANCE * (early + middle) / late) / np.log(late / middle) - 1
            needed = size * (1 + thirds / 3) if late < middle else np.inf
            if needed <= size:
                return P
            if size >= limits.FITTED_LENGTH or (size > 200 and needed > limits.FITTED_LENGTH):
                return None
            size = min(size + 6 * (size // 12), limits.FITTED_LENGTH)
