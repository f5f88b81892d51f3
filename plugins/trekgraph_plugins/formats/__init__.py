"""The built-in file formats."""

import trekgraph as tg
from trekgraph_plugins.formats.edges.edge_table import EdgeList
from trekgraph_plugins.formats.graphs.dagitty import Dagitty
from trekgraph_plugins.formats.graphs.dot import Dot
from trekgraph_plugins.formats.graphs.pgmpy import Pgmpy
from trekgraph_plugins.formats.graphs.tetrad import Tetrad
from trekgraph_plugins.formats.matrices.arrays import NumPy
from trekgraph_plugins.formats.matrices.matrix import Matrix
from trekgraph_plugins.formats.native.model_file import Native
from trekgraph_plugins.formats.scripts import RScript
from trekgraph_plugins.formats.sem.lavaan import Lavaan
from trekgraph_plugins.formats.sem.lavaan_output import LavaanOutput
from trekgraph_plugins.formats.sem.lavaan_table import LavaanTable
from trekgraph_plugins.formats.sem.mplus import Mplus


@tg.hookimpl
def trekgraph_formats() -> list[tg.Format]:
    # Where formats share an extension, the first says what is wrong with a file that fits none.
    return [
        Matrix(),
        EdgeList(),
        NumPy(),
        Dagitty(),
        Dot(),
        Lavaan(),
        LavaanTable(),
        Mplus(),
        LavaanOutput(),
        RScript(),
        Tetrad(),
        Native(),
        Pgmpy(),
    ]
