"""Put one model through several rules."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, get_args

import numpy as np

from trekgraph import limits
from trekgraph.analysis.covariance import solve
from trekgraph.analysis.explain import explain_entry
from trekgraph.analysis.setup import (
    fitted_notes,
    prepare,
    require_model,
    require_nodes,
    require_rules,
)
from trekgraph.arguments import require_count
from trekgraph.errors import (
    AccuracyError,
    AccuracyWarning,
    ArgumentError,
    LimitError,
    NotApplicableError,
    SeriesError,
    UnknownNameError,
    warn,
)
from trekgraph.interfaces.bound import BoundRule
from trekgraph.interfaces.rule import Rule
from trekgraph.model.model import Model
from trekgraph.model.scalars import Arithmetic, is_number
from trekgraph.model.trek import Edge, Node
from trekgraph.model.weights import require_dense
from trekgraph.results.comparison import PAIRINGS, Comparison, Pairing
from trekgraph.results.covariance import Covariance
from trekgraph.results.explanation import Explanation


def compare(
    model: Model,
    rules: Iterable[str | Rule] = ("lan", "lyapunov"),
    *misplaced: Any,
    pair: tuple[Node, Node] | None = None,
    nodes: Iterable[Node] | None = None,
    pairing: Pairing = "same",
    arithmetic: Arithmetic = "float",
    max_length: int | None = None,
    top: int | None = None,
    paths: bool = False,
) -> Comparison:
    """The covariances under several rules, and for a pair its treks under each.

    Parameters
    ----------
    model : Model
    rules : iterable of str or Rule
        One that does not apply is left out, with its reason.
    *misplaced
        Nothing. Two nodes go in `pair`.
    pair : (node, node), optional
        With a pair of a large model, the full matrices are computed only if they are read.
    nodes : iterable of labels, optional
        Compute only their block, from only their ancestors.
    pairing : {"same", "steady"}
        Whether all rules get the same weights, or LAN's are rescaled to mirror the process (M, C).
    arithmetic : {"float", "exact", "symbolic"}
    max_length, top : int, optional
        Choose the pair's treks, as in `explain`.
    paths : bool
        Use each rule's form over path treks.

    Returns
    -------
    Comparison

    Raises
    ------
    NotApplicableError
        If none of the rules applies.

    Examples
    --------
    >>> from trekgraph.examples import five_node
    >>> both = compare(five_node(), arithmetic="exact")
    >>> both["lan"][1, 3], both["lyapunov"][1, 3]
    (Fraction(22, 15), Fraction(28827, 234940))
    """
    if misplaced:
        raise ArgumentError(
            f"Name the two nodes as a pair: compare(model, pair=({rules!r}, {misplaced[0]!r}))."
            if len(misplaced) == 1
            else "Name two nodes as a pair: compare(model, rules, pair=(i, j))."
        )
    try:
        asked = require_rules(rules)
    except UnknownNameError:
        if isinstance(rules, tuple | list) and all(x in require_model(model).nodes for x in rules):
            raise ArgumentError(f"Name nodes as a pair: compare(model, pair={rules!r}).") from None
        raise
    chosen = require_rules(asked, paths)
    max_length, top = require_count("max_length", max_length), require_count("top", top)
    if pairing not in get_args(Pairing):
        raise UnknownNameError.among("pairing", pairing, PAIRINGS)
    if pair is None and (max_length is not None or top is not None):
        raise ArgumentError("`max_length` and `top` choose among a pair's treks: name the pair.")
    labels, notes = require_nodes(require_model(model), nodes), []
    is_lazy = False
    if pair is not None:
        pair = _require_pair(model, pair)
        if nodes is None and len(labels) > limits.DENSE_NODES:
            labels = ()
            notes.append("The model is too large for full matrices; these are the pair's alone.")
        elif nodes is None and len(labels) > limits.COMPARED_NODES and arithmetic == "float":
            labels, is_lazy = (), True
        if labels is not model.nodes:
            labels = tuple(dict.fromkeys([*labels, *pair]))
    require_dense(len(labels))

    applied: dict[str, Rule] = {}
    models: dict[str, Model] = {}
    covariances: dict[str, Covariance] = {}
    explanations: dict[str, Explanation] = {}
    skipped: dict[str, str] = {}
    for rule in chosen:
        label, block = rule.label, None
        try:
            given = model if pairing == "same" else rule.matched(model.in_arithmetic(arithmetic))
            shown = given.nodes if labels is model.nodes else labels
            bound = rule.bind(prepare(given, rule, shown, arithmetic))
            try:
                block = solve(bound, shown)
            except SeriesError:  # the pair's own terms can still be shown
                if pair is None or arithmetic != "float":
                    raise
            if pair is not None:
                explanations[label] = _explain(given, bound, block, pair, max_length, top)
        except (NotApplicableError, SeriesError, AccuracyError, LimitError) as error:
            if len(chosen) == 1:
                raise
            skipped[label] = str(error)
            continue
        bound.release()
        covariances[label] = block or _one_entry(explanations[label], labels)
        models[label], applied[label] = given, explanations[label].rule if pair else rule
    if not applied:
        reasons = "".join(f"\n  {label}: {reason}" for label, reason in skipped.items())
        raise NotApplicableError(f"None of the rules applies to this model.{reasons}")
    notes += fitted_notes(model, applied.values())
    notes += _labelled(covariances) + _labelled(explanations)
    if pairing == "same" and len(applied) > 1:
        notes += _on_pairing(model, applied.values())
    return Comparison(
        model=model,
        rules=tuple(applied.values()),
        models=models,
        covariances=_OnDemand(explanations) if is_lazy else covariances,
        skipped=skipped,
        pairing=pairing,
        pair=pair,
        explanations=explanations,
        notes=tuple(dict.fromkeys(notes)),
        _explain=_of_pairs,
        _aliases={a.label: b.label for a, b in zip(asked, chosen, strict=True)},
    )


class _OnDemand(Mapping[str, Covariance]):
    """The full matrix under each rule, computed when it is first read."""

    def __init__(self, whys: dict[str, Explanation]) -> None:
        self._whys = whys
        self._known: dict[str, Covariance] = {}

    def __getitem__(self, label: str) -> Covariance:
        if label not in self._known:
            rule, model = self._whys[label].rule, self._whys[label].model
            try:
                found = solve(rule.bind(prepare(model, rule, model.nodes, "float")), model.nodes)
            except (NotApplicableError, SeriesError, AccuracyError, LimitError) as error:
                note = f"Under {label}, only the pair's entry is known. {error}"
                warn(note, AccuracyWarning)
                found = replace(_one_entry(self._whys[label], model.nodes), notes=(note,))
            self._known[label] = found
        return self._known[label]

    def __contains__(self, label: object) -> bool:
        return label in self._whys

    def __iter__(self) -> Iterator[str]:
        return iter(self._whys)

    def __len__(self) -> int:
        return len(self._whys)


def _require_pair(model: Model, pair: Any) -> Edge:
    if not isinstance(pair, tuple | list) or len(pair) != 2:
        raise ArgumentError(f"`pair` must be two node labels, not {pair!r}.")
    return require_nodes(model, [pair[0]])[0], require_nodes(model, [pair[1]])[0]


def _explain(
    model: Model,
    bound: BoundRule,
    block: Covariance | None,
    pair: Edge,
    max_length: int | None = None,
    top: int | None = None,
) -> Explanation:
    """The pair's explanation, or where its terms cannot be had, one without any that says why."""
    rule = bound.recipe
    part = prepare(bound.model, rule, pair, bound.arithmetic)
    # Factors are worth sharing, unless the rule would choose otherwise for the ancestors alone.
    is_shared = part is bound.model or (bound.factored and rule.settled(part) == bound.rule)
    bound = bound if is_shared else rule.bind(part)
    entry = bound.entry(*pair)
    try:
        why = explain_entry(model, entry, block, max_length, top)
    except (SeriesError, LimitError) as error:
        why = explain_entry(model, entry, block, max_length, 0)
        why = replace(why, notes=(str(error), *why.notes))
    if not is_shared:
        bound.release()
    return why


