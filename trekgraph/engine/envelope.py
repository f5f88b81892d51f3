"""Treks as walks in one graph, with a bound on the best way to finish each of them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from trekgraph.interfaces.rule import TermBound
from trekgraph.model.model import Model
from trekgraph.model.space import TrekSpace
from trekgraph.model.trek import Node, Trek

Floats = NDArray[np.float64]

#: Logarithms this close are taken as equal, so a cycle must gain more to count as gaining.
ROUNDING = 1e-13


@dataclass(frozen=True)
class Moves:
    """Where a walk can go from one state, and the logarithm of each edge's size."""

    states: NDArray[np.intp]
    gains: Floats


class Envelope:
    """A trek is a walk that rises from i, crosses a top, falls to j and stops.

    Its states are the nodes of the left side, those of the right side, and the stop. All sizes
    are logarithms, in arrays of the shape of the rule's `TermBound`.
    """

    def __init__(self, reading: Model, space: TrekSpace, bound: TermBound) -> None:
        self.nodes: list[Node] = [*space.left, *space.right]
        self.turn, self.stop = len(space.left), len(self.nodes)
        up = {node: k for k, node in enumerate(space.left)}
        down = {node: self.turn + k for k, node in enumerate(space.right)}
        self.start = up[space.i]

        graph: nx.DiGraph[int] = nx.DiGraph()
        edges = reading.edges
        graph.add_weighted_edges_from(
            [
                *((up[b], up[a], edges[a, b]) for a, b in space.left.edges),
                *((up[a], down[b], reading.top_weight((a, b))) for a, b in space.tops),
                *((down[a], down[b], edges[a, b]) for a, b in space.right.edges),
                (down[space.j], self.stop, 1.0),
            ]
        )
        self.moves = [
            Moves(
                np.array(list(graph[state]), dtype=np.intp),
                np.array([math.log(abs(data["weight"])) for data in graph[state].values()]),
            )
            for state in range(self.stop + 1)
        ]
        fewest = nx.single_source_shortest_path_length(graph.reverse(copy=False), self.stop)
        #: The fewest moves from each state to the stop.
        self.steps = np.array([fewest[state] for state in range(self.stop + 1)])

        scale = np.atleast_2d(np.asarray(bound.scale, dtype=float))
        sides: list[tuple[Mapping[Node, Floats], Mapping[Node, int]]]
        sides = [(bound.left or {}, up), (bound.right or {}, down)]
        factors = [side.get(node, 1.0) for side, nodes in sides for node in nodes]
        with np.errstate(divide="ignore"):
            #: The factor of each state, which at the stop is the bound's scale.
            self.factors = np.log(np.stack(np.broadcast_arrays(*factors, scale)))
        #: For each state, the largest product from it, inclusive, to the stop.
        self.best = np.full(self.factors.shape, -np.inf)
        self.best[self.stop] = self.factors[self.stop]
        parts = nx.condensation(graph)
        for part in reversed(list(nx.topological_sort(parts))):
            members = sorted(parts.nodes[part]["members"] - {self.stop}, key=fewest.__getitem__)
            self._relax(members, cyclic=len(members) > 1 or any(s in graph[s] for s in members))

    def _relax(self, members: list[int], cyclic: bool) -> None:
        """Bellman and Ford on one component: what still grows after all rounds has no bound.

        A large component gets fewer rounds than it could need, which at worst loses a bound.
        """
        rounds = min(len(members) + 1, max(25, 20_000 // max(len(members), 1)))
        growing = np.zeros(self.best.shape[1:], dtype=bool)
        for _ in range(rounds if cyclic else 1):
            growing[:] = False
            for state in members:
                moves = self.moves[state]
                onward = (self.best[moves.states] + moves.gains[:, None, None]).max(axis=0)
                found = onward + self.factors[state]
                better = found > self.best[state] + ROUNDING
                self.best[state][better] = found[better]
                growing |= better
            if not growing.any():
                return
        for state in members if cyclic else ():
            self.best[state][growing] = np.inf

    def bounds(self, so_far: Floats, moves: Moves) -> Floats:
        """For each move, the most that a term can be whose walk has come so far and makes it."""
        sizes = self.best[moves.states] + so_far
        if sizes.shape[2] == 1:
            return np.asarray(sizes[:, :, 0].min(axis=1) + moves.gains)
        peak = sizes.max(axis=2)
        with np.errstate(invalid="ignore"):
            rows = peak + np.log(np.exp(sizes - peak[:, :, None]).sum(axis=2))
        return np.asarray(np.where(np.isfinite(peak), rows, peak).min(axis=1) + moves.gains)

    def trek(self, states: list[int]) -> Trek:
        """The trek of a whole walk, given from the stop back to the start."""
        left = tuple(self.nodes[state] for state in states if state < self.turn)
        right = tuple(self.nodes[state] for state in states if self.turn <= state < self.stop)
        return Trek(left, right[::-1])
