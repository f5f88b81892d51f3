"""Coefficients from polynomials: in fractions, in symbols, and in decimals of any length.

Write the gains of two paths as a/χ and b/ψ, leaving out the nodes that lie on no cycle. Their
inner product is the sum of the residues of a(s) b(−s) / (χ(s) ψ(−s)) at the roots of χ, which is
the top coefficient of a(s) b(−s) / ψ(−s) modulo χ. The other nodes then enter by the recursion of
`trekgraph.theory.K`, so a long path costs no more here than there.

A polynomial is the list of its coefficients, from the constant up.
"""

import decimal
import math
from collections.abc import Sequence
from decimal import Decimal
from functools import lru_cache, reduce
from itertools import zip_longest
from typing import TypeAlias

import numpy as np

from trekgraph_plugins.paths.parts import Parts, Side, Visit
from trekgraph_plugins.solvers.exact.algebra import Block
from trekgraph_plugins.solvers.exact.fields import Element, Field

Polynomial: TypeAlias = list[Element]

#: How many polynomials of each kind are kept for reuse.
_KEPT = 4096
#: How often the digits are doubled before fractions decide. Only they can show an exact zero.
_DOUBLINGS = 4


class Algebra:
    """The gains of the paths in a matrix, as ratios of polynomials over a field."""

    def __init__(self, parts: Parts, field: Field) -> None:
        self.parts, self.field = parts, field
        self.loops = parts.matrix.diagonal().tolist()
        self.one = field.split([])[1]
        self._of_block = lru_cache(_KEPT)(self._characteristic)
        self.without = lru_cache(_KEPT)(self._without)
        self._exact = _Residues(self)
        self._rounded: dict[int, _Residues] = {}

    def _characteristic(self, rows: tuple[int, ...]) -> Polynomial:
        field, block = self.field, self.parts.matrix.take(np.array(rows))
        entries = [(a, b, field.element(weight)) for a, b, weight in block]
        cleared, unit = Block.cleared(field, len(rows), entries)
        coefficients, power = [], self.one
        for coefficient in cleared.characteristic[0]:
            coefficients.append(field.settle(power * coefficient))
            power = power * unit
        return coefficients[::-1]

    def _without(self, visit: Visit) -> list[Polynomial]:
        """The factors of det(s − M) on what a path leaves of a component."""
        rest = [row for row in self.parts.members[visit[0]] if row not in visit[1]]
        if not rest:
            return []
        blocks = self.parts.matrix.take(np.array(rest)).components.members()
        return [self._of_block(tuple(rest[k] for k in block)) for block in blocks]

    def at_one(self, visit: Visit) -> Element:
        """The gain at s = 1."""
        gain, settle = self.one, self.field.settle
        for factor in self.without((visit[0], frozenset())):
            gain = settle(gain / settle(sum(factor)))
        for factor in self.without(visit):
            gain = settle(gain * sum(factor))
        return gain

    def product(self, left: Side, right: Side) -> Element:
        """The inner product of two gains."""
        return self._exact.product(left, right)

    def rounded_product(self, left: Side, right: Side) -> Decimal:
        """The inner product of gains in numbers, with more digits until its first 17 stand."""
        sizes = np.log10(np.abs(self.parts.matrix.values))
        least = 24 + 2 * np.ptp(sizes) + max(self.degree(left), self.degree(right))
        digits, before = 2 ** math.ceil(math.log2(least)), Decimal("NaN")
        for _ in range(_DOUBLINGS + 1):
            if digits not in self._rounded:
                self._rounded[digits] = _Decimals(self)
            with decimal.localcontext(_context(digits)):
                value: Decimal = self._rounded[digits].product(left, right)
                if value.is_finite() and abs(value - before) < abs(value).scaleb(-17):
                    return value
            digits, before = 2 * digits, value
        return as_decimal(self.product(left, right))

    def degree(self, side: Side) -> int:
        """How many nodes there are in the components that a path visits."""
        return sum(len(self.parts.members[part]) for part, _ in side.visits)


