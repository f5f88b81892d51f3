"""Generic LAN ranks by trek separation (Sullivant, Talaska and Draisma 2010)."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from trekgraph import Edge, MixedGraph, Node, Ranks

if TYPE_CHECKING:
    import networkx as nx
    from scipy.sparse import csr_array

Separation = tuple[tuple[Node, ...], tuple[Node, ...]]


class LanRanks(Ranks):
    """The rank of Σ[A, B] is the largest number of treks that share no node on either side.

    Each node k has a left copy k and a right copy d + k, so that a trek is a directed path: up
    the left copies, across a blunt edge, and down the right copies. Nothing here is random.

    >>> chain = MixedGraph("abc", [("a", "b"), ("b", "c")], [(k, k) for k in "abc"])
    >>> LanRanks(chain).separation("ab", "bc")
    ((), ('b',))
    """

    def __init__(self, graph: MixedGraph) -> None:
        self._nodes = graph.nodes
        self._left = left = {node: k for k, node in enumerate(graph.nodes)}
        self._right = right = {node: len(left) + k for node, k in left.items()}
        self._copies = 2 * len(left)
        arrows = graph.base().directed
        self._steps = [
            *((left[b], left[a]) for a, b in arrows),
            *((left[a], right[b]) for a, b in graph.blunt),
            *((left[b], right[a]) for a, b in graph.blunt if a != b),
            *((right[a], right[b]) for a, b in arrows),
        ]

    def rank(self, A: Sequence[Node], B: Sequence[Node]) -> int:
        return sum(map(len, self.separation(A, B)))

    def separation(self, A: Sequence[Node], B: Sequence[Node]) -> Separation:
        return self._cut(self._reached(A, B, ())[0])

    def independences(
        self, nodes: Sequence[Node], given: Sequence[Node]
    ) -> dict[Edge, Separation | None]:
        # a and b are dependent when a largest system of treks within `given` can be augmented
        # by one from a to b, so one flow serves every pair.
        exits = np.array([self._copies + self._right[b] for b in nodes], dtype=np.intp)
        reached = self._reached(given, given, nodes)[1:]
        found: dict[Edge, Separation | None] = {}
        for k, row in enumerate(~reached[:, exits]):
            if apart := np.flatnonzero(row[k + 1 :]).tolist():
                pairs = [(nodes[k], nodes[k + 1 + later]) for later in apart]
                found.update(dict.fromkeys(pairs, self._cut(reached[k])))
        return found

    def tetrads(self, pair: Edge, nodes: Sequence[Node]) -> dict[Edge, Separation | None]:
        # By Menger's theorem the rank is below 2 when one copy lies on every trek from the pair
        # to c or d: when c and d have a dominator in common.
        import networkx as nx

        digraph, root = self._digraph, -1
        digraph.add_edges_from((root, self._left[a]) for a in pair)
        dominator = nx.immediate_dominators(digraph, root)
        digraph.remove_node(root)

        def choke_point(copy: int) -> Separation | None:
            if copy not in dominator:
                return None
            while dominator[copy] != root:
                copy = dominator[copy]
            return self._sides([copy])

        points = [(node, choke_point(self._right[node])) for node in nodes]
        return {
            (c, d): first or second or ((), ())
            for (c, first), (d, second) in combinations(points, 2)
            if first is None or second is None or first == second
        }

    @cached_property
    def _digraph(self) -> nx.DiGraph[int]:
        import networkx as nx

        return nx.DiGraph(self._steps)

    @cached_property
    def _arcs(self) -> NDArray[np.int32]:
        """Rows (tail, head, capacity). A copy is an entrance and an exit, with room for one."""
        n = self._copies
        through = [(copy, n + copy, 1) for copy in range(n)]
        return np.array(through + [(n + a, b, n) for a, b in self._steps], dtype=np.int32)

    def _reached(
        self, A: Sequence[Node], B: Sequence[Node], others: Sequence[Node]
    ) -> NDArray[np.bool_]:
        """Where a maximum flow from A to B leaves room to go: from A, then with each other node."""
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import dijkstra, maximum_flow

        n = self._copies
        source, sink = 2 * n, 2 * n + 1
        ends = [(source, self._left[a], n) for a in A] + [(n + self._right[b], sink, n) for b in B]
        tails, heads, room = np.vstack([self._arcs, np.array(ends, np.int32).reshape(-1, 3)]).T
        network: csr_array[np.int32] = csr_array((room, (tails, heads)), (sink + 1, sink + 1))
        residual = csr_array(network - maximum_flow(network, source, sink).flow)
        residual.eliminate_zeros()
        starts = [source, *(self._left[node] for node in others)]
        reached = np.isfinite(dijkstra(residual, indices=starts, unweighted=True))
        return np.asarray(reached | reached[0])

    def _cut(self, reached: NDArray[np.bool_]) -> Separation:
        n = self._copies
        return self._sides(np.flatnonzero(reached[:n] & ~reached[n : 2 * n]).tolist())

    def _sides(self, copies: list[int]) -> Separation:
        d, nodes = len(self._nodes), self._nodes
        return (
            tuple(nodes[k] for k in copies if k < d),
            tuple(nodes[k - d] for k in copies if k >= d),
        )
