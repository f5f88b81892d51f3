"""Entries of the Lyapunov covariance and their gradient, from an expansion of the adjoint."""

from __future__ import annotations

from functools import cached_property

import numpy as np

import trekgraph as tg
from trekgraph_plugins.solvers.entries import Indices
from trekgraph_plugins.solvers.floats.accuracy import EPS, quietly
from trekgraph_plugins.solvers.floats.arrays import Floats, dots, unit_columns
from trekgraph_plugins.solvers.sparse.expansions import Expansion, Poles, Powers
from trekgraph_plugins.solvers.sparse.iteration import Block, Iteration, Slopes
from trekgraph_plugins.solvers.sparse.products import Stalled

#: The bound on the truncation at which an entry is done. The truth is about a thousandth of it.
_DONE = 1e-12
#: The bound on the rest at which a gradient is. Its error is linear in the rest, not quadratic.
_GRADIENT_DONE = 1e-11


class IterativeLyapunov(Iteration):
    """MΣ + ΣMᵀ + C = 0, by powers where those converge quickly, and otherwise by poles."""

    def __init__(self, model: tg.Model) -> None:
        super().__init__(model, model.drift)

    @cached_property
    def _method(self) -> Powers | Poles:
        try:
            return Powers(self.M, self.spread)
        except Stalled:
            if self.stability.holds is False:
                raise Stalled("M is not stable") from None
            return Poles(self.M, self.spread)

    def doubt(self) -> str:
        return self._method.probe.doubt

    def block(self, at: Indices) -> Block:
        return self._converge(at)[1]

    def slopes(self, at: Indices, W: Floats) -> Slopes:
        terms, block = self._converge(at)
        spread = block.spread
        while (rest := (terms.probe.size(terms.rest) / spread).max()) > _GRADIENT_DONE:
            terms.advance(spread)

        @quietly
        def by_noise(rows: Indices, columns: Indices) -> Floats:
            self.M.allowance, total = np.inf, np.zeros(len(rows))
            for n, partner in terms.partners():
                total += dots(terms.vectors[n], partner @ W.T, rows, columns)
            return total

        @quietly
        def by_drift(rows: Indices, columns: Indices) -> Floats:
            """Through the steps in reverse, which needs no product with Σ."""
            self.M.allowance, total = np.inf, np.zeros(len(rows))
            later = np.zeros_like(terms.rest)
            for n, partner in terms.partners():
                pull, later = terms.back(n, self.noise(partner @ (W + W.T)), later)
                total += dots(terms.vectors[n], pull, rows, columns)
            return total

        scale = float(spread @ np.abs(W) @ spread)
        return Slopes(by_drift, by_noise, (rest + 10 * block.error) * scale, scale)

    def _converge(self, at: Indices) -> tuple[Expansion, Block]:
        """Add vectors until the rest is negligible beside the variances that they give."""
        terms = self._method.expand(unit_columns(self.M.size, at))
        spread = terms.probe.spread(at)
        while True:
            terms.advance(spread)
            if not np.isfinite(truncation := terms.truncation(spread)):
                raise Stalled("its numbers leave the range of floats")
            if truncation > _DONE:
                continue
            matrix, gross = np.zeros((2, len(at), len(at)))
            for n, partner in terms.partners():
                matrix += self.noise(terms.vectors[n]).T @ partner
                if not self.model.noise.is_diagonal:  # its terms can cancel
                    gross += (self.spread[:, None] ** 2 * terms.vectors[n]).T @ partner
            found = self.deviations(matrix, at, terms.probe)
            if terms.truncation(found) <= 10 * _DONE or not (spread > 1e-150).all():
                break
            spread = np.maximum(found, 1e-4 * spread)  # the probe has overrated a variance
        rounding = 2 * terms.slack / found + 8 * EPS * (1 + gross.diagonal() / found**2)
        error = terms.truncation(found) + float(rounding.max())
        return terms, self.finish(matrix, found, terms.residual(), error)
