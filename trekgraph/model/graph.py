"""The mixed graph: directed and blunt edges, without weights."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from trekgraph.errors import ModelError, UnknownNameError
from trekgraph.model.components import find_cycle
from trekgraph.model.matrices import index_nodes, read_matrices
from trekgraph.model.trek import Edge, Node
from trekgraph.model.weights import Weights

if TYPE_CHECKING:
    import networkx as nx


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
        except (TypeError, ValueError):
            raise ModelError("`directed` and `blunt` must each hold pairs of nodes.") from None
        object.__setattr__(self, "nodes", labels)
        for name, edges in (("directed", arrows), ("blunt", ties)):
            object.__setattr__(self, name, tuple((labels[a], labels[b]) for a, b in sorted(edges)))

    def base(self) -> MixedGraph:
        """The base graph: this one without its directed self-loops (Definition 1.3).

        Returns
        -------
        MixedGraph

        Examples
        --------
        >>> MixedGraph([1, 2], [(1, 1), (1, 2)]).base().directed
        ((1, 2),)
        """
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
        """One directed cycle of the base graph as a closed walk, or None if it is acyclic.

        Returns
        -------
        tuple or None

        Examples
        --------
        >>> MixedGraph([1, 2, 3], [(1, 2), (2, 3), (3, 1)]).cycle()
        (1, 2, 3, 1)
        """
        return find_cycle(unit_weights(self.nodes, self.directed), self.nodes, self_loops=False)

    def is_compatible(self, M: Any, C: Any) -> bool:
        """Whether every nonzero entry of M and C has its edge here (Definition 1.1).

        As in the paper, the diagonal of M needs no edge: directed self-loops go without saying.

        Parameters
        ----------
        M, C
            Matrices, as for `Model.from_lyapunov`.

        Returns
        -------
        bool

        Raises
        ------
        ModelError
            If they are not matrices on these nodes.

        Examples
        --------
        >>> graph = MixedGraph([1, 2], directed=[(1, 2)], blunt=[(1, 1), (2, 2)])
        >>> graph.is_compatible([[-1, 0], [3, -1]], [[1, 0], [0, 1]])
        True
        >>> graph.is_compatible([[-1, 3], [0, -1]], [[1, 0], [0, 1]])
        False
        """
        nodes, drift, noise = read_matrices(M, C, self.nodes, ("M", "C"))
        arrows = {(nodes[column], nodes[row]) for row, column, _ in drift if row != column}
        ties = {(nodes[row], nodes[column]) for row, column, _ in noise if row <= column}
        return arrows <= set(self.directed) and ties <= set(self.blunt)


def unit_weights(nodes: Sequence[Node], edges: Iterable[Edge]) -> Weights:
    """The drift matrix with a one for each of these edges."""
    index = index_nodes(nodes)
    return Weights.from_entries(len(index), ((index[b], index[a], 1.0) for a, b in edges))
