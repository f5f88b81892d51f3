"""R scripts and R Markdown, whose models go to the readers of their languages."""

import trekgraph as tg
from trekgraph_plugins.formats.common.text import quoted
from trekgraph_plugins.formats.graphs.dagitty import Dagitty
from trekgraph_plugins.formats.graphs.dot import Dot
from trekgraph_plugins.formats.r import choice
from trekgraph_plugins.formats.sem.lavaan import Lavaan
from trekgraph_plugins.formats.sem.printed import is_printed


class RScript(tg.Format):
    """Strings for lavaan, dagitty() and grViz(), and calls of ggdag's dagify()."""

    name = "r-script"
    extensions = choice.EXTENSIONS

    def recognizes(self, document: tg.Document) -> bool:
        # Text from a console has a model's code as well as its results, which say more.
        is_console = document.extension not in self.extensions and is_printed(document)
        return not is_console and choice.is_script(document)

    def read(
        self, document: tg.Document, *, model: str | None = None, group: str | int | None = None
    ) -> tg.Model:
        found = choice.choose(document, model)
        if found.language == "lavaan":
            return Lavaan().read(choice.as_document(document, found), group=group)
        if group is not None:
            raise tg.ArgumentError(f"{quoted(found.name)} is a graph, so `group` has no use.")
        return choice.read_graph(Dot() if found.language == "dot" else Dagitty(), document, found)
