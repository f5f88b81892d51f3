"""List finitely many treks, one top after another."""

from collections.abc import Iterator
from functools import partial

import trekgraph as tg
from trekgraph_plugins.enumerators.pairing import Walk, pair_up


def treks_by_top(space: tg.TrekSpace) -> Iterator[tg.Trek]:
    """Every trek of a space without cycles."""
    left, right = ({a: list(side[a]) for a in side} for side in (space.left, space.right))
    for a, b in space.tops:
        yield from pair_up(_paths(left, a), partial(_paths, right, b))


def _paths(children: dict[tg.Node, list[tg.Node]], start: tg.Node) -> Iterator[Walk]:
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
