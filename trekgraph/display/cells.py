"""One value as text, as a CSV field or as JSON."""

import math
import numbers
import re
import sys
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

from trekgraph.terminal import printable

_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def guard(text: str) -> str:
    """The text as a CSV field that a spreadsheet will not run as a formula.

    Parameters
    ----------
    text
        A label or other text.

    Returns
    -------
    str
        The text, after an apostrophe if it starts like a formula.

    Examples
    --------
    >>> guard("=cmd"), unguard(guard("'=cmd")), guard("plain")
    ("'=cmd", "'=cmd", 'plain')
    """
    return f"'{text}" if _FORMULA.match(text) else text


def unguard(field: str) -> str:
    """The text that `guard` was given.

    Parameters
    ----------
    field
        A field of a CSV file.

    Returns
    -------
    str
        The field, without an apostrophe that guards a formula.

    Examples
    --------
    >>> unguard("'-x"), unguard("'tis")
    ('-x', "'tis")
    """
    return field[1:] if field.startswith("'") and _FORMULA.match(field, 1) else field


def number_text(number: Any, digits: int = 8) -> str:
    """A float to this many significant digits, and any other number or formula in full.

    Parameters
    ----------
    number
        A float, whole number, fraction or formula.
    digits
        The significant digits of a float.

    Returns
    -------
    str

    Examples
    --------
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


def even_texts(cells: Sequence[Any], digits: int) -> list[str]:
    """The cells of a column, with one number of decimals for all its floats.

    One of middle size gets `digits` significant digits, and none fewer than three. Floats too far
    apart for that all get exponents, unless the small ones are below the rounding of the largest.

    >>> even_texts([0.2, -0.0125, 1 / 3, 2, 1e-17], 4)
    ['0.2000', '-0.0125', '0.3333', '2', '1e-17']
    >>> even_texts([1.5, 2e-9], 4)
    ['1.5e+00', '2.0e-09']
    """
    sizes = [abs(x) for x in cells if isinstance(x, float) and x and math.isfinite(x)]
    if not sizes:
        return [cell_text(cell, digits) for cell in cells]
    largest, fewest = max(sizes), min(digits, 3)
    seen = sorted(size for size in sizes if size >= largest * 1e-13)
    low, middle, high = (
        int(f"{seen[k]:.{digits - 1}e}".partition("e")[2]) for k in (0, len(seen) // 2, -1)
    )
    needed, room = max(fewest - 1 - low, 0), min(digits + 4 - max(high, 0), 16 - high)
    fixed = -5 < high < max(digits, 6) and needed <= room
    kind, decimals = "e", digits - 1
    if fixed:
        kind, decimals = "f", min(max(digits - 1 - middle, needed), room)
    # Zeros that would end every number say nothing.
    tails = (f"{x:#.{decimals}{kind}}".split(".")[1] for x in (seen if fixed else sizes))
    decimals = max(len(tail.partition("e")[0].rstrip("0")) for tail in tails)

    def text(cell: object) -> str:
        if not isinstance(cell, float) or not (cell or fixed):
            return cell_text(cell, digits)
        if fixed and 0 < abs(cell) < seen[0]:
            return number_text(cell, fewest)
        return f"{cell + 0.0:.{decimals}{kind}}"

    return [text(cell) for cell in cells]


def csv_field(cell: object) -> str:
    """Any cell of a table for a program: floats keep every digit."""
    if isinstance(cell, float):
        return repr(float(cell) + 0.0)
    if is_numeric(cell):
        return number_text(cell, 17)
    return "" if cell is None else guard(printable(cell))


def to_json(value: Any) -> Any:
    """The value in JSON's types: fractions and formulas become text, and NaN becomes null.

    Parameters
    ----------
    value
        A number, text, array or formula, or lists, tuples and mappings of them.

    Returns
    -------
    object
        What ``json.dumps`` takes, even with ``allow_nan=False``.

    Examples
    --------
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
