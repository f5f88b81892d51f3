"""What lavaan's sem() and Mplus add to a model before they fit it."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations, islice

import trekgraph as tg
from trekgraph.limits import ADDED_COVARIANCES
from trekgraph_plugins.formats.common.draft import Draft, Kind
from trekgraph_plugins.formats.sem.parameters import Parameter


def covarying(
    nodes: Iterable[str],
    latent: Collection[object],
    parameters: list[Parameter],
    *,
    apart: Collection[str] = (),
) -> Iterator[tuple[str, str]]:
    """The pairs that covary unless the model speaks of them.

    They are the pairs of exogenous factors, of observed predictors but for those set `apart`,
    and of outcomes that predict nothing. An indicator is none of these.
    """
    indicators = {p.rhs for p in parameters if p.op == "=~"}
    outcomes = {p.lhs for p in parameters if p.op in ("~", "<~")}
    predictors = {p.rhs for p in parameters if p.op in ("~", "<~")}
    free = [node for node in nodes if node not in indicators]
    exogenous = [node for node in free if node not in outcomes]
    stated = {frozenset(p.ends) for p in parameters if p.op == "~~"}
    factors = [node for node in exogenous if node in latent]
    given = [x for x in exogenous if x in predictors and not (x in latent or x in apart)]
    final = [node for node in free if node in outcomes and node not in predictors]
    for group in (factors, given, final):
        yield from (pair for pair in combinations(group, 2) if frozenset(pair) not in stated)


def only_indicators(parameters: list[Parameter]) -> list[str]:
    """The nodes that are the one indicator of a factor, and indicate no other."""
    loadings = dict.fromkeys(p.ends for p in parameters if p.op == "=~")
    factors, indicators = (Counter(ends[side] for ends in loadings) for side in (0, 1))
    return [node for factor, node in loadings if factors[factor] == indicators[node] == 1]


def _solved(
    document: tg.Document, equalities: list[tuple[tg.Weight, tg.Weight]]
) -> dict[tg.Weight, tg.Weight]:
    """For each label that gives way, the number or the other label that it equals."""
    import networkx as nx

    solved: dict[tg.Weight, tg.Weight] = {}
    for equal in nx.connected_components(nx.Graph(equalities)):
        labels = sorted(x for x in equal if isinstance(x, str))
        value, *others = equal.difference(labels) or labels[:1]
        if others:
            raise document.error(f"The constraints give {tg.some(labels)} two values.")
        solved |= {label: value for label in labels if label != value}
    return solved


def with_defaults(
    draft: Draft,
    program: str,
    pairs: Iterable[tuple[str, str]],
    markers: dict[tuple[str, str], tg.Weight],
    exact: Iterable[str] = (),
    equalities: Sequence[tuple[tg.Weight, tg.Weight]] = (),
) -> tg.Model:
    """The model as it is written, which knows what its program would add, and says so.

    That is the covariances of `pairs`, the values of the first loadings in `markers`, no noise for
    the nodes in `exact`, and the `equalities`. Whatever the file gives a number keeps it.
    """
    document, edges = draft.document, draft.edges
    added = list(islice(pairs, ADDED_COVARIANCES + 1))
    if len(added) > ADDED_COVARIANCES:
        added = []
        document.assume(
            f"{program} would add over {ADDED_COVARIANCES:,} covariances. A fit leaves them zero."
        )
    elif added:
        document.assume(
            f"{program} would add covariances that are zero here, unless the model is fitted: "
            f"{tg.some((f'{a} ~~ {b}' for a, b in added), 3)}.",
            unless_fitted=True,
        )
    noiseless = dict.fromkeys(node for node in exact if (node, node) not in edges["blunt"])
    for nodes, deed in (
        ([node for node in draft.unstated("blunt") if node not in noiseless], "estimates it"),
        (noiseless, "fixes it at 0 for a factor's only indicator"),
    ):
        if nodes:
            document.assume(
                f"A variance that is not stated is 1, where {program} {deed}: {tg.some(nodes, 3)}.",
                unless_fitted=True,
            )
    weights = edges["directed"]
    markers = {edge: w for edge, w in markers.items() if isinstance(weights[edge], str | None)}
    if markers:
        document.assume(
            f"A first loading is free here, unless the model is fitted; {program} fixes it at "
            f"{' or '.join(dict.fromkeys(f'{float(w):g}' for w in markers.values()))}: "
            f"{tg.some((f'{a} =~ {b}' for a, b in markers), 3)}.",
            unless_fitted=True,
        )
    # Parameters that share a label with a fixed loading are fixed with it.
    by_label = {weights[edge]: value for edge, value in markers.items() if weights[edge]}
    if equalities:
        by_label = _solved(document, [*by_label.items(), *equalities])
        document.assume("The equalities hold only if the model is fitted.", unless_fitted=True)
    implied: dict[tuple[Kind, tg.Node, tg.Node], tg.Weight] = {
        **{("directed", a, b): value for (a, b), value in markers.items()},
        **{
            (kind, a, b): by_label[weight]
            for kind in edges
            for (a, b), weight in edges[kind].items()
            if isinstance(weight, str) and weight in by_label
        },
        **{("blunt", node, node): 0.0 for node in noiseless},
        **{("blunt", a, b): None for a, b in added},
    }
    return replace(draft.model(), implied=tuple((*edge, w) for edge, w in implied.items()))
