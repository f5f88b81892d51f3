"""From a subject to the bytes of its picture."""

import math
from collections.abc import Mapping
from functools import cache
from typing import Any

import trekgraph as tg
from trekgraph.display import figure_number
from trekgraph_plugins.renderers import fonts
from trekgraph_plugins.renderers.checks import resolution
from trekgraph_plugins.renderers.graph import style
from trekgraph_plugins.renderers.graph.content.staging import stage
from trekgraph_plugins.renderers.graph.content.views import tell, unweighted
from trekgraph_plugins.renderers.graph.engine import Clock, Job, paint, run
from trekgraph_plugins.renderers.graph.geometry.plan import Plan, Skeleton, arrange
from trekgraph_plugins.renderers.graph.layout import lay_out, lay_out_trek
from trekgraph_plugins.renderers.graph.options import Options
from trekgraph_plugins.renderers.graph.painting.dot import paper, write_dot
from trekgraph_plugins.renderers.graph.painting.svg import lettered
from trekgraph_plugins.renderers.graph.scene import Panel, Remarks, Walks
from trekgraph_plugins.renderers.graph.sheet import Sheet


def render(subject: Any, format: str, given: Mapping[str, Any]) -> bytes:
    """The content of the file, with a warning for each thing that it leaves out."""
    options, remarks = Options.of(given), Remarks()
    clock = Clock(options.time_limit)
    if isinstance(subject, tg.MixedGraph):
        subject = unweighted(subject)
    model = subject if isinstance(subject, tg.Model) else subject.model
    panels = stage(model, tell(subject, options, remarks), options, remarks)
    sheet = _compose(model, panels, options, clock, remarks)
    if format == "dot":
        content = write_dot(sheet, format).encode()
    elif format == "svg":
        content = lettered(run([Job(write_dot(sheet, format), "nop2", "svg")], clock)[0], sheet)
    else:
        inches = paper(sheet) / 72
        dpi = resolution(inches.real, inches.imag, options.dpi) if format == "png" else None
        source = write_dot(sheet, format, dpi)
        content = paint(source, format, clock)
        remarks.notes += fonts.lacking_notes(letter for letter in source if not letter.isascii())
    for note in remarks.notes:
        tg.warn(note, tg.RenderWarning)
    return content


def _compose(
    model: tg.Model, panels: list[Panel], options: Options, clock: Clock, remarks: Remarks
) -> Sheet:
    """Give everything its place. Panels of the graph share a plan, as do those of one trek."""
    whole = [panel for panel in panels if panel.alone is None]
    gallery = [panel for panel in panels if panel.alone is not None]
    # What was asked for by name is worth a drawing that outgrows the page.
    insists = options.labels != "auto" or options.loops
    room = complex(style.LARGEST.real, style.LARGEST.imag / min(len(whole) + bool(gallery), 2))

    @cache
    def plan(alone: Walks | None) -> Plan:
        skeleton = Skeleton.of([panel for panel in panels if panel.alone == alone])
        if alone is not None:
            return arrange(skeleton, lay_out_trek(skeleton, alone), None, clock.remaining)
        given = {model.index(node): complex(*xy) for node, xy in model.positions.items()}
        layout = lay_out(skeleton, given, options.layout, room, clock, remarks.notes)
        return arrange(skeleton, layout, None if insists else room, clock.remaining)

    sheet = Sheet()
    sheet.add_panels([(panel, plan(None)) for panel in whole], options.columns)
    if gallery:
        sheet.add_panels([(x, plan(x.alone)) for x in gallery], options.columns, len(whole))
    _own_up(sheet, remarks)
    if options.caption and (caption := remarks.said + remarks.lacking):
        sheet.add_caption(caption)
    return sheet


def _own_up(sheet: Sheet, remarks: Remarks) -> None:
    """Say what had no room, and whether the type will be too small to print."""
    plans = {id(plan): plan for _, plan, _ in sheet.panels}.values()
    counts = {
        "edge label": sum(plan.unplaced for plan in plans),
        "self-loop": sum(plan.dropped for plan in plans),
    }
    if lost := [f"{n:,} {name}{'s' * (n > 1)}" for name, n in counts.items() if n]:
        remarks.omit(
            f"Left out for lack of room: {' and '.join(lost)}.",
            'An SVG shows an edge\'s weight under the pointer, and `labels="weights"` lets the '
            "drawing grow past a page.",
        )
    if faults := sum(plan.faults for plan in plans):
        remarks.omit(f"There was no clear way for {faults:,} of the edges.")
    least = min((span.size for x in sheet.panels for span in x.panel.spans), default=math.inf)
    if round(printed := least * style.print_scale(sheet.size), 1) < style.LEAST_TYPE - 0.5:
        remarks.omit(
            f"On a printed page the smallest type is {figure_number(printed, 2)} pt, too small "
            "to read.",
            "View it on a screen, or draw the part for one pair with `focus`.",
        )
