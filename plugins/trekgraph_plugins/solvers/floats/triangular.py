"""Solve T X + X Tᵀ = R for a quasi upper triangular T, by halving until the work is products.

This is the recursive blocking of Jonsson and Kågström's RECSY. Where a block of T is diagonal, as
on a layer of an acyclic graph, its equations are divisions.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence

import numpy as np
from scipy.linalg.lapack import dtrsyl

from trekgraph_plugins.solvers.floats.arrays import (
    SMALL_PRODUCT,
    Floats,
    Operator,
    add_transpose,
    product,
    sparse,
    symmetrize,
)

#: The largest side of a block that is left to LAPACK's unblocked solver.
LEAF = 40


class Triangular:
    """The equation for one T. Between two neighbours in `cuts`, T is diagonal or a 2 × 2 block."""

    def __init__(self, T: Floats, cuts: Sequence[int]) -> None:
        self.T, self.cuts = T, cuts
        self._links: dict[tuple[int, int], Operator] = {}

    def lyapunov(self, X: Floats, span: slice) -> None:
        """Overwrite the symmetric X[span, span] with the solution for that block of T."""
        cut = self._cut(span)
        if cut is None or span.stop - span.start <= LEAF:
            self.sylvester(X, span, span)
            symmetrize(X[span, span])
            return
        head, tail = slice(span.start, cut), slice(cut, span.stop)
        link = self._link(head, tail, span.stop - span.start)
        self.lyapunov(X, tail)
        X[head, tail] -= product(link, X[tail, tail])
        self.sylvester(X, head, tail)
        X[tail, head] = X[head, tail].T
        X[head, head] -= add_transpose(product(link, X[tail, head]))
        self.lyapunov(X, head)

    def sylvester(self, X: Floats, rows: slice, columns: slice) -> None:
        """Overwrite R = X[rows, columns] with the Y of A Y + Y Bᵀ = R, for those blocks of T."""
        A, B, R = self.T[rows, rows], self.T[columns, columns], X[rows, columns]
        height, width = R.shape
        if height <= LEAF and width <= LEAF:
            Y, scale, info = dtrsyl(A, B, R, "N", "T")
            # LAPACK alters a divisor that is small beside the whole block, and scales a large
            # solution. Smaller blocks need neither.
            if scale == 1 and not info:
                R[...] = Y
                return
        across, down = self._cut(rows), self._cut(columns)
        if across is None and down is None:
            if _is_diagonal(A) and _is_diagonal(B):
                R /= A.diagonal()[:, None] + B.diagonal()
                return
            if height <= 2 and width <= 2:
                R[...] = _by_kronecker(A, B, R)
                return
            across = rows.start + height // 2 if height > 2 else None
            down = columns.start + width // 2 if width > 2 else None
        if across is not None and (down is None or height >= width):
            head, tail = slice(rows.start, across), slice(across, rows.stop)
            self.sylvester(X, tail, columns)
            X[head, columns] -= product(self._link(head, tail, width), X[tail, columns])
            self.sylvester(X, head, columns)
        else:
            head, tail = slice(columns.start, down), slice(down, columns.stop)
            self.sylvester(X, rows, tail)
            X[rows, head] -= product(self._link(head, tail, height), X[rows, tail].T).T
            self.sylvester(X, rows, head)

    def _link(self, head: slice, tail: slice, width: int) -> Operator:
        """T[head, tail], in sparse form where that is the faster for so many columns."""
        link, key = self.T[head, tail], (head.start, tail.stop)
        if link.size * width < SMALL_PRODUCT:
            return link
        if key not in self._links:
            present = link != 0
            if np.count_nonzero(present) < link.size / 12:
                rows, columns = np.divmod(np.flatnonzero(present), link.shape[1])
                starts = np.searchsorted(rows, np.arange(len(link) + 1))
                self._links[key] = sparse((link[rows, columns], columns, starts), link.shape)
        return self._links.setdefault(key, link)

    def _cut(self, span: slice) -> int | None:
        """The cut nearest to the middle of the span, if it has one inside."""
        cuts, middle = self.cuts, (span.start + span.stop) // 2
        first, last = bisect_right(cuts, span.start), bisect_left(cuts, span.stop) - 1
        if first > last:
            return None
        k = bisect_left(cuts, middle, first, last)
        return cuts[k - 1] if k > first and middle - cuts[k - 1] < cuts[k] - middle else cuts[k]


def _is_diagonal(piece: Floats) -> bool:
    return len(piece) != 2 or not (piece[0, 1] or piece[1, 0])


def _by_kronecker(A: Floats, B: Floats, R: Floats) -> Floats:
    system = np.kron(A, np.eye(len(B))) + np.kron(np.eye(len(A)), B)
    try:
        return np.asarray(np.linalg.solve(system, R.ravel()), float).reshape(R.shape)
    except np.linalg.LinAlgError:
        return np.full(R.shape, np.nan)
