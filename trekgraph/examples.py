"""The models of the paper, with nodes 1 … d."""

from collections.abc import Sequence

from trekgraph import limits
from trekgraph.errors import ArgumentError, LimitError
from trekgraph.model.model import Model
from trekgraph.model.scalars import Weight

__all__ = ["factor", "five_node", "path"]


def five_node() -> Model:
    """Example 1.2: five nodes and two cycles, with self-loops −1 and unit noise.

    Returns
    -------
    Model
        With the positions of the paper's Figure 1.

    Examples
    --------
    >>> five_node().edges[2, 1]
    0.5
    """
    nodes = range(1, 6)
    edges = {(2, 1): 0.5, (4, 1): 0.2, (1, 2): -1, (3, 2): 0.2, (4, 3): 0.5, (5, 4): 1, (3, 5): 1}
    return Model.from_edges(
        edges | {(k, k): -1 for k in nodes},
        {(k, k): 1 for k in nodes},
        nodes,
        positions={1: (-1, 1), 2: (1, 1), 3: (1, -1), 4: (0, 0), 5: (-1, -1)},
    )


def path(d: int = 5, zeta: Weight = 1, gamma: Weight = 1) -> Model:
    """Example 3.1: 1 → 2 → … → d with weight ζ, self-loops −1 and noise γ.

    Parameters
    ----------
    d : int
        The number of nodes.
    zeta, gamma : number, str or None
        The weight of every edge, and every noise variance. A text names a parameter.

    Returns
    -------
    Model

    Raises
    ------
    ArgumentError
        If `d` is not a whole number of at least 1.
    LimitError
        If it is too large.

    Examples
    --------
    >>> path(3, "zeta", "gamma").parameters
    ('zeta', 'gamma')
    """
    nodes = _nodes(d, least=1)
    return Model.from_edges(
        {(k - 1, k): zeta for k in nodes[1:]} | {(k, k): -1 for k in nodes},
        {(k, k): gamma for k in nodes},
        nodes,
        positions={k: (k, 0) for k in nodes},
    )


def factor(
    d: int = 5,
    loadings: Weight | Sequence[Weight] = 1,
    loops: Weight | Sequence[Weight] = -1,
    noise: Weight | Sequence[Weight] = 1,
) -> Model:
    """Example 3.2: the latent factor 1, with self-loop −1, and its indicators 2 … d.

    Parameters
    ----------
    d : int
        The number of nodes, with the factor.
    loadings, loops : weight or sequence of weights
        mᵢ₁ and mᵢᵢ for each indicator. A single value stands for all, and None leaves each a
        parameter of its own.
    noise : weight or sequence of weights
        In the same way, cᵢᵢ for each node.

    Returns
    -------
    Model

    Raises
    ------
    ArgumentError
        If `d` is not a whole number of at least 2, or a sequence has the wrong length.
    LimitError
        If `d` is too large.

    Examples
    --------
    >>> factor(3, loadings=None, loops=[-0.5, -0.25]).parameters
    ('m_21', 'm_31')
    """
    nodes = _nodes(d, least=2)
    edges = {(1, k): weight for k, weight in _each(nodes[1:], loadings, "loadings")}
    edges |= {(1, 1): -1} | {(k, k): weight for k, weight in _each(nodes[1:], loops, "loops")}
    blunt = {(k, k): weight for k, weight in _each(nodes, noise, "noise")}
    positions = {1: (d / 2 + 1, 1.25)} | {k: (k, 0.0) for k in nodes[1:]}
    return Model.from_edges(edges, blunt, nodes, positions=positions, latent=[1])


def _nodes(d: int, least: int) -> range:
    if not hasattr(d, "__index__") or d < least:
        raise ArgumentError(f"`d` must be a whole number of nodes, at least {least}, not {d!r}.")
    if 2 * d > limits.GENERATED:
        raise LimitError(f"An example has at most {limits.GENERATED // 2:,} nodes. Lower `d`.")
    return range(1, d + 1)


def _each(nodes: range, given: Weight, name: str) -> list[tuple[int, Weight]]:
    if isinstance(given, str) or not hasattr(given, "__len__"):
        given = [given] * len(nodes)
    if len(given) != len(nodes):
        raise ArgumentError(
            f"`{name}` needs {len(nodes)} values, for the nodes {nodes[0]} to {nodes[-1]}, "
            f"but has {len(given)}."
        )
    return list(zip(nodes, given, strict=True))
