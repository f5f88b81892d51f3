"""Set the panels, their headings and the caption on one page."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from trekgraph.display import printable
from trekgraph_plugins.renderers.graph import style
from trekgraph_plugins.renderers.graph.geometry.plan import Plan
from trekgraph_plugins.renderers.graph.scene import Panel
from trekgraph_plugins.renderers.text import Line, extent, wrap

_GUTTER, _BELOW_HEADING, _ABOVE_CAPTION, _LEADING = 28.0, 8.0, 14.0, 2.0
_LEAST_TEXT_WIDTH = 200.0
#: A sheet up to this wide is printed without shrinking its type much.
_EASY_WIDTH = 760.0


class Placed(NamedTuple):
    """A panel, and what to add to the points of its plan."""

    panel: Panel
    plan: Plan
    offset: complex


@dataclass
class Sheet:
    """A page that grows downward from the origin, centred on it. `texts` have ids and centres."""

    panels: list[Placed] = field(default_factory=list)
    texts: dict[str, tuple[Line, complex]] = field(default_factory=dict)
    size: complex = 0

    def add_panels(
        self, panels: Sequence[tuple[Panel, Plan]], columns: int | None, together: int = 1
    ) -> None:
        """Add a grid. Unless `columns` is given it suits a page, with `together` in each row."""
        cells = [_Cell.of(panel, plan) for panel, plan in panels]
        if columns is None:
            choices = range(together, len(cells) + 1, together)
            columns = min(choices, key=lambda count: self._awkwardness(cells, count))
        for row in _rows(cells, columns):
            size, top = _size([row]), self.size.imag + _GUTTER * bool(self.size)
            above, left = max(cell.above for cell in row), -size.real / 2
            for cell in row:
                middle = complex(left + cell.width / 2, -top)
                self._stack(f"p{len(self.panels)}-heading", cell.heading, middle)
                low, high = cell.plan.box
                offset = middle - complex((low + high).real / 2, high.imag + above)
                self.panels.append(Placed(cell.panel, cell.plan, offset))
                left += cell.width + _GUTTER
            self.size = complex(max(self.size.real, size.real), top + size.imag)

    def _awkwardness(self, cells: Sequence["_Cell"], columns: int) -> float:
        """Mostly how far the page must shrink for print; then its height and its empty cells."""
        size = _size(_rows(cells, columns))
        page = complex(max(size.real, self.size.real, _EASY_WIDTH), size.imag + self.size.imag)
        shape = abs(math.log(size.real / size.imag / 2.5))
        return -20 * math.log(style.print_scale(page)) + shape + 0.4 * (-len(cells) % columns)

    def add_caption(self, sentences: Sequence[str]) -> None:
        """Add the small print, in type that stays legible when a large page is shrunk."""
        size = max(style.CAPTION.size, round(style.LEAST_TYPE / style.print_scale(self.size), 1))
        text = style.CAPTION._replace(text=printable(" ".join(sentences)), size=min(size, 40))
        lines = wrap((text,), max(self.size.real, _LEAST_TEXT_WIDTH * text.size / 10))
        top = self.size.imag + _ABOVE_CAPTION
        self._stack("caption", lines, -1j * top)
        self.size = complex(max(self.size.real, extent(*lines).real), top + _height(lines))

    def _stack(self, name: str, lines: list[Line], top: complex) -> None:
        for k, line in enumerate(lines):
            self.texts[f"{name}{k}"] = line, top - 1j * (_height(lines[:k]) + extent(line).imag / 2)


class _Cell(NamedTuple):
    """A panel with its heading in lines, its width, and the room above its graph."""

    panel: Panel
    plan: Plan
    heading: list[Line]
    width: float
    above: float

    @classmethod
    def of(cls, panel: Panel, plan: Plan) -> "_Cell":
        room = max(plan.size.real, _LEAST_TEXT_WIDTH)
        heading = [part for line in panel.heading for part in wrap(line, room)]
        above = _height(heading) + _BELOW_HEADING if heading else 0
        return cls(panel, plan, heading, max(plan.size.real, extent(*heading).real), above)


def _rows(cells: Sequence[_Cell], columns: int) -> list[list[_Cell]]:
    """In rows, the cells of each column being equally wide."""
    even = [
        cell._replace(width=max(other.width for other in cells[k % columns :: columns]))
        for k, cell in enumerate(cells)
    ]
    return [even[k : k + columns] for k in range(0, len(even), columns)]


def _size(rows: list[list[_Cell]]) -> complex:
    width = max(sum(cell.width + _GUTTER for cell in row) for row in rows)
    heights = (max(x.above for x in row) + max(x.plan.size.imag for x in row) for row in rows)
    return complex(width - _GUTTER, sum(heights) + _GUTTER * (len(rows) - 1))


def _height(lines: list[Line]) -> float:
    return extent(*lines).imag + _LEADING * len(lines)
