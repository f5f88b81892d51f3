"""Products and linear solves with a sparse matrix, within a budget of work."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import coo_array, diags_array
from scipy.sparse.linalg import LinearOperator, splu

import trekgraph as tg
from trekgraph import limits
from trekgraph_plugins.solvers.floats.accuracy import norm
from trekgraph_plugins.solvers.floats.arrays import Floats
from trekgraph_plugins.solvers.floats.substitution import band_work, by_gmres

#: A factorisation is cheap at this many multiplications for each entry of the matrix.
_CHEAP = 1e4
#: So many rows of a few vectors stay in the processor's cache.
_PANEL = 2**17


class Stalled(Exception):
    """The iteration has been given up. The message is the cause, as a clause."""


def cost(weights: tg.Weights) -> int:
    """The work of a product with one vector, and of the sums and calls that go with it."""
    return len(weights.values) + 5 * weights.size + 10_000


def both_ways(matrix: Any) -> tuple[Any, Any]:
    """The matrix and its transpose, in the form that multiplies fastest.

    A huge one goes a panel of columns at a time. Otherwise nearly every entry of an entangled
    graph waits for the memory.
    """
    if matrix.shape[0] > 2 * _PANEL:
        entries = matrix.tocoo()
        order = np.argsort((entries.col // _PANEL).astype(np.uint16), kind="stable")
        rows, columns = (x.astype(np.int32)[order] for x in (entries.row, entries.col))
        matrix = coo_array((entries.data[order], (rows, columns)), matrix.shape)
    return matrix, matrix.T


class Matrix:
    """A sparse matrix that counts the work done with it, in entries read."""

    def __init__(self, weights: tg.Weights) -> None:
        self.csr, self.diagonal, self.size = weights.sparse(), weights.diagonal(), weights.size
        self.cost, self.allowance = cost(weights), 0.0

    def spend(self, work: float) -> None:
        """Count this work against the allowance."""
        self.allowance -= work
        if self.allowance < 0:
            raise Stalled("it converges too slowly")

    def times(self, X: Floats, *, transposed: bool = False) -> Floats:
        """The product with these columns."""
        self.spend(self.cost * X.size / self.size)
        return np.asarray(self._both_ways[transposed] @ X)

    @cached_property
    def _both_ways(self) -> tuple[Any, Any]:
        return both_ways(self.csr)

    @cached_property
    def factoring(self) -> float:
        """About the multiplications of a factorisation."""
        return band_work(self.csr)

    @property
    def factors_cheaply(self) -> bool:
        """Whether a sparse factorisation beats iteration, as on a ring or a grid."""
        return self.factoring <= min(_CHEAP * self.csr.nnz, self.size**3 / 100, limits.LU_WORK)


class Resolvent:
    """Solves with p − M: by Jacobi's iteration, by GMRES or by factors, whichever first works."""

    def __init__(self, M: Matrix, p: float, *, factored: bool = False) -> None:
        self.M, self.p = M, p
        self._pivots = (p + np.abs(M.diagonal))[:, None]
        self._methods = [self._by_jacobi, self._by_gmres, self._by_factors][2 * factored :]

    def times(self, X: Floats, *, transposed: bool = False) -> Floats:
        """(p − M) X."""
        product = self.M.times(X, transposed=transposed)
        return np.subtract(self.p * X, product, out=product)

    def solve(self, right: Floats, share: float, *, transposed: bool = False) -> Floats:
        """A solution that misses about this share of the right-hand side."""
        share = min(max(share, 1e-13), 1e-2)
        while (X := self._methods[0](right, share, transposed)) is None:
            del self._methods[0]
        return X

    def refine(
        self, right: Floats, excess: Callable[[Floats], float], *, transposed: bool = False
    ) -> tuple[Floats, Floats]:
        """A solution and what it misses, corrected until the `excess` of that is 1 or stays put."""
        X, missed, now = np.zeros_like(right), right, max(excess(right), 1)
        for _ in range(8):
            X += self.solve(missed, 0.2 / now, transposed=transposed)
            missed = right - self.times(X, transposed=transposed)
            now, before = excess(missed), now
            if not 1 < now < before / 10:
                break
        return X, missed

    def _by_jacobi(self, right: Floats, share: float, transposed: bool) -> Floats | None:
        X, missed, sizes = np.zeros_like(right), right.copy(), [norm(right)]
        while not sizes[-1] <= share * sizes[0]:
            if len(sizes) > 20 and not sizes[-1] < 0.3 * sizes[-11]:
                return None
            step = missed / self._pivots
            X += step
            missed -= self.times(step, transposed=transposed)
            sizes.append(norm(missed))
        return X

    def _by_gmres(self, right: Floats, share: float, transposed: bool) -> Floats | None:
        def apply(x: Floats) -> Floats:
            self.M.spend(20 * len(x) + 50_000)  # for keeping the basis orthogonal
            return self.times(x.reshape(-1, 1) / self._pivots, transposed=transposed)

        if self.M.factors_cheaply:
            return None
        X = by_gmres(LinearOperator(self.M.csr.shape, apply, dtype=float), right, max(share, 1e-10))
        return None if X is None else X / self._pivots

    def _by_factors(self, right: Floats, share: float, transposed: bool) -> Floats:
        factors = self._factors
        self.M.spend(factors.nnz * right.shape[1])
        return np.ascontiguousarray(factors.solve(right, "T" if transposed else "N"))

    @cached_property
    def _factors(self) -> Any:
        if self.M.factoring > limits.LU_WORK:
            raise Stalled("its feedback is too strong, and its graph too entangled to factorise")
        self.M.spend(self.M.factoring / 5)
        shifted = (diags_array(np.full(self.M.size, self.p)) - self.M.csr).tocsc()
        try:
            # The symmetric order is quicker, but fills in without end if pivots leave the diagonal.
            if (abs(shifted).sum(axis=0) > 5 * np.abs(shifted.diagonal())).any():
                return splu(shifted)
            return splu(shifted, "MMD_AT_PLUS_A", 0.01, options={"SymmetricMode": True})
        except RuntimeError:
            raise Stalled("it meets a singular matrix") from None
