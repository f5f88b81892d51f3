"""Sums of path terms by length and by edge, in floats, without listing a trek.

Paths that start at one node and hold the same nodes of its component go on in the same ways, so
their products of weight and gain are added up as they grow. A second pass, back from the tops,
tells each edge what lies beyond it.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

import trekgraph as tg
from trekgraph_plugins.paths.coefficients import FAIR, Coefficients
from trekgraph_plugins.paths.gains import ROUNDING, Gains
from trekgraph_plugins.paths.grid import Complexes, Floats


@dataclass
class _Level:
    """The merged paths of one length, with the links to them from those one edge shorter."""

    heads: list[int]
    #: Weight × gain but for the gain in the head's component, and that gain.
    before: Complexes
    gains: Complexes
    #: A column for each shorter path that stays in its component, then for each that leaves it.
    links: Any


class Sums:
    """The sums of one entry. `of` declines where they are too many, or floats cannot hold them."""

    def __init__(self, coefficients: Coefficients, gains: Gains, space: tg.PathSpace) -> None:
        self.model, self.parts, self.gains = coefficients.model, coefficients.parts, gains
        # The space may be that of a larger model, whose rows are not those of the gains.
        self.space = tg.PathSpace(self.model, space.i, space.j)
        self.tops = self.space.across
        self.levels = [list(self._climb(which)) for which in (0, 1)]

    @classmethod
    def of(cls, coefficients: Coefficients, space: tg.PathSpace) -> "Sums | None":
        if not space.countable or (gains := coefficients.gains(1)) is None:
            return None
        try:
            with np.errstate(all="raise", divide="ignore"):
                return cls(coefficients, gains, space)
        except (tg.LimitError, FloatingPointError):
            return None

    def _climb(self, which: int) -> Iterator[_Level]:
        rows, home = self.space.sides[which].places.tolist(), self.parts.home
        nodes, edges = self.model.nodes, self.model.edges
        layers, held = [], 0
        for layer in self.space.layers(which):
            layers.append(layer)
            if (held := held + len(layer) * len(self.gains.root)) > tg.limits.PATH_SUM_ENTRIES:
                raise tg.LimitError
        places: dict[tuple[int, int], int] = {}
        visited: list[frozenset[int]] = []
        through = np.exp(self.gains.root)[None, :]
        allowed = self.gains.work + tg.limits.PATH_SUM_STEPS
        for layer in layers:
            heads = [rows[head] for head, _ in layer]
            entries, sets = [], []
            for place, (head, rests) in enumerate(zip(heads, layer.values(), strict=True)):
                inside = frozenset([head])
                for rest in rests:
                    leaves = home[child := rows[rest[0]]] != home[head]
                    column = places[rest] + leaves * len(places)
                    entries.append((edges[nodes[head], nodes[child]], place, column))
                if rests and not leaves:
                    inside |= visited[places[rests[0]]]
                sets.append(inside)
            weights, near, far = map(np.array, zip(*entries or [(1.0, 0, 0)], strict=True))
            links = csr_array((weights, (near, far)), shape=(len(heads), len(through)))
            gains = np.exp([self._gain(*pair, allowed) for pair in zip(heads, sets, strict=True)])
            yield _Level(heads, before := links @ through, gains, links)
            through = np.concatenate([before, before * gains])
            places, visited = {stem: place for place, stem in enumerate(layer)}, sets

    def _gain(self, head: int, inside: frozenset[int], allowed: float) -> Complexes:
        if (part := self.parts.home[head]) not in self.gains.components:
            return self.gains.of_single(head)
        if self.gains.work > allowed:
            raise tg.LimitError
        return self.gains.of_visit((part, inside))

    def _by_head(self, which: int) -> dict[int, dict[int, Complexes]]:
        """The sum of weight × gain over the paths with each first node and length."""
        sums: dict[int, dict[int, Any]] = defaultdict(lambda: defaultdict(int))
        for length, level in enumerate(self.levels[which]):
            for head, values in zip(level.heads, level.before * level.gains, strict=True):
                sums[head][length] += values
        return sums

    def _halves(self, products: Complexes) -> Floats:
        """Along a new last axis: the sum by the rule, by its twin, and of the sizes."""
        main, twin = (products[..., half].real for half in self.gains.grid.halves)
        return np.stack([main.sum(axis=-1), twin.sum(axis=-1), np.abs(main).sum(axis=-1)], -1)

    def by_length(self) -> list[float] | None:
        """The sums for every length that has treks, and the shorter ones."""
        left, right = self._by_head(0), self._by_head(1)
        totals = np.zeros((sum(map(len, self.levels)), 3))
        for a, b, weight in self.tops:
            lengths, others = np.array(list(right[b])), np.conj(list(right[b].values())) * weight
            for length, values in left[a].items():
                totals[length + lengths] += self._halves(values * others)
        return None if _error(totals) is None else totals[:, 0].tolist()

    def by_edge(self) -> tg.Shares | None:
        """For each edge, the sum of the terms whose sides have it, once for each such side."""
        whole = [{a: sum(x.values()) for a, x in self._by_head(k).items()} for k in (0, 1)]
        totals: dict[tuple[int, int], Any] = defaultdict(int)
        for which, tops in enumerate((self.tops, self.tops.T)):
            beyond: dict[int, Any] = defaultdict(lambda: np.zeros_like(self.gains.root))
            for a, b, weight in tops:
                beyond[a] = beyond[a] + weight * np.conj(whole[1 - which][b])
            levels = self.levels[which]
            onward: NDArray[Any] = np.zeros((2 * len(levels[-1].heads), 1))
            for level, shorter in zip(levels[:0:-1], levels[-2::-1], strict=True):
                staying, leaving = np.split(onward, 2)
                worth = level.gains * (leaving + [beyond[head] for head in level.heads]) + staying
                through = np.concatenate([shorter.before, shorter.before * shorter.gains])
                links, children = level.links, shorter.heads * 2
                for place, head in enumerate(level.heads):
                    span = slice(*links.indptr[place : place + 2])
                    columns = links.indices[span]
                    products = links.data[span, None] * through[columns] * worth[place]
                    for column, sums in zip(columns, self._halves(products), strict=True):
                        totals[head, children[column]] += sums
                onward = links.T @ worth
        if (error := _error(np.array([np.zeros(3), *totals.values()]))) is None:
            return None
        nodes = self.model.nodes
        return tg.Shares({(nodes[a], nodes[b]): x[0] for (a, b), x in totals.items()}, error)


def _error(totals: Floats) -> float | None:
    """The largest error of some sums, or None if they have lost too many digits."""
    main, twin, sizes = totals.T
    error = float((np.abs(main - twin) + 10 * ROUNDING * sizes).max())
    return error if error <= FAIR * np.abs(main).max() else None
