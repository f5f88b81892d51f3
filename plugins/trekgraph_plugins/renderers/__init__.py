"""The built-in renderers. The first that accepts a subject and makes the format is the default."""

import trekgraph as tg
from trekgraph_plugins.renderers import graph, plots, report


@tg.hookimpl
def trekgraph_renderers() -> list[tg.Renderer]:
    return [*graph.RENDERERS, *plots.RENDERERS, *report.RENDERERS]
