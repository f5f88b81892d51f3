"""Text in plots: numbers as a paper sets them, the room that words take, and faces for them."""

import itertools
import math
from collections.abc import Iterable, Sequence
from decimal import Decimal
from functools import cache

from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.text import Text
from matplotlib.textpath import text_to_path
from matplotlib.ticker import Formatter

from trekgraph.display import printable
from trekgraph_plugins.renderers.fonts import face_for, has_letter
from trekgraph_plugins.renderers.plots import style

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def number(value: float, digits: int = 3) -> str:
    """A number to some significant digits. Final zeros stay, unless the number ends before them.

    >>> number(-0.012345), number(0.9996), number(1.0), number(1234.5), number(2.5e-7), number(1e9)
    ('−0.0123', '1.00', '1', '1234', '2.5×10⁻⁷', '10⁹')
    """
    if not math.isfinite(value):
        return "–"
    rounded = Decimal(f"{value + 0.0:.{digits - 1}e}")
    if math.isclose(rounded, value, rel_tol=1e-13):
        rounded = rounded.normalize()
    power = rounded.adjusted()
    if digits <= power < 5:
        text = f"{value:.0f}"
    elif -4 <= power < 5:
        text = f"{rounded:f}"
    else:
        factor = f"{rounded.scaleb(-power):f}"
        text = {"1": "", "-1": "-"}.get(factor, f"{factor}×")
        text += "10" + str(power).translate(_RAISED)
    return text.replace("-", "−")


def fixed(value: float, decimals: int) -> str:
    """A number to so many decimals. Only zero itself is a bare 0.

    >>> fixed(-0.5, 2), fixed(-0.001, 2), fixed(0.0, 2)
    ('−0.50', '0.00', '0')
    """
    return f"{value:z.{decimals}f}".replace("-", "−") if abs(value) > 0 else number(value)


def tick(value: float, _: object = None) -> str:
    """A formatter for an axis. Matplotlib's own write mathtext, which is switched off."""
    return number(value, 12).replace("10000", "10⁴") if abs(value) == 1e4 else number(value, 12)


class EvenTicks(Formatter):
    """Like `tick`, for a linear axis, whose numbers all get the same decimals."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return tick(x)

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        # A locator's zero can be 1e-17.
        tiny = 1e-12 * max(map(abs, values), default=0)
        values = [value if abs(value) > tiny else 0.0 for value in values]
        texts = [number(value, 12) for value in values]
        if all(value % 1 == 0 and abs(value) < 1e7 for value in values):
            return [fixed(value, 0) for value in values]
        if not all(text.strip("−").isascii() for text in texts):
            return texts
        decimals = max((len(text.partition(".")[2]) for text in texts), default=0)
        return [fixed(value, decimals) for value in values]


def width(text: str, size: float) -> float:
    """In points, without drawing it."""
    return size * sum(map(_letter_width, text))


@cache
def _letter_width(letter: str) -> float:
    if not _is_bundled(letter):
        return 1.0
    face = font_manager.FontProperties(family=list(style.FACES), size=100)
    between, alone = (
        text_to_path.get_text_width_height_descent(text, face, ismath=False)[0]
        for text in (f"|{letter}|", "||")
    )
    return float(between - alone) / 100


def wrap(text: str, room: float, size: float) -> list[str]:
    """Lines that fit so many points, if their words do."""
    lines: list[str] = []
    for word in text.split(" "):
        if lines and width(f"{lines[-1]} {word}", size) <= room:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return lines


def every(count: int, most: int) -> range:
    """At most so many of the places 0 … count − 1: those whose ordinals are round.

    >>> list(every(4, 10)), list(every(23, 10))
    ([0, 1, 2, 3], [4, 9, 14, 19])
    """
    steps = (factor * 10**power for power in itertools.count() for factor in (1, 2, 5))
    step = next(step for step in steps if count // step <= most)
    return range(step - 1, count, step)


def name_columns(axes: Axes, places: Sequence[int], names: Sequence[object], room: float) -> None:
    """Put names under the x axis, slanted or upright if they are wider than `room` points."""
    texts = [printable(name) for name in names]
    size = min(10.0, 0.9 * room)
    axes.set_xticks(places, texts, size=size)
    if max((width(text, size) for text in texts), default=0) > 0.85 * room:
        angle = 45 if room >= 1.6 * size else 90
        for label in axes.get_xticklabels():
            label.set(rotation=angle, rotation_mode="anchor", ha="right", va="center")
        axes.tick_params(axis="x", pad=6 if angle == 45 else 3)


def find_faces(texts: Iterable[Text]) -> str:
    """Add installed faces for letters that the usual ones lack, and return those that none has."""
    lacking: set[str] = set()
    for text in texts:
        found = {x: face_for(x) for x in text.get_text() if x != "\n" and not _is_bundled(x)}
        lacking.update(letter for letter, face in found.items() if face is None)
        if extra := sorted(set(filter(None, found.values()))):
            text.set_fontfamily([*style.FACES, *extra])
    return "".join(sorted(lacking))


@cache
def _is_bundled(letter: str) -> bool:
    return any(has_letter(font_manager.findfont(face), letter) for face in style.FACES)
