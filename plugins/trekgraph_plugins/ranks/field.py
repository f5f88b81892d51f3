"""Linear algebra modulo a large prime, on arrays of Python integers."""

from random import Random
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Residues: TypeAlias = NDArray[Any]

#: Primes are drawn from those with this many bits.
BITS = 120


def random_prime(random: Random) -> int:
    """A prime drawn uniformly from those of `BITS` bits."""
    while True:
        n = random.randrange(2 ** (BITS - 1) + 1, 2**BITS, 2)
        # A composite passes each round with a chance of at most 1/4.
        if all(_passes_miller_rabin(n, random.randrange(2, n - 1)) for _ in range(BITS // 2 + 4)):
            return n


def _passes_miller_rabin(n: int, base: int) -> bool:
    twos = ((n - 1) & (1 - n)).bit_length() - 1
    x = pow(base, (n - 1) >> twos, n)
    return x == 1 or any(pow(x, 1 << k, n) == n - 1 for k in range(twos))


def eliminate(matrix: Residues, size: int, p: int) -> tuple[int, Residues]:
    """Pivot within the leading size × size block: its rank, and its Schur complement.

    >>> eliminate(np.array([[2, 1], [1, 4]], dtype=object), 1, 7)
    (1, array([[0]], dtype=object))
    """
    matrix, rank = matrix.copy(), 0
    for k in range(min(size, len(matrix))):
        # Reducing only the pivot's row and column saves most of the divisions.
        row = matrix[k] % p
        if len(nonzero := np.flatnonzero(row[:size])):
            pivot, rank = nonzero[0], rank + 1
            factors = matrix[k + 1 :, pivot] * pow(row[pivot], -1, p) % p
            matrix[k + 1 :] -= np.outer(factors, row)
    return rank, matrix[size:, size:] % p


class Basis:
    """A basis that grows one vector at a time, and gives coordinates in it."""

    def __init__(self, size: int, p: int) -> None:
        self.p = p
        self.vectors: list[Residues] = []
        #: The unit vectors that complete the basis.
        self.free = list(range(size))
        self._pivots: list[int] = []
        self._inverse = np.identity(size, dtype=object)

    def add(self, vector: Residues) -> Residues | None:
        """Take the vector in if it is independent of the others; else return its coordinates."""
        p, inverse = self.p, self._inverse
        pivots = self._pivots
        # The columns of the inverse that have had no pivot are still unit vectors.
        coordinates = inverse[:, pivots] @ vector[pivots]
        coordinates[self.free] += vector[self.free]
        coordinates %= p
        pivot = next((k for k in self.free if coordinates[k]), None)
        if pivot is None:
            return np.asarray(coordinates[pivots])
        self.free.remove(pivot)
        pivots.append(pivot)
        self.vectors.append(vector)
        row = inverse[pivot, pivots] * pow(coordinates[pivot], -1, p) % p
        inverse[:, pivots] -= np.outer(coordinates, row)
        inverse[pivot, pivots] = row
        return None

    def inverse(self) -> Residues:
        """The inverse of the matrix whose columns are the vectors, once they span the space."""
        if self.free:
            raise ZeroDivisionError("the matrix is singular")
        return np.asarray(self._inverse[self._pivots] % self.p)
