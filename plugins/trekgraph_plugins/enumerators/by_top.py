"""List finitely many treks, one top after another, in constant memory."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import TypeAlias

import trekgraph as tg
from trekgraph_plugins.enumerators.pairing import Walk, pair_up

Children: TypeAlias = Mapping[tg.Node, list[tg.Node]]


def treks_by_top(space: tg.TrekSpace) -> Iterator[tg.Trek]:
    """Every trek whose sides are simple paths: without cycles, every trek."""
    left, right = (_finder(space, which) for which in (0, 1))
    for a, b in space.tops:
        yield from pair_up(left(a), partial(right, b))


def _finder(space: tg.TrekSpace, which: int) -> Callable[[tg.Node], Iterator[Walk]]:
    side = space.sides[which]
    if side.acyclic:
        return partial(_paths, side.children)
    parts = enumerate(side.weights.components.members())
    home = {side.nodes[k]: part for part, members in parts for k in members}
    return partial(_simple_paths, side.children, home, side.nodes[side.end])


def _paths(children: Children, start: tg.Node) -> Iterator[Walk]:
    """Every path from the start to the only node without children, which ends this side."""
    path: list[tg.Node] = []
    forks = [(0, start)]
    while forks:
        depth, node = forks.pop()
        del path[depth:]
        path.append(node)
        while onward := children[node]:
            if len(onward) > 1:
                forks += [(len(path), child) for child in onward[:0:-1]]
            path.append(node := onward[0])
        yield tuple(path)


def _simple_paths(
    children: Children, home: Mapping[tg.Node, int], end: tg.Node, start: tg.Node
) -> Iterator[Walk]:
    """Every simple path from the start to the end. No step is taken that cannot reach the end."""
    path: dict[tg.Node, None] = {}

    def leads_out(first: tg.Node) -> bool:
        """Whether the end, or another strong component, can be reached past the path."""
        seen, queue = {first}, [first]
        for node in queue:
            if node == end or home[node] != home[first]:
                return True
            fresh = [child for child in children[node] if child not in seen and child not in path]
            seen.update(fresh)
            queue += fresh
        return False

    forks = [(0, start)]
    while forks:
        depth, node = forks.pop()
        while len(path) > depth:
            path.popitem()
        path[node] = None
        if node == end:
            yield tuple(path)
            continue
        onward = [child for child in children[node] if child not in path]
        if len(onward) > 1:  # the path so far does lead on, so an only child is no dead end
            onward = [child for child in onward if home[child] != home[node] or leads_out(child)]
        forks += [(depth + 1, child) for child in reversed(onward)]
