"""Single weights, and the three arithmetics that they can be taken into."""

import math
import numbers
import re
import sys
from decimal import Decimal
from fractions import Fraction
from typing import Any, Literal, TypeAlias, get_args

from trekgraph import limits
from trekgraph.errors import AccuracyError, ModelError, UnknownNameError

Arithmetic: TypeAlias = Literal["float", "exact", "symbolic"]
#: A float, a Fraction or a SymPy expression, as the arithmetic has it.
Scalar: TypeAlias = Any
#: A Scalar, the name of a parameter (a str), or None for an edge without a weight.
Weight: TypeAlias = Any


_NUMBER = re.compile(r"[+-]?(?:\d+/\d+|(?:\d+(?:\.\d*)?|\.\d+)(?:[eE](?P<exponent>[+-]?\d+))?)")
_NAME = re.compile(r"\.?[^\W\d][\w.]*")
_NOT_NAMES = {"na", "nan", "inf", "infinity", "null", "none"}


def is_expression(value: object) -> bool:
    """Whether this is a SymPy expression, decided without importing SymPy."""
    return "sympy" in sys.modules and isinstance(value, sys.modules["sympy"].Expr)


def is_number(weight: Weight) -> bool:
    """Whether a weight has a value, rather than being or holding a parameter."""
    return isinstance(weight, float | Fraction) or (is_expression(weight) and weight.is_number)


def as_weight(value: object) -> Weight:
    """Check a weight and bring it to the form that a model keeps. Text is never run as code.

    A decimal stays a float when the float prints as that same decimal, so that exact arithmetic
    can recover what was typed.

    Parameters
    ----------
    value
        A real number, a SymPy expression, None, or text with a number, a fraction or a name.

    Returns
    -------
    Weight
        A float, a Fraction, a parameter's name, an expression, or None for no weight.

    Raises
    ------
    ModelError
        If the value is none of these, or is not finite.

    Examples
    --------
    >>> [as_weight(value) for value in (2, "0.1", "1/3", "beta", None)]
    [2.0, 0.1, Fraction(1, 3), 'beta', None]
    """
    if isinstance(value, float):
        if not math.isfinite(value):
            raise ModelError(f"a weight must be finite, not {'NaN' if value != value else value}")
        return float(value)
    if value is None:
        return None
    if isinstance(value, str | Decimal):
        return _from_text(str(value).strip())
    if is_expression(value):
        return _from_expression(value)
    if isinstance(value, numbers.Rational):
        exact = Fraction(int(value.numerator), int(value.denominator))
        return float(exact) if exact.denominator == 1 and abs(exact) <= 2**53 else exact
    if isinstance(value, numbers.Real):
        return as_weight(float(value))
    raise ModelError(f"a weight must be a real number, a name or None, not {value!r}")


def _from_text(text: str) -> Weight:
    if len(text) > limits.TYPED_DIGITS:
        raise ModelError(
            f"a weight may have at most {limits.TYPED_DIGITS} characters, not {len(text):,}"
        )
    if number := _NUMBER.fullmatch(text):
        if len(text) <= 15 and not (number["exponent"] or "/" in text):
            return float(text)  # a float keeps any 15 digits
        if abs(int(number["exponent"] or 0)) > limits.TYPED_DIGITS:
            raise ModelError(f"the exponent of {text} is beyond ±{limits.TYPED_DIGITS}")
        if "/" not in text:
            rounded = float(text)
            is_kept = (shown := repr(rounded)) == text or Decimal(shown) == Decimal(text)
            return rounded if is_kept else Fraction(text)
        try:
            return as_weight(Fraction(text))
        except ZeroDivisionError:
            raise ModelError(f"the weight {text} divides by zero") from None
    if not _is_name(name := text.removeprefix("-")):
        raise ModelError(f"{text!r} is not a finite number, a fraction or a parameter name")
    return text if name == text else -to_expression(name)


def _is_name(text: str) -> bool:
    return bool(_NAME.fullmatch(text)) and text.lower() not in _NOT_NAMES


def _from_expression(value: Any) -> Weight:
    import sympy

    if value.is_Rational:
        return as_weight(Fraction(value.p, value.q))
    if value.is_Float:
        return as_weight(float(value))
    is_complex = value.has(sympy.I) or (value.is_number and value.is_real is False)
    if is_complex or value.has(sympy.nan, sympy.oo, -sympy.oo, sympy.zoo):
        raise ModelError(f"a weight must be real and finite, not {value}")
    is_plain = value.is_Symbol and value == sympy.Symbol(value.name) and _is_name(value.name)
    return value.name if is_plain else value


def to_float(number: Scalar) -> float:
    """The nearest float, refusing a number that would overflow or vanish."""
    try:
        rounded = float(number)
    except OverflowError:
        rounded = math.inf
    if math.isinf(rounded) or (rounded == 0 and number != 0):
        raise AccuracyError('A number is beyond the range of floats; use `arithmetic="exact"`.')
    return rounded


def to_fraction(number: Scalar) -> Fraction:
    """The rational that was meant: the float 0.1 is 1/10."""
    if isinstance(number, float):
        return Fraction(Decimal(repr(float(number))))
    if isinstance(number, numbers.Rational):
        return Fraction(int(number.numerator), int(number.denominator))
    raise ModelError(f"{number} is not rational; use float or symbolic arithmetic.")


def comparable(weight: Weight) -> Weight:
    """The weight in a form that is equal just when the same value was meant."""
    weight = as_weight(weight)
    return to_fraction(weight) if isinstance(weight, float) else weight


def to_expression(weight: Weight) -> Scalar:
    """The weight in SymPy, with its decimals as rationals."""
    import sympy

    if isinstance(weight, str):
        return sympy.Symbol(weight)
    if is_expression(weight):
        return weight.xreplace({x: to_expression(float(x)) for x in weight.atoms(sympy.Float)})
    return sympy.Rational(*to_fraction(weight).as_integer_ratio())


def in_arithmetic(number: Scalar, arithmetic: Arithmetic) -> Scalar:
    """A number in one of the three arithmetics.

    Parameters
    ----------
    number
        A float, a rational or a SymPy expression. The float 0.1 means 1/10.
    arithmetic
        "float", "exact" or "symbolic".

    Returns
    -------
    Scalar
        A float, a Fraction or a SymPy expression.

    Raises
    ------
    AccuracyError
        If a float would overflow or vanish.
    ModelError
        If a Fraction is asked of a number that is not rational.

    Examples
    --------
    >>> in_arithmetic(0.1, "exact"), in_arithmetic(Fraction(1, 4), "float")
    (Fraction(1, 10), 0.25)
    """
    if arithmetic == "float":
        return to_float(number)
    if arithmetic == "exact":
        return to_fraction(number)
    if arithmetic == "symbolic":
        return to_expression(number)
    raise UnknownNameError.among("arithmetic", arithmetic, get_args(Arithmetic))
