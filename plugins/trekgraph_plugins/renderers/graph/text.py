"""Styled text, and the room that it takes."""

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

#: Faces that share the widths of Times, so that text fits whichever of them a viewer has.
FONT = "Times New Roman,Liberation Serif,STIXGeneral,Times,serif"
LINE_HEIGHT = 1.15
SCRIPT_SIZE = 0.72

# Widths in hundredths of the font size. Measuring here keeps a drawing the same on every machine.
_WIDTH_CLASSES = {
    25: " ,.'|·",
    29: "/:;\\ijlt",
    34: "!()-I[]`fr",
    41: '"Js',
    45: "?acez",
    50: "#$*0123456789^_bdghknopquvxy{}",
    57: "FPS~+<=>−×",
    62: "ELTZ",
    68: "BCR",
    73: "ADGHKNOQUVXYw",
    84: "%&m",
    95: "M@W⊢⊣",
    100: "←→…",
}
_WIDTHS = {letter: width / 100 for width, group in _WIDTH_CLASSES.items() for letter in group}


class Span(NamedTuple):
    """A run of text in one style. `script` is "sub", "sup" or empty."""

    text: str
    size: float
    colour: str = "black"
    italic: bool = False
    script: str = ""

    @property
    def width(self) -> float:
        """In points."""
        scale = SCRIPT_SIZE if self.script else 1
        return self.size * scale * sum(map(_letter_width, self.text))


Line: TypeAlias = tuple[Span, ...]


def _letter_width(letter: str) -> float:
    if unicodedata.combining(letter) or unicodedata.category(letter) == "Cf":
        return 0.0
    base = unicodedata.normalize("NFD", letter)[0]
    if base in _WIDTHS:
        return _WIDTHS[base]
    if unicodedata.east_asian_width(letter) in "WF":
        return 1.1
    return 0.58 if letter.islower() else 0.8


def extent(*lines: Line) -> complex:
    """Width + i × height of these lines, one below another."""
    width = max((sum(span.width for span in line) for line in lines), default=0.0)
    height = sum(max(span.size for span in line) for line in lines if line)
    return complex(width, height * LINE_HEIGHT)


def wrap(line: Line, width: float) -> list[Line]:
    """Break a line at spaces, so that each part fits the width if its words do."""
    if extent(line).real <= width:
        return [line]
    words: list[list[Span]] = [[]]
    for span in line:
        for piece in re.findall(r"[^ ]+ *| +", span.text):
            words[-1].append(span._replace(text=piece))
            if piece.endswith(" "):
                words.append([])
    rows: list[list[Span]] = [[]]
    for word in filter(None, words):
        if rows[-1] and extent((*rows[-1], *word)).real > width:
            rows.append([])
        rows[-1] += word
    return [joined([*row[:-1], row[-1]._replace(text=row[-1].text.rstrip(" "))]) for row in rows]


def joined(spans: Iterable[Span]) -> Line:
    """The same text in as few spans as its styles allow."""
    line: list[Span] = []
    for span in spans:
        if line and line[-1][1:] == span[1:]:
            line[-1] = span._replace(text=line[-1].text + span.text)
        elif span.text:
            line.append(span)
    return tuple(line)
