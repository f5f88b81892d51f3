"""Numbers, parameters and formulas, set as a paper would set them."""

import numbers
import re
import unicodedata
from collections.abc import Iterator
from fractions import Fraction

import trekgraph as tg
from trekgraph import limits
from trekgraph.display import figure_number, printable
from trekgraph_plugins.renderers.text import Line, Span, joined

_TOKEN = re.compile(r"(?P<name>\.?[^\W\d][\w.]*)|\*\*(?P<power>\d+)|.")
_LOWERED = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "−0123456789")
_SIGNS = {"-": "−", "*": "\u2009"}
#: ζ for "zeta" and Σ for "Sigma". Unicode spells λ as "lamda".
_GREEK = {unicodedata.name(x).split()[-1].lower(): x for x in "αβγδεζηθικλμνξοπρστυφχψω"}
_GREEK["lambda"] = "λ"
_GREEK |= {name.title(): letter.upper() for name, letter in _GREEK.items()}


def value_of(scalar: tg.Weight) -> Fraction | None:
    """The number that a weight stands for, or None if it is or holds a parameter."""
    if isinstance(scalar, numbers.Rational):
        return Fraction(int(scalar.numerator), int(scalar.denominator))
    if isinstance(scalar, float) or getattr(scalar, "is_number", False):
        try:
            return Fraction(float(scalar))
        except (OverflowError, TypeError, ValueError):
            return None
    return None


def is_cut(scalar: tg.Weight) -> bool:
    """Whether `typeset` has to cut this formula short."""
    return value_of(scalar) is None and len(str(scalar)) > limits.DRAWN_FORMULA


def typeset(scalar: tg.Weight, style: Span, digits: int) -> Line:
    """A weight or a result in this style. A short fraction is kept; a long one is rounded."""
    if scalar is None:
        return ()
    value = value_of(scalar)
    is_exact = isinstance(scalar, numbers.Rational)
    if not (is_exact or isinstance(scalar, float)) and (value is None or len(str(scalar)) <= 12):
        text = printable(scalar)
        if len(text) > limits.DRAWN_FORMULA:
            text = text[: limits.DRAWN_FORMULA - 1].rsplit(" ", 1)[0] + " …"
        return joined(_formula(text, style))
    text = figure_number(value if is_exact and value is not None else float(scalar), digits)
    factor = text.rstrip("⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
    power = style._replace(text=text[len(factor) :].translate(_LOWERED), script="sup")
    return joined([style._replace(text=factor), power])


def _formula(text: str, style: Span) -> Iterator[Span]:
    for token in _TOKEN.finditer(text.replace("**(", "^(")):
        if token["power"]:
            yield style._replace(text=token["power"], script="sup")
        elif token["name"] and not text.startswith("(", token.end()):
            stem, _, index = token["name"].partition("_")
            if not (stem and index) or index.endswith("_"):
                stem, index = token["name"], ""
            yield style._replace(text=_GREEK.get(stem, stem), italic=True)
            yield style._replace(text=index.replace("_", ","), script="sub")
        else:
            yield style._replace(text=_SIGNS.get(token[0], token[0]))
