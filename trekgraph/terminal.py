"""Text that is safe to print: no control codes, and no character that the console lacks."""

import re
import sys
import unicodedata

# Control codes, line separators, overrides of the writing direction, and lone surrogates.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_PLAIN = {
    **{"←": "<-", "→": "->", "↔": "<->", "⊢": "|-", "⊣": "-|", "⊥": "_||_", "−": "-", "–": "-"},
    **{"≤": "<=", "≥": ">=", "≠": "!=", "≈": "~", "±": "+/-", "×": "x", "·": "*", "½": "1/2"},
    **{"∞": "inf", "√": "sqrt", "ᵀ": "'"},
}


def printable(label: object) -> str:
    r"""The text of a label, with its control codes spelt out.

    Parameters
    ----------
    label
        Any value.

    Returns
    -------
    str
        One line that cannot move a terminal's cursor or reverse the writing direction.

    Examples
    --------
    >>> print(printable("β\x1b[2J"))
    β\x1b[2J
    """
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], format(label))


def for_console(text: str) -> str:
    """The text with plain characters for those that standard output cannot encode."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    if text.isascii() or encoding.lower().startswith("utf"):
        return text
    return "".join(char if char.encode(encoding, "ignore") else _plain(char) for char in text)


def _plain(char: str) -> str:
    if char in _PLAIN:
        return _PLAIN[char]
    if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(char, "")):
        return greek[2].lower() if greek[1] == "SMALL" else greek[2].title()
    bare = unicodedata.normalize("NFKD", char).replace("−", "-").encode("ascii", "ignore")
    return (bare or char.encode("ascii", "backslashreplace")).decode()
