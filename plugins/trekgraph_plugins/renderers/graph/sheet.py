"""Set the panels, their headings and the caption on one page."""

import math
from dataclasses import dataclass

from trekgraph_plugins.renderers.graph.geometry.plan import Plan
from trekgraph_plugins.renderers.graph.scene import Scene
from trekgraph_plugins.renderers.graph.text import Line, extent, wrap

_GUTTER, _BELOW_HEADING, _ABOVE_CAPTION, _LEADING = 32.0, 8.0, 14.0, 2.0
_LEAST_TEXT_WIDTH = 240.0


@dataclass(frozen=True)
class Sheet:
    """What to add to the plan's points in each panel, and free text by id, with its centre."""

    offsets: list[complex]
    texts: dict[str, tuple[Line, complex]]
    size: complex


def compose(scene: Scene, plan: Plan, columns: int | None) -> Sheet:
    """A grid of equal cells, which unless `columns` is given is shaped like a landscape page."""
    low, high = plan.box
    graph = high - low
    headings = [
        [part for line in panel.heading for part in wrap(line, max(graph.real, _LEAST_TEXT_WIDTH))]
        for panel in scene.panels
    ]
    width = max(graph.real, *(extent(*heading).real for heading in headings))
    above = max(_height(heading) + _BELOW_HEADING if heading else 0 for heading in headings)
    step = complex(width + _GUTTER, above + graph.imag + _GUTTER)
    count = len(scene.panels)
    columns = min(columns or _columns(count, step), count)
    size = complex(columns * step.real, math.ceil(count / columns) * step.imag)
    size -= complex(_GUTTER, _GUTTER)

    offsets: list[complex] = []
    texts: dict[str, tuple[Line, complex]] = {}

    def stack(name: str, lines: list[Line], top: complex) -> None:
        for k, line in enumerate(lines):
            texts[f"{name}{k}"] = line, top - 1j * (_height(lines[:k]) + extent(line).imag / 2)

    for k, heading in enumerate(headings):
        top = complex(k % columns * step.real + width / 2, -(k // columns) * step.imag)
        stack(f"p{k}-heading", heading, top)
        offsets.append(top - complex((low + high).real / 2, high.imag + above))
    if scene.caption:
        caption = wrap(scene.caption, max(size.real, _LEAST_TEXT_WIDTH))
        stack("caption", caption, complex(size.real / 2, -size.imag - _ABOVE_CAPTION))
        height = size.imag + _ABOVE_CAPTION + _height(caption)
        size = complex(max(size.real, extent(*caption).real), height)
    return Sheet(offsets, texts, size)


def _height(lines: list[Line]) -> float:
    return extent(*lines).imag + _LEADING * len(lines)


def _columns(count: int, cell: complex) -> int:
    def awkwardness(columns: int) -> float:
        rows = math.ceil(count / columns)
        shape = columns * cell.real / (rows * cell.imag)
        return abs(math.log(shape / 1.8)) + 0.9 * (columns * rows - count)

    return min(range(1, count + 1), key=awkwardness)
