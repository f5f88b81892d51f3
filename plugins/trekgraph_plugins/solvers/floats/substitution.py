"""Solve with a sparse block upper triangular matrix, one stretch of its diagonal at a time."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from scipy.linalg import solve_triangular
from scipy.linalg.lapack import dgetrf, dgetrs

import trekgraph as tg
from trekgraph import limits
from trekgraph_plugins.solvers.floats.arrays import Floats, Operator, is_sparse

#: Takes a right-hand side, and whether to solve with the transpose.
Solver: TypeAlias = Callable[[Floats, bool], Floats]
#: Its places, its own solver unless it is the identity, and its links to later and earlier places.
Stretch: TypeAlias = tuple[slice, Solver | None, Operator, Operator]

#: A component with more nodes is factorised alone, so that it does not fill in its neighbours.
_LARGE = 64


def substitution(K: Operator, parts: tg.Components) -> Solver:
    """What solves with K = I − B and its transpose. A zero pivot raises ZeroDivisionError.

    Pivots never leave a component, so an entry without a path stays exactly zero.
    """
    size = K.shape[0]
    if isinstance(K, np.ndarray):
        return _dense(K, acyclic=len(parts.bounds) > size)
    large = {(span.start, span.stop) for span in parts.cyclic() if span.stop - span.start > _LARGE}
    wide = len(parts.layers) < size / 16
    cuts = {0, size, *(parts.layers if wide else ()), *(end for span in large for end in span)}
    stretches, turned = [], K.T.tocsr()
    for a, b in pairwise(sorted(cuts)):
        piece = K[a:b, a:b]
        factorise = _component if (a, b) in large else _in_order
        solver = factorise(piece) if piece.nnz > b - a else None
        stretches.append((slice(a, b), solver, K[a:b, b:], turned[a:b, :a]))
    return partial(_by_stretches, stretches)  # unlike a closure, it can be pickled


def _by_stretches(stretches: list[Stretch], right: Floats, transposed: bool) -> Floats:
    X = right.copy()
    for span, solver, later, earlier in stretches[:: 1 if transposed else -1]:
        X[span] -= earlier @ X[: span.start] if transposed else later @ X[span.stop :]
        if solver:
            X[span] = solver(X[span], transposed)
    return X


def band_work(K: Operator) -> float:
    """The multiplications of a factorisation, judged by the band that the matrix fits in."""
    from scipy.sparse import eye_array
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    linked = (abs(K) + abs(K.T) + eye_array(K.shape[0])).tocsr()
    place = reverse_cuthill_mckee(linked, symmetric_mode=True).argsort()
    widths = place - np.minimum.reduceat(place[linked.indices], linked.indptr[:-1])
    return float(np.square(widths, dtype=float).sum())


def by_gmres(K: Operator, right: Floats, share: float) -> Floats | None:
    """K⁻¹ right to within this share of each column, or None if that does not converge."""
    from scipy.sparse.linalg import gmres

    X = np.zeros_like(right)
    for k in np.flatnonzero(right.any(axis=0)):
        scale = np.abs(right[:, k]).max()
        x, failed = gmres(K, right[:, k] / scale, rtol=share, restart=30, maxiter=20)
        if failed:
            return None
        X[:, k] = x * scale
    return X


def _dense(K: Floats, *, acyclic: bool = False) -> Solver:
    if acyclic:
        return lambda right, transposed: solve_triangular(
            K, right, trans="T" if transposed else "N", unit_diagonal=True, check_finite=False
        )
    lu, pivots, info = dgetrf(K)
    if info:
        raise ZeroDivisionError
    return lambda right, transposed: dgetrs(lu, pivots, right, int(transposed))[0]


def _in_order(K: Operator, *, reorder: bool = False) -> Solver:
    from scipy.sparse.linalg import splu

    try:
        lu: Any = splu(K.tocsc(), "COLAMD" if reorder else "NATURAL")
    except RuntimeError:
        raise ZeroDivisionError from None
    return lambda right, transposed: lu.solve(right, "T" if transposed else "N")


def _component(K: Operator) -> Solver:
    """The solver that suits one large component, judged by the band it can be brought into."""
    size = K.shape[0]
    if is_sparse(size, K.nnz) and band_work(K) < min(size**3 / 100, limits.LU_WORK):
        return _in_order(K, reorder=True)
    if size <= limits.DENSE_NODES:
        return _dense(K.toarray())

    def iterate(right: Floats, transposed: bool) -> Floats:
        if (X := by_gmres(K.T if transposed else K, right, 1e-12)) is None:
            raise tg.LimitError(
                f"A cyclic component of {size:,} nodes is too entangled to factorise, and its "
                "feedback is too strong for iteration. Ask for nodes that do not depend on it."
            )
        return X

    return iterate
