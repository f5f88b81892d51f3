"""What a graph alone implies: ranks, independences and tetrads, for generic weights."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations
from math import comb
from typing import TypeAlias

from trekgraph import limits
from trekgraph.errors import ArgumentError, LimitError, NotApplicableError, some
from trekgraph.interfaces.ranks import Separation
from trekgraph.interfaces.rule import Rule
from trekgraph.model.model import Model
from trekgraph.model.trek import Edge, Node
from trekgraph.progress import track
from trekgraph.registry import get_rule
from trekgraph.structure.deciders import Labels, Structure, as_model, labels_in, ranks_for

#: ((a, b), (c, d)) stands for the determinant of Σ[{a, b}, {c, d}].
Tetrad: TypeAlias = tuple[Edge, Edge]


def rank(
    model: Structure,
    A: Labels,
    B: Labels,
    rule: str | Rule = "lyapunov",
    *,
    equal_loops: bool = False,
    seed: int = 0,
) -> int:
    """The rank of Σ[A, B] for generic weights on the graph.

    LAN ranks come from trek separation. Lyapunov ranks come from exact arithmetic at a random
    point, which `seed` fixes: they are never too high, and too low with a chance below 1e-25.
    Each edge has a weight of its own, even where two have one name.

    A self-loop that the graph lacks stays zero, which can add constraints: an oscillator's
    position and velocity are independent. A MixedGraph with no directed self-loop at all has one
    at every node, as in the paper. The Lyapunov rules refuse a strong component without a
    self-loop, and an equation that never has a unique solution; they do not check further that
    stable weights exist.

    Parameters
    ----------
    model
        A Model or a MixedGraph. Its weights are ignored.
    A, B
        Each a collection of labels, or a single one. They may overlap.
    rule
        The rule that gives Σ.
    equal_loops
        Whether all directed self-loops have one weight.
    seed
        Fixes the random point.

    Returns
    -------
    int

    Raises
    ------
    ModelError
        If the graph has no noise, or a blunt edge at a node without a blunt self-loop.
    NotApplicableError
        If the rule cannot decide ranks, or no weights on the graph are stable.
    LimitError
        If the nodes have too many ancestors.

    Examples
    --------
    >>> from trekgraph.examples import factor
    >>> [rank(factor(), [2, 3], [4, 5], rule) for rule in ("lan", "lyapunov")]
    [1, 2]
    """
    model = as_model(model)
    rows, columns = labels_in(model, A), labels_in(model, B)
    ranks = ranks_for(model, rows + columns, get_rule(rule), equal_loops, seed)
    return int(ranks.rank(rows, columns))


def trek_separation(model: Structure, A: Labels, B: Labels, rule: str | Rule = "lan") -> Separation:
    """Smallest sets (C_A, C_B) that trek-separate A from B; their sizes add up to the rank.

    Every trek from A to B meets C_A on its side of A, or C_B on its side of B (Sullivant,
    Talaska and Draisma 2010). Of all smallest pairs, this one lies nearest to A.

    Parameters
    ----------
    model
        A Model or a MixedGraph. Its weights are ignored.
    A, B
        Each a collection of labels, or a single one.
    rule
        A rule under which trek separation decides ranks.

    Returns
    -------
    tuple
        The two sets, as tuples of labels.

    Raises
    ------
    NotApplicableError
        If trek separation does not decide ranks under the rule.

    Examples
    --------
    >>> from trekgraph.examples import factor
    >>> trek_separation(factor(), [2, 3], [4, 5])
    ((1,), ())
    """
    model, chosen = as_model(model), get_rule(rule)
    rows, columns = labels_in(model, A), labels_in(model, B)
    found = ranks_for(model, rows + columns, chosen).separation(rows, columns)
    if found is None:
        raise NotApplicableError(
            f"Trek separation does not decide ranks under {chosen.label}. Ask for the rank itself."
        )
    return found


def independent(
    model: Structure,
    A: Labels,
    B: Labels,
    given: Labels = (),
    rule: str | Rule = "lyapunov",
    *,
    equal_loops: bool = False,
    seed: int = 0,
) -> bool:
    """Whether A ⊥ B given S for all weights on the graph.

    That is so when Σ[A ∪ S, B ∪ S] has the rank of Σ[S, S], which is |S| if every node has noise.

    Parameters
    ----------
    model
        A Model or a MixedGraph. Its weights are ignored.
    A, B
        Each a collection of labels, or a single one.
    given
        The nodes S.
    rule, equal_loops, seed
        As in `rank`.

    Returns
    -------
    bool

    Raises
    ------
    ArgumentError
        If the three sets overlap.

    Examples
    --------
    >>> from trekgraph.examples import path
    >>> [independent(path(3), 1, 3, given=2, rule=rule) for rule in ("lan", "lyapunov")]
    [True, False]
    """
    model = as_model(model)
    rows, columns, S = (labels_in(model, nodes) for nodes in (A, B, given))
    named = rows + columns + S
    if len(set(named)) < len(named):
        shared = dict.fromkeys(node for node in named if named.count(node) > 1)
        raise ArgumentError(f"A, B and given must not overlap: {some(map(repr, shared))}.")
    ranks = ranks_for(model, named, get_rule(rule), equal_loops, seed)
    return bool(ranks.rank(rows + S, columns + S) == ranks.rank(S, S))


def vanishing_tetrads(
    model: Structure,
    rule: str | Rule = "lyapunov",
    *,
    nodes: Labels | None = None,
    equal_loops: bool = False,
    seed: int = 0,
) -> list[Tetrad]:
    """Each ((a, b), (c, d)) with Σ_ac Σ_bd = Σ_ad Σ_bc for all weights on the graph.

    Parameters
    ----------
    model
        A Model or a MixedGraph. Its weights are ignored.
    nodes
        The nodes to take four distinct ones from; by default, those that are not latent.
    rule, equal_loops, seed
        As in `rank`.

    Returns
    -------
    list
        Each tetrad once, in the order of the nodes.

    Raises
    ------
    LimitError
        If there are too many to test or to list.

    Examples
    --------
    >>> from trekgraph.examples import factor
    >>> vanishing_tetrads(factor(), "lan")
    [((2, 3), (4, 5)), ((2, 4), (3, 5)), ((2, 5), (3, 4))]
    >>> vanishing_tetrads(factor(), "lyapunov")
    []
    """
    model = as_model(model)
    among, advice = observed(model, nodes), "Name fewer `nodes`."
    require_testable(3 * comb(len(among), 4), advice)
    ranks = ranks_for(model, among, get_rule(rule), equal_loops, seed)
    found: list[Tetrad] = []
    for pair, later in tetrad_rounds(among):
        found += ((pair, other) for other in ranks.tetrads(pair, later))
        require_listable(len(found), advice)
    return found


def observed(model: Model, nodes: Labels | None) -> tuple[Node, ...]:
    """The nodes that were named, or else those that are not latent, in the order of the graph."""
    named = set(model.nodes) - model.latent if nodes is None else set(labels_in(model, nodes))
    return tuple(node for node in model.nodes if node in named)


def tetrad_rounds(nodes: Sequence[Node]) -> Iterator[tuple[Edge, list[Node]]]:
    """Each pair (a, b), with the nodes that complete it to the tetrads whose first node is a."""
    pairs: Iterable[tuple[int, int]] = combinations(range(len(nodes)), 2)
    for a, b in track(pairs, "Testing tetrads, by pair", comb(len(nodes), 2)):
        if len(later := [*nodes[a + 1 : b], *nodes[b + 1 :]]) > 1:
            yield (nodes[a], nodes[b]), later


def require_testable(count: int, advice: str) -> None:
    """Refuse to begin a listing that would test too many statements."""
    if count > limits.STATEMENTS_TESTED:
        raise LimitError(
            f"There are more than {limits.STATEMENTS_TESTED:,} statements to test. {advice}"
        )


def require_listable(count: int, advice: str) -> None:
    """Refuse to go on with a listing that has grown too long."""
    if count > limits.STATEMENTS_LISTED:
        raise LimitError(
            f"More than {limits.STATEMENTS_LISTED:,} statements hold, too many to list. {advice}"
        )
