"""Check a question about a graph alone, and find what can decide it under a rule."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from random import Random
from typing import Any, TypeAlias

import numpy as np

from trekgraph.analysis.covariance import covariance
from trekgraph.arguments import one_or_several, require_count
from trekgraph.errors import ArgumentError, ModelError, NotApplicableError, SeriesError, some
from trekgraph.interfaces.ranks import Ranks
from trekgraph.interfaces.rule import Rule
from trekgraph.model.graph import MixedGraph
from trekgraph.model.model import Model
from trekgraph.model.trek import Node

Structure: TypeAlias = Model | MixedGraph
#: A collection of labels, or a single one.
Labels: TypeAlias = Node | Iterable[Node]


def as_model(given: Structure) -> Model:
    """The model, or one on the graph, with the self-loops that a base graph leaves out."""
    if isinstance(given, MixedGraph):
        if not given.blunt:
            raise ModelError(
                "The graph has no blunt self-loops, so it has no noise and every covariance is "
                "zero. Add them, or use Model.from_edges, which gives each node one."
            )
        zeros = {(node, node): 0 for node in given.nodes}
        loops = zeros if any(a == b for a, b in given.directed) else {}
        directed, blunt = dict.fromkeys(given.directed, 1), dict.fromkeys(given.blunt, 1)
        given = Model.from_edges(loops | directed, zeros | blunt, given.nodes)
    elif not isinstance(given, Model):
        raise ArgumentError(
            f"The model must be a Model or a MixedGraph, not a {type(given).__name__}. "
            "Model.from_edges and Model.from_networkx take edges without weights."
        )
    rows, columns = given.noise.rows, given.noise.columns
    if bare := [repr(given.nodes[k]) for k in np.setdiff1d(rows, rows[rows == columns])]:
        raise ModelError(
            "No noise matrix has a covariance where it has no variance. Give a blunt self-loop to "
            f"each node that has a blunt edge: {some(bare)}."
        )
    return given


def labels_in(model: Model, given: Any) -> tuple[Node, ...]:
    """The nodes as the model has them, each once. What is a label is not read as a collection."""
    is_label = isinstance(given, tuple | frozenset) and given in model.nodes
    labels = [given] if is_label else one_or_several(given)
    return tuple(dict.fromkeys(model.nodes[model.index(label)] for label in labels))


def ranks_for(
    model: Model, nodes: Sequence[Node], rule: Rule, equal_loops: bool = False, seed: int = 0
) -> Ranks:
    """What decides ranks among these nodes."""
    start = require_count("seed", seed)
    if start is None:
        raise ArgumentError("`seed` must be a whole number, so that the answer can be repeated.")
    nodes = tuple(dict.fromkeys(nodes or model.nodes[:1]))
    graph = (model.ancestral(nodes) if rule.local else model).graph
    ranks = rule.ranks(graph, equal_loops=equal_loops, seed=start)
    return ranks or _RationalRanks(_random_point(graph, equal_loops, start), nodes, rule)


def _random_point(graph: MixedGraph, equal_loops: bool, seed: int) -> Model:
    """Rational weights with edges so small that M is stable, in continuous or discrete time."""
    random = Random(seed)

    def between(low: Fraction) -> Fraction:
        return low * (1 + Fraction(random.getrandbits(64), 2**64))

    small, rate = Fraction(1, 8 << len(graph.nodes).bit_length()), between(Fraction(-3, 8))
    directed = dict.fromkeys(((node, node) for node in graph.nodes), Fraction(0))
    blunt = directed.copy()
    for a, b in graph.directed:
        loop = rate if equal_loops else between(Fraction(-3, 8))
        directed[a, b] = loop if a == b else between(small)
    for a, b in graph.blunt:
        blunt[a, b] = between(Fraction(1) if a == b else small)
    return Model.from_edges(directed, blunt, graph.nodes)


class _RationalRanks(Ranks):
    """For a rule that offers no ranks: those of its exact covariance at a random point."""

    def __init__(self, point: Model, nodes: Sequence[Node], rule: Rule) -> None:
        from sympy import QQ
        from sympy.polys.matrices import DomainMatrix

        try:
            rows = covariance(point, rule, "exact", nodes=nodes).matrix.tolist()
        except (NotApplicableError, SeriesError) as error:
            raise NotApplicableError(
                f"The rule {rule.label!r} cannot decide generic ranks here: it offers none of its "
                f"own, and has no exact covariance at a random point of this graph. {error}"
            ) from error
        entries = [[QQ(x.numerator, x.denominator) for x in row] for row in rows]
        self._Sigma = DomainMatrix(entries, (len(nodes), len(nodes)), QQ)
        self._index = {node: k for k, node in enumerate(nodes)}

    def rank(self, A: Sequence[Node], B: Sequence[Node]) -> int:
        rows, columns = ([self._index[node] for node in side] for side in (A, B))
        return int(self._Sigma.extract(rows, columns).rank()) if rows and columns else 0

    def error(self, size: int) -> None:
        # The bound would need the degree of the rule's covariance, which only the rule knows.
        return None
