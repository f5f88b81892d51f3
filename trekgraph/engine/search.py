"""Find the terms of largest size by best-first search."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np

from trekgraph import limits
from trekgraph.engine.envelope import Envelope, Floats
from trekgraph.engine.terms import Terms
from trekgraph.errors import AccuracyError, SeriesError
from trekgraph.model.scalars import Scalar
from trekgraph.model.space import TrekSpace
from trekgraph.model.trek import Term
from trekgraph.progress import track

#: So few treks that looking at all is quickest.
FEW = 2000
#: Terms that agree to this many digits are tied.
DIGITS = 10


def largest(terms: Terms, k: int, max_length: int | None) -> tuple[list[Term], str | None]:
    """The k largest terms, and any doubt of that: by the rule's search, this one, or a list."""
    terms.require()
    entry, space = terms.entry, terms.space
    if (ranking := entry.largest(k, max_length)) is not None:
        return sorted(map(terms.of, ranking.treks), key=_rank, reverse=True), ranking.doubt
    if _covers(space, FEW, max_length):
        return _scan(terms, k, max_length), None
    if (floats := entry.in_floats()) is None:
        raise AccuracyError("The search for the largest terms needs the weights to fit in floats.")
    scanned = limits.SCANNED_TREKS
    if (entry.folded or not space.finite) and space.size > limits.SEARCH_EDGES:
        fault, scanned = "The treks run through too many edges to be searched", scanned // 20
    elif entry.folded:
        fault = f"The rule {terms.rule.label} has no search among these path treks"
    elif (bound := floats.bound()) is None:
        fault = f"The rule {terms.rule.label} gives no bound on these terms"
    else:
        envelope = Envelope(floats.space, bound)
        if np.isfinite(envelope.best[envelope.start].max(axis=1)).any():
            return _Search(terms, envelope, k, max_length).run()
        fault = "Going round a cycle can make a term larger"
        if max_length is None and entry.series.verdict != "converges":
            raise SeriesError(f"{fault}, so there may be no largest term. Give a `max_length`.")
    if _covers(space, scanned, max_length):
        return _scan(terms, k, max_length), None
    length = max(space.reach(scanned // 4) or 0, 0)
    doubt = f"{fault}, so these are only the largest up to length {length}."
    return _scan(terms, k, length), doubt


def _covers(space: TrekSpace, treks: int, max_length: int | None) -> bool:
    """Whether the treks in question are no more than so many."""
    if max_length is None and not space.has_at_most(treks):
        return False
    reach = space.reach(treks)
    return reach is None or (max_length is not None and max_length <= reach)


def _scan(terms: Terms, k: int, max_length: int | None) -> list[Term]:
    listed = track(terms.listed(max_length), "Looking through terms")
    return heapq.nlargest(k, listed, key=_rank)


def _rank(term: Term) -> tuple[Scalar, int]:
    return abs(term.value), -term.trek.length


def _log_size(value: Scalar) -> float:
    if value == 0:
        return -math.inf
    if hasattr(value, "denominator"):  # a fraction may be past the range of floats
        return math.log(abs(value.numerator)) - math.log(value.denominator)
    return math.log(abs(value))


@dataclass(slots=True)
class _Walk:
    """A walk from the start, with the moves that it has not yet tried, the best last."""

    state: int
    before: _Walk | None
    moves_made: int
    so_far: Floats
    untried: list[tuple[float, int, int]]  # the bound, minus the fewest steps left, the move


class _Search:
    def __init__(self, terms: Terms, envelope: Envelope, k: int, max_length: int | None) -> None:
        self.terms, self.envelope, self.k = terms, envelope, k
        # Beside its edges, a walk crosses the top and stops.
        self.most_moves = math.inf if max_length is None else max_length + 2
        self.order = count()
        self.found: list[tuple[float, int, Term]] = []  # a heap, smallest first
        self.open: list[tuple[float, int, int, _Walk]] = []  # a heap, largest bound first
        #: Only a bound above this can change the answer.
        self.floor = -math.inf
        #: The cost, in steps, of the treks that the rule turned down.
        self.wasted = 0.0

    def run(self) -> tuple[list[Term], str | None]:
        start = self.envelope.start
        self._offer(self._walk(start, None, self.envelope.factors[start]))
        per_term = limits.SEARCH_STEPS_PER_TERM + 2 * self.envelope.stop
        budget = limits.SEARCH_STEPS + self.k * per_term
        for spent in track(range(budget), "Searching for the largest terms"):
            if not self._undecided() or spent + self.wasted > budget:
                break
            self._offer(self._extend(heapq.heappop(self.open)[-1]))
        # Follow the most promising walks to their ends, so that there is something to show.
        for _ in range(4 * self.k):
            if self._undecided():
                self._dive(heapq.heappop(self.open)[-1])
        found = sorted((term for *_, term in self.found), key=_rank, reverse=True)
        if not self._undecided():
            return found, None
        ceiling = math.exp(min(-self.open[0][0], 709))
        return found, (
            f"The search met its budget of {budget:,} steps, so these are the largest terms "
            f"found; one that it did not reach could be as large as {ceiling:.3g}."
        )

    def _dive(self, walk: _Walk) -> None:
        """Make best moves until the walk ends, or has gone on too long and is put back."""
        for _ in range(10 * self.envelope.stop):
            longer = self._extend(walk)
            if not (longer and longer.untried):
                return
            walk = longer
        self._offer(walk)

    def _undecided(self) -> bool:
        return bool(self.open) and -self.open[0][0] > self.floor

    def _walk(self, state: int, before: _Walk | None, so_far: Floats) -> _Walk:
        moves, made = self.envelope.moves[state], before.moves_made + 1 if before else 0
        bounds = self.envelope.bounds(so_far, moves).round(DIGITS + 1)
        steps = self.envelope.steps[moves.states]
        worthy = np.flatnonzero((bounds > self.floor) & (made + 1 + steps <= self.most_moves))
        untried = zip(
            bounds[worthy].tolist(), (-steps[worthy]).tolist(), worthy.tolist(), strict=True
        )
        return _Walk(state, before, made, so_far, sorted(untried))

    def _offer(self, walk: _Walk | None) -> None:
        """Among tied bounds the walk nearest to the stop goes first, or ties would never end."""
        if walk and walk.untried:
            bound, nearness, _ = walk.untried[-1]
            heapq.heappush(self.open, (-bound, -nearness, next(self.order), walk))

    def _extend(self, walk: _Walk) -> _Walk | None:
        """Make the walk's best move. The longer walk is returned, unless it is a whole trek."""
        *_, move = walk.untried.pop()
        self._offer(walk)
        moves = self.envelope.moves[walk.state]
        state = int(moves.states[move])
        if state != self.envelope.stop:
            so_far = walk.so_far + (self.envelope.factors[state] + moves.gains[move])
            return self._walk(state, walk, so_far)
        trek = self.envelope.trek(list(_states(walk)))
        if not self.terms.rule.admits(trek):
            self.wasted += trek.length / 10
        else:
            term = self.terms.of(trek)
            heapq.heappush(self.found, (_log_size(term.value), -next(self.order), term))
            if len(self.found) > self.k:
                heapq.heappop(self.found)
            if len(self.found) == self.k:
                self.floor = self.found[0][0] + 10.0**-DIGITS
        return None


def _states(walk: _Walk | None) -> Iterator[int]:
    while walk:
        yield walk.state
        walk = walk.before
