"""Entries of the LAN covariance and their gradient, from rows of A = (I − B)⁻¹."""

from __future__ import annotations

from functools import cached_property

import numpy as np

import trekgraph as tg
from trekgraph_plugins.solvers.entries import Indices
from trekgraph_plugins.solvers.floats.accuracy import EPS, norm
from trekgraph_plugins.solvers.floats.arrays import Floats, dots, unit_columns
from trekgraph_plugins.solvers.sparse.iteration import Block, Iteration, Slopes
from trekgraph_plugins.solvers.sparse.probe import GONE, Probe, draw
from trekgraph_plugins.solvers.sparse.products import Resolvent, Stalled

#: The bound on the error at which a row is done. The truth is about a thirtieth of it.
_DONE = 1e-15
#: Below this correlation, iteration gives an entry fewer digits of its own than factors do.
_FAINT = 1e-7


class IterativeLan(Iteration):
    """Σ = A Ω Aᵀ."""

    def __init__(self, model: tg.Model) -> None:
        super().__init__(model, model.drift.off_diagonal())
        self._K = Resolvent(self.M, 1.0)

    @cached_property
    def _probe(self) -> Probe:
        """Draws of X. If I − B were singular, about a unit of the noise would be left over."""
        X, is_gone = self._send(self.spread)
        # Faint noise can be lost in the rounding of strong noise, which even noise is not.
        if not (is_gone or (np.ptp(self.spread) and self._send(np.ones(self.M.size))[1])):
            raise Stalled("I − B is singular, or nearly")
        return Probe(X)

    def _send(self, spread: Floats) -> tuple[Floats, bool]:
        def excess(missed: Floats) -> float:
            return norm(missed / spread[:, None]) / GONE

        X, missed = self._K.refine(draw(spread)[0], excess)
        return X, excess(missed) <= 1

    @cached_property
    def _weight(self) -> Floats:
        """The size of the terms in each node's equation."""
        spread = self._probe.spread()
        return np.asarray(abs(self.M.csr) @ spread + spread)

    def doubt(self) -> str:
        return self._probe.doubt

    def block(self, at: Indices) -> Block:
        return self._rows(at)[1]

    def slopes(self, at: Indices, W: Floats) -> Slopes:
        Y, block = self._rows(at)
        spread, sources = block.spread, self.noise(Y)
        sizes = self._weight[:, None] * spread  # of the terms in the equations for Σ's columns

        def excess(missed: Floats) -> float:
            return float(np.abs(missed / sizes).max()) / _DONE

        Z, missed = self._K.refine(sources, excess)
        left, both = Y @ W, Y @ (W + W.T)
        scale = float(spread @ np.abs(W) @ spread)
        gain = 4 * float((np.abs(Y) * self._weight[:, None] / spread).max())
        error = gain * (block.error + excess(missed) * _DONE) * scale
        return Slopes(
            lambda rows, columns: dots(both, Z, rows, columns) * (rows != columns),
            lambda rows, columns: dots(left, Y, rows, columns),
            error,
            scale,
        )

    def _rows(self, at: Indices) -> tuple[Floats, Block]:
        """These rows of A as columns, and their block of Σ."""
        probe, units = self._probe, unit_columns(self.M.size, at)
        spread = probe.spread(at)
        Y, missed = self._K.refine(
            units,
            lambda missed: float((probe.size(missed) / spread).max()) / _DONE,
            transposed=True,
        )
        matrix = self.noise(Y).T @ Y
        spread = self.deviations(matrix, at, probe)
        if (np.abs(matrix) < _FAINT * np.outer(spread, spread)).any() and self.M.factors_cheaply:
            raise Stalled("factors are cheap, and give a faint entry more digits")
        # A row that misses r is off by Aᵀr, whose variance is rᵀΣr.
        squares = np.square(Y / spread)
        rounding = 4 * np.sqrt(np.square(self._weight) @ squares) + np.square(self.spread) @ squares
        error = float((2 * probe.size(missed) / spread + 4 * EPS * rounding).max())
        residual = norm(missed) / norm(Y) / (1 + np.abs(self.M.csr.data).max(initial=0))
        return Y, self.finish(matrix, spread, residual, error)
