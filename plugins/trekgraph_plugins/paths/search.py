"""Find the largest terms among path treks that are too many to list.

Two beams grow from the ends of the treks, drawn to the tops whose sums are largest. Their paths
are paired over each top by one matrix product, and the best pairs get their true terms. The beams
are widened until nothing that they cut could matter, or until the budget is spent.
"""

import heapq
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise

import numpy as np

import trekgraph as tg
from trekgraph_plugins.paths.beam import Beam, Path, Sheaf
from trekgraph_plugins.paths.coefficients import Coefficients
from trekgraph_plugins.paths.gains import Gains
from trekgraph_plugins.paths.grid import Floats
from trekgraph_plugins.paths.prospects import Prospects

#: The most values of gains at one length of a beam, and in the prospects of all the nodes.
_WIDEST, _ROOM = 1_000_000, 5_000_000
#: The logarithms of two terms that tie, and of how far an estimate is not trusted to be off.
_TIE, _MARGIN = 1e-9, math.log(1000)


def largest(
    coefficients: Coefficients,
    coefficient: Callable[[tg.Trek], float | Decimal],
    ends: tg.Edge,
    k: int,
    max_length: int | None,
) -> tg.Ranking | None:
    """The k largest terms of a model in floats, or None where floats cannot guide a search."""
    gains = coefficients.gains(1)
    if gains is None or len(gains.grid.points) * len(gains.diagonal) > _ROOM:
        return None
    longest = math.inf if max_length is None else max_length
    with np.errstate(all="ignore"):
        return _Search(coefficients, coefficient, gains, k, longest).run(ends)


