"""Small models for the checks, and their treks found by plain trial."""

from trekgraph.model.graph import MixedGraph
from trekgraph.model.model import Model
from trekgraph.model.trek import Node, Trek


def sample_models() -> list[Model]:
    """Acyclic and cyclic, with equal and unequal self-loops, blunt edges and a node apart.

    The weights are small, so that the sums of any reasonable rule converge fast.
    """
    dag = {("a", "b"): 0.5, ("a", "c"): -0.3, ("b", "c"): 0.4, ("c", "d"): 0.7}
    loops = {("a", "a"): -0.9, ("b", "b"): -1.2, ("c", "c"): -0.8}
    ties = {("a", "b"): 0.3, ("b", "d"): -0.2, ("c", "c"): 2}
    return [
        Model.from_edges(dag, ties, nodes="dbeca"),
        Model.from_edges({("a", "b"): 0.5, ("c", "b"): -0.3} | loops, {("a", "c"): 0.4}),
        Model.from_edges({(1, 2): 0.2, (2, 1): -0.1, (2, 3): 0.3}, {(1, 3): 0.25}),
    ]


def treks_by_trial(
    graph: MixedGraph, i: Node, j: Node, max_length: int, *, paths: bool = False
) -> list[Trek]:
    """Every trek or path trek up to a length, from all pairs of walks, and by no enumerator."""

    def walks_to(end: Node) -> list[tuple[Node, ...]]:
        walks: list[tuple[Node, ...]] = [(end,)]
        for walk in walks:
            if len(walk) <= max_length:
                walks += [
                    (a, *walk)
                    for a, b in graph.directed
                    if b == walk[0] and not (paths and a in walk)
                ]
        return walks

    tops, rights = {*graph.blunt, *((b, a) for a, b in graph.blunt)}, walks_to(j)
    return [
        Trek(left, right)
        for left in walks_to(i)
        for right in rights
        if len(left) + len(right) - 2 <= max_length and (left[0], right[0]) in tops
    ]


def require(holds: object, fault: str) -> None:
    """Like assert, but also when Python runs with -O."""
    if not holds:
        raise AssertionError(fault)
