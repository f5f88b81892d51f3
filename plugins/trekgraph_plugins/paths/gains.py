"""The gains of whole paths in floats, and their inner products with an estimate of the error."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from trekgraph_plugins.paths.component import Component
from trekgraph_plugins.paths.grid import Complexes, Floats, Grid
from trekgraph_plugins.paths.parts import Side, Visit

#: About how many values of gains are kept for reuse, in each of two caches.
_KEPT = 1_000_000
#: The rounding in an inner product, as a share of the sum of the sizes of its terms.
ROUNDING = 1e-15


class Product(NamedTuple):
    """An inner product and its error, in units of the two norms, whose logs sum to `scale`."""

    value: float
    error: float
    scale: float


class Gains:
    """Logarithms of gains on one grid. A whole path's gain includes `root`, for the weights."""

    def __init__(self, grid: Grid, diagonal: Floats, components: dict[int, Component]) -> None:
        self.grid, self.diagonal, self.components = grid, diagonal, components
        self.root: Complexes = np.log(grid.weights).astype(complex) / 2
        kept = min(_KEPT // len(grid.points), 20_000)
        #: About how many microseconds have gone into the gains of components.
        self.work = 0.0
        self.of_visit = lru_cache(kept)(self._of_visit)
        self._of_loop = lru_cache(kept)(lambda loop: -np.log(grid.points - loop))
        self._unit = lru_cache(kept)(self._find_unit)

    def _of_visit(self, visit: Visit) -> Complexes:
        component, rows = self.components[visit[0]], visit[1]
        self.work += component.work(len(rows), self.grid)
        return component.gain(rows, self.grid)

    def of_single(self, row: int) -> Complexes:
        """The gain of a node that lies on no cycle."""
        return np.asarray(self._of_loop(self.diagonal[row]))

    def product(self, left: Side, right: Side) -> Product:
        """The inner product of the gains of two paths."""
        (f, f_twin, f_size, a), (g, g_twin, g_size, b) = self._unit(left), self._unit(right)
        value = float(f.dot(g))
        error = abs(value - f_twin.dot(g_twin)) + ROUNDING * f_size.dot(g_size) + 1e-280
        return Product(value, float(error), a + b)

    @np.errstate(all="ignore")
    def _find_unit(self, side: Side) -> tuple[Floats, Floats, Floats, float]:
        """A gain of norm 1 as pairs of reals, its twin, its sizes, and the log of its norm."""
        terms = [self.root, *map(self.of_single, side.singles), *map(self.of_visit, side.visits)]
        # Along the last axis NumPy adds pairwise, so a long path loses no more than a short one.
        logs = sum(terms[1:], terms[0]) if len(terms) < 16 else np.stack(terms, 1).sum(axis=1)
        main, twin = self.grid.halves
        values = np.exp(logs - (peak := float(logs.real.max())))
        values /= (norm := np.linalg.norm(values[main]))
        scale = peak + float(np.log(norm))
        sizes = np.abs(values[main]) * math.sqrt(1 + abs(scale) / 10)
        return values[main].view(float), values[twin].view(float), sizes, scale