@dataclass
class _Search:
    coefficients: Coefficients
    coefficient: Callable[[tg.Trek], float | Decimal]
    gains: Gains
    k: int
    longest: float

    def __post_init__(self) -> None:
        self.model = self.coefficients.model
        self.prospects = Prospects(self.coefficients.parts, self.model.noise, self.gains)
        self.left_to_spend = float(tg.limits.PATH_SEARCH + tg.limits.PATH_SEARCH_PER_TERM * self.k)
        #: The log of the size of each term that has been computed, and of the k largest as a heap.
        self.sizes: dict[tg.Trek, float] = {}
        self.leading: list[float] = []

    @property
    def floor(self) -> float:
        """Only a term above this can change the answer."""
        return self.leading[0] + _TIE if len(self.leading) == self.k else -math.inf

    def run(self, ends: tg.Edge) -> tg.Ranking:
        i, j = map(self.model.index, ends)
        aheads = {end: self.prospects.toward(other) for end, other in {(i, j), (j, i)}}
        width, widest = 8, max(_WIDEST // len(self.gains.grid.points), 8)
        ceiling = math.inf
        while True:
            beams = {end: Beam(self.prospects, aheads[end], end, width) for end in aheads}
            ceiling = min(ceiling, self._round(beams[i], beams[j]))
            if ceiling <= self.floor or self.left_to_spend <= 0 or width >= widest:
                break
            width = min(4 * width, widest)
        treks = heapq.nlargest(self.k, self.sizes, key=lambda t: (self.sizes[t], -t.length))
        if ceiling <= self.floor:
            return tg.Ranking(treks)
        rest = f"could be as large as {math.exp(ceiling):.3g}" if ceiling < 700 else "may be larger"
        return tg.Ranking(
            treks,
            "The path treks are too many to search them all, so these terms are not proved to be "
            f"the largest: one that was not reached {rest}. The sums by source (`by_source`) "
            "cover them all.",
        )

    def _round(self, left: Beam, right: Beam) -> float:
        """Search at one width, and bound the terms that were not computed."""
        beams, sure = {left, right}, self.prospects.sure
        length = 0
        while length < self.longest and (growing := [b for b in beams if self._goes_on(b, beams)]):
            for beam in growing:
                beam.grow(self.floor if sure else -math.inf)
                self.left_to_spend -= beam.work
                beam.work = 0
            length += 1
            if self.floor == -math.inf and length.bit_count() == 1 and length > 2:
                self._pair(left, right, self.k)  # for a floor to stop at
        cut = max(max(b.ceiling, b.open if length < self.longest else -math.inf) for b in beams)
        unpaired = self._pair(left, right, 2 * self.k + left.width)
        if not sure and (cut > -math.inf or (left.rough and unpaired > -math.inf)):
            return math.inf
        return max(cut, unpaired)

    def _goes_on(self, beam: Beam, beams: set[Beam]) -> bool:
        # The first beams may overspend, since they must reach some terms.
        if self.left_to_spend <= -tg.limits.PATH_SEARCH * (self.floor == -math.inf):
            return False
        if self.prospects.sure:
            return beam.open > self.floor
        # Without bounds only a beam that has cut nothing can prove anything, by going to its end.
        whole = all(other.ceiling == -math.inf for other in beams)
        return beam.open > (-math.inf if whole else self.floor - _MARGIN)

    def _pair(self, left: Beam, right: Beam, most: int) -> float:
        """Compute the terms of the best pairs of paths, and bound those of the others."""
        best: list[tuple[float, int, Path, Path]] = []  # a heap, smallest first
        unsure = bool(left.rough) and not self.prospects.sure
        floor = self.floor - _MARGIN * unsure
        for rows, columns in self._blocks(left, right):
            for start in range(0, len(rows.paths), 64):
                cut = best[0][0] if len(best) > most else floor
                wide = np.count_nonzero(columns.scales + rows.scales[start] + _TIE / 2 > cut)
                if not wide:
                    break
                sizes = self._sizes(rows.part(start, start + 64), columns.part(0, int(wide)))
                above = np.flatnonzero(sizes > cut)
                for place in above[np.argsort(-sizes.flat[above])[: most + 1]].tolist():
                    a, b = divmod(place, wide)
                    serial = -int(self.left_to_spend)  # breaks ties, as paths have no order
                    pair = sizes[a, b], serial, rows.paths[start + a], columns.paths[b]
                    self.left_to_spend -= 3
                    (heapq.heappush if len(best) <= most else heapq.heappushpop)(best, pair)
        best.sort(reverse=True)
        for rank, (size, _, p, q) in enumerate(best):
            spent = self.left_to_spend <= 0 and len(self.sizes) >= self.k
            if size <= self.floor - _MARGIN * unsure or spent or rank == most:
                return size
            self._compute(p, q)
        return floor if unsure else -math.inf

    def _blocks(self, left: Beam, right: Beam) -> Iterator[tuple[Sheaf, Sheaf]]:
        """For each top, the paths from its two ends. The tops with the largest paths come first."""
        lefts = {head: Sheaf.joined(sheaves) for head, sheaves in left.sheaves.items()}
        rights = {head: Sheaf.joined(sheaves) for head, sheaves in right.sheaves.items()}
        tops = self.prospects.tops
        pairs = [
            (lefts[a].scales[0] + weight + rights[b].scales[0], a, b, weight)
            for a in lefts
            for b, weight in zip(tops.ends[a].tolist(), tops.logs[a].real.tolist(), strict=True)
            if b in rights
        ]
        self.left_to_spend -= 10 * len(pairs) + 60 * (len(lefts) + len(rights))
        for _, a, b, weight in sorted(pairs, reverse=True):
            yield lefts[a], rights[b]._replace(scales=rights[b].scales + weight)

    def _sizes(self, rows: Sheaf, columns: Sheaf) -> Floats:
        """For each pair, the size of its term with the error of the quadrature added."""
        main, twin = (
            rows.values[:, half].view(float) @ columns.values[:, half].view(float).T
            for half in self.gains.grid.halves
        )
        sizes = np.log(np.abs(main) + np.abs(main - twin) + 1e-14)
        sizes += rows.scales[:, None] + columns.scales
        sizes[rows.lengths[:, None] + columns.lengths > self.longest] = -np.inf
        self.left_to_spend -= 60 + sizes.size * (0.05 + rows.values.shape[1] / 4000)
        return np.asarray(sizes)

    def _compute(self, p: Path, q: Path) -> None:
        model, coefficients = self.model, self.coefficients
        trek = tg.Trek(*(tuple(model.nodes[row] for row in path.rows()) for path in (p, q)))
        if trek in self.sizes:
            return
        before = coefficients.mending + self.gains.work
        size = float(abs(Decimal(self.coefficient(trek))).ln())
        edges = (model.edges[edge] for side in trek for edge in pairwise(side))
        size += math.fsum(math.log(abs(x)) for x in (model.top_weight(trek.top), *edges))
        self.sizes[trek] = size
        (heapq.heappush if len(self.leading) < self.k else heapq.heappushpop)(self.leading, size)
        self.left_to_spend -= (
            150 + 5 * trek.length + coefficients.mending + self.gains.work - before
        )
