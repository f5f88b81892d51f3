"""What the text formats share: tidying what was typed, and spelling weights."""

import re
import unicodedata
from fractions import Fraction

import trekgraph as tg

#: How much of a file is looked at to recognise it.
HEAD = 100_000
#: The minus signs that word processors and spreadsheets put in place of the hyphen.
MINUS = str.maketrans("−–‐‑", "----")

_SPACES = re.compile("[\xa0\u2000-\u200a\u202f\u3000]")


def tidy(text: str) -> str:
    """The text with plain spaces and composed accents, so that what looks alike is alike."""
    if text.isascii():
        return text
    return (
        unicodedata.normalize("NFC", _SPACES.sub(" ", text))
        .replace("\u200b", "")
        .replace("\ufeff", "")
    )


def quoted(text: str) -> str:
    """A piece of a file for a message: short, and with its control codes escaped."""
    return repr(text if len(text) <= 40 else text[:39] + "…")


def count(number: int, noun: str) -> str:
    """A number with its noun, such as '1 edge' or '1,200 edges'."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def sentence(error: Exception) -> str:
    """The core's remark on a weight, as a sentence."""
    text = str(error)
    text = text if len(text) < 200 else f"{text[:60]}…{text[-100:]}"
    return f"{text[:1].upper()}{text[1:]}."


def spell(weight: tg.Weight, *, fractions: bool = True) -> str:
    """A weight as text that reads back as the same, or as the nearest float.

    >>> spell(-1.0), spell(Fraction(1, 4)), spell(Fraction(1, 4), fractions=False), spell("a")
    ('-1', '1/4', '0.25', 'a')
    """
    weight = tg.as_weight(weight)
    if isinstance(weight, float):
        return repr(weight).removesuffix(".0")
    if isinstance(weight, str) or (fractions and isinstance(weight, Fraction)):
        return str(weight)
    if isinstance(weight, Fraction) or weight.is_number:
        return spell(tg.in_arithmetic(weight, "float"))
    if fractions and isinstance(name := tg.as_weight(-weight), str):
        return f"-{name}"
    raise tg.FormatError(f"This format cannot hold the weight {weight}. A .json file can.")
