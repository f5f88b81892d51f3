"""The treks between two nodes, described without listing them."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from itertools import islice, pairwise
from typing import TYPE_CHECKING

from trekgraph.errors import LimitError, UnknownNameError
from trekgraph.model.graph import MixedGraph, find_cycle, induced
from trekgraph.model.scalars import Scalar
from trekgraph.model.trek import Edge, Node, Trek

if TYPE_CHECKING:
    import networkx as nx

#: The greatest length that treks are counted or summed up to.
MAX_LENGTH = 1_000_000

_Steps = dict[Node, list[tuple[Node, Scalar]]]


class TrekSpace:
    """The part of a graph that lies on treks from i to j.

    A trek is one of `tops` (a, b), a walk from a to i in `left`, and a walk from b to j in
    `right`. The two are networkx digraphs in which every node and edge is on some trek. The
    self-loops of the graph count as edges: pass its base graph for base treks.
    """

    def __init__(self, graph: MixedGraph, i: Node, j: Node) -> None:
        import networkx as nx

        digraph = graph.digraph
        for node in (i, j):
            if node not in digraph:
                raise UnknownNameError.among("node", node, graph.nodes)
        above_i, above_j = nx.ancestors(digraph, i) | {i}, nx.ancestors(digraph, j) | {j}
        both_ways = dict.fromkeys(top for a, b in graph.blunt for top in ((a, b), (b, a)))
        self.graph, self.i, self.j = graph, i, j
        self.tops: tuple[Edge, ...] = tuple(
            (a, b) for a, b in both_ways if a in above_i and b in above_j
        )
        self.left = _below(induced(digraph, above_i), (a for a, _ in self.tops))
        self.right = _below(induced(digraph, above_j), (b for _, b in self.tops))

    @cached_property
    def cycle(self) -> tuple[Node, ...] | None:
        """A cycle on one of the treks as a closed walk, or None when the treks are finite."""
        return find_cycle(self.left) or find_cycle(self.right)

    def count(self, max_length: int | None = None) -> int | float:
        """How many treks there are up to this length: an exact int, or math.inf."""
        if max_length is not None:
            if self.cycle and max_length > MAX_LENGTH:
                raise LimitError(f"Endless treks are counted up to length {MAX_LENGTH:,} at most.")
            return sum(islice(self.count_by_length(), min(max_length + 1, sys.maxsize)))
        if self.cycle:
            return math.inf
        left, right = _count_paths(self.left, self.i), _count_paths(self.right, self.j)
        return sum(left[a] * right[b] for a, b in self.tops)

    def count_by_length(self) -> Iterator[int]:
        """The number of treks of length 0, 1, …, ending when no longer one exists."""
        return self.weigh_by_length(lambda _: 1, lambda _: 1)

    def weigh_by_length(
        self, of_top: Callable[[Edge], Scalar], of_edge: Callable[[Edge], Scalar]
    ) -> Iterator[Scalar]:
        """For each length, the sum over its treks of the product of these weights along them."""
        if not self.tops:
            return
        across: _Steps = {node: [] for node in self.left}
        for a, b in self.tops:
            across[a].append((b, of_top((a, b))))
        up = {b: [(a, of_edge((a, b))) for a in self.left.pred[b]] for b in self.left}
        down = {a: [(b, of_edge((a, b))) for b in self.right[a]] for a in self.right}
        # Walk from i up to a top and down to j, summing the ways to stand at each node.
        rising: dict[Node, Scalar] = {self.i: 1}
        falling: dict[Node, Scalar] = {}
        while rising or falling:
            falling = _step(rising, across, falling)
            yield falling.get(self.j, 0)
            rising, falling = _step(rising, up, {}), _step(falling, down, {})

    def __contains__(self, trek: Trek) -> bool:
        left, right = trek
        return (
            (left[-1], right[-1]) == (self.i, self.j)
            and trek.top in self.tops
            and all(self.left.has_edge(*edge) for edge in pairwise(left))
            and all(self.right.has_edge(*edge) for edge in pairwise(right))
        )


def _below(digraph: nx.DiGraph[Node], starts: Iterable[Node]) -> nx.DiGraph[Node]:
    import networkx as nx

    reached = {node for layer in nx.bfs_layers(digraph, list(starts)) for node in layer}
    return digraph if len(reached) == len(digraph) else induced(digraph, reached)


def _step(ways: dict[Node, Scalar], steps: _Steps, into: dict[Node, Scalar]) -> dict[Node, Scalar]:
    for node, total in ways.items():
        for other, weight in steps[node]:
            into[other] = into.get(other, 0) + total * weight
    return into


def _count_paths(dag: nx.DiGraph[Node], end: Node) -> dict[Node, int]:
    import networkx as nx

    paths: dict[Node, int] = {}
    for node in reversed(list(nx.topological_sort(dag))):
        paths[node] = (node == end) + sum(paths[child] for child in dag[node])
    return paths
