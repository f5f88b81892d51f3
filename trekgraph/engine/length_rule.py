"""Rules whose coefficient depends on the lengths of the two sides alone."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trekgraph import limits
from trekgraph.engine.powers import TOLERANCE, Array, Coefficients, LengthSum, Walks, times
from trekgraph.errors import AccuracyError, LimitError, NotApplicableError, SeriesError
from trekgraph.interfaces.answers import Gradient, Series, Solution, TermBound
from trekgraph.interfaces.bound import BoundRule, Entry
from trekgraph.interfaces.rule import Rule
from trekgraph.model.components import is_acyclic
from trekgraph.model.model import Model
from trekgraph.model.scalars import Scalar
from trekgraph.model.side import Side
from trekgraph.model.trek import Node, Trek
from trekgraph.model.weights import Weights
from trekgraph.numerics.arithmetic import as_result, warn_of_cancelling

_TOO_LONG = "A LengthRule sums by length up to {:,} at most."


class _Settled:
    """A sum with the length that it needs, and in floats an estimate of each column's error."""

    def __init__(self, sums: LengthSum, *, any_edge: bool = False) -> None:
        self.sums, self.label = sums, sums.c.label
        (left, ends), (right, also_ends) = (_depth(walks) for walks in (sums.left, sums.right))
        self.finite, self.rounded = ends and also_ends, sums.C.arithmetic == "float"
        # An edge that is not there yet would join two of the longest paths.
        self.length = 4 * sums.C.size if any_edge and self.finite else left + right
        self.sizes: Array | None = None
        if self.rounded and not self.finite:
            try:
                self.length, self.sizes = sums.settle(max(left, right))
            except SeriesError as error:
                raise SeriesError(f"The series of {self.label} does not settle: {error}.") from None

    def block(self) -> tuple[Array, float | None]:
        """The sums, and in floats their relative error."""
        block = self.sums.block(self.length)
        if not self.rounded:
            arithmetic = self.sums.C.arithmetic or "float"
            return np.frompyfunc(lambda x: as_result(x, arithmetic), 1, 1)(block), None
        if not np.isfinite(block).all():
            raise AccuracyError(f"Under {self.label}, a sum is beyond the range of floats.")
        sizes = self._sizes()
        # A sum may truly be zero, so it is judged beside its shortest treks too.
        first = sizes[(sizes > 0).argmax(axis=0), np.arange(sizes.shape[1])]
        scale = np.maximum(np.abs(block.diagonal()), first)
        error = float((TOLERANCE * sizes.sum(axis=0)[scale > 0] / scale[scale > 0]).max(initial=0))
        if error > 0.1:
            raise AccuracyError(f"The terms of {self.label} cancel, and floats leave no digit.")
        warn_of_cancelling(self.label, error)
        return block + 0.0, error

    def gradient(self) -> Gradient:
        """The gradient, in which a trek counts up to once for each of its edges."""
        found = self.sums.gradient(self.length)
        if not self.rounded:
            return found
        sizes = self.sums.unsigned().sizes(self.length) if self.finite else self._sizes()
        return replace(found, error=TOLERANCE * (self.length + 1) * float(sizes.sum()))

    def _sizes(self) -> Array:
        return self.sums.sizes(self.length) if self.sizes is None else self.sizes


def _settle(sums: LengthSum, *, any_edge: bool = False) -> _Settled | None:
    """The sum, if it can be had this way; an endless one can only be in floats."""
    found = _Settled(sums, any_edge=any_edge)
    return found if (found.finite or found.rounded) and found.length <= limits.POWERS else None


def _depth(walks: Walks) -> tuple[int, bool]:
    """The longest walk, if they end; or else within how many edges they reach all that they do."""
    N = walks.N
    seen = front = (walks.scaled[0] != 0).any(axis=1)
    ends = is_acyclic(N.take(np.flatnonzero(N.reach(np.flatnonzero(front)))))
    if not ends and walks.scaled[0].shape[1] > 1:  # each column spreads on its own
        seen = front = walks.scaled[0] != 0
    pattern = replace(N.T, values=np.ones(len(N.values)), arithmetic="float")
    for depth in range(limits.POWERS + 1):
        onward = times(pattern, front.reshape(N.size, -1)).reshape(front.shape)
        if not (front := (onward > 0) & (ends | ~seen)).any():
            return depth, ends
        seen = seen | front
    return limits.POWERS + 1, ends


class _Bound(BoundRule):
    rule: LengthRule

    @cached_property
    def coefficients(self) -> Coefficients:
        return Coefficients(self.rule.of_lengths, self.arithmetic, self.rule.label)

    @cached_property
    def _N(self) -> Weights:
        return self.reading.drift if self.rule.self_loops else self.reading.drift.off_diagonal()

    def units(self, nodes: Sequence[Node]) -> Array:
        noise = self.reading.noise
        units = np.full((noise.size, len(nodes)), noise.zero, dtype=noise.values.dtype)
        units[[self.reading.index(node) for node in nodes], np.arange(len(nodes))] += 1
        return units

    def solve(self, nodes: Sequence[Node]) -> Solution | None:
        walks = Walks(self._N, self.units(nodes))
        sums = LengthSum(self.coefficients, walks, walks, self.reading.noise)
        if (settled := _settle(sums)) is None:
            return None
        block, error = settled.block()
        if error is None:
            return Solution(np.triu(block) + np.triu(block, 1).T)
        spread = np.sqrt(np.abs(block.diagonal()))
        if (np.abs(block - block.T) > (1e-9 + 100 * error) * np.outer(spread, spread)).any():
            raise NotApplicableError(
                f"The rule {self.rule.label} gives no symmetric matrix: of_lengths(n, m) must "
                "equal of_lengths(m, n)."
            )
        return Solution(block / 2 + block.T / 2, error=error)

    def pullback(self, W: NDArray[Any] | Weights) -> Gradient | None:
        if self.reading is not self.model:
            return None
        left = Walks(self._N, self.units(self.model.nodes))
        right = Walks(self._N, np.array(W, dtype=left.scaled[0].dtype).T)
        sums = LengthSum(self.coefficients, left, right, self.model.noise)
        if (settled := _settle(sums, any_edge=True)) is None:
            return None
        found = settled.gradient()
        in_M = found.M.full()
        if not self.rule.self_loops:
            np.fill_diagonal(in_M, self.model.drift.zero)
        return Gradient(in_M, found.C.full(), found.error)

    def entry(self, i: Node, j: Node) -> Entry:
        return _Entry(self, i, j)


