"""Matrices of the form uvᵀ + vuᵀ, which is how one weight moves either class's equation."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
Residues: TypeAlias = NDArray[np.int64]


def factors(left: Floats, right: Floats, free: Indices) -> tuple[Floats, Floats]:
    """U and V, with a column u and a column v for each free entry (a, b).

    u is column a of `left`. v is column b of `right` for an entry of M, and of `left` for one of
    C. It is halved on the diagonal of C, which has no mirror image.
    """
    matrix, rows, columns = free
    V = np.concatenate([right, left], axis=1)[:, columns + matrix * left.shape[1]]
    V[:, (matrix == 1) & (rows == columns)] /= 2
    return left[:, rows], V


def gram(U: Floats, V: Floats) -> Floats:
    """The inner products of the matrices uvᵀ + vuᵀ."""
    mixed = U.T @ V
    return 2 * ((U.T @ U) * (V.T @ V) + mixed * mixed.T)


def probes(count: int, size: int, p: int) -> Residues:
    """Random rows x. That many equations xᵀXx = 0 keep the rank of X = 0 in as many unknowns."""
    return np.random.default_rng(p).integers(p, size=(count, size))


def times(X: Residues, Y: NDArray[Any], p: int) -> Residues:
    """XY modulo p. Halves of Y's digits keep the sums within 64 bits, up to 2¹⁵ terms."""
    high, low = np.divmod((Y % p).astype(np.int64), 1 << 16)
    return np.asarray((((X @ high % p) << 16) + X @ low) % p)


def probed(left: Residues, right: Residues, free: Indices, p: int) -> Residues:
    """xᵀ(uvᵀ + vuᵀ)x modulo p, for u and v as in `factors`, given the rows xᵀleft and xᵀright."""
    matrix, rows, columns = free
    V = np.concatenate([right, left], axis=1)[:, columns + matrix * left.shape[1]]
    return np.asarray(left[:, rows] * V % p * (2 - matrix * (rows == columns)) % p)
