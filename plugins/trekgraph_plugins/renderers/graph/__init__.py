"""Graph drawings of models, explanations, comparisons and fits.

Data runs one way: subject → views → panels → layout → plan → sheet → DOT → Graphviz.
"""

from types import MappingProxyType
from typing import Any

import trekgraph as tg
from trekgraph import limits


class GraphvizRenderer(tg.Renderer):
    """The mixed graph, with its weights, treks or rules side by side."""

    name = "graphviz"
    formats = ("svg", "pdf", "png", "dot")
    notebook_options = MappingProxyType({"time_limit": limits.NOTEBOOK_SECONDS})

    def accepts(self, subject: object) -> bool:
        results = tg.Explanation | tg.Comparison | tg.Fits | tg.Fit
        return isinstance(subject, tg.Model | tg.MixedGraph | results)

    def render(self, subject: Any, format: str, **options: Any) -> bytes:
        from trekgraph_plugins.renderers.graph.picture import render

        return render(subject, format, options)


RENDERERS: list[tg.Renderer] = [GraphvizRenderer()]
