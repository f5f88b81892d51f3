"""What the plots share as renderers: formats and options. Matplotlib loads on first use."""

from __future__ import annotations

import inspect
import numbers
from abc import abstractmethod
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeAlias

import trekgraph as tg
from trekgraph_plugins.renderers.checks import check_options, is_within

#: `draw(figure, subject, *, option=default, ...)` fills a figure, and returns its caption's
#: sentences, if any. Its keywords are the plot's own options.
Draw: TypeAlias = Callable[..., Sequence[str] | None]

_SWITCHES = ("caption", "correlation", "values", "log")
_RANGES = {"digits": (1, 17), "dpi": (10, 1200), "max_length": (0, 100_000)}


class Plot(tg.Renderer):
    """A renderer that draws with matplotlib. A subclass gives `name`, `accepts` and `drawer`."""

    formats = ("svg", "pdf", "png")
    #: The options that the canvas sees to.
    shared: tuple[str, ...] = ("titles", "caption", "size", "dpi")

    @abstractmethod
    def drawer(self) -> Draw:
        """The function that draws, imported here so that loading the plugin stays cheap."""

    def render(self, subject: Any, format: str, **options: Any) -> bytes:
        from trekgraph_plugins.renderers.plots.canvas import paint

        draw = self.drawer()
        parameters = inspect.signature(draw).parameters.values()
        own = [p.name for p in parameters if p.kind is p.KEYWORD_ONLY]
        given = check_options(options, [*own, *self.shared], self.name, _fault)
        draw = partial(draw, **{name: given.pop(name) for name in own if name in given})
        return paint(lambda figure: draw(figure, subject), format, **given)


def _fault(name: str, value: Any) -> str | None:
    """What the option should have been, if it is not."""
    is_list = isinstance(value, list | tuple)
    if name in _SWITCHES and not isinstance(value, bool):
        return "True or False"
    if name in _RANGES and not is_within(value, numbers.Integral, *_RANGES[name]):
        return "a whole number from {:,} to {:,}".format(*_RANGES[name])
    if name == "titles" and not (is_list and all(isinstance(title, str) for title in value)):
        return "a list of texts, one for each panel"
    if name == "size" and not (
        is_list and len(value) == 2 and all(is_within(x, numbers.Real, 1.5, 40) for x in value)
    ):
        return "a width and a height, each from 1.5 to 40 inches"
    return None
