"""What every analysis does first: check the arguments, and cut the model to what matters."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress

from trekgraph.arguments import one_or_several
from trekgraph.errors import ArgumentError, TrekgraphError, some
from trekgraph.interfaces.rule import Rule
from trekgraph.model.model import Model
from trekgraph.model.scalars import Arithmetic
from trekgraph.model.trek import Node
from trekgraph.registry import get_rule


def require_model(model: object) -> Model:
    """The argument, if it is a model."""
    if not isinstance(model, Model):
        advice = "Make one with read, or Model.from_lyapunov, from_lan, from_edges or from_networkx"
        if isinstance(own := getattr(model, "model", None), Model):
            advice = "Give its .model" + f", with the rule {own.fitted!r}" * bool(own.fitted)
        raise ArgumentError(f"The model must be a Model, not a {type(model).__name__}. {advice}.")
    return model


def require_nodes(model: Model, nodes: Iterable[Node] | None) -> tuple[Node, ...]:
    """The labels as the model has them, each once. None means all."""
    if nodes is None:
        return model.nodes
    labels = tuple(model.nodes[model.index(node)] for node in one_or_several(nodes))
    if not labels:
        raise ArgumentError("`nodes` must name at least one node.")
    if len(set(labels)) < len(labels):
        twice = dict.fromkeys(node for node in labels if labels.count(node) > 1)
        raise ArgumentError(f"`nodes` names {some(map(repr, twice))} more than once.")
    return labels


def require_rule(rule: str | Rule, paths: bool = False) -> Rule:
    """The rule, or with `paths` the one over path treks that has the same sum."""
    found = get_rule(rule)
    if not paths:
        return found
    if (folded := found.over_paths()) is None:
        raise ArgumentError(
            f"The rule {found.label} has no form over path treks; leave out `paths=True`."
        )
    return folded


def require_rules(rules: Iterable[str | Rule] | str | Rule, paths: bool = False) -> list[Rule]:
    """The rules, each under a label of its own."""
    found = [require_rule(rule, paths) for rule in one_or_several(rules)]
    labels = [rule.label for rule in found]
    if not labels:
        raise ArgumentError("Name at least one rule.")
    for label in labels:
        if labels.count(label) > 1:
            raise ArgumentError(
                f"The rule {label!r} is named twice. Two settings of one rule need a label each."
            )
    return found


def fitted_notes(model: Model, rules: Iterable[Rule]) -> tuple[str, ...]:
    """A note if the weights were fitted under a rule with another covariance than these have."""
    if not model.fitted:
        return ()
    labels = {model.fitted}
    with suppress(TrekgraphError):  # that rule may not be installed
        labels.add(_sum_of(get_rule(model.fitted)))
    others = [rule.label for rule in rules if labels.isdisjoint((rule.label, _sum_of(rule)))]
    note = (
        f"These weights were fitted under {model.fitted}, so under {some(others)} they do not "
        "give the fitted covariance."
    )
    return (note,) * bool(others)


def _sum_of(rule: Rule) -> str:
    """A label that rules with one covariance share."""
    return (rule.over_paths() or rule).label


def prepare(model: Model, rule: Rule, nodes: Sequence[Node], arithmetic: Arithmetic) -> Model:
    """The model as the rule is handed it, for a question about these nodes."""
    require_model(model).check_noise()
    if rule.local and nodes is not model.nodes:
        # Names that would clash are told apart in the whole model, so they come before the cut.
        named = model.with_values({}) if arithmetic == "symbolic" else model
        model = named.ancestral(nodes)
    return model.in_arithmetic(arithmetic)
