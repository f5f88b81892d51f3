"""The most promising paths that end in one node, grown upward one edge at a time."""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from trekgraph_plugins.paths.component import LARGE
from trekgraph_plugins.paths.grid import AT_ONE, Complexes, Floats
from trekgraph_plugins.paths.prospects import Prospects


@dataclass(slots=True, eq=False)
class Path:
    """A path by its first row, the rest of it, and its rows in the component of the first."""

    head: int
    rest: "Path | None"
    inside: frozenset[int]

    def rows(self) -> list[int]:
        """The rows from the top down."""
        found, path = [self.head], self.rest
        while path:
            found.append(path.head)
            path = path.rest
        return found


class Sheaf(NamedTuple):
    """Paths of one head. Weight × gain is exp(scales) × values of norm 1."""

    paths: list[Path]
    lengths: NDArray[np.intp]
    values: Complexes
    scales: Floats

    @classmethod
    def joined(cls, sheaves: list["Sheaf"]) -> "Sheaf":
        """All of their paths, those of the largest norm first."""
        lists, *arrays = zip(*sheaves, strict=True)
        paths = [path for listed in lists for path in listed]
        lengths, values, scales = map(np.concatenate, arrays)
        order = np.argsort(-scales, kind="stable")
        return cls([paths[k] for k in order], lengths[order], values[order], scales[order])

    def part(self, start: int, end: int) -> "Sheaf":
        at = slice(start, end)
        return Sheaf(self.paths[at], self.lengths[at], self.values[at], self.scales[at])


class Beam:
    """At each length, at most about `width` paths. `ceiling` is the best prospect of those cut.

    In a large component a gain costs too much to find for every path. The beam then holds only
    the sizes of all gains, with the `pivots` of its prospects standing in there.
    """

    def __init__(self, prospects: Prospects, ahead: Floats, end: int, width: int) -> None:
        self.prospects, self.gains, self.width = prospects, prospects.gains, width
        self._peaks = ahead.max(axis=1)
        self._ahead = np.nan_to_num(np.exp(ahead - self._peaks[:, None]))
        large = (part for part, c in self.gains.components.items() if c.size > LARGE)
        self.rough = set() if self.gains.grid is AT_ONE else set(large)
        self.sheaves: dict[int, list[Sheaf]] = defaultdict(list)
        self.length, self.ceiling, self.work = 0, -math.inf, 0.0
        #: The best prospect of the paths one edge longer than those held.
        self.open = -math.inf
        self._settle([Path(end, None, frozenset([end]))], self.gains.root[None, :])

    def grow(self, floor: float) -> None:
        """Take the best of the next paths, of those whose prospect is above the floor."""
        order = np.argsort(-self._scores, kind="stable")
        order = order[self._scores[order] > floor]
        # The best path to each head goes on too, so that the two sides find tops in common.
        firsts = np.sort(np.unique(self._heads[order], return_index=True)[1])[: self.width]
        taken = np.arange(len(order)) < self.width
        taken[firsts] = True
        self.ceiling = max(self.ceiling, self._scores[order[~taken]].max(initial=-np.inf))
        chosen, home = order[taken], self.prospects.parts.home
        origins, paths, fresh = self._origins[chosen], [], []
        for origin, head in zip(origins.tolist(), self._heads[chosen].tolist(), strict=True):
            rest = self._paths[origin]
            stays = home[head] == home[rest.head]
            paths.append(Path(head, rest, rest.inside | {head} if stays else frozenset([head])))
            fresh.append(not stays or home[head] in self.rough)
        self.length += 1
        before = np.where(
            np.array(fresh, bool)[:, None], self._logs[origins], self._before[origins]
        )
        self._settle(paths, before + self._weights[chosen, None])

    def _settle(self, paths: list[Path], before: Complexes) -> None:
        """Hold these paths, whose logs are `before` but for the gain of their first component."""
        self.open = -math.inf
        if not paths:
            return
        logs = before + np.array([self._gain(path) for path in paths])
        self._paths, self._before, self._logs = paths, before, logs
        peaks = logs.real.max(axis=1)
        peaks[peaks == -np.inf] = 0  # a gain may vanish, though that of a longer path does not
        values = np.exp((logs.real if self.rough else logs) - peaks[:, None]).astype(complex)
        if not np.isfinite(values).all():
            self.ceiling, values, peaks = math.inf, np.nan_to_num(values), np.nan_to_num(peaks)
        sizes = np.abs(values)
        norms = np.maximum(*(np.linalg.norm(sizes[:, h], axis=1) for h in self.gains.grid.halves))
        norms[norms == 0] = 1
        by_head: dict[int, list[int]] = defaultdict(list)
        for place, path in enumerate(paths):
            by_head[path.head].append(place)
        steps = []
        for head, at in by_head.items():
            held = [paths[place] for place in at]
            if len(self.prospects.tops.ends[head]):
                unit, scales = values[at] / norms[at, None], peaks[at] + np.log(norms[at])
                self.sheaves[head].append(Sheaf(held, np.full(len(at), self.length), unit, scales))
            steps.append(self._steps(held, np.array(at), sizes[at], peaks[at]))
        self._scores, self._origins, self._heads, self._weights = map(
            np.concatenate, zip(*steps, strict=True)
        )
        self.open = self._scores.max(initial=-np.inf)
        self.work += 150 + 80 * len(by_head) + len(paths) * (15 + logs.shape[1] / 6)

    def _gain(self, path: Path) -> Complexes | Floats:
        gains, part = self.gains, self.prospects.parts.home[path.head]
        if part not in gains.components:
            return gains.of_single(path.head)
        if part in self.rough:
            return np.asarray(self.prospects.pivots[path.head])
        before, gain = gains.work, gains.of_visit((part, path.inside))
        self.work += gains.work - before
        return gain

    def _steps(
        self, paths: list[Path], places: NDArray[np.intp], sizes: Floats, peaks: Floats
    ) -> tuple[Floats, NDArray[np.intp], NDArray[np.intp], Complexes]:
        """Each way to extend paths with one head: its prospect, path, new head and log weight."""
        links, head = self.prospects.parents, paths[0].head
        heads, weights = links.ends[head], links.logs[head]
        ahead = self._ahead[heads]
        main, twin = (sizes[:, half] @ ahead[:, half].T for half in self.gains.grid.halves)
        scores = np.log(main + np.abs(main - twin) + 1e-300) + peaks[:, None]
        scores += self._peaks[heads] + weights.real
        listed = heads.tolist()
        free = np.array([[row not in path.inside for row in listed] for path in paths], bool)
        rows, columns = np.nonzero(free & (scores > -np.inf))
        self.work += scores.size * (0.3 + sizes.shape[1] / 5000)
        return scores[rows, columns], places[rows], heads[columns], weights[columns]