def _context(digits: int) -> decimal.Context:
    return decimal.Context(digits, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX, traps=[])


def as_decimal(fraction: Element, context: decimal.Context | None = None) -> Decimal:
    """A fraction, rounded to the context or to 20 digits."""
    return (context or _context(20)).divide(Decimal(fraction.numerator), fraction.denominator)


class _Residues:
    """Inner products of gains in the field of an algebra."""

    def __init__(self, algebra: Algebra) -> None:
        self.algebra, self.one = algebra, self.number(algebra.one)
        self._ratio = lru_cache(_KEPT)(self._find_ratio)
        self._inverse = lru_cache(_KEPT)(self._find_inverse)
        self._moments = lru_cache(_KEPT)(self._find_moments)
        self._loop = lru_cache(None)(lambda k: self.number(algebra.field.element(algebra.loops[k])))

    def number(self, value: Element) -> Element:
        return value

    def settle(self, value: Element, steps: int = 1) -> Element:
        return self.algebra.field.settle(value, steps)

    def product(self, left: Side, right: Side) -> Element:
        (f, downward), (g, across) = self._split(left), self._split(right)
        if not across and (downward or self.algebra.degree(right) < self.algebra.degree(left)):
            return self._edge(g, f, downward)[-1]
        row = self._edge(f, g, across)
        if downward:
            for first, a in zip(self._edge(g, f, downward)[1:], downward, strict=True):
                row[0], rate = first, -self._loop(a)
                for k, b in enumerate(across, 1):
                    row[k] = self.settle((row[k] + row[k - 1]) / (rate - self._loop(b)))
        return row[-1]

    def _split(self, side: Side) -> tuple[tuple[Visit, ...], tuple[int, ...]]:
        """What goes into the polynomials, which is at least one node, and the other nodes."""
        if side.visits:
            return side.visits, side.singles
        row = side.singles[0]
        return ((self.algebra.parts.home[row], frozenset([row])),), side.singles[1:]

    def _edge(
        self, f: tuple[Visit, ...], g: tuple[Visit, ...], more: tuple[int, ...]
    ) -> Polynomial:
        """The inner products of f with g, as g is extended by more and more nodes."""
        a = self._ratio(f)
        return [self._dot(a, moments) for moments in self._moments(_whole(f), g, more)]

    def _find_ratio(self, visits: tuple[Visit, ...]) -> Polynomial:
        """The numerator of a gain, or with no rows in the visits its denominator."""
        factors = (factor for visit in visits for factor in self.algebra.without(visit))
        return reduce(self._times, ([*map(self.number, p)] for p in factors), [self.one])

    def _find_moments(
        self, f: tuple[Visit, ...], g: tuple[Visit, ...], more: tuple[int, ...]
    ) -> list[Polynomial]:
        """For each extension of g, its inner products with 1/χ, s/χ, s²/χ, …"""
        chi = self._ratio(f)
        x = self._modulo(self._times(_mirrored(self._ratio(g)), self._inverse(f, _whole(g))), chi)
        extended = [x]
        for row in more:  # to divide by −s − loop, first add the multiple of χ that makes it exact
            root = -self._loop(row)
            (*quotient, value), (*other, scale) = self._horner(x, root), self._horner(chi, root)
            times = self.settle(value / scale)
            pairs = zip_longest(quotient[::-1], other[::-1], fillvalue=0)
            extended.append(x := [self.settle(times * b - a) for a, b in pairs])
        return [self._expansion(x, chi) for x in extended]

    def _expansion(self, x: Polynomial, chi: Polynomial) -> Polynomial:
        """The coefficients of 1/s, 1/s², … in x/χ."""
        found: Polynomial = []
        for coefficient in reversed(x):
            found.append(self.settle(coefficient - self._dot(chi[-2::-1], found[::-1])))
        return found

    def _find_inverse(self, f: tuple[Visit, ...], g: tuple[Visit, ...]) -> Polynomial:
        """1 / ψ(−s) modulo χ(s)."""
        chi = self._ratio(f)
        return self._invert(self._modulo(_mirrored(self._ratio(g)), chi), chi)

    def _invert(self, x: Polynomial, chi: Polynomial) -> Polynomial:
        """By Euclid's algorithm, which for one component is Routh's table."""
        above, factor = chi, [self.one]
        before: Polynomial = []
        while True:
            while x and (not x[-1] or self.algebra.field.sign(x[-1]) == 0):
                x = x[:-1]
            if not x:
                raise ZeroDivisionError
            factor, x = ([self.settle(c / x[-1]) if c else 0 for c in p] for p in (factor, x))
            if len(x) == 1:
                return factor
            quotient, remainder = self._divide(above, x)
            pairs = zip_longest(before, self._times(quotient, factor), fillvalue=0)
            above, x, before, factor = x, remainder, factor, [self.settle(a - b) for a, b in pairs]

    def _dot(self, x: Sequence[Element], y: Sequence[Element]) -> Element:
        terms = [a * b for a, b in zip(x, y, strict=False) if a and b]
        return self.settle(sum(terms, self.one - self.one), len(terms))

    def _times(self, x: Polynomial, y: Polynomial) -> Polynomial:
        last = len(y) - 1
        return [
            self._dot(x[max(k - last, 0) :], y[min(k, last) :: -1]) for k in range(len(x) + last)
        ]

    def _divide(self, x: Polynomial, monic: Polynomial) -> tuple[Polynomial, Polynomial]:
        degree = len(monic) - 1
        x = x + [self.one - self.one] * (degree - len(x))
        for k in reversed(range(len(x) - degree)):
            if times := x[k + degree]:
                for place, coefficient in enumerate(monic[:-1], k):
                    x[place] = self.settle(x[place] - times * coefficient)
        return x[degree:], x[:degree]

    def _modulo(self, x: Polynomial, monic: Polynomial) -> Polynomial:
        return self._divide(x, monic)[1]

    def _horner(self, x: Polynomial, root: Element) -> Polynomial:
        """The quotient by s − root from its top coefficient down, and then the remainder."""
        found = [x[-1]]
        for coefficient in x[-2::-1]:
            found.append(self.settle(found[-1] * root + coefficient))
        return found


