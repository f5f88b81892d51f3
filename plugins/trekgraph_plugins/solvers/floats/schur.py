"""Bring a drift matrix to triangular form, one component at a time, and solve with it."""

from copy import copy
from functools import cached_property

import numpy as np
from scipy.linalg.blas import dsyr2k, dsyrk, dtrmm
from scipy.linalg.lapack import dgebal, dgees, dtrsen

import trekgraph as tg
from trekgraph_plugins.solvers import refusals
from trekgraph_plugins.solvers.entries import names
from trekgraph_plugins.solvers.exact.stability import MAX_DECIDED, is_stable
from trekgraph_plugins.solvers.floats.accuracy import EPS, USE_EXACT, norm, out_of_range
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

#: An eigenvalue this small beside its component cannot be told from zero.
_NOISE = 4 * EPS
#: An eigenvalue this large beside its component is clear of the rounding in a normal matrix.
_CLEAR = 1e-6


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

    @property
    def is_cyclic(self) -> bool:
        """Whether any change of basis is needed."""
        return bool(self._bases)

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

    def flow(self, X: Floats) -> Floats:
        """M X + X Mᵀ, for a symmetric X."""
        return add_transpose(product(self.M, X))

    def check_margin(self) -> None:
        """Raise if a component is unstable although rounding made it look stable."""
        for span in self.parts.cyclic():
            rows, piece = self.parts.order[span], self.T[span, span]
            margin = piece.diagonal().min() / norm(piece)
            if len(rows) > MAX_DECIDED:
                if margin < _NOISE:
                    raise refusals.unstable(self.model, rows, self._eigenvalue(span), sure=False)
            elif margin < _CLEAR and not is_stable(self.model, rows):
                raise refusals.unstable(self.model, rows, self._eigenvalue(span))

    def instability(self) -> tg.TrekgraphError:
        """The error for a rate that is not positive."""
        span = self._worst()
        rows, eigenvalue = self.parts.order[span], self._eigenvalue(span)
        if len(rows) > MAX_DECIDED:
            sure = eigenvalue.real > 0 and not self.may_be_misled()
            return refusals.unstable(self.model, rows, eigenvalue, sure=sure)
        if len(rows) == 1 or not is_stable(self.model, rows):
            return refusals.unstable(self.model, rows, eigenvalue)
        return tg.AccuracyError(
            f"Rounding decides whether M is stable on {names(self.model, rows)}, so "
            f"floats cannot give the covariance; {USE_EXACT}."
        )

    def may_be_misled(self) -> bool:
        """Whether rounding can have carried the rightmost eigenvalue far across the axis.

        It can where a component is far from normal, as a long chain with a little backflow is.
        """
        span = self._worst()
        piece = self.T[span, span]
        growth, size, room = -piece.diagonal().min(), norm(piece), 4 * len(piece)
        if len(piece) == 1 or growth <= _CLEAR * size:
            return False
        chosen = np.arange(len(piece)) == piece.diagonal().argmin()
        *_, steadiness, _, failed = dtrsen(chosen, piece, piece, job="E", wantq=0, lwork=room)
        return bool(failed or growth * steadiness < len(piece) * _NOISE * size)

    def _worst(self) -> slice:
        """The component with the least rate."""
        k = self.rates.index(min(self.rates))
        return next((s for s in self.parts.cyclic() if s.start <= k < s.stop), slice(k, k + 1))

    def _eigenvalue(self, span: slice) -> complex:
        """The rightmost eigenvalue of an unstable component, without the noise around zero."""
        piece = self.T[span, span]
        k = int(piece.diagonal().argmin())
        pair = piece[k : k + 2, k : k + 2]
        turning = np.sqrt(abs(pair[0, 1])) * np.sqrt(abs(pair[1, 0])) if len(pair) == 2 else 0
        growth = -piece[k, k]
        return complex(growth if growth > _NOISE * norm(piece) else 0, turning)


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
