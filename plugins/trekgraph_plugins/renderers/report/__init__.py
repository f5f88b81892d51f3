"""A comparison or an explanation as one HTML page that needs nothing else."""

from typing import Any

import trekgraph as tg


class Report(tg.Renderer):
    """Drawings, heat maps and a table of treks that light up on the graph."""

    name = "report"
    formats = ("html",)

    def accepts(self, subject: object) -> bool:
        return isinstance(subject, tg.Comparison | tg.Explanation)

    def render(self, subject: Any, format: str, **options: Any) -> bytes:
        from trekgraph_plugins.renderers.report.page import write_page

        return write_page(subject, **options).encode()


RENDERERS: list[tg.Renderer] = [Report()]
