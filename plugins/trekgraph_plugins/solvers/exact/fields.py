"""The numbers that the exact solvers compute with, and the limit on their work.

A field has a ring inside it: integers in the fractions, polynomials in the formulas. The heavy
steps run in the ring, where nothing needs cancelling and ``//`` divides exactly.
"""

import math
import random
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

import trekgraph as tg
from trekgraph import limits

#: A member of a field or of its ring. The int 0 is the zero of each.
Element: TypeAlias = Any
Elements: TypeAlias = NDArray[np.object_]
#: Groups of elements, each with the one that all of them are to be multiplied by.
Products: TypeAlias = Iterable[tuple[Iterable[Element], Element]]

#: The work after which the rest is forecast from a sample, and how far off that may be.
PILOT, _MARGIN = 5e5, 1.5


def elements(values: Iterable[Element]) -> Elements:
    """The values as a vector."""
    return np.fromiter(values, object)


class Field(ABC):
    """Arithmetic that counts its work, in steps of about a microsecond, and stops at a limit.

    Counting, unlike a clock, gives the same answer or refusal on every machine.
    """

    limit: float
    refusal: str
    #: How many times the limit may be added to it, for work that its forecast has let in.
    most_grace = 0.0
    #: The work that is done, that which is sure to come, and that which may go beyond the limit.
    spent = owed = grace = 0.0

    @contextmanager
    def question(self) -> Iterator[None]:
        """Count afresh after this block, so that one question does not pay for another."""
        try:
            yield
        finally:
            self.spent = self.owed = self.grace = 0.0

    def expect(self, work: float) -> None:
        """Refuse now if this much more work would pass the limit."""
        if self.spent + self.owed + work > self.limit + self.grace:
            raise tg.LimitError(self.refusal)

    def spend(self, work: float) -> None:
        """Count work that is about to be done."""
        self.expect(work)
        self.spent += work

    def guess(self, done: float, left: float) -> None:
        """Refuse now if this forecast, even if it is well too high, passes the limit."""
        self.expect(left / _MARGIN)
        # Work that is well under way gets room to finish: a late refusal would waste the wait.
        if done > self.limit / 4:
            self.grace = max(self.grace, min(done + left, self.most_grace * self.limit))

    def paced(self, tasks: Sequence[int]) -> Iterator[int]:
        """Independent tasks in a fixed random order, so that the first foretell the rest."""
        start, largest = self.spent, 0.0
        shuffled = random.Random(0).sample(tasks, len(tasks))
        for done, task in enumerate(tg.track(shuffled, "Solving", len(tasks)), 1):
            before = self.spent
            yield task
            largest = max(largest, self.spent - before)
            if (work := self.spent - start) > PILOT:
                self.guess(work, (work - largest) / done * (len(tasks) - done))

    def promise(self, value: Element) -> None:  # noqa: B027
        """Note that `results` will be asked for this value, so that its cost is known early."""

    def expect_products(self, pairs: Products, times: float = 1) -> None:  # noqa: B027
        """Refuse now if so many times these products in the ring would pass the limit."""

    @abstractmethod
    def element(self, weight: tg.Scalar) -> Element:
        """A weight of the model as a member of the field."""

    @abstractmethod
    def results(self, values: Iterable[Element]) -> list[tg.Scalar]:
        """Members of the field as a caller gets them."""

    @abstractmethod
    def split(self, values: Sequence[Element]) -> tuple[list[Element], Element]:
        """Members of the ring, and the one unit that they multiply to give the values."""

    @abstractmethod
    def settle(self, value: Element, steps: int = 1) -> Element:
        """A value that took this many steps, in lowest terms and paid for."""

    @abstractmethod
    def sign(self, value: Element) -> int | None:
        """−1, 0 or 1, or None when it depends on the parameters."""

    @abstractmethod
    def cost(self, factors: Iterable[Element], degree: float, other: float) -> float:
        """The work, unless counted as it is done, to multiply products of that many factors."""


class Rationals(Field):
    """Python's fractions, over its integers."""

    limit, most_grace = limits.EXACT_WORK, limits.EXACT_GRACE
    refusal = (
        "The exact fractions of this model would grow too long to compute in reasonable time. "
        "Use float arithmetic, round the weights to fewer digits, or ask for fewer nodes with "
        "`nodes`."
    )

    def __init__(self, arithmetic: tg.Arithmetic = "exact") -> None:
        self.arithmetic = arithmetic

    def element(self, weight: tg.Scalar) -> Element:
        return tg.in_arithmetic(weight, "exact")

    def results(self, values: Iterable[Fraction | int]) -> list[tg.Scalar]:
        if self.arithmetic == "exact":
            return list(map(Fraction, values))  # which, unlike a conversion, does not cancel again
        return [tg.in_arithmetic(value, self.arithmetic) for value in values]

    def split(self, values: Sequence[Fraction | int]) -> tuple[list[int], Fraction]:
        common = math.lcm(*{value.denominator for value in values})
        self.spend(len(values) * _product(common.bit_length(), common.bit_length()) / 4)
        return [x.numerator * (common // x.denominator) for x in values], Fraction(1, common)

    def settle(self, value: Fraction, steps: int = 1) -> Fraction:
        top, bottom = value.numerator.bit_length(), value.denominator.bit_length()
        self.spend(steps * (3 + (top + bottom) / 500 + _product(bottom, bottom) / 2))
        return value

    def sign(self, value: Fraction | int) -> int:
        return (value > 0) - (value < 0)

    def cost(self, factors: Iterable[int], degree: float, other: float) -> float:
        bits = 1 + max((factor.bit_length() for factor in factors), default=0)
        return _product(bits * degree, bits * other)


def _product(bits: float, other: float) -> float:
    """The work of a long multiplication or division."""
    return 0.1 + (bits + 60) * (other + 60) / 6e5
