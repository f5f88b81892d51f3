"""Labels and weights in trekgraph's own JSON. What is written here must read back for good."""

import datetime
import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import trekgraph as tg
from trekgraph.limits import FILE_EXPONENT
from trekgraph_plugins.formats.common.jsontext import Number
from trekgraph_plugins.formats.common.limits import require

#: Each operator's name in SymPy, and how many operands it takes where that is fixed.
_OPERATORS: dict[str, tuple[str, int | None]] = {
    "+": ("Add", None),
    "*": ("Mul", None),
    "^": ("Pow", 2),
    "abs": ("Abs", 1),
    **{name: (name, 1) for name in ("exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh")},
    "pi": ("pi", 0),
    "e": ("E", 0),
}
#: The labels that JSON has no type for: their type, and the way to their text and back.
_TAGS: dict[str, tuple[type, Callable[[Any], str], Callable[[str], tg.Node]]] = {
    "fraction": (Fraction, str, lambda text: Fraction(*map(int, text.split("/", 1)))),
    "bytes": (bytes, bytes.hex, bytes.fromhex),
    "date": (datetime.date, str, datetime.date.fromisoformat),
    "datetime": (datetime.datetime, datetime.datetime.isoformat, datetime.datetime.fromisoformat),
}


def encode_label(label: Any) -> Any:
    """A label in JSON's types.

    >>> encode_label(("a", 1, Fraction(1, 2)))
    ['a', 1, {'fraction': '1/2'}]
    """
    if isinstance(label, str | int | None) or (isinstance(label, float) and math.isfinite(label)):
        return label
    if isinstance(label, tuple):
        return [encode_label(part) for part in label]
    if isinstance(label, frozenset):
        return {"set": sorted(map(encode_label, label), key=repr)}
    for tag, (kind, encode, _) in reversed(_TAGS.items()):  # a datetime is also a date
        if isinstance(label, kind):
            return {tag: encode(label)}
    if getattr(label, "is_Symbol", False):
        return _encode_symbol(label)
    if hasattr(label, "dtype") and hasattr(label, "item"):
        return encode_label(label.item())
    raise tg.FormatError(
        f"A model file cannot hold the label {label!r}, of the type {type(label).__name__}. "
        "Label the node with text, a number or a tuple."
    )


def decode_label(value: Any, depth: int = 0) -> tg.Node:
    """The label that `encode_label` was given. Raises ValueError for anything else."""
    require(depth, "levels of nesting")
    if isinstance(value, Number):
        tg.as_weight(str(value))  # within the limits of a number, and finite
        number = int(value) if value.lstrip("-").isdigit() else float(value)
        if number in (math.inf, -math.inf):
            raise ValueError(f"the label {value} is beyond the range of floats")
        return number
    if isinstance(value, list):
        return tuple(decode_label(part, depth + 1) for part in value)
    if not isinstance(value, dict):
        return value  # type: ignore[no-any-return]
    if "symbol" in value:
        return _decode_symbol(value)  # type: ignore[no-any-return]
    for tag, content in value.items() if len(value) == 1 else ():
        if tag == "set" and isinstance(content, list):
            return frozenset(decode_label(part, depth + 1) for part in content)
        if tag in _TAGS and type(content) is str:
            return _TAGS[tag][2](content)
    raise ValueError(f"an object as a label has one of the keys set, symbol, {', '.join(_TAGS)}")


def encode_weight(weight: tg.Weight) -> Any:
    """A weight in JSON's types.

    >>> [encode_weight(weight) for weight in (-1.0, 0.5, Fraction(1, 3), "a", "-a", None)]
    [-1, 0.5, '1/3', 'a', ['*', -1, 'a'], None]
    """
    weight = tg.as_weight(weight)
    if isinstance(weight, float):
        return int(weight) if weight.is_integer() and abs(weight) < 2**53 else weight
    if isinstance(weight, Fraction):
        return f"{weight.numerator}/{weight.denominator}"
    return weight if isinstance(weight, str | None) else _encode_expression(weight)


