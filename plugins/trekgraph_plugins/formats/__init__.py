"""The built-in file formats."""

import trekgraph as tg
from trekgraph_plugins.formats.arrays import NumPy
from trekgraph_plugins.formats.dagitty import Dagitty
from trekgraph_plugins.formats.edges import EdgeList
from trekgraph_plugins.formats.matrix import Matrix
from trekgraph_plugins.formats.pgmpy import Pgmpy


@tg.hookimpl
def trekgraph_formats() -> list[tg.Format]:
    # Where formats share an extension, the first is the one that is written.
    return [Matrix(), EdgeList(), NumPy(), Dagitty(), Pgmpy()]