class _Entry(Entry):
    owner: _Bound

    def _sums(self) -> LengthSum:
        """A new sum, so that the walks are not kept."""
        noise = self.owner.reading.noise

        def walks(side: Side, end: Node) -> Walks:
            N, places = side.weights, side.places
            placed = replace(N, size=noise.size, rows=places[N.rows], columns=places[N.columns])
            return Walks(placed, self.owner.units([end]))

        left, right = self.space.sides
        return LengthSum(self.owner.coefficients, walks(left, self.i), walks(right, self.j), noise)

    def value(self) -> Scalar | None:
        settled = _settle(self._sums())
        return settled and settled.block()[0].item()

    def pullback(self) -> Gradient | None:
        settled = _settle(self._sums())
        return settled.gradient() if settled else None

    def by_length(self) -> Iterator[Scalar]:
        sums, last = self._sums(), sum(len(side.places) for side in self.space.sides)
        for length in range(last + 1) if self.space.finite else count():
            if length > limits.POWERS:
                raise LimitError(_TOO_LONG.format(limits.POWERS))
            yield sums.of_length(length)

    def first_lengths(self, last: int) -> Iterator[Scalar]:
        if last > limits.POWERS and not self.space.finite:
            raise LimitError(_TOO_LONG.format(limits.POWERS))
        return self.by_length()

    def judge(self) -> Series | None:
        if self.space.finite:
            return None
        if (floats := self.in_floats()) is not self:
            return floats.judge() if floats else None
        guess = "This is an estimate, from the trend up to length {}."
        if (length := self._absolute_length) is not None:
            reason = f"The terms sum absolutely. {guess.format(length)}"
            return Series("converges", reason, estimated=True)
        try:
            length = _Settled(self._sums()).length
        except (SeriesError, AccuracyError) as error:
            return Series("unknown", f"{error} By this estimate, it may diverge.", estimated=True)
        reason = f"The sums by length converge, but not the terms' sizes. {guess.format(length)}"
        return Series("conditional", reason, estimated=True)

    @cached_property
    def _absolute_length(self) -> int | None:
        """A length past which all the terms together are negligible, signs aside."""
        try:
            settled = _settle(self._sums().unsigned())
        except (SeriesError, AccuracyError):
            return None
        return settled.length if settled else None

    def bound(self) -> TermBound | None:
        """For each of some rates x and y, the least K with |c(n, m)| ≤ K xⁿ yᵐ where it matters."""
        if (length := self._absolute_length) is None:
            return None
        lengths = (self.owner.coefficients.of_length(l) for l in range(length + 1))
        fractions, exponents = map(np.concatenate, zip(*lengths, strict=True))
        l, n = np.tril_indices(length + 1)
        with np.errstate(divide="ignore"):
            logs = np.log2(np.abs(fractions)) + exponents
        late = (l > length // 2) & np.isfinite(logs)
        trend = (logs[late] / l[late]).max() if late.any() else 0.0
        steps = [(s, s) for s in (-2, -1, -0.3, 0, 0.3, 1)]
        steps += [(-np.log2(2 * p), -np.log2(2 - 2 * p)) for p in (0.1, 0.3, 0.4, 0.6, 0.7, 0.9)]
        rates = trend + np.array(steps)
        scale = np.array([(logs - (n + 1) * x - (l - n + 1) * y).max() for x, y in rates])
        x, y = np.exp2(rates.T[:, :, None])
        left, right = (side.nodes for side in self.space.sides)
        with np.errstate(over="ignore"):
            scale = np.exp2(np.maximum(scale, -1000))[:, None]
        return TermBound(scale, dict.fromkeys(left, x), dict.fromkeys(right, y))


class LengthRule(Rule):
    """A rule whose coefficient depends on the lengths of a trek's two sides alone.

    A subclass needs a `name` and `of_lengths`. It gets its covariance, the sums by length, source
    and edge, and a gradient from powers of the weights, on any graph and with no trek listed.
    Where the treks have no end, these come in floats, and both the verdict and the length at
    which the sum stops are estimates from its trend. A coefficient that jumps later defeats them.

    Attributes
    ----------
    name : str
        The other attributes are those of `Rule`.

    Examples
    --------
    >>> import trekgraph as tg
    >>> class Halving(tg.LengthRule):
    ...     name = "halving"
    ...
    ...     def of_lengths(self, n, m):
    ...         return 0.5 ** (n + m)
    >>> round(tg.covariance(tg.examples.five_node(), Halving())[1, 3], 8)
    0.08414815
    """

    local = True
    binding = _Bound
    _assumed = frozenset({"coefficient", "admits", "paths"})

    @abstractmethod
    def of_lengths(self, n: int, m: int) -> Scalar:
        """The coefficient of a trek with n edges on its left side and m on its right."""

    def coefficient(self, model: Model, trek: Trek) -> Scalar:
        return self.of_lengths(len(trek.left) - 1, len(trek.right) - 1)
