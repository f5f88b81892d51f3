"""The mixed graph: directed and blunt edges, without weights."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from trekgraph.errors import ModelError, UnknownNameError
from trekgraph.model.trek import Edge, Node

if TYPE_CHECKING:
    import networkx as nx


def index_nodes(nodes: Iterable[Node]) -> dict[Node, int]:
    """Each label's position, refusing a label that is repeated or cannot be one."""
    index: dict[Node, int] = {}
    for position, node in enumerate(nodes):
        try:
            first = index.setdefault(node, position)
        except TypeError:
            raise ModelError(f"A node label must be hashable, and {node!r} is not.") from None
        if first != position:
            raise ModelError(f"The node label {node!r} is used twice.")
        if node is None or node != node:
            raise ModelError(f"{node!r} cannot be a node label.")
    return index


@dataclass(frozen=True, init=False)
class MixedGraph:
    """Nodes, directed edges (source, target) and blunt edges (a, b), with their self-loops.

    Parameters
    ----------
    nodes : iterable of labels
    directed, blunt : iterable of pairs

    Raises
    ------
    ModelError, UnknownNameError
        If a label is repeated, or an edge ends in none of them.

    Examples
    --------
    >>> graph = MixedGraph("ab", directed=[("a", "b"), ("a", "a")], blunt=[("b", "a")])
    >>> graph.base().directed, graph.blunt
    ((('a', 'b'),), (('a', 'b'),))
    """

    nodes: tuple[Node, ...]
    directed: tuple[Edge, ...]
    blunt: tuple[Edge, ...]

    def __init__(
        self, nodes: Iterable[Node], directed: Iterable[Edge] = (), blunt: Iterable[Edge] = ()
    ) -> None:
        index = index_nodes(nodes)
        labels = tuple(index)
        try:
            arrows = {(index[a], index[b]) for a, b in directed}
            ties = {(min(index[a], index[b]), max(index[a], index[b])) for a, b in blunt}
        except KeyError as error:
            raise UnknownNameError.among("node", error.args[0], labels) from None
        object.__setattr__(self, "nodes", labels)
        for name, edges in (("directed", arrows), ("blunt", ties)):
            object.__setattr__(self, name, tuple((labels[a], labels[b]) for a, b in sorted(edges)))

    def base(self) -> MixedGraph:
        """The base graph: this one without its directed self-loops (Definition 1.3)."""
        return MixedGraph(self.nodes, ((a, b) for a, b in self.directed if a != b), self.blunt)

    @cached_property
    def digraph(self) -> nx.DiGraph[Node]:
        """The directed part, as a frozen networkx graph."""
        import networkx as nx

        digraph: nx.DiGraph[Node] = nx.DiGraph()
        digraph.add_nodes_from(self.nodes)
        digraph.add_edges_from(self.directed)
        nx.freeze(digraph)
        return digraph

    def cycle(self) -> tuple[Node, ...] | None:
        """One directed cycle of the base graph as a closed walk, or None if it is acyclic."""
        return find_cycle(self.base().digraph)

    def is_compatible(self, M: Any, C: Any) -> bool:
        """Whether every nonzero entry of M and C has its edge here (Definition 1.1).

        As in the paper, the diagonal of M needs no edge: directed self-loops go without saying.

        >>> graph = MixedGraph([1, 2], directed=[(1, 2)], blunt=[(1, 1), (2, 2)])
        >>> graph.is_compatible([[-1, 0], [3, -1]], [[1, 0], [0, 1]])
        True
        >>> graph.is_compatible([[-1, 3], [0, -1]], [[1, 0], [0, 1]])
        False
        """
        from trekgraph.model.matrices import read_matrices

        nodes, drift, noise = read_matrices(M, C, self.nodes, ("M", "C"))
        arrows = {(nodes[column], nodes[row]) for row, column, _ in drift if row != column}
        ties = {(nodes[row], nodes[column]) for row, column, _ in noise if row <= column}
        return arrows <= set(self.directed) and ties <= set(self.blunt)


def find_cycle(digraph: nx.DiGraph[Node]) -> tuple[Node, ...] | None:
    """A closed walk round one cycle, which may be a self-loop, or None."""
    import networkx as nx

    # find_cycle is quadratic on a graph that has none, so it only gets a part that has one.
    for node in nx.nodes_with_selfloops(digraph):
        return node, node
    if nx.is_directed_acyclic_graph(digraph):
        return None
    component = next(c for c in nx.strongly_connected_components(digraph) if len(c) > 1)
    edges = nx.find_cycle(induced(digraph, component))
    return (*(edge[0] for edge in edges), edges[0][0])


def induced(digraph: nx.DiGraph[Node], kept: set[Node]) -> nx.DiGraph[Node]:
    """The subgraph on these nodes. Unlike a networkx view, it keeps the order of the nodes."""
    import networkx as nx

    part: nx.DiGraph[Node] = nx.DiGraph()
    part.add_nodes_from(node for node in digraph if node in kept)
    part.add_edges_from([(a, b) for a in part for b in digraph[a] if b in kept])
    return part
