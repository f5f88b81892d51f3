"""Split each variance of an acyclic model into its own and its inherited part."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace

import networkx as nx
import numpy as np

from trekgraph.analysis.covariance import solve
from trekgraph.analysis.setup import prepare, require_model, require_rules
from trekgraph.errors import AccuracyWarning, LimitError, NotApplicableError, SeriesError, warn
from trekgraph.interfaces.rule import Rule
from trekgraph.model.model import Model
from trekgraph.model.scalars import Arithmetic, Scalar
from trekgraph.model.trek import Node
from trekgraph.model.weights import require_dense
from trekgraph.numerics.arithmetic import subtract, tidy
from trekgraph.progress import track
from trekgraph.results.variances import Split, Variances


def variances(
    model: Model,
    rules: Iterable[str | Rule] = ("lan", "lyapunov"),
    *,
    arithmetic: Arithmetic = "float",
) -> Variances:
    """Each node's variance under each rule, with the lower bound of Proposition 3.3.

    A node's own part is the variance that it would have alone; the rest comes by way of its
    parents.

    Parameters
    ----------
    model : Model
    rules : iterable of str or Rule
    arithmetic : {"float", "exact", "symbolic"}

    Returns
    -------
    Variances

    Raises
    ------
    NotApplicableError
        If the model has a cycle, or none of the rules applies.

    Examples
    --------
    >>> from trekgraph.examples import path
    >>> variances(path(2))["lyapunov"][2]
    Split(variance=0.75, own=0.5, inherited=0.25, bound=0.75, slack=0.0, reason=None)
    """
    chosen = require_rules(rules)
    require_dense(len(require_model(model).nodes))
    if cycle := model.graph.cycle():
        raise NotApplicableError(
            "Only an acyclic model's variances split along an order, and this one has the cycle "
            f"{' → '.join(map(str, cycle))}. For any model, explain the variance and take its "
            "sums by source (`by_source`)."
        )
    order = tuple(nx.lexicographical_topological_sort(model.graph.base().digraph, model.index))
    splits: dict[str, Mapping[Node, Split]] = {}
    notes: list[str] = []
    for rule in chosen:
        prepared = prepare(model, rule, model.nodes, arithmetic)
        try:
            full = solve(rule.bind(prepared), prepared.nodes)
        except NotApplicableError as error:
            notes.append(f"The rule {rule.label} does not apply. {error}")
            continue
        notes += (f"{rule.label}: {note}" for note in full.notes)
        bounds = rule.variance_bounds(prepared, full.matrix) or [None] * len(order)
        splits[rule.label] = {
            node: _split(prepared, rule, node, full[node, node], bounds[model.index(node)])
            for node in track(order, "Splitting variances", len(order))
        }
    if not splits:
        raise NotApplicableError(" ".join(notes))
    return Variances(order, splits, tuple(notes))


def _split(model: Model, rule: Rule, node: Node, variance: Scalar, bound: Scalar | str) -> Split:
    own = solve(rule.bind(model.subgraph([node])), (node,))[node, node]
    inherited = subtract(variance, own)
    if isinstance(variance, float) and abs(inherited) < 1e-5 * variance:
        inherited = _small_inheritance(model, rule, node, inherited)
    if bound is None or isinstance(bound, str):
        return Split(variance, own, inherited, reason=bound)
    slack = subtract(variance, bound)
    is_rounding = isinstance(slack, float) and abs(slack) <= 4e-15 * variance
    return Split(variance, own, inherited, tidy(bound), 0.0 if is_rounding else slack)


def _small_inheritance(model: Model, rule: Rule, node: Node, rough: float) -> float:
    """The inherited part, where subtracting floats has left only a `rough` value."""
    part = model.ancestral([node]) if rule.local else model
    place = part.index(node)
    if np.count_nonzero(part.noise.rows == place) > 1:
        # With blunt edges at the node, the rest of C is no covariance. Fractions subtract safely.
        with suppress(NotApplicableError, SeriesError, LimitError):
            exact = part.in_arithmetic("exact")
            whole, own = (solve(rule.bind(m), (node,)) for m in (exact, exact.subgraph([node])))
            return float(whole[node, node] - own[node, node])
        message = f"The inherited variance of {node!r} is so small that it has lost digits."
        warn(message, AccuracyWarning)
        return rough
    silent = part.noise.map(lambda row, _, weight: weight * (row != place), "float")
    return float(solve(rule.bind(replace(part, noise=silent)), (node,))[node, node])
