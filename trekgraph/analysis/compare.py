"""Put one model through several rules."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import get_args

from trekgraph.analysis.covariance import Covariance, covariance
from trekgraph.analysis.explain import explain
from trekgraph.analysis.setup import require_model, require_nodes, require_rules
from trekgraph.errors import (
    AccuracyError,
    ArgumentError,
    LimitError,
    NotApplicableError,
    SeriesError,
    UnknownNameError,
)
from trekgraph.interfaces.rule import Rule
from trekgraph.model.model import Model
from trekgraph.model.scalars import Arithmetic
from trekgraph.model.trek import Node
from trekgraph.model.weights import MAX_DENSE, require_dense
from trekgraph.results.comparison import PAIRINGS, Comparison, Pairing
from trekgraph.results.explanation import Explanation


def compare(
    model: Model,
    rules: Iterable[str | Rule] = ("lan", "lyapunov"),
    *,
    pair: tuple[Node, Node] | None = None,
    nodes: Iterable[Node] | None = None,
    pairing: Pairing = "same",
    arithmetic: Arithmetic = "float",
    max_length: int | None = None,
    top: int | None = None,
) -> Comparison:
    """The covariances under several rules, and for a `pair` its treks under each.

    A rule that does not apply is left out with its reason. Under the "same" pairing all rules
    get the same weights; under "steady", LAN's are rescaled to mirror the process (M, C).
    `max_length` and `top` choose the pair's treks as in `explain`.

    >>> from trekgraph.examples import five_node
    >>> both = compare(five_node(), arithmetic="exact")
    >>> both["lan"][1, 3], both["lyapunov"][1, 3]
    (Fraction(22, 15), Fraction(28827, 234940))
    """
    chosen = require_rules(rules)
    if pairing not in get_args(Pairing):
        raise UnknownNameError.among("pairing", pairing, PAIRINGS)
    if pair is None and (max_length is not None or top is not None):
        raise ArgumentError("max_length and top choose among the treks of a pair: name the pair.")
    labels, notes = require_nodes(require_model(model), nodes), []
    if pair is not None:
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise ArgumentError(f"pair must be two node labels, not {pair!r}.")
        pair = require_nodes(model, [pair[0]])[0], require_nodes(model, [pair[1]])[0]
        if nodes is None and len(labels) > MAX_DENSE:
            labels = ()
            notes.append("The model is too large for full matrices; these are the pair's alone.")
        if labels is not model.nodes:
            labels = tuple(dict.fromkeys([*labels, *pair]))
    require_dense(len(labels))

    applied: list[Rule] = []
    models: dict[str, Model] = {}
    covariances: dict[str, Covariance] = {}
    explanations: dict[str, Explanation] = {}
    skipped: dict[str, str] = {}
    for rule in chosen:
        try:
            given = model if pairing == "same" else rule.matched(model.in_arithmetic(arithmetic))
            block = None if labels is model.nodes else labels
            covariances[rule.label] = covariance(given, rule, arithmetic, nodes=block)
        except (NotApplicableError, SeriesError, AccuracyError, LimitError) as error:
            if len(chosen) == 1:
                raise
            skipped[rule.label] = str(error)
            continue
        if pair is not None:
            why = partial(explain, given, *pair, rule, max_length, arithmetic=arithmetic)
            try:
                explanations[rule.label] = why(top)
            except (SeriesError, LimitError) as error:
                bare = why(0)
                explanations[rule.label] = replace(bare, notes=(str(error), *bare.notes))
        models[rule.label] = given
        applied.append(explanations[rule.label].rule if pair else rule)
    if not applied:
        reasons = "".join(f"\n  {label}: {reason}" for label, reason in skipped.items())
        raise NotApplicableError(f"None of the rules applies to this model.{reasons}")
    for results in (covariances, explanations):
        notes += (
            note if note.startswith(f"The rule {label} ") else f"{label}: {note}"
            for label, result in results.items()
            for note in result.notes
        )
    return Comparison(
        model=model,
        rules=tuple(applied),
        models=models,
        covariances=covariances,
        skipped=skipped,
        pairing=pairing,
        pair=pair,
        explanations=explanations,
        notes=tuple(dict.fromkeys(notes)),
    )
