"""The path treks between two nodes, described without listing them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from itertools import count
from typing import TypeAlias

from trekgraph import limits
from trekgraph.errors import LimitError
from trekgraph.model.graph import MixedGraph
from trekgraph.model.model import Model
from trekgraph.model.scalars import Scalar
from trekgraph.model.side import Lazy, Side, rows_of
from trekgraph.model.space import TrekSpace
from trekgraph.model.trek import Node, Trek
from trekgraph.model.weights import Weights

#: The paths that can go on in the same ways: their first node, by its place on the side, and a
#: mask of their nodes in its strong component.
Stem: TypeAlias = tuple[int, int]
#: The stems of one length, each with the stems that it extends.
Layer: TypeAlias = dict[Stem, list[Stem]]


class PathSpace(TrekSpace):
    """The treks from i to j whose two sides are each a simple path. The sides may share nodes.

    They are finitely many on every graph, but counting them takes exponential time in the size of
    a strong component. Every method that counts raises LimitError when that would take too long.
    The sides are those of the base treks, so some of their edges may be on no path trek.

    Parameters
    ----------
    graph : MixedGraph or Model
        The graph. A model also gives the treks their weights.
    i, j : node
        Where the left and the right paths end.
    self_loops : bool
        Has no effect, since no path has a self-loop.

    Raises
    ------
    UnknownNameError
        If i or j is not a node.

    Examples
    --------
    >>> from trekgraph.examples import five_node
    >>> space = PathSpace(five_node(), 1, 3)
    >>> space.count(), list(space.count_by_length())
    (6, [0, 0, 2, 1, 2, 0, 1])
    """

    paths = True
    finite = True

    def __init__(
        self, graph: MixedGraph | Model, i: Node, j: Node, *, self_loops: bool = False
    ) -> None:
        super().__init__(graph, i, j, self_loops=False)

    @cached_property
    def acyclic(self) -> bool:
        """Whether no cycle lies on the sides, so that these are all the base treks."""
        return all(side.acyclic for side in self.sides)

    def __contains__(self, trek: Trek) -> bool:
        return all(len(set(side)) == len(side) for side in trek) and super().__contains__(trek)

    def count(self, max_length: int | None = None) -> int | float:
        """How many path treks there are up to this length; LimitError if that is too hard."""
        if self.acyclic or max_length is not None:
            return super().count(max_length)
        if not self._census[1]:
            raise _too_many(f"There are at least {self.at_least:,}. ")
        return self.at_least

    @property
    def at_least(self) -> int | float:
        """The number of treks, or as many as were counted before that became too hard."""
        return super().count() if self.acyclic else self._census[0]

    @property
    def countable(self) -> bool:
        """Whether `count` has an answer."""
        return self.acyclic or self._census[1]

    @cached_property
    def _census(self) -> tuple[int, bool]:
        totals: list[dict[int, int]] = [defaultdict(int), defaultdict(int)]
        whole = True
        for which, total in enumerate(totals):
            try:
                for ways in self._ways(which, None):
                    for head, number in ways.items():
                        total[head] += number
            except LimitError:
                whole = False
        return sum(totals[0][a] * totals[1][b] for a, b, _ in self._crossings), whole

    def reach(self, treks: int) -> int | None:
        """The greatest length up to which about this many treks can be listed; None for all."""
        if self.countable:
            return super().reach(treks)
        reached, total = -1, 0
        with suppress(LimitError):
            for number in self.count_by_length():
                if (total := total + number) > treks:
                    break
                reached += 1
        return reached

    def layers(self, which: int) -> Iterator[Layer]:
        """The paths of side 0 (left) or 1 (right) that can reach a top, merged, by length."""
        if self.empty:
            return
        side = self.sides[which]
        tops = self._crossings.columns if which else self._crossings.rows
        climb = _Climb(side, set(tops.tolist()))
        layer: Layer = {(side.end, climb.bit[side.end]): []}
        steps = 0
        while layer:
            yield layer
            steps += sum(len(climb.moves[head][0]) for head, _ in layer)
            if steps > limits.PATH_STEPS:
                raise _too_many()
            layer, work = climb.extend(layer, limits.PATH_STEPS - steps)
            steps += work

    def _ways(self, which: int, edges: Weights | None) -> Iterator[dict[int, Scalar]]:
        """For each length, the sum by first node of the weights of the paths, or their number."""
        weights = None if edges is None else rows_of(edges)
        sums: dict[Stem, Scalar] = {}
        for layer in self.layers(which):
            before, sums = sums, {}
            heads: dict[int, Scalar] = defaultdict(int)
            for stem, rests in layer.items():
                if weights is None:
                    total = sum(map(before.__getitem__, rests))
                else:
                    total = sum(before[rest] * weights[rest[0]][stem[0]] for rest in rests)
                sums[stem] = total if rests else 1
                heads[stem[0]] += sums[stem]
            yield heads

    def _walk(self, *steps: Weights) -> Iterator[Scalar]:
        if self.acyclic:
            yield from super()._walk(*steps)
            return
        up, tops, down = steps
        sides = self._ways(0, up), self._ways(1, down.T)
        across = rows_of(tops), rows_of(tops.T)
        seen: list[dict[int, list[tuple[int, Scalar]]]] = [defaultdict(list), defaultdict(list)]
        totals: dict[int, Scalar] = defaultdict(int)
        for length in count():
            ways = [next(side, {}) for side in sides]
            if not (any(ways) or totals):
                return
            for which, heads in enumerate(ways):
                for head, total in heads.items():
                    seen[which][head].append((length, total))
                    for other, weight in across[which][head].items():
                        for more, rest in seen[1 - which][other]:
                            totals[length + more] += total * weight * rest
            yield totals.pop(length, 0)


def _too_many(known: str = "") -> LimitError:
    return LimitError(
        f"The cycles are too entangled to count these path treks, or to sort them by length. "
        f"{known}Ask for short ones with a small `max_length`, or for the largest terms with `top`."
    )


class _Climb:
    """How the paths of one side grow upward."""

    def __init__(self, side: Side, tops: set[int]) -> None:
        parts, parents = side.weights.components.members(), rows_of(side.weights)
        home = {k: (part, place) for part, rows in enumerate(parts) for place, k in enumerate(rows)}
        self.bit: Mapping[int, int] = Lazy(lambda k: 1 << home[k][1])

        def moves(node: int) -> tuple[list[tuple[int, int]], list[Stem]]:
            found: tuple[list[tuple[int, int]], list[Stem]] = [], []
            for parent in parents[node]:
                found[home[parent][0] != home[node][0]].append((parent, self.bit[parent]))
            return found

        #: For each node, its parents inside and outside its component, each with its bit.
        self.moves: Mapping[int, tuple[list[tuple[int, int]], list[Stem]]] = Lazy(moves)
        self.is_exit: Mapping[int, bool] = Lazy(lambda k: k in tops or bool(self.moves[k][1]))

    def extend(self, layer: Layer, allowed: int) -> tuple[Layer, int]:
        """The next layer, and the steps that went into leaving out stems that lead nowhere."""
        longer: Layer = defaultdict(list)
        for stem in layer:
            (inside, outside), mask = self.moves[stem[0]], stem[1]
            for parent, bit in inside:
                if not mask & bit:
                    longer[parent, mask | bit].append(stem)
            for fresh in outside:
                longer[fresh].append(stem)
        work = 0
        for stem in [stem for stem in longer if not self.is_exit[stem[0]]]:
            escapes, steps = self._escapes(*stem)
            if (work := work + steps) > allowed:
                raise _too_many()
            if not escapes:
                del longer[stem]
        return longer, work

    def _escapes(self, head: int, mask: int) -> tuple[bool, int]:
        """Whether a path can go on to a top or out of its component, and the steps to tell."""
        queue, steps = [head], 0
        for node in queue:
            for parent, bit in self.moves[node][0]:
                steps += 1
                if not mask & bit:
                    if self.is_exit[parent]:
                        return True, steps
                    mask |= bit
                    queue.append(parent)
        return False, steps
