"""Integer polynomials in SymPy's sparse rings, with every costly step paid for beforehand."""

import math
import random
from collections import Counter
from collections.abc import Iterable
from heapq import heappop, heappush
from typing import Any, TypeAlias

from sympy import ZZ, Dummy
from sympy.polys.rings import PolyRing

from trekgraph_plugins.solvers.exact.fields import Field

Polynomial: TypeAlias = Any
#: Polynomials with their exponents.
Factors: TypeAlias = Counter[Polynomial]

#: SymPy's factorisation cannot be stopped, so it only gets polynomials within these sizes, where
#: a box is the number of terms that the degrees allow, and only until its own allowance is spent.
_MAX_TERMS, _MAX_DEGREE, _MAX_BITS, _MAX_BOX = 60, 24, 64, 200_000
_FACTORING = 2e6
#: A numerator that has this many terms has yet to be added, cancelled and written out. That was
#: measured to take more than this much work for each of them.
_LONG, _STILL_TO_PAY = 20_000, 40


class Polynomials:
    """A ring of polynomials that reports its work, in steps of about a microsecond."""

    def __init__(self, variables: int, field: Field) -> None:
        self.ring = PolyRing([Dummy() for _ in range(max(variables, 1))], ZZ)
        self._spend, self._expect, self.step = field.spend, field.expect, 0.4 + variables / 16
        draws = random.Random(0)
        self._point = [draws.randrange(2**20, 2**21) for _ in self.ring.gens]
        self._values: dict[Polynomial, int] = {}
        self._factored: dict[Polynomial, tuple[int, Factors]] = {}
        self._factoring = _FACTORING

    def add(self, a: Polynomial, b: Polynomial) -> Polynomial:
        """a + b."""
        self._spend(4 + (len(a) + len(b)) * self.step / 8)
        return a + b

    def multiply(self, a: Polynomial, b: Polynomial) -> Polynomial:
        """a × b."""
        long = (_bits(a) + 60) * (_bits(b) + 60) / 6e5
        self._spend(8 + len(a) * len(b) * (self.step + long))
        return a * b

    def expand(self, a: Polynomial, factors: Factors) -> Polynomial:
        """a times the factors."""
        terms_left = sum(map(len, factors.elements()))
        for factor in factors.elements():
            a, terms_left = self.multiply(a, factor), terms_left - len(factor)
            if len(a) > _LONG:
                self._expect(len(a) * (terms_left * self.step + _STILL_TO_PAY))
        return a

    def divide(self, a: Polynomial, b: Polynomial) -> Polynomial | None:
        """a / b, or None if that leaves a remainder."""
        if len(b) == 1:
            self._spend(8 + len(a) * self.step * 2)
            quotient = a.quo_term(b.LT)
            return quotient if len(quotient) == len(a) else None
        # From the lowest term up, by a heap: SymPy's own division searches all terms at each step.
        ring, low, room = self.ring, min(b), max(map(sum, a), default=0) - max(map(sum, b))
        quotient, rest, waiting = ring.zero.copy(), dict(a), sorted(a)
        while waiting:
            if not (coefficient := rest[lowest := heappop(waiting)]):
                continue
            self._spend(4 + len(b) * self.step * 1.5)
            monomial = ring.monomial_div(lowest, low)
            if monomial is None or coefficient % b[low] or sum(monomial) > room:
                return None
            quotient[monomial] = times = coefficient // b[low]
            for other, value in b.items():
                if (product := ring.monomial_mul(monomial, other)) not in rest:
                    heappush(waiting, product)
                rest[product] = rest.get(product, 0) - times * value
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
            self._spend(20 + (len(a) + 4) * self.step * 3)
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
        box = math.prod(max(ns) + 1 for ns in powers.values())
        small = len(a) <= _MAX_TERMS and box <= _MAX_BOX and _bits(a) <= _MAX_BITS
        degree = max(map(sum, a))
        effort = box + 20 * (len(a) + 10) * (len(powers) + 1) ** 2 + degree**3
        if prime or not (powers and small) or degree > _MAX_DEGREE or effort > self._factoring:
            return [(a, 1)]
        self._factoring -= effort
        narrow = PolyRing([self.ring.symbols[k] for k in powers], ZZ)
        sign, factors = a.set_ring(narrow).factor_list()
        return [(self.ring(sign), 1), *((f.set_ring(self.ring), n) for f, n in factors)]

    def _value(self, a: Polynomial) -> int:
        degree = max(map(sum, a), default=0)
        self._spend(4 + len(a) * (self.step + degree / 8 + degree**2 / 2000))
        terms = (
            c * math.prod([x**n for x, n in zip(self._point, monomial, strict=True) if n])
            for monomial, c in a.items()
        )
        return int(sum(terms))


def is_plain(a: Polynomial) -> bool:
    """Whether factoring it is no more than taking out what its terms have in common."""
    return not 1 < len(a) <= _MAX_TERMS


def _bits(a: Polynomial) -> int:
    return int(max(map(abs, a.values()), default=0).bit_length())
