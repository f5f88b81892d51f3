"""Text in plots: the numbers on axes, and the room that names take."""

import itertools
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.ticker import Formatter

from trekgraph.display import figure_number, printable
from trekgraph_plugins.renderers.fonts import width


def tick(value: float, _: object = None) -> str:
    """A formatter for an axis. Matplotlib's own write mathtext, which is switched off."""
    text = figure_number(value, 12)
    return text.replace("10000", "10⁴") if abs(value) == 1e4 else text


class EvenTicks(Formatter):
    """Like `tick`, for a linear axis, whose numbers all get the same decimals."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return tick(x)

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        # A locator's zero can be 1e-17.
        tiny = 1e-12 * max(map(abs, values), default=0)
        values = [value if abs(value) > tiny else 0.0 for value in values]
        texts = [figure_number(value, 12) for value in values]
        if all(value % 1 == 0 and abs(value) < 1e7 for value in values):
            return [figure_number(value, decimals=0) for value in values]
        if not all(text.strip("−").isascii() for text in texts):
            return texts
        decimals = max((len(text.partition(".")[2]) for text in texts), default=0)
        return [figure_number(value, decimals=decimals) for value in values]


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
