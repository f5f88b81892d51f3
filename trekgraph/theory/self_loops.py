"""How a trek with self-loops relates to its base trek (Section 2)."""

import math
from collections import Counter
from collections.abc import Mapping
from itertools import groupby, pairwise

from trekgraph.errors import ArgumentError
from trekgraph.model.trek import Node, Trek


def self_loop_counts(trek: Trek) -> tuple[Trek, Counter[Node], Counter[Node]]:
    """The base trek, and α and β: the self-loops at each node on the left and on the right.

    Parameters
    ----------
    trek
        A trek that may have self-loops.

    Returns
    -------
    tuple
        A Trek and two Counters.

    References
    ----------
    Hansen, "A Trek Rule for the Lyapunov Equation" (2025), Section 2.

    Examples
    --------
    >>> self_loop_counts(Trek((1, 2, 2, 2, 1, 1), (1, 1, 2, 1, 1)))
    (Trek(left=(1, 2, 1), right=(1, 2, 1)), Counter({2: 2, 1: 1}), Counter({1: 2}))
    """
    left, right = (tuple(node for node, _ in groupby(side)) for side in trek)
    alpha, beta = (Counter(a for a, b in pairwise(side) if a == b) for side in trek)
    return Trek(left, right), alpha, beta


def rho(trek: Trek, alpha: Mapping[Node, int], beta: Mapping[Node, int]) -> int:
    """ρ(τ, α, β): how many treks have this base trek and these self-loop counts.

    Parameters
    ----------
    trek
        The base trek τ.
    alpha, beta
        The number of self-loops at each node, on the left and on the right.

    Returns
    -------
    int

    Raises
    ------
    ArgumentError
        If the trek has a self-loop, or a count is negative.

    References
    ----------
    Hansen, "A Trek Rule for the Lyapunov Equation" (2025), Section 2.

    Examples
    --------
    >>> rho(Trek((1, 2, 1), (1, 2, 1)), {1: 1, 2: 2}, {1: 2})
    6
    """
    if any(a == b for a, b in trek.edges):
        raise ArgumentError(f"ρ is defined for base treks, but {trek} has a self-loop.")
    if min([0, *alpha.values(), *beta.values()]) < 0:
        raise ArgumentError("A count of self-loops cannot be negative.")
    # The ways to share a node's loops among its places in the walk.
    return math.prod(
        math.comb(loops + side.count(node) - 1, loops)
        for side, counts in zip(trek, (alpha, beta), strict=True)
        for node, loops in counts.items()
        if loops
    )
