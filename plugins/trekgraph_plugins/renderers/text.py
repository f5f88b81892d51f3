"""Styled text, and the room that it takes."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

from trekgraph_plugins.renderers import fonts

LINE_HEIGHT = 1.15
SCRIPT_SIZE = 0.72


class Span(NamedTuple):
    """A run of text in one style. `script` is "sub", "sup" or empty."""

    text: str
    size: float
    colour: str = "black"
    italic: bool = False
    script: str = ""

    @property
    def style(self) -> fonts.Style:
        """The font that it is set in."""
        return "Italic" if self.italic else "Regular"

    @property
    def width(self) -> float:
        """In points."""
        return fonts.width(self.text, self.size * (SCRIPT_SIZE if self.script else 1), self.style)


Line: TypeAlias = tuple[Span, ...]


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


def folded(name: Span, width: float) -> tuple[Line, ...]:
    """A name that is wider than this in a few even lines, broken at single spaces."""
    words = re.split(r"(?<=\S) (?=\S)", name.text)
    count = min(math.ceil(math.sqrt(name.width / width)), len(words))
    rows: list[str] = []
    for left in range(count, 1, -1):
        even = len(" ".join(words)) / left
        cuts = range(1, len(words) - left + 2)
        cut = min(cuts, key=lambda k: abs(len(" ".join(words[:k])) - even))
        rows.append(" ".join(words[:cut]))
        del words[:cut]
    return tuple((name._replace(text=row),) for row in (*rows, " ".join(words)))


def joined(spans: Iterable[Span]) -> Line:
    """The same text in as few spans as its styles allow."""
    line: list[Span] = []
    for span in spans:
        if line and line[-1][1:] == span[1:]:
            line[-1] = span._replace(text=line[-1].text + span.text)
        elif span.text:
            line.append(span)
    return tuple(line)
