"""Look up the weights of a model by the labels of its nodes."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from types import MappingProxyType
from typing import Any

from numpy.typing import NDArray

from trekgraph.errors import ModelError, UnknownNameError
from trekgraph.model.graph import MixedGraph
from trekgraph.model.scalars import Scalar, Weight
from trekgraph.model.trek import Edge, Node, Trek
from trekgraph.model.weights import Weights

#: Past this many labels, a search in case they are sorted spares a table of them all.
_MANY = 10_000


@dataclass(frozen=True, eq=False, repr=False)
class WeightedGraph:
    """Labels and two matrices, and the ways to read them. `Model` builds and changes them."""

    nodes: tuple[Node, ...]
    drift: Weights
    noise: Weights

    @property
    def M(self) -> NDArray[Any]:
        """The drift matrix as a new full array; `drift` is the sparse form."""
        return self.drift.dense()

    @property
    def C(self) -> NDArray[Any]:
        """The noise matrix as a new full array; `noise` is the sparse form."""
        return self.noise.dense()

    @cached_property
    def edges(self) -> Mapping[Edge, Weight]:
        """The weight of each directed edge (source, target), self-loops included."""
        nodes = self.nodes
        return MappingProxyType({(nodes[a], nodes[b]): w for a, b, w in self.drift.T})

    @cached_property
    def blunt(self) -> Mapping[Edge, Weight]:
        """The weight of each blunt edge, once, with its ends in the order of the nodes."""
        nodes = self.nodes
        return MappingProxyType({(nodes[a], nodes[b]): w for a, b, w in self.noise if a <= b})

    @cached_property
    def loops(self) -> Mapping[Node, Weight]:
        """The diagonal of M by node, zeros included."""
        return MappingProxyType(dict(zip(self.nodes, self.drift.diagonal().tolist(), strict=True)))

    @cached_property
    def unstated_loops(self) -> frozenset[Node]:
        """The nodes whose directed self-loop the input did not state, so that it is −1."""
        return frozenset(self.nodes[k] for k in self.drift.unstated.tolist())

    @cached_property
    def unstated_noise(self) -> frozenset[Node]:
        """The nodes whose noise variance the input did not state, so that it is 1."""
        return frozenset(self.nodes[k] for k in self.noise.unstated.tolist())

    @cached_property
    def graph(self) -> MixedGraph:
        """The edges without their weights."""
        return MixedGraph(self.nodes, self.edges, self.blunt)

    @cached_property
    def _index(self) -> dict[Node, int]:
        return {node: position for position, node in enumerate(self.nodes)}

    def index(self, node: Node) -> int:
        """The row and column of a node in the matrices.

        Parameters
        ----------
        node
            A label.

        Returns
        -------
        int

        Raises
        ------
        UnknownNameError
            If no node has this label.

        Examples
        --------
        >>> from trekgraph.examples import path
        >>> path(3).index(3)
        2
        """
        nodes: tuple[Any, ...] = self.nodes
        if len(nodes) > _MANY and "_index" not in self.__dict__:
            with suppress(TypeError, ValueError, IndexError):
                if nodes[place := bisect_left(nodes, node)] == node:  # type: ignore[call-overload]
                    return int(place)
        try:
            return self._index[node]
        except (KeyError, TypeError):
            raise UnknownNameError.among("node", node, self.nodes) from None

    def _indices(self, nodes: Any) -> list[int]:
        """The rows of a collection of labels, or of a single one."""
        is_one = not isinstance(nodes, Iterable) or (isinstance(nodes, str) and nodes in self.nodes)
        return [self.index(node) for node in ([nodes] if is_one else nodes)]

    def top_weight(self, top: Edge) -> Weight:
        """The weight of a blunt edge.

        Parameters
        ----------
        top
            Its two ends, in either order.

        Returns
        -------
        Weight

        Examples
        --------
        >>> from trekgraph.examples import path
        >>> path(3, gamma=2).top_weight((1, 1))
        2.0
        """
        return self.blunt[top] if top in self.blunt else self.blunt[top[1], top[0]]

    def trek_weight(self, trek: Trek) -> Scalar:
        """ω: the product of the weights along a trek of this model (Definition 2.2).

        Parameters
        ----------
        trek
            The trek.

        Returns
        -------
        Scalar

        Raises
        ------
        ModelError
            If the model lacks one of its edges.

        Examples
        --------
        >>> from trekgraph.examples import path
        >>> path(3, zeta=0.5).trek_weight(Trek((1, 2), (1, 2, 3)))
        0.125
        """
        weight_of = self.edges.__getitem__
        try:
            left = math.prod(map(weight_of, pairwise(trek.left)), start=self.top_weight(trek.top))
            return math.prod(map(weight_of, pairwise(trek.right)), start=left)
        except KeyError:
            raise ModelError(f"{trek} is not a trek of this model.") from None
