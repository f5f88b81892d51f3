"""The strong components of a matrix's graph, and what can be reached in it.

Small graphs are searched here, since importing SciPy's graph routines takes longer than all the
work on them.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from graphlib import TopologicalSorter
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from trekgraph.model.trek import Node
    from trekgraph.model.weights import Weights

Indices: TypeAlias = NDArray[np.intp]

#: Up to this many nodes, SciPy has next to nothing to gain.
_FEW = 100


class Components(NamedTuple):
    """The strongly connected components, each ahead of its ancestors, from `Weights.components`.

    Attributes
    ----------
    order, place : numpy.ndarray
        The indices of the nodes, component by component, and where each stands in that order.
    bounds : list of int
        The places where a component starts or ends.
    layers : list of int
        Some of those: no edge joins two components of one layer.

    Examples
    --------
    >>> from trekgraph.examples import five_node
    >>> five_node().drift.components.members()
    [[2, 3, 4], [0, 1]]
    """

    order: Indices
    place: Indices
    bounds: list[int]
    layers: list[int]

    def cyclic(self) -> Iterator[slice]:
        """The places of each component that has more than one node.

        Returns
        -------
        iterator of slice
            Slices of `order`.
        """
        return (slice(a, b) for a, b in pairwise(self.bounds) if b - a > 1)

    def members(self) -> list[list[int]]:
        """The nodes of each component, ancestors first.

        Returns
        -------
        list of list of int
        """
        order = self.order.tolist()
        return [sorted(order[a:b]) for a, b in pairwise(self.bounds)][::-1]


def components(matrix: Weights) -> Components:
    """The components of the graph with an edge from column to row for each entry."""
    return _by_closure(matrix) if matrix.size <= _FEW else _by_search(matrix)


def is_acyclic(matrix: Weights) -> bool:
    """Whether that graph has no cycle and no self-loop."""
    if (matrix.rows == matrix.columns).any():
        return False
    return not len(matrix.values) or len(matrix.components.bounds) > matrix.size


def find_cycle(
    matrix: Weights, labels: Sequence[Node], *, self_loops: bool
) -> tuple[Node, ...] | None:
    """A shortest closed walk through the first node that lies on one, or None."""
    edges = matrix if self_loops else matrix.off_diagonal()
    if not len(edges.values):
        return None
    parts, looped = matrix.components, edges.rows[edges.rows == edges.columns].tolist()
    start = min([*looped, *(parts.order[span].min() for span in parts.cyclic())], default=None)
    if start is None:
        return None
    # A row lists the parents of its node, so the search runs against the arrows.
    rows = edges.rows.searchsorted(np.arange(edges.size + 1))
    queue, onward = [start], {}
    for node in queue:
        for parent in edges.columns[rows[node] : rows[node + 1]].tolist():
            if parent not in onward:
                onward[parent] = node
                queue.append(parent)
        if start in onward:
            break
    walk = [start, onward[start]]
    while walk[-1] != start:
        walk.append(onward[walk[-1]])
    return tuple(labels[k] for k in walk)


def reach(matrix: Weights, starts: Sequence[int] | Indices) -> NDArray[np.bool_]:
    """Which indices are among `starts`, or are led to from them by steps from row to column."""
    if matrix.size > _FEW and len(matrix.values) > 3 * _FEW:
        from scipy.sparse.csgraph import breadth_first_order

        # One more node, with a step to each start, makes it a single search.
        size, first = matrix.size, np.asarray(starts, dtype=np.intp)
        rows = np.append(matrix.rows, np.full(len(first), size))
        wider = replace(matrix, size=size + 1, rows=rows, columns=np.append(matrix.columns, first))
        found = np.zeros(size + 1, dtype=bool)
        found[breadth_first_order(wider.pattern(), size, return_predecessors=False)] = True
        return found[:size]
    found = np.zeros(matrix.size, dtype=bool)
    found[starts] = True
    while len(fresh := matrix.columns[found[matrix.rows] & ~found[matrix.columns]]):
        found[fresh] = True
    return found


def _by_closure(matrix: Weights) -> Components:
    """By squaring the matrix of who is an ancestor of whom, until it holds every path."""
    above = np.eye(matrix.size, dtype=np.float32)
    above[matrix.rows, matrix.columns] = 1
    for _ in range(max(matrix.size - 2, 0).bit_length()):
        above = np.sign(above.dot(above))
    return _sorted((above * above.T).argmax(axis=1), above.sum(axis=1))


def _sorted(labels: NDArray[np.integer], depth: NDArray[Any]) -> Components:
    """From the component of each node, and a depth that grows along edges between them."""
    order = np.lexsort((labels, -depth))

    def changes(keys: NDArray[Any]) -> list[int]:
        return [0, *((keys[1:] != keys[:-1]).nonzero()[0] + 1).tolist(), len(order)]

    return Components(order, order.argsort(), changes(labels[order]), changes(depth[order]))


def _by_search(matrix: Weights) -> Components:
    from scipy.sparse.csgraph import connected_components

    count, labels = connected_components(matrix.pattern(), connection="strong")
    children, parents = labels[matrix.rows], labels[matrix.columns]
    between = children != parents
    return _sorted(labels, _depths(count, children[between], parents[between])[labels])


def _depths(count: int, children: NDArray[np.int32], parents: NDArray[np.int32]) -> Indices:
    """For each node of an acyclic graph, a number above those of its parents."""
    if not (parents < children).all():  # SciPy numbers ancestors first, but does not promise to
        sorter: TopologicalSorter[int] = TopologicalSorter(dict.fromkeys(range(count), ()))
        for child, parent in zip(children.tolist(), parents.tolist(), strict=True):
            sorter.add(child, parent)
        return np.argsort(list(sorter.static_order()))
    if len(children) > 20 * count:  # so dense a graph has no wide layers to find
        return np.arange(count)
    depth, by_child = [0] * count, children.argsort()
    for child, parent in zip(children[by_child].tolist(), parents[by_child].tolist(), strict=True):
        if depth[child] <= depth[parent]:
            depth[child] = depth[parent] + 1
    return np.array(depth)
