"""Bring a drift matrix to triangular form, one component at a time, and solve with it."""

from bisect import bisect_left
from copy import copy
from functools import cached_property

import numpy as np
from scipy.linalg.blas import dsyr2k, dsyrk, dtrmm
from scipy.linalg.lapack import dgebal, dgees

import trekgraph as tg
from trekgraph_plugins.solvers.entries import Indices
from trekgraph_plugins.solvers.floats.accuracy import out_of_range
from trekgraph_plugins.solvers.floats.arrays import (
    Floats,
    add_transpose,
    block,
    dense,
    is_sparse,
    operator,
    product,
    symmetrize,
)
from trekgraph_plugins.solvers.floats.triangular import Triangular


class Schur:
    """−M = V T V⁻¹ with T quasi upper triangular.

    V has a block for each cyclic component, so entries without a trek stay exactly zero, and an
    acyclic model is only reordered. Every matrix here has node k at `place[k]`.
    """

    def __init__(self, model: tg.Model) -> None:
        drift = model.drift
        self.model, self.parts = model, drift.components
        self.order, self.place, size = self.parts.order, self.parts.place, drift.size
        M = dense(drift, self.place)
        self.M = operator(drift, self.place) if is_sparse(size, len(drift.values)) else M
        self.T = T = -M if self.M is M else np.negative(M, out=M)
        self._bases: list[tuple[slice, Floats, Floats]] = []
        cuts = set(self.parts.layers)
        for span in self.parts.cyclic():
            a, b = span.start, span.stop
            T[span, span], V, inverse, turning = _decompose(T[span, span])
            if a:
                T[:a, span] = product(T[:a, span], V)
            if b < size:
                T[span, b:] = product(inverse, T[span, b:])
            self._bases.append((span, V, inverse))
            # LAPACK lists the eigenvalue with the positive imaginary part of each pair first.
            cuts.update([k for k, part in enumerate(turning, a) if part >= 0], [b])
        self._triangular = Triangular(T, sorted(cuts))
        #: The real parts of the eigenvalues of −M.
        self.rates: list[float] = T.diagonal().tolist()
        #: Whether any change of basis is needed.
        self.is_cyclic = bool(self._bases)

    @cached_property
    def transposed(self) -> "Schur":
        """The form of Mᵀ, to solve with: Tᵀ is upper triangular when the nodes are reversed."""
        size, other = len(self.T), copy(self)
        other.order, other.place = self.order[::-1], size - 1 - self.place
        is_full = isinstance(self.M, np.ndarray)
        other.M = _flip(self.M) if is_full else operator(self.model.drift.T, other.place)
        other.T = _flip(self.T)
        other._bases = [
            (slice(size - span.stop, size - span.start), _flip(inverse), _flip(V))
            for span, V, inverse in self._bases
        ]
        cuts = [size - cut for cut in reversed(self._triangular.cuts)]
        other._triangular = Triangular(other.T, cuts)
        return other

    def solve(self, X: Floats, *, symmetric: bool = True) -> Floats:
        """Overwrite X with the Y of M Y + Y Mᵀ + X = 0. Every rate must be positive."""
        whole = slice(0, len(X))
        for span, _, inverse in self._bases:
            _transform(X, span, inverse, symmetric)
        if symmetric:
            self._triangular.lyapunov(X, whole)
        else:
            self._triangular.sylvester(X, whole, whole)
        for span, V, _ in self._bases:
            _transform(X, span, V, symmetric)
        return symmetrize(X) if symmetric and self._bases else X

    def of_component(self, rows: Indices) -> tuple[Floats, Floats, Floats]:
        """The form of M on one cyclic component, as `tg.stability` takes it."""
        found = bisect_left(self._bases, self.place[rows[0]], key=lambda basis: basis[0].start)
        span, V, inverse = self._bases[found]
        # A row of V is one of Q times a power of two, and a column of V⁻¹ is that row over it.
        k, nodes = np.abs(V).argmax(axis=1), np.arange(len(V))
        units = np.sqrt(np.abs(V[nodes, k])) / np.sqrt(np.abs(inverse[k, nodes]))
        return -self.T[span, span], V / units[:, None], units


def _decompose(A: Floats) -> tuple[Floats, Floats, Floats, list[float]]:
    """T, V and V⁻¹ with A = V T V⁻¹, and the imaginary parts of the eigenvalues."""
    rates = [abs(rate) for rate in A.diagonal().tolist()]
    if max(rates) > 1e4 * min(rates) and rates != sorted(rates, reverse=True):
        # The QR algorithm keeps small eigenvalues best when the large entries come first.
        order = np.argsort(rates)[::-1]
        T, V, inverse, turning = _decompose(block(A, order))
        return T, V[order.argsort()], inverse[:, order.argsort()], turning
    # Balancing, by powers of two, keeps the units of the nodes out of the rounding errors.
    balanced, _, _, scale, _ = dgebal(A, 1, 0)
    room = max(3, 130 * (len(A) > 32)) * len(A)  # enough for LAPACK's blocked code
    T, _, _, turning, Q, _, info = dgees(_unsorted, balanced, lwork=room, overwrite_a=True)
    if info:
        raise out_of_range()
    inverse = Q.T / scale
    Q *= scale[:, None]
    return T, Q, inverse, turning.tolist()


def _flip(A: Floats) -> Floats:
    return A.T[::-1, ::-1].copy()


def _unsorted(real: float, imaginary: float) -> bool:
    return False


def _transform(X: Floats, span: slice, V: Floats, symmetric: bool) -> None:
    """Multiply these rows by V, and these columns by Vᵀ."""
    if not (symmetric and len(V) == len(X) > 100):
        X[span] = product(V, X[span])
        X[:, span] = product(X[:, span], V.T)
        return
    # BLAS fills one triangle of a symmetric product: a quarter of the work for a diagonal X, and
    # three quarters for any X = U + Uᵀ with U triangular.
    if np.count_nonzero(X) == np.count_nonzero(X.diagonal() > 0):
        half = np.multiply(V, np.sqrt(X.diagonal()), order="C")
        X.T[...] = dsyrk(1.0, half.T, trans=1, c=X.T, overwrite_c=True)
    else:
        X.flat[:: len(X) + 1] /= 2
        V = np.asfortranarray(V)
        half = dtrmm(1.0, X.T, V, side=1)
        X.fill(0)
        X.T[...] = dsyr2k(1.0, half, V, c=X.T, overwrite_c=True)
    add_transpose(X).flat[:: len(X) + 1] /= 2
