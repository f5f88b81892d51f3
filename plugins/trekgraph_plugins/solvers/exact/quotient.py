"""Rational functions whose denominators stay factored.

The solvers divide by few and known polynomials. Keeping those apart makes a common denominator a
union of factors, and spares the greatest common divisors on which a field of fractions stalls.
"""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass, field

from trekgraph_plugins.solvers.exact.polynomials import Factors, Polynomial, Polynomials


@dataclass(frozen=True, eq=False, slots=True)
class Quotient:
    """top / (scale × ∏ factors), with scale > 0. It mixes with ints."""

    home: Polynomials
    top: Polynomial
    scale: int = 1
    factors: Factors = field(default_factory=Counter)

    def __bool__(self) -> bool:
        return bool(self.top)

    def __neg__(self) -> Quotient:
        return Quotient(self.home, -self.top, self.scale, self.factors)

    def __add__(self, other: Quotient | int) -> Quotient:
        if not other:
            return self
        other = self._lift(other)
        if not self:
            return other
        scale, factors = math.lcm(self.scale, other.scale), self.factors | other.factors
        top = self.home.add(self.over(scale, factors), other.over(scale, factors))
        return Quotient(self.home, top, scale, factors)

    __radd__ = __add__

    def __sub__(self, other: Quotient | int) -> Quotient:
        return self + -other

    def __rsub__(self, other: int) -> Quotient:
        return -self + other

    def __mul__(self, other: Quotient | int) -> Quotient | int:
        if not (self and other):
            return 0
        other = self._lift(other)
        top = self.home.multiply(self.top, other.top)
        return Quotient(self.home, top, self.scale * other.scale, self.factors + other.factors)

    __rmul__ = __mul__

    def __truediv__(self, other: Quotient | int) -> Quotient:
        if not other:
            raise ZeroDivisionError
        other = self._lift(other)
        constant, new = self.home.factor(other.top)
        factors = self.factors + new
        top = self.top * (other.scale if constant > 0 else -other.scale)
        top = self.home.expand(top, other.factors - factors)
        return Quotient(self.home, top, self.scale * abs(constant), factors - other.factors)

    def __rtruediv__(self, other: int) -> Quotient:
        return self._lift(other) / self

    def __floordiv__(self, other: Quotient | int) -> Quotient:
        """The exact quotient of two polynomials."""
        return Quotient(self.home, self.home.divide(self.top, self._lift(other).top))

    def __rfloordiv__(self, other: int) -> Quotient:
        return self._lift(other) // self

    def over(self, scale: int, factors: Factors) -> Polynomial:
        """The numerator over a multiple of the denominator."""
        top = self.top if scale == self.scale else self.top * (scale // self.scale)
        return self.home.expand(top, factors - self.factors) if factors else top

    def reduced(self) -> Quotient:
        """The same value, with what can be cancelled cancelled."""
        if not self:
            return self._lift(0)
        top, factors = self.top, self.factors
        if factors:
            top, factors = self.home.cancel(top, factors)
        common = math.gcd(self.scale, *top.values())
        return Quotient(self.home, top.quo_ground(common), self.scale // common, factors)

    def _lift(self, value: Quotient | int) -> Quotient:
        return value if isinstance(value, Quotient) else Quotient(self.home, self.home.ring(value))
