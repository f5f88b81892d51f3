"""From a subject to the bytes of its picture."""

import html
import math
import re
import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple

import trekgraph as tg
from trekgraph_plugins.renderers.graph.dot import PAD, edge_id, node_id, write_dot
from trekgraph_plugins.renderers.graph.engine import Clock, Job, run
from trekgraph_plugins.renderers.graph.geometry.plan import Plan, Skeleton, arrange
from trekgraph_plugins.renderers.graph.layout import lay_out
from trekgraph_plugins.renderers.graph.options import Options
from trekgraph_plugins.renderers.graph.scene import Scene
from trekgraph_plugins.renderers.graph.sheet import Sheet, compose
from trekgraph_plugins.renderers.graph.staging import stage
from trekgraph_plugins.renderers.graph.views import tell

#: The most pixels in a PNG, and along one side of it.
MAX_PIXELS, MAX_SIDE = 25_000_000, 16_000
#: Letters beyond Latin, Greek, Cyrillic and the signs of mathematics, which the bundled fonts have.
_UNUSUAL = re.compile("[^\0-\u04ff\u2010-\u2027\u2070-\u208e\u2190-\u22ff]")


class Picture(NamedTuple):
    """A drawing that only needs painting, with notes on what it leaves out."""

    scene: Scene
    plan: Plan
    sheet: Sheet
    notes: list[str]


def design(subject: Any, options: Options, clock: Clock) -> Picture:
    """Choose what to show, and give everything its place."""
    notes: list[str] = []
    story = tell(subject, options, notes)
    scene = stage(story, options, notes)
    skeleton = Skeleton.of(scene)
    layout = lay_out(skeleton, scene.positions, options.layout, clock, notes)
    plan = arrange(skeleton, layout, clock.remaining)
    if plan.unplaced:
        notes.append(f"There was no room for {plan.unplaced:,} of the edge labels.")
    if plan.faults:
        notes.append(f"There was no clear way for {plan.faults:,} of the edges and self-loops.")
    return Picture(scene, plan, compose(scene, plan, options.columns or story.columns), notes)


def render(subject: Any, format: str, given: Mapping[str, Any]) -> bytes:
    """The content of the file, with a warning for each thing that it leaves out."""
    options = Options.of(given)
    clock = Clock(options.time_limit)
    scene, plan, sheet, notes = design(subject, options, clock)
    dpi = _resolution(sheet, options.dpi, notes) if format == "png" else None
    source = write_dot(scene, plan, sheet, dpi)
    content = source.encode() if format == "dot" else run([Job(source, "nop2", format)], clock)[0]
    if format in ("pdf", "png"):
        _note_lacking_letters(source, notes)
    for note in notes:
        warnings.warn(note, tg.RenderWarning, stacklevel=4)
    return _with_hints(content.decode(), scene).encode() if format == "svg" else content


def _resolution(sheet: Sheet, dpi: float, notes: list[str]) -> float:
    width, height = ((side + 4 * PAD) / 72 for side in (sheet.size.real, sheet.size.imag))
    most = min(math.sqrt(MAX_PIXELS / (width * height)), MAX_SIDE / max(width, height))
    if most < dpi:
        notes.append(
            f"The PNG has {most:.3g} dpi, not {dpi}, to stay within {MAX_PIXELS:,} pixels and "
            f"{MAX_SIDE:,} a side. SVG and PDF have no such limit."
        )
    return min(dpi, most)


def _note_lacking_letters(text: str, notes: list[str]) -> None:
    if unusual := sorted(set(_UNUSUAL.findall(text))):
        from trekgraph_plugins.renderers import fonts  # matplotlib is slow to load

        if lacking := [letter for letter in unusual if fonts.face_for(letter) is None]:
            notes.append(fonts.lacking_note(lacking))


def _with_hints(svg: str, scene: Scene) -> str:
    """The SVG without Graphviz's comments, and with names and weights in place of ids as titles."""
    hints: dict[str, str] = {}
    for k, panel in enumerate(scene.panels):
        hints |= {node_id(k, node): mark.hint for node, mark in panel.nodes.items()}
        hints |= {edge_id(k, link): mark.hint for link, mark in panel.edges.items()}

    def titled(group: re.Match[str]) -> str:
        hint = hints.get(html.unescape(group["id"]))
        title = f"<title>{html.escape(hint)}</title>\n" if hint else ""
        return group["tag"].replace("&#45;", "-") + title

    svg = re.sub(r"<!--.*?-->\n|<!DOCTYPE[^>]*>\n", "", svg, flags=re.DOTALL)
    # Graphviz turns the second of two spaces into a no-break space, though it preserves space.
    svg = svg.replace("&#160;", " ") if 'xml:space="preserve"' in svg else svg
    return re.sub(r'(?P<tag><g id="(?P<id>[^"]*)"[^>]*>\n)<title>[^<]*</title>\n', titled, svg)
