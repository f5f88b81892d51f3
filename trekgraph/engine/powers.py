"""Sum c(n, m) uₙᵀ C vₘ over both lengths, where uₙ = (Nᵀ)ⁿ u₀ holds the walks of n edges."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trekgraph import limits
from trekgraph.errors import AccuracyError, LimitError, SeriesError
from trekgraph.interfaces.answers import Gradient
from trekgraph.model.scalars import Arithmetic, Scalar
from trekgraph.model.weights import Weights
from trekgraph.numerics.arithmetic import as_coefficient

Array = NDArray[Any]

#: An endless sum stops when the rest is estimated below this share of the terms' total size.
TOLERANCE = 1e-14
#: Sums that still grow at this length are taken to go on growing.
_PATIENCE = 200


class Coefficients:
    """c(n, m) for n + m up to a length that grows. A float is kept as a fraction times 2^exponent.

    So c may be far below the range of floats where Nⁿ is far above it.
    """

    def __init__(
        self, of: Callable[[int, int], Scalar], arithmetic: Arithmetic, label: str
    ) -> None:
        self._of, self._arithmetic, self.label = of, arithmetic, label
        self._lengths: list[tuple[Array, Array]] = []

    def of_length(self, length: int) -> tuple[Array, Array]:
        """The fractions and exponents of c(0, l), c(1, l − 1), … c(l, 0)."""
        for l in range(len(self._lengths), length + 1):
            try:
                values = [self._of(n, l - n) for n in range(l + 1)]
            except OverflowError:
                raise self.out_of_range(l) from None
            self._lengths.append(self._split(values))
        return self._lengths[length]

    def resumes(self, start: int, stop: int) -> int | None:
        """If all between these lengths are zero, the next length at which one is not."""
        for length in range(start + 1, _PATIENCE):
            if self.of_length(length)[0].any():
                return length if length > stop else None
        return None

    def _split(self, values: list[Scalar]) -> tuple[Array, Array]:
        plain = all(type(x) in (float, int) and abs(x) < 1e300 for x in values)
        if plain and self._arithmetic == "float":
            return np.frexp(np.array(values, dtype=float))
        source = f"The rule {self.label} gives treks of length {len(values) - 1}"
        checked = [as_coefficient(x, self._arithmetic, source) for x in values]
        if self._arithmetic != "float":
            return np.array(checked, dtype=object), np.zeros(len(values), dtype=int)
        exponents = [round(x.adjusted() * math.log2(10)) for x in checked]
        fractions = [float(x / Decimal(2) ** e) for x, e in zip(checked, exponents, strict=True)]
        return np.array(fractions), np.array(exponents)

    def out_of_range(self, length: int) -> AccuracyError:
        """The error for a coefficient that floats cannot hold."""
        return AccuracyError(
            f"The rule {self.label} needs coefficients of length {length} that are beyond the "
            "range of floats. Let of_lengths return a Fraction or a Decimal."
        )


class Walks:
    """uₙ = 2^exponents[n] × scaled[n], for each column of u₀, along the edges N."""

    def __init__(self, N: Weights, start: Array) -> None:
        self.N, self.scaled, self.exponents = N, [start], [0]
        self._back = N.T

    def to(self, length: int) -> tuple[Array, Array]:
        """The scaled walks and their exponents, for n = 0 … length."""
        if (length + 1) * self.scaled[0].size > limits.POWER_ENTRIES:
            raise LimitError("These sums would take too much memory; ask for fewer `nodes`.")
        while len(self.scaled) <= length:
            u, shift = times(self._back, self.scaled[-1]), 0
            if u.dtype != object:
                shift = math.frexp(np.abs(u).max())[1]
            self.scaled.append(_shifted(u, -shift))
            self.exponents.append(self.exponents[-1] + shift)
        return np.array(self.scaled[: length + 1]), np.array(self.exponents[: length + 1])


def times(matrix: Weights, other: Array) -> Array:
    """The product with a full matrix, or with each of a stack of them."""
    if matrix.arithmetic == "float" and matrix.is_compact:
        return np.asarray(matrix.dense() @ other)
    return matrix @ other if other.ndim == 2 else np.array([matrix @ layer for layer in other])


def _shifted(values: Array, exponents: Any) -> Array:
    with np.errstate(over="ignore"):
        return values if values.dtype == object else np.ldexp(values, exponents)


@dataclass(frozen=True)
class LengthSum:
    """The sum over treks whose sides are these walks and whose tops are C."""

    c: Coefficients
    left: Walks
    right: Walks
    C: Weights

    def of_length(self, length: int) -> Scalar:
        """The sum of the terms of one length, for the first columns."""
        (U, e), (V, f) = self.left.to(length), self.right.to(length)
        fractions, exponents = self.c.of_length(length)
        weights = (U[:, :, 0].T * times(self.C, V[::-1, :, 0].T)).sum(axis=0)
        return _shifted(fractions * weights, exponents + e + f[::-1]).sum()

    def table(self, length: int) -> Array:
        """c(n, m) times the scales of its two walks, with zeros past the length."""
        (U, e), (V, f) = self.left.to(length), self.right.to(length)
        alive = [(walks != 0).any(axis=(1, 2)) for walks in (U, V)]
        table = np.zeros((length + 1,) * 2, dtype=U.dtype)
        for l in range(length + 1):
            n = np.arange(l + 1)
            fractions, exponents = self.c.of_length(l)
            scales, used = e[n] + f[l - n], alive[0][n] & alive[1][l - n]
            row = _shifted(fractions, exponents + scales)
            if U.dtype != object:
                if (scales[used & ((fractions == 0) | (exponents == -1073))] > 1000).any():
                    raise self.c.out_of_range(l)  # the coefficient may have underflowed
                # Walks that have ended still count in the gradient; they must not give 0 × ∞.
                row = np.where(used, row, row.clip(-1e300, 1e300))
            table[n, l - n] = row
        return table

    def sizes(self, length: int) -> Array:
        """For each length and column, a bound on the size of its sum."""
        spread, table = np.sqrt(np.abs(self.C.diagonal())), np.abs(self.table(length))
        u, v = (spread @ np.abs(walks.to(length)[0]) for walks in (self.left, self.right))
        sizes = np.zeros(u.shape)
        with np.errstate(all="ignore"):
            for n in range(length + 1):
                sizes[n:] += table[n, : length + 1 - n, None] * u[n] * v[: length + 1 - n]
        return sizes

    def settle(self, depth: int) -> tuple[int, Array]:
        """A length past which the rest is negligible by its trend, and the sizes up to it.

        Within `depth` edges a walk can reach any node that it ever does.
        """
        length = 4 * depth + 24
        while length <= limits.POWERS:
            sizes, window = self.sizes(length), length // 4
            late, early = sizes[-window:].sum(axis=0), sizes[-2 * window : -window].sum(axis=0)
            with np.errstate(all="ignore"):
                ratio, allowed = late / early, TOLERANCE * sizes.sum(axis=0)
                windows = np.log(allowed * (1 - ratio) / late) / np.log(ratio) - 1
            needed = window * np.where(late == 0, 0, np.where(ratio < 1, windows, np.inf)).max()
            if needed <= 0 and (later := self.c.resumes(length - window, length)):
                length = 2 * later + 4 * depth
                continue
            if needed <= 0:
                return length, sizes
            hopeless = length > _PATIENCE and length + needed > 2 * limits.POWERS
            if hopeless or length == limits.POWERS or not np.isfinite(sizes).all():
                trend = "fall too slowly" if needed < math.inf else "do not fall"
                raise SeriesError(f"up to length {length}, the sizes of its terms {trend}")
            length = min(length + int(min(1.1 * needed + 4, 2 * length)), limits.POWERS)
        raise SeriesError(f"its treks are too long to be summed by length {limits.POWERS:,}")

    def block(self, length: int) -> Array:
        """The sum up to a length, for each column on the left with each on the right."""
        U, V = self.left.to(length)[0], self.right.to(length)[0]
        joined = times(self.C, np.tensordot(self.table(length), V, 1))
        return np.tensordot(U, joined, ([0, 1], [0, 1]))

    def gradient(self, length: int) -> Gradient:
        """That of the trace of the block, in N and in C."""
        (U, e), (V, f), table = self.left.to(length), self.right.to(length), self.table(length)
        onward = np.tensordot(table, V, 1), np.tensordot(table.T, U, 1)
        pulled = []
        for walks, exponents, others in zip((self.left, self.right), (e, f), onward, strict=True):
            # Each walk's derivative, from the longest back, in the scale of the walk before it.
            slopes = times(self.C, others)
            for n in range(length, 0, -1):
                slopes[n] = _shifted(slopes[n], exponents[n - 1] - exponents[n])
                slopes[n - 1] += times(walks.N, slopes[n])
            pulled.append(slopes[1:])
        return Gradient(
            Product(np.concatenate([U[:-1], V[:-1]]), np.concatenate(pulled)), Product(U, onward[0])
        )

    def unsigned(self) -> LengthSum:
        """The same sum with the size of each weight."""
        left, right = (Walks(unsigned(w.N), w.scaled[0]) for w in (self.left, self.right))
        return LengthSum(self.c, left, right, unsigned(self.C))


def unsigned(matrix: Weights) -> Weights:
    """The size of each weight."""
    return replace(matrix, values=np.abs(matrix.values))


class Product:
    """The sum over n of A[n] B[n]ᵀ, which works out only the entries that are asked for."""

    def __init__(self, A: Array, B: Array) -> None:
        self._A, self._B = (x.transpose(1, 0, 2).reshape(x.shape[1], -1) for x in (A, B))

    def __getitem__(self, places: tuple[Array, Array]) -> Array:
        rows, columns = places
        return np.asarray(
            sum(a[rows] * b[columns] for a, b in zip(self._A.T, self._B.T, strict=True))
        )

    def full(self) -> Array:
        """Every entry."""
        return np.asarray(self._A @ self._B.T)
