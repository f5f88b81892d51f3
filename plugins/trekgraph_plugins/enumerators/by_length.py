"""List treks shortest first."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping
from functools import partial
from itertools import count
from typing import Any

import trekgraph as tg
from trekgraph_plugins.enumerators.pairing import Walk, pair_up


class _Walks:
    """The walks of each exact length on one side."""

    def __init__(self, layers: Iterator[Mapping[Any, list[Any]]]) -> None:
        self._coming = layers
        #: For each k, where the walks of k edges to the end start, and where those go next.
        self._layers: list[Mapping[Any, list[Any]]] = []
        #: For each k, the first nodes of those walks.
        self.starts: list[Mapping[tg.Node, list[Any]]] = []

    def grow(self) -> None:
        """Add the next layer, unless there is no longer walk."""
        if layer := next(self._coming, None):
            self._layers.append(layer)
            self.starts.append(self._starts(layer))

    def _starts(self, layer: Mapping[Any, list[Any]]) -> Mapping[tg.Node, list[Any]]:
        return layer

    def walks(self, start: Hashable, length: int) -> Iterator[Walk]:
        """Every walk of this length from a node of its layer."""
        walk: list[tg.Node] = []
        forks = [(0, start)]
        while forks:
            depth, node = forks.pop()
            walk[depth:] = [node]
            for layer in self._layers[length - depth : 0 : -1]:
                node, *others = layer[node]
                if others:
                    forks += [(len(walk), other) for other in reversed(others)]
                walk.append(node)
            yield tuple(walk)


class _Paths(_Walks):
    """The simple paths of each exact length, which are the walks among the stems of a side."""

    def __init__(self, space: tg.PathSpace, which: int) -> None:
        super().__init__(space.layers(which))
        self._nodes = space.sides[which].nodes

    def _starts(self, layer: Mapping[Any, list[Any]]) -> Mapping[tg.Node, list[Any]]:
        stems: dict[tg.Node, list[Any]] = {}
        for stem in layer:
            stems.setdefault(self._nodes[stem[0]], []).append(stem)
        return stems

    def walks(self, start: Hashable, length: int) -> Iterator[Walk]:
        for stem in self.starts[length][start]:
            stems: Any
            for stems in super().walks(stem, length):
                yield tuple([self._nodes[head] for head, _ in stems])


def _layers(
    parents: Mapping[tg.Node, list[tg.Node]], end: tg.Node
) -> Iterator[dict[tg.Node, list[tg.Node]]]:
    layer: dict[tg.Node, list[tg.Node]] = {end: []}
    while layer:
        yield layer
        children, layer = layer, {}
        for child in children:
            for parent in parents[child]:
                layer.setdefault(parent, []).append(child)


def treks_by_length(space: tg.TrekSpace, max_length: int | None) -> Iterator[tg.Trek]:
    """Every trek up to a length, or without one for as long as there are any."""
    if space.empty:
        return
    left, right = (
        _Paths(space, which)
        if isinstance(space, tg.PathSpace) and not space.acyclic
        else _Walks(_layers(space.sides[which].parents, end))
        for which, end in enumerate((space.i, space.j))
    )
    across: dict[tg.Node, list[tg.Node]] = {}
    for a, b in space.tops:
        across.setdefault(a, []).append(b)
    for length in count() if max_length is None else range(max_length + 1):
        left.grow()
        right.grow()
        splits = range(min(length, len(left.starts) - 1), max(-1, length - len(right.starts)), -1)
        if not splits:
            return
        for n in splits:
            starts = right.starts[length - n]
            for a in left.starts[n]:
                for b in across.get(a, ()):
                    if b in starts:
                        yield from pair_up(left.walks(a, n), partial(right.walks, b, length - n))
