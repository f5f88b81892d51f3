"""Take edges, from mappings, lists or networkx, to labels and weights."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import repeat
from typing import Any, TypeAlias

import numpy as np

from trekgraph.errors import ModelError, UnknownNameError
from trekgraph.model.graph import index_nodes
from trekgraph.model.matrices import plain
from trekgraph.model.scalars import Weight, as_weight
from trekgraph.model.trek import Node
from trekgraph.model.weights import DEFAULT_LOOP, DEFAULT_NOISE, Weights

#: A mapping from (a, b) to weights, or a collection of (a, b) and (a, b, weight).
Edges: TypeAlias = Mapping[Any, Weight] | Iterable[tuple[Any, ...]]


def read_edges(
    directed: Edges, blunt: Edges, nodes: Iterable[Node] | None
) -> tuple[tuple[Node, ...], Weights, Weights]:
    """The labels and both matrices, with the default for each self-loop that is not stated."""
    arrows, ties = list(_triples(directed, "→")), list(_triples(blunt, "⊢⊣"))
    if nodes is None:
        nodes = dict.fromkeys(node for a, b, _ in arrows + ties for node in (a, b))
    index = index_nodes(map(plain, nodes))
    if not index:
        raise ModelError("A model needs at least one node.")

    def matrix(triples: list[tuple[Node, Node, Weight]], sign: str, loop: float) -> Weights:
        entries: dict[tuple[int, int], Weight] = {}
        for a, b, weight in triples:
            try:
                row, column = index[b], index[a]
            except KeyError as error:
                raise UnknownNameError.among("node", error.args[0], index) from None
            if (earlier := entries.setdefault((row, column), weight)) != weight:
                raise ModelError(
                    f"The edge {a} {sign} {b} is given twice, as {earlier} and as {weight}."
                )
            if sign != "→":
                entries[column, row] = weight
        unstated = [k for k in range(len(index)) if (k, k) not in entries]
        entries.update(((k, k), loop) for k in unstated)
        whole = Weights.from_entries(len(index), ((r, c, w) for (r, c), w in entries.items()))
        return replace(whole, unstated=np.array(unstated, dtype=np.intp))

    return tuple(index), matrix(arrows, "→", DEFAULT_LOOP), matrix(ties, "⊢⊣", DEFAULT_NOISE)


def _triples(edges: Edges, sign: str) -> Iterator[tuple[Node, Node, Weight]]:
    sizes = (2,) if isinstance(edges, Mapping) else (2, 3)
    for edge, weight in edges.items() if isinstance(edges, Mapping) else zip(edges, repeat(None)):
        if not isinstance(edge, (tuple, list)) or len(edge) not in sizes:
            raise ModelError(f"An edge is a pair of nodes, with or without a weight: {edge!r}.")
        a, b = edge[:2]
        try:
            yield a, b, as_weight(edge[2] if len(edge) == 3 else weight)
        except ModelError as error:
            raise ModelError(f"The edge {a} {sign} {b}: {error}.") from None


def split_networkx(graph: Any) -> tuple[Edges, Edges]:
    """The directed and the blunt edges of a networkx graph, told apart by their `kind`."""
    if not (hasattr(graph, "is_directed") and graph.is_directed()):
        raise ModelError("The graph must be a networkx DiGraph or MultiDiGraph.")
    edges: dict[str, list[tuple[Node, Node, Weight]]] = {"directed": [], "blunt": []}
    for a, b, data in graph.edges(data=True):
        kind = data.get("kind", "directed")
        if kind not in edges:
            raise UnknownNameError.among("kind of edge", kind, edges)
        default = DEFAULT_LOOP if kind == "directed" else DEFAULT_NOISE
        if not (a == b and data.get("unstated") and data.get("weight") == int(default)):
            edges[kind].append((a, b, data.get("weight")))
    return edges["directed"], edges["blunt"]