class _Decimals(_Residues):
    """Inner products in decimals, in whichever context is current."""

    def number(self, value: Element) -> Element:
        return as_decimal(value, decimal.getcontext())

    def settle(self, value: Element, steps: int = 1) -> Element:
        return value

    def _invert(self, x: Polynomial, chi: Polynomial) -> Polynomial:
        """By elimination with pivoting, since rounding hides the zeros that Euclid must see."""
        columns = [x]
        for _ in x[1:]:
            columns.append(self._modulo([Decimal(0), *columns[-1]], chi))
        rows = np.array([*columns, [self.one] + [Decimal(0)] * (len(x) - 1)], object).T
        for k in range(len(x)):
            pivot = k + int(np.argmax(np.abs(rows[k:, k])))
            rows[[k, pivot]] = rows[[pivot, k]]
            rows[k, k:] /= rows[k, k]
            rows[k + 1 :, k:] -= np.outer(rows[k + 1 :, k], rows[k, k:])
        for k in reversed(range(len(x))):
            rows[:k, -1] -= rows[:k, k] * rows[k, -1]
        return list(rows[:, -1])


def _whole(visits: tuple[Visit, ...]) -> tuple[Visit, ...]:
    return tuple((part, frozenset()) for part, _ in visits)


def _mirrored(x: Polynomial) -> Polynomial:
    """x(−s)."""
    return [-coefficient if k % 2 else coefficient for k, coefficient in enumerate(x)]
