"""Generic Lyapunov ranks, as the ranks at one random point modulo one random prime."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import combinations
from random import Random

import numpy as np

import trekgraph as tg
from trekgraph import Edge, MixedGraph, Node, Ranks, limits
from trekgraph_plugins.ranks.field import BITS, Residues, eliminate, random_prime
from trekgraph_plugins.ranks.lan import Separation
from trekgraph_plugins.ranks.sylvester import solve_lyapunov


class LyapunovRanks(Ranks):
    """A minor that is nonzero at the point is generically nonzero; `error` bounds the converse.

    Every edge of the graph gets a weight of its own, except that `equal_loops` gives one weight
    to all directed self-loops. A self-loop that the graph lacks stays zero.

    >>> loops = [(k, k) for k in "abc"]
    >>> chain = MixedGraph("abc", [("a", "b"), ("b", "c"), *loops], loops)
    >>> LyapunovRanks(chain, equal_loops=False, seed=0).rank("ab", "bc")
    2
    """

    def __init__(self, graph: MixedGraph, *, equal_loops: bool, seed: int) -> None:
        self._index = index = {node: k for k, node in enumerate(graph.nodes)}
        components = _components(graph, index)
        random = Random(seed)
        self._p = p = random_prime(random)
        rate = random.randrange(p)
        M: list[dict[int, int]] = [{} for _ in index]
        C: list[dict[int, int]] = [{} for _ in index]
        for a, b in graph.directed:
            M[index[b]][index[a]] = rate if equal_loops and a == b else random.randrange(p)
        for a, b in graph.blunt:
            C[index[a]][index[b]] = C[index[b]][index[a]] = random.randrange(p)
        try:
            self._Sigma = solve_lyapunov(M, C, components, p)
        except ZeroDivisionError:
            bare = (repr(node) for node, k in index.items() if k not in M[k])
            raise tg.NotApplicableError(
                "No weights on this graph are stable: two eigenvalues of M always add up to "
                f"zero. Give self-loops to the nodes that lack one: {tg.some(bare)}."
            ) from None

    def rank(self, A: Sequence[Node], B: Sequence[Node]) -> int:
        return eliminate(self._block(A, B), max(len(A), len(B)), self._p)[0]

    def error(self, size: int) -> float:
        # By Cramer's rule on the d(d + 1)/2 unknowns, the minor's numerator is an integer
        # polynomial of this degree, with coefficients of at most this many bits. The first bounds
        # the chance of a root (Schwartz–Zippel), the second that the prime divides them all.
        d = len(self._index)
        degree = size * d * (d + 1) / 2
        bits = degree * math.log2(2 * d + 1) + size * math.log2(size + 1)
        return math.ldexp(degree + bits + 1, 1 - BITS)

    def independences(
        self, nodes: Sequence[Node], given: Sequence[Node]
    ) -> dict[Edge, Separation | None]:
        both = (*given, *nodes)
        _, partial = eliminate(self._block(both, both), len(given), self._p)
        pairs = np.argwhere(np.triu(partial == 0, 1)).tolist()
        return {(nodes[a], nodes[b]): None for a, b in pairs}

    def tetrads(self, pair: Edge, nodes: Sequence[Node]) -> dict[Edge, Separation | None]:
        # Two columns of Σ[pair, :] are dependent when one is zero or their slopes are equal.
        p = self._p
        rises, runs = self._block(pair, nodes).tolist()
        inverses = self._reciprocals[self._index[pair[1]]]
        slopes = [
            (node, rise * inverses[self._index[node]] % p if run else p if rise else None)
            for node, rise, run in zip(nodes, rises, runs, strict=True)
        ]
        return {
            (c, d): None
            for (c, first), (d, second) in combinations(slopes, 2)
            if first is None or second is None or first == second
        }

    @cached_property
    def _reciprocals(self) -> list[list[int]]:
        return [[x and pow(x, -1, self._p) for x in row] for row in self._Sigma.tolist()]

    def _block(self, A: Sequence[Node], B: Sequence[Node]) -> Residues:
        return self._Sigma[np.ix_([self._index[a] for a in A], [self._index[b] for b in B])]


def _components(graph: MixedGraph, index: Mapping[Node, int]) -> list[list[int]]:
    """The strong components in topological order, refusing a graph that is unstable or too big."""
    edges = ((index[b], index[a], 1.0) for a, b in graph.directed)
    components = tg.Weights.from_entries(len(index), edges).components.members()
    looped = {index[a] for a, b in graph.directed if a == b}
    for component in components:
        if looped.isdisjoint(component):
            members = tg.some(repr(graph.nodes[k]) for k in component)
            raise tg.NotApplicableError(
                f"No weights on this graph are stable: nothing damps {members}, for want of a "
                "directed self-loop. Add one."
            )
    cyclic = sum(len(component) for component in components if len(component) > 1)
    if len(graph.nodes) > limits.RANK_NODES or cyclic > limits.RANK_NODES_ON_CYCLES:
        raise tg.LimitError(
            f"Generic Lyapunov ranks are limited to {limits.RANK_NODES:,} nodes, "
            f"{limits.RANK_NODES_ON_CYCLES} of them on cycles. The nodes asked about and their "
            f"ancestors are {len(graph.nodes):,}, with {cyclic:,} on cycles. Ask about `nodes` "
            "with fewer ancestors."
        )
    return components
