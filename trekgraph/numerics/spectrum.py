"""Certificates of stability from a Schur form, and the eigenvalues that such a form can vouch for.

Computed eigenvalues prove nothing: far from a normal matrix, rounding carries them across the axis.
But if AX + XAᵀ is negative definite, A is stable exactly when X is positive definite (Lyapunov's
inertia theorem), and that can be checked with room for every rounding error.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import schur
from scipy.linalg.lapack import dgebal, dposv, dpotrf, dtrsen, dtrsyl

from trekgraph.numerics.dominance import EPS, Floats


class Form(NamedTuple):
    """B = Q T Qᵀ, where B is a matrix in other units of its nodes, divided by `unit`."""

    B: Floats
    T: Floats
    Q: Floats
    unit: float

    def is_stable(self) -> bool | None:
        """The verdict, or None if rounding leaves the certificate in doubt."""
        size, identity = len(self.T), np.eye(len(self.T))
        # An unstable matrix is moved part of the way back, to take any eigenvalue off the axis.
        shift = max(0.0, 0.618 * self.T.diagonal().max())
        T, B = self.T - shift * identity, self.B - shift * identity
        X = self.Q @ _sylvester(T, T, -identity) @ self.Q.T
        X += X.T
        flow, sizes, weights = B @ X, np.abs(X), np.abs(B) + shift * identity
        terms = weights @ sizes.sum(axis=1) + sizes @ weights.sum(axis=0)
        missed = np.abs(flow + flow.T + 2 * identity).sum(axis=1) + (size + 4) * EPS * terms
        if not missed.max() < 1:
            return None
        if dpotrf(X)[1]:
            return False
        return None if shift else True

    def rightmost(self, *, on_axis: bool = False) -> complex | None:
        """The eigenvalue furthest right, to the digits that are sure, up to six; None for too few.

        Its real part is taken for zero only if an eigenvalue is known to lie on the axis.
        """
        T, size = self.T, len(self.T)
        k = int(T.diagonal().argmax())
        pair = T[k : k + 2, k : k + 2]
        turning = math.sqrt(abs(pair[0, 1] * pair[1, 0])) if len(pair) == 2 else 0.0
        *_, steadiness, _, failed = dtrsen(np.arange(size) == k, T, T, "E", 0, lwork=4 * size)
        error = 4 * EPS * np.linalg.norm(T) / steadiness if steadiness and not failed else math.inf

        def sure(part: float, error: float) -> float | None:
            if not abs(part) > 100 * error:
                return None
            return float(f"{part * self.unit:.{int(min(6, math.log10(abs(part) / error)))}g}")

        real = 0.0 if on_axis and abs(T[k, k]) < size * error < 1e-9 else sure(T[k, k], error)
        if turning:  # a pair that is nearly one double eigenvalue moves further
            error *= max(1, np.abs(pair[[0, 1], [1, 0]]).max() / turning)
        imaginary = sure(turning, error) if turning else 0.0
        return None if real is None or imaginary is None else complex(real, imaginary)


def forms(A: Floats, known: tuple[Floats, Floats, Floats] | None = None) -> Iterator[Form]:
    """Schur forms of A: the `known` T, Q and units, or LAPACK's; then one in the best units."""
    units = known[2] if known else dgebal(A, 1, 0)[3]
    first = np.rint(np.log2(units)).astype(int)
    yield _form(A, first, known)
    best = _balance(A, first)
    if np.ptp(best - first) > 4:
        yield _form(A, best, None)


def _form(A: Floats, powers: NDArray[np.int_], known: tuple[Floats, ...] | None) -> Form:
    B = np.ldexp(A, powers - powers[:, None])
    unit = math.ldexp(0.5, math.frexp(np.abs(B).max())[1])
    B /= unit
    T, Q = (known[0] / unit, known[1]) if known else schur(B)
    return Form(B, T, Q, unit)


def _balance(A: Floats, start: NDArray[np.int_]) -> NDArray[np.int_]:
    """The units, as powers of two, in which A has the least norm, and so is nearest to normal.

    LAPACK moves one node at a time, and sees nothing to gain along a chain. Newton's method moves
    all at once, from the units that make the edges most alike in size if those are better.
    """
    size, (rows, columns) = len(A), np.nonzero(A - np.diag(A.diagonal()))
    logs = np.log(np.abs(A[rows, columns]))

    def cost(x: Floats) -> float:
        return float(np.logaddexp.reduce(2 * (logs + x[columns] - x[rows])))

    def step(weights: Floats, excess: Floats) -> Floats:
        laplacian = np.zeros((size, size))
        laplacian[rows, columns] = -weights
        laplacian += laplacian.T
        laplacian[np.diag_indices(size)] = 1e-14 - (1 + 1e-12) * laplacian.sum(axis=1)
        pull = np.bincount(rows, excess, size) - np.bincount(columns, excess, size)
        return np.asarray(dposv(laplacian, pull)[1])

    x: Floats = np.multiply(start, math.log(2), dtype=float)
    x = min(x, step(np.ones(len(logs)), logs), key=cost)
    for _ in range(30):
        now = cost(x)
        squares = np.exp(2 * (logs + x[columns] - x[rows]) - now)
        move = step(squares, squares / 2)
        x = min([x, *(x + length * move for length in (8, 2, 1, 1 / 4, 1 / 32))], key=cost)
        if cost(x) > now - 1e-6:
            break
    return np.asarray(np.rint((x - x[0]) / math.log(2)), int)


def _sylvester(A: Floats, B: Floats, R: Floats) -> Floats:
    """X with AX + XBᵀ = R for quasi triangular A and B, by halving: LAPACK alone is too slow."""
    if len(A) < len(B):
        return _sylvester(B, A, R.T).T
    if len(A) <= 64:
        return np.asarray(dtrsyl(A, B, R, "N", "T")[0])
    k = len(A) // 2 + bool(A[len(A) // 2, len(A) // 2 - 1])
    lower = _sylvester(A[k:, k:], B, R[k:])
    return np.vstack([_sylvester(A[:k, :k], B, R[:k] - A[:k, k:] @ lower), lower])
