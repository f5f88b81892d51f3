"""The field of formulas: SymPy expressions in, readable SymPy expressions out."""

import math
import random
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from operator import or_
from typing import Any

import sympy

import trekgraph as tg
from trekgraph import limits
from trekgraph_plugins.solvers.exact.fields import Element, Field, Products
from trekgraph_plugins.solvers.exact.polynomials import Factors, Polynomial, Polynomials, is_plain
from trekgraph_plugins.solvers.exact.quotient import Quotient

#: The digits to which a number such as √2 − 1 is evaluated, in order to tell its sign.
_DIGITS = 300


class Formulas(Field):
    """Rational functions in the symbols of a model, and in what else its weights hold, like √2."""

    limit = limits.SYMBOLIC_WORK
    refusal = (
        "The formulas of this model would grow too large to compute or to read. Give more of the "
        "weights numbers, or ask for nodes with fewer ancestors with `nodes`."
    )

    def __init__(self, model: tg.Model) -> None:
        self.spend(20 * (len(model.drift.values) + len(model.noise.values)))
        in_drift = {atom for weight in model.drift.values for atom in _atoms(weight)}
        in_noise = {atom for weight in model.noise.values for atom in _atoms(weight)}
        if len(in_drift | in_noise) > limits.SYMBOLS:
            raise tg.LimitError(self.refusal)
        self._atoms = sorted(in_drift | in_noise, key=sympy.default_sort_key)
        self._home = Polynomials(len(self._atoms), self)
        self._variables = dict(zip(self._atoms, self._home.ring.gens, strict=False))
        self._sources = [k for k, x in enumerate(self._atoms) if x.is_Symbol and x not in in_drift]
        #: The variables that may be related, as √2 is to 2, in ways that the ring cannot see.
        self._opaque = [k for k, atom in enumerate(self._atoms) if not atom.is_Symbol]
        self._written: dict[Polynomial, Any] = {}
        self._nonzero: set[Polynomial] = set()
        self._promised: dict[Element, list[Quotient]] = {}
        self._to_write: set[Polynomial] = set()

    def element(self, weight: tg.Scalar) -> Element:
        if weight.is_Rational:
            return Quotient(self._home, self._home.ring(weight.p), weight.q)
        if _is_compound(weight):
            parts = map(self.element, weight.args)
            return self.settle(sum(parts) if weight.is_Add else math.prod(parts))
        base, power = _as_power(weight)
        is_atom = not _is_compound(base)
        value = Quotient(self._home, self._variables[base]) if is_atom else self.element(base)
        self.expect(10 * abs(power))
        product = math.prod([value] * abs(power))
        if power < 0 and self.sign(product) == 0:
            raise tg.ModelError(f"A weight divides by {base}, which is zero.")
        return product if power > 0 else 1 / product

    def split(self, values: Sequence[Element]) -> tuple[list[Element], Element]:
        one = Quotient(self._home, self._home.ring.one)
        quotients = [one - one + value for value in values]
        scale = math.lcm(*(value.scale for value in quotients))
        factors: Factors = reduce(or_, (value.factors for value in quotients), Counter())
        tops = [Quotient(self._home, value.over(scale, factors)) for value in quotients]
        return tops, Quotient(self._home, one.top, scale, factors)

    def settle(self, value: Element, steps: int = 1) -> Element:
        if not isinstance(value, Quotient):
            return value
        if self._opaque:
            for factor in value.factors.keys() - self._nonzero:
                if self._vanishes(factor):
                    raise ZeroDivisionError
                self._nonzero.add(factor)
        return value.reduced()

    def sign(self, value: Element) -> int | None:
        if not (value and isinstance(value, Quotient)):
            return 1 if value and value > 0 else -1 if value else 0
        if self._opaque and self._vanishes(value.top):
            return 0
        sign = 1
        for part, power in [(value.top, 1), *value.factors.items()]:
            if len(part) > 50 and self._symbols(part):
                return None
            formula = self._write(part)
            formula = formula.evalf(maxn=_DIGITS) if formula.is_number else formula
            if not (formula.is_positive or formula.is_negative):
                return None
            sign *= 1 if formula.is_positive else (-1) ** power
        return sign

    def cost(self, factors: Iterable[Element], degree: float, other: float) -> float:
        return 0.5  # the products count themselves; this is for the zeros between them

    def expect_products(self, pairs: Products, times: float = 1) -> None:
        terms = sum(sum(map(_terms, xs)) * _terms(y) for xs, y in pairs)
        self.expect(times * self._home.step * terms)

    def promise(self, value: Element) -> None:
        self._promised[value] = self._shares(value)
        for share in self._promised[value]:
            above = self._home.factor(share.top)[1] if is_plain(share.top) else ()
            new = {top for top in above if top not in self._written} - self._to_write
            self._to_write |= new
            self.owed += _joining(len(above) + len(share.factors)) + sum(map(self._writing, new))
        self.expect(0)

    def results(self, values: Iterable[Element]) -> list[tg.Scalar]:
        """Sums with one factored fraction for each symbol of the noise."""
        sums = [self._promised.get(value) or self._shares(value) for value in values]
        self._promised, self._to_write, self.owed = {}, set(), 0.0
        # Writing is the slowest step, so it starts only if all of it can be paid for.
        tops = {top for shares in sums for x in shares for top in self._home.factor(x.top)[1]}
        self.expect(sum(map(self._writing, tops - self._written.keys())))
        return [sympy.Add(*map(self._fraction, shares)) for shares in sums]

    def _shares(self, value: Element) -> list[Quotient]:
        if not value:
            return []
        if not isinstance(value, Quotient):
            return [Quotient(self._home, self._home.ring(value))]
        groups: dict[tuple[int, ...], dict[tuple[int, ...], int]] = defaultdict(dict)
        self.spend(len(value.top) * (1 + len(self._sources) / 20))
        for monomial, coefficient in value.top.items():
            groups[tuple(monomial[k] for k in self._sources)][monomial] = coefficient
        tops = (value.top.new(terms) for terms in groups.values())
        return [Quotient(self._home, top, value.scale, value.factors).reduced() for top in tops]

    def _fraction(self, value: Quotient) -> Any:
        constant, above = self._home.factor(value.top)
        self.spend(_joining(len(above) + len(value.factors)))
        powers = [*above.items(), *((factor, -n) for factor, n in value.factors.items())]
        number, rest = sympy.Mul(*(self._write(f) ** n for f, n in powers)).as_coeff_Mul()
        number *= sympy.Rational(constant, value.scale)
        if rest.is_Add and abs(number) != 1:  # SymPy would multiply it out
            return sympy.Mul(number, rest, evaluate=False)
        return number * rest

    def _writing(self, polynomial: Polynomial) -> float:
        return len(polynomial) * (120 + len(self._atoms) / 10)

    def _write(self, polynomial: Polynomial) -> Any:
        if polynomial not in self._written:
            self.spend(self._writing(polynomial))
            terms = (
                sympy.Mul(c, *(self._atoms[k] ** n for k, n in enumerate(monomial) if n))
                for monomial, c in polynomial.items()
            )
            self._written[polynomial] = sympy.Add(*terms)
        return self._written[polynomial]

    def _symbols(self, polynomial: Polynomial) -> set[Any]:
        used = zip(self._atoms, polynomial.degrees(), strict=False)
        return {symbol for atom, degree in used if degree > 0 for symbol in atom.free_symbols}

    def _vanishes(self, polynomial: Polynomial) -> bool:
        """Whether relations among the variables make it zero, as at an arbitrary point."""
        if not any(monomial[k] for monomial in polynomial for k in self._opaque):
            return False
        draws, symbols = random.Random(0), sorted(self._symbols(polynomial), key=str)
        point = {x: sympy.Rational(draws.randrange(10**8, 10**9), 10**9) for x in symbols}
        self.spend(len(polynomial) * 1000)
        try:
            return bool(self._write(polynomial).evalf(subs=point, maxn=_DIGITS, strict=True) == 0)
        except sympy.PrecisionExhausted:
            return True


def _terms(value: Element) -> int:
    return len(value.top) if isinstance(value, Quotient) else 0


def _joining(factors: int) -> float:
    return 60 + 15 * factors


def _is_compound(expression: Any) -> bool:
    return bool(expression.is_Add or expression.is_Mul)


def _as_power(expression: Any) -> tuple[Any, int]:
    """The expression as a whole power of something: a^(−3/2) is √a to the −3."""
    if expression.is_Pow and expression.exp.is_Rational:
        return expression.base ** sympy.Rational(1, expression.exp.q), expression.exp.p
    return expression, 1


def _atoms(expression: Any) -> Iterator[Any]:
    """What the expression is a rational function of."""
    base, _ = _as_power(expression)
    if _is_compound(base):
        for part in base.args:
            yield from _atoms(part)
    elif not base.is_Rational:
        yield base
