"""Go between the labels of a request and the indices that the solvers work with."""

from collections.abc import Iterable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

import trekgraph as tg

Indices: TypeAlias = NDArray[np.intp]


def indices(model: tg.Model, nodes: Iterable[tg.Node]) -> Indices:
    """The rows of these nodes."""
    if nodes is model.nodes:
        return np.arange(len(model.nodes))
    return np.array([model.index(node) for node in nodes], dtype=np.intp)


def names(model: tg.Model, rows: Iterable[int]) -> str:
    """These nodes for a message, as in "the nodes 1, 2"."""
    labels = [repr(model.nodes[k]) for k in sorted(rows)]
    return f"the node{'s' * (len(labels) > 1)} {tg.some(labels)}"
