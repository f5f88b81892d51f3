"""Treks as walks in one graph, with a bound on the best way to finish each of them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from trekgraph.interfaces.answers import TermBound
from trekgraph.model.side import rows_of
from trekgraph.model.space import TrekSpace
from trekgraph.model.trek import Node, Trek
from trekgraph.model.weights import Weights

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

    def __init__(self, space: TrekSpace, bound: TermBound) -> None:
        left, right = space.sides
        self.nodes: list[Node] = [*left.nodes, *right.nodes]
        self.turn, self.stop, self.start = len(left.nodes), len(self.nodes), left.end
        up, across, down = space.steps
        turn, last = self.turn, (self.turn + right.end, self.stop, 1.0)
        crossing = ((a, turn + b, weight) for a, b, weight in across)
        falling = ((turn + a, turn + b, weight) for a, b, weight in down)
        graph = Weights.from_entries(self.stop + 1, [*up, *crossing, *falling, last])
        cuts = graph.rows.searchsorted(np.arange(1, graph.size))
        onward = (np.split(part, cuts) for part in (graph.columns, np.log(np.abs(graph.values))))
        self.moves = [Moves(*each) for each in zip(*onward, strict=True)]
        #: The fewest moves from each state to the stop.
        self.steps = np.full(graph.size, -1)
        self.steps[self.stop], met, before = 0, [self.stop], rows_of(graph.T)
        for state in met:
            fresh = [other for other in before[state] if self.steps[other] < 0]
            self.steps[fresh] = self.steps[state] + 1
            met += fresh

        scale = np.atleast_2d(np.asarray(bound.scale, dtype=float))
        sides = ((bound.left or {}, left), (bound.right or {}, right))
        factors = [known.get(node, 1.0) for known, side in sides for node in side.nodes]
        with np.errstate(divide="ignore"):
            #: The factor of each state, which at the stop is the bound's scale.
            self.factors = np.log(np.stack(np.broadcast_arrays(*factors, scale)))
        #: For each state, the largest product from it, inclusive, to the stop.
        self.best = np.full(self.factors.shape, -np.inf)
        self.best[self.stop] = self.factors[self.stop]
        for members in graph.components.members()[1:]:  # the stop comes first
            cyclic = len(members) > 1 or members[0] in self.moves[members[0]].states
            self._relax(sorted(members, key=self.steps.__getitem__), cyclic)

    def _relax(self, members: list[int], cyclic: bool) -> None:
        """Bellman and Ford on one component: what still grows after all rounds has no bound.

        A large component gets fewer rounds than it could need, which at worst loses a bound.
        """
        rounds = min(len(members) + 1, max(25, 20_000 // len(members)))
        growing = np.zeros(self.best.shape[1:], dtype=bool)
        # States as far from the stop, and with as many moves, are relaxed together.
        alike: dict[tuple[int, int], list[int]] = {}
        for state in members:
            alike.setdefault((self.steps[state], len(self.moves[state].states)), []).append(state)
        batches = [
            (
                np.array(states),
                np.array([self.moves[state].states for state in states]).T,
                np.array([self.moves[state].gains for state in states]).T[..., None, None],
                self.factors[states],
            )
            for states in alike.values()
        ]
        for _ in range(rounds if cyclic else 1):
            growing[:] = False
            for states, onward, gains, factors in batches:
                known, found = self.best[states], self.best[onward]
                found += gains
                found = found.max(axis=0) + factors
                if (better := found > known + ROUNDING).any():
                    self.best[states] = np.where(better, found, known)
                    growing |= better.any(axis=0)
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
