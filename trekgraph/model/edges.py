"""Take edges, from mappings, lists or networkx, to labels and weights."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import repeat
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from trekgraph.errors import ModelError, UnknownNameError, some, warn
from trekgraph.model.matrices import read_labels
from trekgraph.model.noise import coarse_eps, lifted
from trekgraph.model.scalars import Weight, as_weight, to_expression, to_float, to_fraction
from trekgraph.model.trek import Edge, Node
from trekgraph.model.weighted_graph import WeightedGraph
from trekgraph.model.weights import DEFAULT_LOOP, DEFAULT_NOISE, Weights

if TYPE_CHECKING:
    import networkx as nx

#: A mapping from (a, b) to weights, or a collection of (a, b) and (a, b, weight).
Edges: TypeAlias = Mapping[Any, Weight] | Iterable[tuple[Any, ...]]

_SIGNS = {"directed": "→", "blunt": "⊢⊣"}
_DEFAULTS = {"directed": DEFAULT_LOOP, "blunt": DEFAULT_NOISE}


def read_edges(
    directed: Edges, blunt: Edges | None, nodes: Iterable[Node] | None
) -> tuple[tuple[Node, ...], Weights, Weights]:
    """The labels and both matrices, with the default for each self-loop that is not stated."""
    arrows = list(_triples(directed, "directed", "edges"))
    blunt = [] if blunt is None else list(blunt) if isinstance(blunt, Iterator) else blunt
    ties = list(_triples(blunt, "blunt", "blunt"))
    if nodes is None:
        if _is_matrix(blunt, arrows):
            raise ModelError(
                "`blunt` must list edges, and looks like a matrix. For matrices, use "
                "Model.from_lyapunov or Model.from_lan; if these are edges, give `nodes` too."
            )
        nodes = dict.fromkeys(node for a, b, _ in arrows + ties for node in (a, b))
    labels = read_labels(nodes)
    if not labels:
        raise ModelError("A model needs at least one node.")
    index = {node: k for k, node in enumerate(labels)}
    drift, noise = _matrix(arrows, "directed", index), _matrix(ties, "blunt", index)
    if not noise.is_diagonal:
        given = blunt.values() if isinstance(blunt, Mapping) else (edge[2:] for edge in blunt)
        if eps := coarse_eps(list(given)):
            noise = lifted(noise, eps)
    return labels, drift, noise


def _is_matrix(blunt: Edges, arrows: list[tuple[Node, Node, Weight]]) -> bool:
    """Whether it is a square of lists, which as edges would make new nodes out of floats."""
    rows = blunt if isinstance(blunt, list) else []
    if not (rows and all(isinstance(row, list) and len(row) == len(rows) for row in rows)):
        return False
    known = {node for a, b, _ in arrows for node in (a, b)}
    return any(type(x) is float and x not in known for row in rows for x in row[:2])


def _matrix(triples: list[tuple[Node, Node, Weight]], kind: str, index: dict[Node, int]) -> Weights:
    entries: dict[tuple[int, int], Weight] = {}
    repeated = []
    for a, b, weight in triples:
        try:
            place = index[b], index[a]
        except KeyError as error:
            raise UnknownNameError.among("node", error.args[0], index) from None
        if place in entries:
            edge, earlier = f"{a} {_SIGNS[kind]} {b}", entries[place]
            if earlier != weight:
                raise ModelError(f"The edge {edge} is given twice, as {earlier} and as {weight}.")
            if kind == "directed" and weight is not None:
                repeated.append(edge)
        entries[place] = weight
        if kind == "blunt":
            entries[place[::-1]] = weight
    if repeated:
        warn(
            f"A repeated edge counts once; its weights are not added: {some(repeated)}.",
            UserWarning,
        )
    unstated = [k for k in range(len(index)) if (k, k) not in entries]
    entries.update(((k, k), _DEFAULTS[kind]) for k in unstated)
    whole = Weights.from_entries(len(index), ((r, c, w) for (r, c), w in entries.items()))
    return replace(whole, unstated=np.array(unstated, dtype=np.intp))


def _triples(edges: Edges, kind: str, name: str) -> Iterator[tuple[Node, Node, Weight]]:
    if hasattr(edges, "shape") or isinstance(edges, str) or not isinstance(edges, Iterable):
        raise ModelError(
            f"`{name}` must be a mapping from pairs of nodes to weights, or a list of edges, not "
            f"of the type {type(edges).__name__}. For matrices, use Model.from_lyapunov or "
            "Model.from_lan. For a frame of edges, give its .values.tolist()."
        )
    sizes = (2,) if isinstance(edges, Mapping) else (2, 3)
    for edge, weight in edges.items() if isinstance(edges, Mapping) else zip(edges, repeat(None)):
        if not isinstance(edge, (tuple, list)) or len(edge) not in sizes:
            hint = " For a networkx graph, use Model.from_networkx." * hasattr(edges, "adj")
            raise ModelError(
                f"An edge is a pair of nodes, with or without a weight: {edge!r}.{hint}"
            )
        a, b = edge[:2]
        try:
            hash((a, b))
        except TypeError:
            raise ModelError(f"A node label must be hashable, unlike in {edge!r}.") from None
        yield a, b, _weight(edge[2] if len(edge) == 3 else weight, a, b, kind)


def _weight(value: object, a: Node, b: Node, kind: str) -> Weight:
    try:
        return as_weight(value)
    except ModelError as error:
        raise ModelError(f"The edge {a} {_SIGNS[kind]} {b}: {error}.") from None


def split_networkx(graph: Any) -> tuple[Edges, Edges]:
    """The directed and the blunt edges of a networkx graph, with parallel ones added up."""
    if not (hasattr(graph, "is_directed") and graph.is_directed()):
        raise ModelError("The graph must be a networkx DiGraph or MultiDiGraph.")
    edges: dict[str, dict[Edge, Weight]] = {kind: {} for kind in _SIGNS}
    marked = []
    for a, b, data in graph.edges(data=True):
        kind = data.get("kind", "directed")
        if not (isinstance(kind, str) and kind in edges):
            raise UnknownNameError.among("kind of edge", kind, edges)
        weight = _weight(data.get("weight"), a, b, kind)
        if (a, b) in edges[kind]:
            weight = _sum(edges[kind][a, b], weight, f"{a} {_SIGNS[kind]} {b}")
        edges[kind][a, b] = weight
        if a == b and data.get("unstated"):
            marked.append((kind, a))
    for kind, node in marked:
        if edges[kind].get((node, node)) == _DEFAULTS[kind]:
            del edges[kind][node, node]
    return edges["directed"], edges["blunt"]


def _sum(first: Weight, second: Weight, edge: str) -> Weight:
    """The weight of two parallel edges, with decimals added as they were typed."""
    if first is None and second is None:
        return None
    if first is None or second is None:
        raise ModelError(f"Of the parallel edges {edge}, one has a weight and one has none.")
    if isinstance(first, float) and isinstance(second, float):
        return to_float(to_fraction(first) + to_fraction(second))
    return as_weight(to_expression(first) + to_expression(second))


def write_networkx(
    model: WeightedGraph, positions: Mapping[Node, tuple[float, float]], latent: Iterable[Node]
) -> nx.MultiDiGraph[Node]:
    """The graph that `split_networkx` reads back."""
    import networkx as nx

    graph: nx.MultiDiGraph[Node] = nx.MultiDiGraph()
    graph.add_nodes_from(model.nodes)
    nx.set_node_attributes(graph, dict(positions), "pos")
    nx.set_node_attributes(graph, dict.fromkeys(latent, True), "latent")
    loops = {(node, node): 0.0 for node in model.nodes}
    for kind, edges in (("directed", model.edges), ("blunt", model.blunt)):
        for (a, b), weight in {**loops, **edges}.items():
            weighted = {} if weight is None else {"weight": weight}
            graph.add_edge(a, b, key=kind, kind=kind, **weighted)
    for kind, nodes in (("directed", model.unstated_loops), ("blunt", model.unstated_noise)):
        nx.set_edge_attributes(graph, {(x, x, kind): True for x in nodes}, "unstated")
    return graph
