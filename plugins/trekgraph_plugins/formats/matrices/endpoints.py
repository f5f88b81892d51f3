"""causal-learn's graph matrices, whose entries are the marks at the ends of edges, not weights.

``G[i, j]`` is the mark at i's end of the edge between i and j. So the diagonal is zero, and
``G[i, j]`` is zero exactly where ``G[j, i]`` is.
"""

import numpy as np

import trekgraph as tg
from trekgraph_plugins.formats.common.draft import Draft

TAIL, ARROW, CIRCLE, STAR, TAIL_AND_ARROW, TWO_ARROWS, TWO_TAILS = _CODES = (-1, *range(1, 7))
#: The marks at the source and at the target of a directed edge, alone or beside a blunt one.
_DIRECTED = {(TAIL, ARROW), (TAIL_AND_ARROW, TWO_ARROWS)}
_BLUNT = {(ARROW, ARROW), (TAIL_AND_ARROW, TWO_ARROWS), (TWO_ARROWS, TAIL_AND_ARROW)}
_AS_WEIGHTS = 'If the entries are weights, say so with `orientation="row-target"`.'


def fits(edges: tg.Weights) -> bool:
    """Whether the entries off a zero diagonal could be such marks."""
    if edges.arithmetic != "float" or not len(edges.values):
        return False
    codes = _CODES if len(edges.values) > 2 else (TAIL, ARROW, CIRCLE, TAIL_AND_ARROW, TWO_ARROWS)
    return bool(
        np.isin(edges.values, codes).all()
        and np.array_equal(edges.rows, edges.T.rows)
        and np.array_equal(edges.columns, edges.T.columns)
    )


def read(document: tg.Document, weighted: tg.Model, *, has_noise: bool) -> tg.Model:
    """The graph in a matrix that `fits`, given as the model that it would be as weights."""
    marks, nodes, draft = weighted.drift.off_diagonal(), weighted.nodes, Draft(document)
    draft.mention(*nodes)
    for (i, j, here), there in zip(marks, marks.T.values.tolist(), strict=True):
        a, b, pair = nodes[i], nodes[j], (int(here), int(there))
        if pair in _DIRECTED:
            draft.edge("directed", a, b, None)
        elif pair not in _BLUNT and pair[::-1] not in _DIRECTED:
            raise document.error(
                f"This looks like a graph from causal-learn or pcalg, in which the codes {pair[0]} "
                f"and {pair[1]} make {_describe(pair)} between {a} and {b}. Every edge needs a "
                f"direction: choose one DAG of the class, as pdag2dag does. {_AS_WEIGHTS}"
            )
        if pair in _BLUNT and i < j:
            draft.edge("blunt", a, b, None)
    if not draft.edges["directed"]:
        raise document.error(
            "A symmetric matrix of 0 and 1 may be causal-learn's graph of bidirected edges, an "
            f"undirected graph, or weights of 1. List the edges with their kind. {_AS_WEIGHTS}"
        )
    a, b = next(iter(draft.edges["directed"]))
    if has_noise or len(nodes) == 2:  # a graph has no noise, and 2 × 2 is the textbook's rotation
        raise document.error(
            f"The entries may be weights, or causal-learn's codes for a graph with {a} → {b}. "
            f"Give a graph as a list of edges. {_AS_WEIGHTS}"
        )
    document.assume(
        f"Read as causal-learn's codes, so that {a} → {b} is an edge without a weight. "
        + _AS_WEIGHTS
    )
    return draft.model()


def _describe(pair: tuple[int, int]) -> str:
    if pair == (TAIL, TAIL) or TWO_TAILS in pair:
        return "an undirected edge"
    return "an edge with a circle" if CIRCLE in pair and STAR not in pair else "an unclear edge"