def _of_pairs(both: Comparison, pairs: list[Edge]) -> list[Comparison]:
    pairs = [_require_pair(both.model, pair) for pair in pairs]
    found: list[dict[str, Explanation]] = [{} for _ in pairs]
    for rule in both.rules:
        given, block = both.models[rule.label], both[rule.label]
        bound = rule.bind(prepare(given, rule, block.nodes, block.arithmetic))
        for whys, pair in zip(found, pairs, strict=True):
            known = block[pair] == block[pair]  # NaN is not
            whys[rule.label] = why = _explain(given, bound, block if known else None, pair)
            why._all.entry.release()
        bound.release()
    return [
        replace(both, pair=pair, explanations=whys, notes=tuple(_labelled(whys)))
        for whys, pair in zip(found, pairs, strict=True)
    ]


def _one_entry(why: Explanation, nodes: tuple[Node, ...]) -> Covariance:
    """A matrix of which at most the explained entry is known."""
    matrix, (a, b) = np.full((len(nodes),) * 2, math.nan), map(nodes.index, (why.i, why.j))
    matrix[a, b] = matrix[b, a] = math.nan if why.covariance is None else why.covariance
    note = "The rest of its matrix is unknown, since the treks of some entry could not be summed."
    return Covariance(why.rule.label, nodes, matrix, notes=(note,) * (why.covariance is not None))


def _labelled(results: dict[str, Covariance] | dict[str, Explanation]) -> list[str]:
    return [
        note if f"The rule {label} " in note else f"{label}: {note}"
        for label, result in results.items()
        for note in result.notes
    ]


def _on_pairing(model: Model, rules: Iterable[Rule]) -> list[str]:
    """Advice, where a rule drops rates that the user has stated."""
    loops = model.drift.diagonal().tolist()
    are_rates = all(is_number(loop) and loop < 0 for loop in loops)
    if not are_rates or set(loops) == {Model.DEFAULT_LOOP}:
        return []
    alone = model.subgraph(model.nodes[:1])
    return [
        f"The rule {rule.label} ignores the self-loops, which are not all −1 here. For a drift "
        'matrix, the fair comparison is `pairing="steady"`.'
        for rule in rules
        if not rule.self_loops and not len(rule.reading(alone).drift.values)
    ]
