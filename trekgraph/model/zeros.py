"""Report the edges that a parameter has set to 0, which no rule sees."""

from typing import Literal

from trekgraph.model.model import Model
from trekgraph.model.scalars import Scalar
from trekgraph.model.space import TrekSpace
from trekgraph.model.trek import Edge


def pad_sums(
    sums: dict[Edge, Scalar],
    zero: Scalar,
    by: Literal["source", "edge"],
    model: Model,
    pair: Edge,
    *,
    self_loops: bool,
) -> None:
    """Give a pair's sums, in place, the keys that they have at any other value of a parameter."""
    if not any((matrix.values == 0).any() for matrix in (model.drift, model.noise)):
        return
    graph = model.graph if self_loops else model.graph.base()
    space = TrekSpace(graph, *pair)
    used = (
        edge for edge in graph.directed if edge in space.left.edges or edge in space.right.edges
    )
    padded = dict.fromkeys(space.tops if by == "source" else used, zero) | sums
    sums.clear()
    sums.update(padded)
