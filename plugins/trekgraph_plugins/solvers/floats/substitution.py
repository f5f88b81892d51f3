"""Solve with a sparse block upper triangular matrix, one stretch of its diagonal at a time."""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from scipy.linalg import solve_triangular
from scipy.linalg.lapack import dgetrf, dgetrs

import trekgraph as tg
from trekgraph import Components, limits
from trekgraph_plugins.solvers.floats.arrays import Floats, Operator, is_sparse

if TYPE_CHECKING:
    from scipy.sparse import csr_array

#: Takes a right-hand side, and whether to solve with the transpose.
Solver: TypeAlias = Callable[[Floats, bool], Floats]

#: A component with more nodes is factorised alone, so that it does not fill in its neighbours.
_LARGE = 64


class Substitution:
    """Solves with K = I − B and its transpose. A zero pivot raises ZeroDivisionError.

    Pivots never leave a component, so an entry without a path stays exactly zero.
    """

    def __init__(self, K: Operator, parts: Components) -> None:
        size = K.shape[0]
        self._stretches: list[tuple[slice, Solver | None, Operator, Operator]] = []
        if isinstance(K, np.ndarray):
            self._whole: Solver | None = _dense(K, acyclic=len(parts.bounds) > size)
            return
        self._whole = None
        large = {
            (span.start, span.stop) for span in parts.cyclic() if span.stop - span.start > _LARGE
        }
        wide = len(parts.layers) < size / 16
        cuts = {0, size, *(parts.layers if wide else ()), *(end for span in large for end in span)}
        transposed = K.T.tocsr()
        for a, b in pairwise(sorted(cuts)):
            piece = K[a:b, a:b]
            factorise = _component if (a, b) in large else _in_order
            solver = factorise(piece) if piece.nnz > b - a else None
            self._stretches.append((slice(a, b), solver, K[a:b, b:], transposed[a:b, :a]))

    def solve(self, right: Floats, transposed: bool) -> Floats:
        """K⁻¹ right, or K⁻ᵀ right."""
        if self._whole:
            return self._whole(right, transposed)
        X = right.copy()
        for span, solver, later, earlier in self._stretches[:: 1 if transposed else -1]:
            X[span] -= earlier @ X[: span.start] if transposed else later @ X[span.stop :]
            if solver:
                X[span] = solver(X[span], transposed)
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


def _in_order(K: csr_array[np.float64], *, reorder: bool = False) -> Solver:
    from scipy.sparse.linalg import splu

    try:
        lu: Any = splu(K.tocsc(), "COLAMD" if reorder else "NATURAL")
    except RuntimeError:
        raise ZeroDivisionError from None
    return lambda right, transposed: lu.solve(right, "T" if transposed else "N")


def _component(K: csr_array[np.float64]) -> Solver:
    """The solver that suits one large component, judged by the band it can be brought into."""
    from scipy.sparse.csgraph import reverse_cuthill_mckee
    from scipy.sparse.linalg import gmres

    size, linked = K.shape[0], (abs(K) + abs(K.T)).tocsr()
    place = reverse_cuthill_mckee(linked, symmetric_mode=True).argsort()
    widths = place - np.minimum.reduceat(place[linked.indices], linked.indptr[:-1])
    work = np.square(widths, dtype=float).sum()
    if is_sparse(size, K.nnz) and work < min(size**3 / 100, limits.LU_WORK):
        return _in_order(K, reorder=True)
    if size <= limits.DENSE_NODES:
        return _dense(K.toarray())

    def iterate(right: Floats, transposed: bool) -> Floats:
        X = np.zeros_like(right)
        for k in np.flatnonzero(right.any(axis=0)):
            scale = np.abs(right[:, k]).max()
            x, failed = gmres(
                K.T if transposed else K, right[:, k] / scale, rtol=1e-12, restart=30, maxiter=20
            )
            if failed:
                raise tg.LimitError(
                    f"A cyclic component of {size:,} nodes is too entangled to factorise, and its "
                    "feedback is too strong for iteration. Ask for nodes that do not depend on it."
                )
            X[:, k] = x * scale
        return X

    return iterate
