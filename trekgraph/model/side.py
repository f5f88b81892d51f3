"""One side of the treks between two nodes."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, TypeVar

from trekgraph.model.components import Indices, is_acyclic
from trekgraph.model.model import Model
from trekgraph.model.scalars import Scalar
from trekgraph.model.trek import Node
from trekgraph.model.weights import Weights

if TYPE_CHECKING:
    import networkx as nx

Key = TypeVar("Key")
Value = TypeVar("Value")


class Lazy(dict[Key, Value]):
    """A table filled as it is read, so that a few treks of a huge model cost little."""

    def __init__(self, find: Callable[[Key], Value]) -> None:
        self._find = find

    def __missing__(self, key: Key) -> Value:
        self[key] = value = self._find(key)
        return value


def rows_of(matrix: Weights) -> Mapping[int, dict[int, Scalar]]:
    """The entries of each row, by column."""

    def row(k: int) -> dict[int, Scalar]:
        span = slice(*matrix.rows.searchsorted((k, k + 1)))
        return dict(zip(matrix.columns[span].tolist(), matrix.values[span].tolist(), strict=True))

    return Lazy(row)


class Side:
    """The nodes and edges that lie on one side of the treks between two nodes.

    Take the two from `TrekSpace.sides`.

    Parameters
    ----------
    model : Model
    places : ndarray
        The side's nodes, as their places in the model, in rising order.
    weights : Weights
        The edges among them, with a row for each target and a column for each source.
    end : node
        Where the side's walks end.

    Attributes
    ----------
    places, weights
        As given.
    end : int
        The place of the end in `nodes`.

    Examples
    --------
    >>> import trekgraph as tg
    >>> left, right = tg.TrekSpace(tg.examples.path(3), 1, 3, self_loops=False).sides
    >>> left.nodes, right.parents[3]
    ([1], [2])
    """

    def __init__(self, model: Model, places: Indices, weights: Weights, end: Node) -> None:
        self._model, self.places, self.weights = model, places, weights
        self.end = int(places.searchsorted(model.index(end)))

    @cached_property
    def nodes(self) -> list[Node]:
        """The labels of the side's nodes."""
        return [self._model.nodes[k] for k in self.places.tolist()]

    @cached_property
    def parents(self) -> Mapping[Node, list[Node]]:
        """The parents of each node on this side, by label. Only look-ups fill it."""
        return self._neighbours(self.weights)

    @cached_property
    def children(self) -> Mapping[Node, list[Node]]:
        """The same for children."""
        return self._neighbours(self.weights.T)

    def _neighbours(self, matrix: Weights) -> Mapping[Node, list[Node]]:
        rows, nodes, places, index = rows_of(matrix), self.nodes, self.places, self._model.index
        return Lazy(lambda node: [nodes[k] for k in rows[int(places.searchsorted(index(node)))]])

    @property
    def acyclic(self) -> bool:
        """Whether the side has no cycle and no self-loop."""
        return is_acyclic(self.weights)

    def digraph(self) -> nx.DiGraph[Node]:
        """The side as a graph.

        Returns
        -------
        networkx.DiGraph
            A new one, without weights.

        Examples
        --------
        >>> import trekgraph as tg
        >>> list(tg.TrekSpace(tg.examples.path(3), 1, 3, self_loops=False).sides[1].digraph().edges)
        [(1, 2), (2, 3)]
        """
        import networkx as nx

        digraph: nx.DiGraph[Node] = nx.DiGraph()
        digraph.add_nodes_from(nodes := self.nodes)
        digraph.add_edges_from((nodes[a], nodes[b]) for a, b, _ in self.weights.T)
        return digraph

    def count_paths(self) -> list[int]:
        """Count the paths to the end of an acyclic side.

        Returns
        -------
        list of int
            How many lead from each of `nodes`.

        Examples
        --------
        >>> import trekgraph as tg
        >>> diamond = tg.Model.from_edges({(1, 2): 1, (2, 3): 1, (1, 3): 1})
        >>> tg.TrekSpace(diamond, 3, 3, self_loops=False).sides[0].count_paths()
        [2, 1, 1]
        """
        paths, parents = [0] * len(self.places), rows_of(self.weights)
        paths[self.end] = 1
        for child in self.weights.components.order.tolist():
            for parent in parents[child]:
                paths[parent] += paths[child]
        return paths