def _encode_expression(expression: Any) -> Any:
    import sympy

    if expression.is_Float:
        return float(expression)
    if expression.is_Rational:
        return encode_weight(expression)
    if expression.is_Symbol:
        name = tg.as_weight(expression)
        return name if isinstance(name, str) else _encode_symbol(expression)
    for operator, (name, arity) in _OPERATORS.items():
        if (expression if arity == 0 else expression.func) is getattr(sympy, name):
            return [operator, *map(_encode_expression, expression.args)]
    raise tg.FormatError(
        f"A model file cannot hold {expression} in a weight. It holds: {' '.join(_OPERATORS)}."
    )


def _encode_symbol(symbol: Any) -> dict[str, Any]:
    import sympy

    facts = dict(sorted(symbol.assumptions0.items()))
    for fact in list(facts):  # those that follow from the others are left out
        fewer = {other: truth for other, truth in facts.items() if other != fact}
        if sympy.Symbol(symbol.name, **fewer).assumptions0 == symbol.assumptions0:
            facts = fewer
    return {"symbol": symbol.name} | ({"assume": facts} if facts else {})


def _decode_symbol(value: dict[str, Any]) -> Any:
    import sympy

    name, facts = value.get("symbol"), value.get("assume", {})
    if not (type(name) is str and isinstance(facts, dict) and value.keys() <= {"symbol", "assume"}):
        raise ValueError('a symbol is {"symbol": NAME} or {"symbol": NAME, "assume": {…}}')
    if not all(hasattr(sympy.Symbol, f"is_{k}") and type(v) is bool for k, v in facts.items()):
        raise ValueError("each assumption is one of SymPy's, with the value true or false")
    return sympy.Symbol(name, **facts)


def decode_weight(value: Any) -> tg.Weight:
    """The weight that `encode_weight` was given. Raises ValueError for anything else."""
    if isinstance(value, str | None):
        return tg.as_weight(value and str(value))
    return tg.as_weight(_decode_expression(value, 0)[0])


def _decode_expression(value: Any, depth: int) -> tuple[Any, int]:
    """An expression, built from a fixed list of operators, and a bound on its digits."""
    import sympy

    require(depth, "levels of nesting")
    if isinstance(value, dict):
        return _decode_symbol(value), 1
    if isinstance(value, str):
        weight = tg.as_weight(str(value))
        if (
            isinstance(value, Number)
            and isinstance(weight, float)
            and not value.lstrip("-").isdigit()
        ):
            return sympy.Float(weight), 20
        atom = tg.in_arithmetic(weight, "symbolic")
        return atom, len(str(atom)) if atom.is_Rational else 1
    operator, *operands = value if isinstance(value, list) and value else [None]
    if type(operator) is not str or operator not in _OPERATORS:
        raise ValueError(
            f"a weight is a number, text, null or a list that starts with: {' '.join(_OPERATORS)}"
        )
    name, arity = _OPERATORS[operator]
    if len(operands) != arity if arity is not None else not operands:
        raise ValueError(f"{operator} has the wrong number of operands")
    if arity == 0:
        return getattr(sympy, name), 1
    parts, sizes = zip(*(_decode_expression(part, depth + 1) for part in operands), strict=True)
    digits = sum(sizes)
    if operator in ("^", "exp", "sinh", "cosh"):  # SymPy works out a power as it is built
        exponent = parts[-1]
        numbers = [*exponent.atoms(sympy.Number), *[exponent] * exponent.is_number]
        largest = max((abs(complex(number)) for number in numbers), default=1)
        if not largest <= FILE_EXPONENT:
            raise ValueError(f"an exponent is beyond ±{FILE_EXPONENT}")
        digits = sizes[0] * max(1, math.ceil(largest))
    require(digits, "digits in an expression")
    return getattr(sympy, name)(*parts), digits
