"""How large a term can become once a side has reached a node. All sizes are logarithms.

Adding a node v to a path multiplies its gain by a pivot, the entry (v, v) of (s − M₋ₚ)⁻¹. In a
component where diag |s − M| − |N| has a positive inverse, that inverse bounds every pivot and
every sum over paths, so the prospects are true bounds. Elsewhere they are estimates, taken from
the exact sum over all the paths that lead on.
"""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

import trekgraph as tg
from trekgraph_plugins.paths.component import Component
from trekgraph_plugins.paths.gains import Gains
from trekgraph_plugins.paths.grid import AT_ONE, Floats
from trekgraph_plugins.paths.parts import Parts

#: The products of an edge and a point that may go into tightening the bounds of one component.
_TIGHTENING = 5e7


class Links:
    """For each row of a matrix, the columns of its entries and the logarithms of their weights."""

    def __init__(self, matrix: tg.Weights) -> None:
        starts = np.searchsorted(matrix.rows, np.arange(matrix.size + 1)).tolist()
        logs = np.log(matrix.values.astype(complex))
        self.ends = [matrix.columns[a:b] for a, b in pairwise(starts)]
        self.logs = [logs[a:b] for a, b in pairwise(starts)]

    def best(self, row: int, sizes: Floats) -> Floats:
        """At each point, the largest product of an entry of the row and the size at its column."""
        products = sizes[self.ends[row]] + self.logs[row].real[:, None]
        return np.asarray(products.max(axis=0, initial=-np.inf))


class Prospects:
    """The prospects of the sides of a model in floats. `sure` says whether they are bounds."""

    def __init__(self, parts: Parts, noise: tg.Weights, gains: Gains) -> None:
        self.parts, self.gains, grid = parts, gains, gains.grid
        edges = parts.matrix.off_diagonal()
        self.parents, self.children, self.tops = Links(edges), Links(edges.T), Links(noise)
        #: For each node and point, the bound on its pivots, or their usual size.
        self.pivots: Floats = np.abs(grid.points - gains.diagonal[:, None])
        self._inverses: dict[int, Floats] = {}
        for part, component in gains.components.items():
            coupling = np.abs(component.matrix)
            np.fill_diagonal(coupling, 0)
            least = np.abs((grid is AT_ONE) - component.matrix.diagonal())
            if (inverse := _positive_inverse(np.diag(least) - coupling)) is not None:
                self._inverses[part] = inverse
                self.pivots[component.rows] -= least[:, None]
                self.pivots[component.rows] += 1 / inverse.diagonal()[:, None]
            else:
                looping = np.sqrt((coupling * coupling.T).sum(axis=1)) + coupling.max(axis=1) / 4
                self.pivots[component.rows] = np.hypot(self.pivots[component.rows].T, looping).T
        self.pivots = -np.log(self.pivots)
        self.sure = len(self._inverses) == len(gains.components)

    def toward(self, end: int) -> Floats:
        """For each node, the most that the rest of a trek can bring: up, over a top, down to `end`.

        The node's own pivot counts, and so does one square root of the weights of the grid.
        """
        sizes = np.full(self.pivots.shape, -np.inf)
        sizes[end] = self.gains.root.real
        down = self._spread(sizes, downward=True)
        over = np.array([self.tops.best(row, down) for row in range(len(down))])
        return self._spread(over, downward=False)

    def _spread(self, inputs: Floats, *, downward: bool) -> Floats:
        links = self.children if downward else self.parents
        sizes = np.full(inputs.shape, -np.inf)
        for part in range(len(self.parts.members))[:: -1 if downward else 1]:
            rows = self.parts.members[part]
            for row in rows:
                inputs[row] = np.maximum(inputs[row], links.best(row, sizes))
            if len(rows) == 1:
                sizes[rows[0]] = inputs[rows[0]] + self.pivots[rows[0]]
            elif np.isfinite(inputs[rows]).any():
                component = self.gains.components[part]
                sizes[component.rows] = self._sums(part, inputs[component.rows], downward)
                if part in self._inverses:
                    self._tighten(component, links, inputs, sizes)
        return sizes

    def _sums(self, part: int, inputs: Floats, transposed: bool) -> Floats:
        """The inputs of a component, summed over its paths."""
        component = self.gains.components[part]
        shifts = component.shifts[:, None] * (-1 if transposed else 1)
        peak = (inputs - shifts).max(axis=0)
        scaled = np.exp(inputs - shifts - peak)
        if (inverse := self._inverses.get(part)) is not None:
            sums = (inverse.T if transposed else inverse) @ scaled
        else:
            sums = component.respond(scaled, self.gains.grid, transposed=transposed)
        return np.asarray(np.log(sums + 1e-13 * sums.max(axis=0)) + peak + shifts)

    def _tighten(self, component: Component, links: Links, inputs: Floats, sizes: Floats) -> None:
        """Lower bounds on the sums over paths toward bounds on the largest path."""
        rows = component.rows
        sweep = (np.count_nonzero(component.matrix) + 20 * len(rows)) * (inputs.shape[1] + 100)
        for _ in range(min(len(rows), 1 + int(_TIGHTENING / sweep))):
            before = sizes[rows]
            for row in (rows := rows[::-1]):
                step = np.maximum(inputs[row], links.best(row, sizes)) + self.pivots[row]
                sizes[row] = np.minimum(sizes[row], step)
            if (before[::-1] - sizes[rows]).max() < 1e-3:
                return


def _positive_inverse(matrix: Floats) -> NDArray[np.float64] | None:
    """The inverse of an M-matrix, if a positive vector with a positive image shows it to be one."""
    try:
        inverse = np.abs(np.linalg.inv(matrix))
    except np.linalg.LinAlgError:
        return None
    vector = inverse @ matrix.diagonal()
    return inverse if (matrix @ vector > 1e-6 * matrix.diagonal() * vector).all() else None
