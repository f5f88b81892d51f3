"""Add numbers in any arithmetic, and keep formulas readable at a bounded cost."""

import math
import numbers
import random
from collections import Counter
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trekgraph import limits
from trekgraph.errors import (
    AccuracyError,
    AccuracyWarning,
    LimitError,
    NotApplicableError,
    PluginError,
    warn,
)
from trekgraph.model.scalars import Arithmetic, Scalar, in_arithmetic, is_expression

#: A formula is factored if its numerator has at most this many terms, in this many symbols.
FACTOR_TERMS, FACTOR_SYMBOLS = 400, 12


def add(values: Iterable[Scalar], arithmetic: Arithmetic) -> Scalar:
    """The sum: rounded once in floats, and tidied in symbols."""
    if arithmetic == "symbolic":
        import sympy

        return tidy(sympy.Add(*values))
    if arithmetic == "exact":
        return sum(values, in_arithmetic(0, "exact"))
    try:
        return math.fsum(values)
    except OverflowError:
        raise AccuracyError("A sum is beyond the range of floats; use exact arithmetic.") from None


def warn_of_cancelling(rule: str, error: float) -> None:
    """Warn if a sum of terms in floats has a relative error that matters."""
    if error > 1e-8:
        fault = f"their sum may be off by a share of {error:.0e}"
        warn(f"The terms of {rule} cancel so heavily that {fault}.", AccuracyWarning)


def as_result(value: Scalar, arithmetic: Arithmetic) -> Scalar:
    """A sum from a rule, as a caller gets it."""
    # A formula is tidied first, since its size is checked there.
    return float(value) if arithmetic == "float" else in_arithmetic(tidy(value), arithmetic)


def as_coefficient(value: Scalar, arithmetic: Arithmetic, source: str) -> Scalar:
    """A rule's coefficient, checked. In floats it is a Decimal, whose range is far wider.

    `source` starts a message, as in "The rule lan gives the trek a ⊢⊣ a".
    """
    rounding = arithmetic == "float"
    if isinstance(value, numbers.Rational) and rounding:
        return Decimal(int(value.numerator)) / int(value.denominator)
    if isinstance(value, Decimal) and rounding and value.is_finite():
        return value
    if not rounding and (isinstance(value, numbers.Rational) or is_expression(value)):
        return tidy(in_arithmetic(value, arithmetic))
    try:
        real = math.nan if isinstance(value, str) else float(value)
    except (TypeError, ValueError):
        real = math.nan
    if not math.isfinite(real):
        raise PluginError(f"{source} the coefficient {value!r}, which is not a finite number.")
    if rounding:
        return Decimal(real)
    # A float that is short in binary or in decimal has not been rounded.
    if Fraction(real).numerator.bit_length() <= 32:
        return in_arithmetic(Fraction(real), arithmetic)
    if float(short := f"{real:.12g}") == real:
        return in_arithmetic(Fraction(short), arithmetic)
    raise NotApplicableError(
        f"{source} the rounded coefficient {real!r}. For {arithmetic} arithmetic it must give "
        "fractions."
    )


def subtract(minuend: Scalar, subtrahend: Scalar) -> Scalar:
    """The difference. Two formulas for one function give zero, however they are written."""
    difference = minuend - subtrahend
    if not is_expression(difference) or difference.is_Rational:
        return difference
    # A function that vanishes at a random point of this size is zero, but for a chance of
    # about its degree over 2⁶⁴.
    import sympy

    draw = random.Random(0)
    symbols = sorted(difference.free_symbols, key=str)
    point = {x: sympy.Rational(draw.getrandbits(64), 2**63) for x in symbols}
    gap = difference.xreplace(point)
    if not gap.is_Rational:  # roots and the like do not cancel of themselves
        gap, size = (abs(sympy.N(sympy.S(x).xreplace(point), 60)) for x in (gap, minuend))
        gap = 0 if gap.is_finite and gap <= size * 1e-50 else gap
    return sympy.S.Zero if gap == 0 else tidy(difference)


def difference(first: NDArray[Any], second: NDArray[Any]) -> NDArray[Any]:
    """One array less another, in any arithmetic."""
    less = np.frompyfunc(subtract, 2, 1) if object in (first.dtype, second.dtype) else np.subtract
    return np.asarray(less(first, second))


def tidy(value: Scalar) -> Scalar:
    """A formula factored, if that is cheap; anything else as it is."""
    if not is_expression(value) or value.is_Atom:
        return value
    import sympy

    @cache
    def size(part: Any) -> int:
        return 1 + sum(map(size, part.args))

    @cache
    def fraction(part: Any) -> tuple[int, Counter[Any]]:
        """At most how many terms the numerator has, and the factors of the denominator."""
        if part.is_Pow and part.exp.is_Integer:
            terms, below = fraction(part.base)
            power = abs(int(part.exp))
            if part.exp < 0:
                return expanded(below) ** power, Counter({part.base: power})
            raised = Counter({factor: times * power for factor, times in below.items()})
            return math.comb(terms + power - 1, power), raised
        if not (part.is_Add or part.is_Mul):
            return 1, Counter()
        parts = [fraction(argument) for argument in part.args]
        common: Counter[Any] = Counter()
        for _, below in parts:
            common = common + below if part.is_Mul else common | below
        if part.is_Mul:
            return math.prod(terms for terms, _ in parts), common
        return sum(terms * expanded(common - below) for terms, below in parts), common

    def expanded(factors: Counter[Any]) -> int:
        return math.prod(math.comb(fraction(f)[0] + k - 1, k) for f, k in factors.items())

    try:
        too_long = size(value) > limits.FORMULA
    except RecursionError:
        too_long = True
    if too_long:
        raise LimitError(
            f"A formula would have over {limits.FORMULA:,} parts. Give more of the weights values, "
            "or ask for shorter treks."
        )
    symbols = len(value.free_symbols)
    has_few_terms = fraction(value)[0] <= FACTOR_TERMS and symbols <= FACTOR_SYMBOLS
    return sympy.factor(value) if has_few_terms or (symbols <= 3 and size(value) < 2000) else value
