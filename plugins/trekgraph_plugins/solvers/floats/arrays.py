"""Full matrices of floats, handled with few copies."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.blas import dgemm

import trekgraph as tg
from trekgraph import limits
from trekgraph_plugins.solvers.entries import Indices
from trekgraph_plugins.solvers.solver import require_weights

Floats: TypeAlias = NDArray[np.float64]
#: A matrix to multiply by: a full or a sparse array, whichever makes that faster.
Operator: TypeAlias = Any

#: Up to this many nodes, nothing is gained by sparse arrays.
SMALL = 150
#: Below this many multiplications BLAS uses one thread, and a full product costs next to nothing.
SMALL_PRODUCT = 2**18
#: The side of a tile that stays in the cache while it is transposed.
_TILE = 128


def require_room(model: tg.Model) -> None:
    """Refuse a model with too many nodes for full matrices."""
    if len(model.nodes) > limits.DENSE_NODES:
        raise tg.LimitError(
            f"These nodes and their ancestors are {len(model.nodes):,} in all. Under a Lyapunov "
            "rule each entry depends on the covariances of all of those, and the limit of a dense "
            f"solve is {limits.DENSE_NODES:,} nodes. Ask for fewer `nodes`, or for some with fewer "
            "ancestors; the rule lan has no limit."
        )


def full_weights(model: tg.Model, W: Floats | tg.Weights) -> Floats:
    """The W of a pullback as a full array of floats."""
    require_weights(model, W)
    return np.asarray(W, dtype=float)


def is_sparse(size: int, entries: int) -> bool:
    """Whether products with such a square matrix are faster in sparse form."""
    return size > SMALL and entries < size * size / 30


def sparse(entries: Any, shape: Any = None) -> Operator:
    """SciPy's sparse array, which small models never import."""
    from scipy.sparse import csr_array

    return csr_array(entries, shape=shape)


def dense(matrix: tg.Weights, place: Indices) -> Floats:
    """The full matrix, with row and column k moved to place[k]."""
    full = np.zeros((matrix.size, matrix.size))
    full[place[matrix.rows], place[matrix.columns]] = matrix.values
    return full


def operator(matrix: tg.Weights, place: Indices) -> Operator:
    """As `dense`, but sparse where that pays."""
    if not is_sparse(matrix.size, len(matrix.values)):
        return dense(matrix, place)
    entries = matrix.values, (place[matrix.rows], place[matrix.columns])
    return sparse(entries, shape=(matrix.size, matrix.size))


def unit_columns(size: int, at: Indices) -> Floats:
    """These columns of the identity."""
    units = np.zeros((size, len(at)))
    units[at, np.arange(len(at))] = 1
    return units


def dots(left: Floats, right: Floats, rows: Indices, columns: Indices) -> Floats:
    """These entries of left × rightᵀ."""
    return np.asarray(np.einsum("ij,ij->i", left.take(rows, 0), right.take(columns, 0)))


def product(A: Operator, B: Floats) -> Floats:
    """A B, by SciPy's BLAS when it is large.

    NumPy has a BLAS of its own, whose threads would fight those of the Schur form for the cores.
    """
    if not isinstance(A, np.ndarray):
        return np.asarray(A @ B)
    if A.size * B.shape[1] < SMALL_PRODUCT:
        return A @ B
    # BLAS works by columns, so it gets Bᵀ Aᵀ, each factor in the form that needs no reordering.
    (b, turn_b), (a, turn_a) = ((X, 1) if X.strides[0] < X.strides[1] else (X.T, 0) for X in (B, A))
    return np.asarray(dgemm(1.0, b, a, trans_a=turn_b, trans_b=turn_a)).T


def block(matrix: Floats, at: Indices) -> Floats:
    """A copy of these rows and columns."""
    if len(at) <= _TILE:
        return matrix.take(at, 0).take(at, 1)
    taken = np.empty((len(at), len(at)))
    for a in range(0, len(at), _TILE):
        matrix.take(at[a : a + _TILE], 0).take(at, 1, out=taken[a : a + _TILE], mode="clip")
    return taken


def add_transpose(X: Floats) -> Floats:
    """Turn X into X + Xᵀ, in place."""
    if len(X) <= _TILE:
        X[...] = X + X.T
        return X
    for a in range(0, len(X), _TILE):
        for b in range(a, len(X), _TILE):
            upper, lower = X[a : a + _TILE, b : b + _TILE], X[b : b + _TILE, a : a + _TILE]
            upper += lower.T
            lower[...] = upper.T
    return X


def symmetrize(X: Floats) -> Floats:
    """Turn X into the mean of X and Xᵀ, in place."""
    X *= 0.5
    return add_transpose(X)
