"""Integer polynomials in SymPy's sparse rings, with every costly step paid for beforehand."""

import math
import random
from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

from sympy import ZZ, Dummy
from sympy.polys.rings import PolyRing

Polynomial: TypeAlias = Any
#: Polynomials with their exponents.
Factors: TypeAlias = Counter[Polynomial]

#: SymPy's factorisation cannot be stopped, so it only gets polynomials within these sizes, ...
_MAX_TERMS, _MAX_VARIABLES, _MAX_DEGREE, _MAX_BITS = 60, 10, 24, 64
#: ... and only until terms × variables² of them add up to this.
_FACTORING = 60_000


class Polynomials:
    """A ring of polynomials that reports its work, in steps of about a microsecond."""

    def __init__(self, variables: int, spend: Callable[[float], None]) -> None:
        self.ring = PolyRing([Dummy() for _ in range(max(variables, 1))], ZZ)
        self._spend, self._step = spend, 0.3 + variables / 40
        draws = random.Random(0)
        self._point = [draws.randrange(2**20, 2**21) for _ in self.ring.gens]
        self._values: dict[Polynomial, int] = {}
        self._factored: dict[Polynomial, tuple[int, Factors]] = {}
        self._factoring = _FACTORING

    def add(self, a: Polynomial, b: Polynomial) -> Polynomial:
        """a + b."""
        self._spend(4 + (len(a) + len(b)) * self._step / 2)
        return a + b

    def multiply(self, a: Polynomial, b: Polynomial) -> Polynomial:
        """a × b."""
        long = (_bits(a) + 60) * (_bits(b) + 60) / 6e5
        self._spend(8 + len(a) * len(b) * (self._step + long))
        return a * b

    def expand(self, a: Polynomial, factors: Factors) -> Polynomial:
        """a times the factors."""
        for factor in factors.elements():
            a = self.multiply(a, factor)
        return a

    def divide(self, a: Polynomial, b: Polynomial) -> Polynomial | None:
        """a / b, or None if that leaves a remainder."""
        if len(b) == 1:
            self._spend(8 + len(a) * self._step * 2)
            quotient = a.quo_term(b.LT)
            return quotient if len(quotient) == len(a) else None
        quotient, rest, lead = self.ring.zero.copy(), a.copy(), b.LT
        while rest:
            self._spend(8 + len(rest) / 20 + len(b) * self._step * 2)
            monomial = self.ring.monomial_div(top := max(rest), lead[0])
            if monomial is None or rest[top] % lead[1]:
                return None
            quotient[monomial] = rest[top] // lead[1]
            rest -= b.mul_term((monomial, quotient[monomial]))
        return quotient

    def cancel(self, a: Polynomial, factors: Factors) -> tuple[Polynomial, Factors]:
        """a without those of the factors that divide it, and the factors that are left."""
        left, value = factors.copy(), self._value(a)
        for factor in factors:
            if factor not in self._values:
                self._values[factor] = self._value(factor)
            # A divisor's value at an integer point divides the value of a: a quick way to say no.
            divisor = self._values[factor]
            while left[factor] and not (divisor and value % divisor):
                if (quotient := self.divide(a, factor)) is None:
                    break
                a, value = quotient, value // divisor if divisor else self._value(quotient)
                left[factor] -= 1
        return a, +left

    def factor(self, a: Polynomial) -> tuple[int, Factors]:
        """A constant and factors, which are irreducible unless that is too costly to find out."""
        if a not in self._factored:
            self._spend(20 + (len(a) + 4) * self._step * 8)
            shared = tuple(map(min, zip(*a, strict=True)))
            factors = +Counter({self.ring.gens[k]: n for k, n in enumerate(shared) if n})
            constant, rest = a.quo_term((shared, 1)).primitive()
            for factor, power in self._split(rest):
                # Prefer 1 − ab to ab − 1.
                sign = 1 if factor.get(self.ring.zero_monom, factor.LC) > 0 else -1
                constant *= sign**power
                if len(factor) > 1:
                    factors[factor * sign] += power
            self._factored[a] = int(constant), factors
        return self._factored[a]

    def _split(self, a: Polynomial) -> Iterable[tuple[Polynomial, int]]:
        """The factors of a polynomial whose terms have nothing in common."""
        powers = {k: column for k, column in enumerate(zip(*a, strict=True)) if any(column)}
        # If it is linear in a variable that one term has, or one term lacks, it is irreducible.
        prime = any(max(ns) == 1 and sum(ns) in (1, len(a) - 1) for ns in powers.values())
        effort = (len(a) + 10) * (len(powers) + 1) ** 2
        small = len(a) <= _MAX_TERMS and len(powers) <= _MAX_VARIABLES and _bits(a) <= _MAX_BITS
        if prime or not (powers and small and max(map(sum, a)) <= _MAX_DEGREE):
            return [(a, 1)]
        if effort > self._factoring:
            return [(a, 1)]
        self._factoring -= effort
        narrow = PolyRing([self.ring.symbols[k] for k in powers], ZZ)
        sign, factors = a.set_ring(narrow).factor_list()
        return [(self.ring(sign), 1), *((f.set_ring(self.ring), n) for f, n in factors)]

    def _value(self, a: Polynomial) -> int:
        degree = max(map(sum, a), default=0)
        self._spend(4 + len(a) * (self._step * 4 + degree / 4 + degree**2 / 2000))
        terms = (
            c * math.prod([x**n for x, n in zip(self._point, monomial, strict=True) if n])
            for monomial, c in a.items()
        )
        return int(sum(terms))


def _bits(a: Polynomial) -> int:
    return int(max(map(abs, a.values()), default=0).bit_length())
