"""List treks shortest first."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from itertools import count
from typing import TYPE_CHECKING

import trekgraph as tg
from trekgraph_plugins.enumerators.pairing import Walk, pair_up

if TYPE_CHECKING:
    import networkx as nx


class _Side:
    """The walks of each exact length that end in one node."""

    def __init__(self, digraph: nx.DiGraph[tg.Node], end: tg.Node) -> None:
        self._parents = {node: list(digraph.pred[node]) for node in digraph}
        #: For each k, the nodes with a walk of k edges to the end, and where those walks go next.
        self.layers: list[dict[tg.Node, list[tg.Node]]] = [{end: []}]

    def grow(self) -> None:
        """Add the next layer, unless there is no longer walk."""
        layer: dict[tg.Node, list[tg.Node]] = {}
        for child in self.layers[-1]:
            for parent in self._parents[child]:
                layer.setdefault(parent, []).append(child)
        if layer:
            self.layers.append(layer)

    def walks(self, start: tg.Node, length: int) -> Iterator[Walk]:
        """Every walk of this length from a node of its layer."""
        walk: list[tg.Node] = []
        forks = [(0, start)]
        while forks:
            depth, node = forks.pop()
            walk[depth:] = [node]
            for layer in self.layers[length - depth : 0 : -1]:
                node, *others = layer[node]
                if others:
                    forks += [(len(walk), other) for other in reversed(others)]
                walk.append(node)
            yield tuple(walk)


def treks_by_length(space: tg.TrekSpace, max_length: int | None) -> Iterator[tg.Trek]:
    """Every trek up to a length, or without one for as long as there are any."""
    if not space.tops:
        return
    left, right = _Side(space.left, space.i), _Side(space.right, space.j)
    across: dict[tg.Node, list[tg.Node]] = {node: [] for node in space.left}
    for a, b in space.tops:
        across[a].append(b)
    for length in count() if max_length is None else range(max_length + 1):
        splits = range(min(length, len(left.layers) - 1), max(-1, length - len(right.layers)), -1)
        if not splits:
            return
        for n in splits:
            starts = right.layers[length - n]
            for a in left.layers[n]:
                for b in across[a]:
                    if b in starts:
                        yield from pair_up(left.walks(a, n), partial(right.walks, b, length - n))
        left.grow()
        right.grow()
