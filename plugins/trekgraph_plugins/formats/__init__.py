"""The built-in file formats."""

import trekgraph as tg
from trekgraph_plugins.formats.arrays import NumPy
from trekgraph_plugins.formats.dagitty import Dagitty
from trekgraph_plugins.formats.edges import EdgeList
from trekgraph_plugins.formats.lavaan import Lavaan
from trekgraph_plugins.formats.lavaan_table import LavaanTable
from trekgraph_plugins.formats.matrix import Matrix
from trekgraph_plugins.formats.native import Native
from trekgraph_plugins.formats.pgmpy import Pgmpy
from trekgraph_plugins.formats.tetrad import Tetrad


@tg.hookimpl
def trekgraph_formats() -> list[tg.Format]:
    # Where formats share an extension, the first says what is wrong with a file that fits none.
    return [
        Matrix(),
        EdgeList(),
        NumPy(),
        Dagitty(),
        Lavaan(),
        LavaanTable(),
        Tetrad(),
        Native(),
        Pgmpy(),
    ]
