"""The treks between two nodes, described without listing them."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property, partial
from itertools import islice, pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from trekgraph import limits
from trekgraph.errors import LimitError
from trekgraph.model.components import Indices, find_cycle
from trekgraph.model.graph import MixedGraph, unit_weights
from trekgraph.model.model import Model
from trekgraph.model.scalars import Scalar
from trekgraph.model.side import Lazy, Side, rows_of
from trekgraph.model.trek import Edge, Node, Trek
from trekgraph.model.weights import Weights, where

if TYPE_CHECKING:
    import networkx as nx


#: Past this many edges, a space with cycles is walked with arrays, and cut before it is listed.
_WIDE = 2000


class TrekSpace:
    """The part of a graph that lies on treks from i to j.

    A trek is one of `tops` (a, b), a walk from a to i on the left side, and a walk from b to j
    on the right. Every node and edge of a side is on some trek.

    Parameters
    ----------
    graph : MixedGraph or Model
        The graph. A model also gives the treks their weights.
    i, j : node
        Where the left and the right walks end.
    self_loops : bool
        Whether the directed self-loops count as edges. Without them, these are the base treks.

    Attributes
    ----------
    i, j : node
    sides : (Side, Side)
        The left and the right side. `left` and `right` are the same as networkx digraphs.
    across : Weights
        The tops' weights, by the places of their two ends in the model.

    Raises
    ------
    UnknownNameError
        If i or j is not a node.

    Examples
    --------
    >>> from trekgraph.examples import five_node
    >>> space = TrekSpace(five_node(), 1, 3, self_loops=False)
    >>> space.tops, space.finite, space.count(5)
    (((3, 3), (4, 4), (5, 5)), False, 12)
    """

    #: Whether it holds only the treks whose two sides are simple paths.
    paths = False

    @property
    def countable(self) -> bool:
        """Whether `count` has an answer, which for path treks it may not."""
        return True

    def __init__(
        self, graph: MixedGraph | Model, i: Node, j: Node, *, self_loops: bool = True
    ) -> None:
        model = _unweighted(graph) if isinstance(graph, MixedGraph) else graph
        self._model, self._self_loops, self.i, self.j = model, self_loops, i, j
        self._drift = drift = model.drift if self_loops else model.drift.off_diagonal()
        above_i = drift.reach([model.index(i)])
        above_j = above_i if i == j else drift.reach([model.index(j)])
        noise = model.noise
        self.across = where(noise, above_i[noise.rows] & above_j[noise.columns])

        def below(above: NDArray[np.bool_], tops: Indices) -> Indices:
            reached = np.zeros(len(above), dtype=bool)
            reached[tops] = True
            return np.flatnonzero(above if reached[above].all() else above & drift.T.reach(tops))

        left, right = below(above_i, self.across.rows), below(above_j, self.across.columns)
        weights = drift if len(left) == drift.size else drift.take(left)
        # Sides on the same nodes share their weights, and so whatever is computed from those.
        others = weights if np.array_equal(left, right) else drift.take(right)
        self.sides = Side(model, left, weights, i), Side(model, right, others, j)

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(type(self), self_loops=self._self_loops), (self._model, self.i, self.j)

    @property
    def size(self) -> int:
        """How many edges and tops lie on the treks, with an edge counted on each side."""
        return len(self.across.values) + sum(len(side.weights.values) for side in self.sides)

    @cached_property
    def graph(self) -> MixedGraph:
        """The whole graph, with its self-loops if they count."""
        return self._model.graph if self._self_loops else self._model.graph.base()

    @cached_property
    def tops(self) -> tuple[Edge, ...]:
        """The blunt edges that top a trek, each with its left end first."""
        a, b, nodes = self.across.rows, self.across.columns, self._model.nodes
        order = np.lexsort((a, np.maximum(a, b), np.minimum(a, b)))
        pairs = zip(a[order].tolist(), b[order].tolist(), strict=True)
        return tuple((nodes[a], nodes[b]) for a, b in pairs)

    @cached_property
    def along(self) -> Weights:
        """The weights of the directed edges on the treks, by their places in the model."""
        drift = self._drift
        on = np.zeros((2, drift.size), dtype=bool)
        for row, side in zip(on, self.sides, strict=True):
            row[side.places] = True
        return where(drift, np.logical_or(*on[:, drift.rows] & on[:, drift.columns]))

    @cached_property
    def left(self) -> nx.DiGraph[Node]:
        """The left side as a networkx graph."""
        return self.sides[0].digraph()

    @cached_property
    def right(self) -> nx.DiGraph[Node]:
        """The right side as a networkx graph."""
        return self.sides[1].digraph()

    @property
    def empty(self) -> bool:
        """Whether there is no trek."""
        return not len(self.across.values)

    @cached_property
    def finite(self) -> bool:
        """Whether the treks are finitely many."""
        return all(side.acyclic for side in self.sides)

    @cached_property
    def cycle(self) -> tuple[Node, ...] | None:
        """A cycle on one of the sides as a closed walk, or None."""
        cycles = (find_cycle(side.weights, side.nodes, self_loops=True) for side in self.sides)
        return next(filter(None, cycles), None)

    @cached_property
    def _factors(self) -> tuple[Mapping[Edge, Scalar], Mapping[Edge, Scalar]]:
        tops, edges, index = rows_of(self.across), rows_of(self._drift), self._model.index
        return (
            Lazy(lambda top: tops[index(top[0])][index(top[1])]),
            Lazy(lambda edge: edges[index(edge[1])][index(edge[0])]),
        )

    def factors(self, trek: Trek) -> list[Scalar]:
        """The weights along one of the treks.

        Parameters
        ----------
        trek : Trek
            It must be in the space, which ``trek in space`` tells.

        Returns
        -------
        list
            The weight of the top, then those of the left walk's edges, then of the right's.

        Examples
        --------
        >>> import trekgraph as tg
        >>> tg.TrekSpace(tg.examples.path(2), 1, 2).factors(tg.Trek((1,), (1, 2)))
        [1.0, 1.0]
        """
        (left, right), (tops, edges) = trek, self._factors
        of = edges.__getitem__
        return [tops[left[0], right[0]], *map(of, pairwise(left)), *map(of, pairwise(right))]

    def __contains__(self, trek: Trek) -> bool:
        try:
            self.factors(trek)
        except KeyError:
            return False
        return (trek.left[-1], trek.right[-1]) == (self.i, self.j)

    def count(self, max_length: int | None = None) -> int | float:
        """How many treks there are.

        Parameters
        ----------
        max_length : int, optional
            Count only those up to this length.

        Returns
        -------
        int or float
            The exact number, or ``math.inf``.

        Raises
        ------
        LimitError
            If the treks are endless and `max_length` is past the limit of lengths.

        Examples
        --------
        >>> import trekgraph as tg
        >>> space = tg.TrekSpace(tg.examples.five_node(), 1, 3, self_loops=False)
        >>> space.count(), space.count(5)
        (inf, 12)
        """
        if max_length is not None:
            if not self.finite and max_length > (most := limits.LENGTH["float"]):
                raise LimitError(f"Endless treks are counted up to length {most:,} at most.")
            return sum(islice(self.count_by_length(), min(max_length + 1, sys.maxsize)))
        if not self.finite:
            return math.inf
        if self.empty:
            return 0
        left, right = (side.count_paths() for side in self.sides)
        return sum(left[a] * right[b] for a, b, _ in self._crossings)

    def has_at_most(self, treks: int, max_length: int | None = None) -> bool:
        """Whether the treks up to this length are no more than so many."""
        if max_length is None or (self.finite and self.countable):
            return self.countable and self.count(max_length) <= treks
        reach = self.reach(treks)
        return reach is None or max_length <= reach

    def reach(self, treks: int) -> int | None:
        """How far a list of so many treks can go.

        Parameters
        ----------
        treks : int
            The budget. Long treks cost more to list, so one counts for more past 50 edges.

        Returns
        -------
        int or None
            The greatest length up to which the treks fit the budget, or None if all do.

        Examples
        --------
        >>> import trekgraph as tg
        >>> tg.TrekSpace(tg.examples.five_node(), 1, 3, self_loops=False).reach(13)
        5
        """
        spent = 0.0
        for length, count in enumerate(self.count_by_length()):
            spent += min(count, treks + 1) * max(1, length / 50) + length / 5000
            if spent > treks:
                return length - 1
        return None

    def count_by_length(self) -> Iterator[int]:
        """Count the treks of each length, without listing them.

        Yields
        ------
        int
            The number of length 0, 1, …, ending when no longer trek exists.

        Examples
        --------
        >>> import trekgraph as tg
        >>> list(tg.TrekSpace(tg.examples.path(2), 2, 2, self_loops=False).count_by_length())
        [1, 0, 1]
        """
        done = 0
        if self._is_wide:
            for total, largest in self._walk_arrays(*(m.pattern() for m in self.steps)):
                if largest >= 2**53:  # floats have stopped counting exactly
                    break
                yield int(total)
                done += 1
        ones = (replace(m, values=np.ones(len(m.values), dtype=int)) for m in self.steps)
        yield from islice(self._walk(*ones), done, None)

    def sum_by_length(self) -> Iterator[Scalar]:
        """Sum the weights of the treks of each length, without listing them.

        Yields
        ------
        number
            The sum for length 0, 1, …, with no coefficients. It may end when the rest are zero.

        Examples
        --------
        >>> import trekgraph as tg
        >>> model = tg.Model.from_edges({(1, 2): 0.5})
        >>> list(tg.TrekSpace(model, 2, 2, self_loops=False).sum_by_length())
        [1.0, 0, 0.25]
        """
        if self._is_wide and self._model.arithmetic == "float":
            return (total for total, _ in self._walk_arrays(*(m.sparse() for m in self.steps)))
        return self._walk(*self.steps)

    def weigh_by_length(
        self, of_top: Callable[[Edge], Scalar], of_edge: Callable[[Edge], Scalar]
    ) -> Iterator[Scalar]:
        """As `sum_by_length`, with other weights.

        Parameters
        ----------
        of_top : callable
            The weight of a top (left end, right end).
        of_edge : callable
            The weight of a directed edge (source, target).

        Yields
        ------
        number
            For length 0, 1, …, the sum over its treks of the product of their weights.

        Examples
        --------
        >>> import trekgraph as tg
        >>> space = tg.TrekSpace(tg.examples.path(2), 2, 2, self_loops=False)
        >>> list(space.weigh_by_length(lambda top: 1, lambda edge: 3))
        [1, 0, 9]
        """
        (up, across, down), (left, right) = self.steps, (side.nodes for side in self.sides)
        return self._walk(
            up.map(lambda b, a, _: of_edge((left[a], left[b])), None),
            across.map(lambda a, b, _: of_top((left[a], right[b])), None),
            down.map(lambda a, b, _: of_edge((right[a], right[b])), None),
        )

    def within(self, max_length: int) -> TrekSpace:
        """Cut a huge graph to the part that short treks use.

        Parameters
        ----------
        max_length : int
            The length up to which every trek is kept.

        Returns
        -------
        TrekSpace
            It may hold longer treks too. A small space is returned as it is.

        Examples
        --------
        >>> import trekgraph as tg
        >>> tg.TrekSpace(tg.examples.five_node(), 1, 3, self_loops=False).within(5).count(5)
        12
        """
        if not self._is_wide:
            return self
        from scipy.sparse import block_array
        from scipy.sparse.csgraph import dijkstra

        (up, across, down), (left, right) = (m.pattern() for m in self.steps), self.sides
        blocks: list[list[Any]] = [[up, across], [None, down]]
        moves, size = block_array(blocks, format="csr"), up.shape[0]
        ends = ((moves, left.end), (moves.T, size + right.end))
        steps = sum(dijkstra(graph, indices=[end], unweighted=True)[0] for graph, end in ends)
        near = np.flatnonzero(steps <= min(max_length, 4 * size) + 1)
        places = [*left.places[near[near < size]], *right.places[near[near >= size] - size]]
        part = self._model.subgraph([self.i, self.j, *(self._model.nodes[k] for k in places)])
        return type(self)(part, self.i, self.j, self_loops=self._self_loops)

    @property
    def _is_wide(self) -> bool:
        branching = any(len(s.weights.values) > 1.2 * len(s.places) for s in self.sides)
        return self.size > _WIDE and branching and not self.finite

    @cached_property
    def _crossings(self) -> Weights:
        """The tops, by the places of their ends on the two sides."""
        (left, right), across = self.sides, self.across
        rows = left.places.searchsorted(across.rows)
        columns = right.places.searchsorted(across.columns)
        return Weights(across.size, rows, columns, across.values, across.arithmetic)

    @property
    def steps(self) -> tuple[Weights, Weights, Weights]:
        """A trek as one walk, from row to column: up from i, across a top, and down to j."""
        left, right = self.sides
        size = max(left.weights.size, right.weights.size)
        up, across, down = left.weights, self._crossings, right.weights.T
        return replace(up, size=size), replace(across, size=size), replace(down, size=size)

    def _walk(self, *steps: Weights) -> Iterator[Scalar]:
        """Sum the ways to stand at each node after each number of edges."""
        (up, across, down), (left, right) = map(rows_of, steps), self.sides
        rising: dict[int, Scalar] = {} if self.empty else {left.end: 1}
        falling: dict[int, Scalar] = {}
        while rising or falling:
            falling = _step(rising, across, falling)
            yield falling.get(right.end, 0)
            rising, falling = _step(rising, up, {}), _step(falling, down, {})

    def _walk_arrays(self, up: Any, across: Any, down: Any) -> Iterator[tuple[float, float]]:
        """The same in floats, with the largest of the sums at any node."""
        rising, falling = np.eye(1, up.shape[0], self.sides[0].end)[0], np.zeros(up.shape[0])
        while True:
            falling += across.T @ rising
            yield float(falling[self.sides[1].end]), float(max(rising.max(), falling.max()))
            rising, falling = up.T @ rising, down.T @ falling


def _unweighted(graph: MixedGraph) -> Model:
    nodes, ties = graph.nodes, {*graph.blunt, *((b, a) for a, b in graph.blunt)}
    return Model(nodes, unit_weights(nodes, graph.directed), unit_weights(nodes, ties))


def _step(
    ways: dict[int, Scalar], steps: Mapping[int, dict[int, Scalar]], into: dict[int, Scalar]
) -> dict[int, Scalar]:
    for node, total in ways.items():
        for other, weight in steps[node].items():
            into[other] = into.get(other, 0) + total * weight
    return into
