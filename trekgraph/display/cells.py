"""One value as text, as a CSV field or as JSON."""

import math
import numbers
import re
import sys
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

from trekgraph.terminal import printable

_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def guard(text: str) -> str:
    """The text as a CSV field that a spreadsheet will not run as a formula.

    >>> guard("=cmd"), unguard(guard("'=cmd")), guard("plain")
    ("'=cmd", "'=cmd", 'plain')
    """
    return f"'{text}" if _FORMULA.match(text) else text


def unguard(field: str) -> str:
    """The text that `guard` was given."""
    return field[1:] if field.startswith("'") and _FORMULA.match(field, 1) else field


def number_text(number: Any, digits: int = 8) -> str:
    """A float to this many significant digits, and any other number or formula in full.

    >>> number_text(2 / 3, 4), number_text(Fraction(2, 3)), number_text(-0.0)
    ('0.6667', '2/3', '0')
    """
    if isinstance(number, float):
        return f"{number + 0.0:.{digits}g}"
    if isinstance(number, Decimal):
        return f"{number:.{digits}g}"
    if isinstance(number, numbers.Rational):
        # Through Decimal, since Python refuses to print an int of over 4,300 digits.
        top, bottom = (str(Decimal(int(n))) for n in (number.numerator, number.denominator))
        return top if bottom == "1" else f"{top}/{bottom}"
    return printable(number)


def count_text(count: float) -> str:
    """A number of things, for a sentence."""
    if count == math.inf:
        return "infinitely many"
    return f"{count:,}" if count < 10**18 else f"{Decimal(count):.3g}"


def is_numeric(cell: object) -> bool:
    """Whether a cell holds a number, rather than text or a formula."""
    return isinstance(cell, numbers.Real | Decimal) and not isinstance(cell, bool)


def cell_text(cell: object, digits: int) -> str:
    """Any cell of a table, for the eye."""
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    return "" if cell is None else number_text(cell, digits)


def csv_field(cell: object) -> str:
    """Any cell of a table for a program: floats keep every digit."""
    if isinstance(cell, float):
        return repr(float(cell) + 0.0)
    if is_numeric(cell):
        return number_text(cell, 17)
    return "" if cell is None else guard(printable(cell))


def to_json(value: Any) -> Any:
    """The value in JSON's types: fractions and formulas become text, and NaN becomes null.

    >>> to_json({"sum": Fraction(1, 3), "top": (1, "a"), "count": math.inf})
    {'sum': '1/3', 'top': [1, 'a'], 'count': 'inf'}
    """
    if value is None or isinstance(value, str | bool):
        return value
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None if value != value else str(value)
    if isinstance(value, int):
        too_long = value.bit_length() > 3 * sys.int_info.default_max_str_digits
        return number_text(value) if too_long else value
    if isinstance(value, Mapping):
        return {str(key): to_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [to_json(item) for item in value]
    if hasattr(value, "tolist"):
        return to_json(value.tolist())
    return number_text(value) if isinstance(value, Fraction) else str(value)
