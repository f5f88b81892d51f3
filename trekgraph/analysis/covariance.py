"""The covariance matrix of a model under one rule."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from trekgraph.analysis.setup import prepare, require_model, require_nodes
from trekgraph.errors import AccuracyError, NotApplicableError, PluginError
from trekgraph.interfaces.answers import Solution
from trekgraph.interfaces.bound import BoundRule
from trekgraph.interfaces.rule import Rule
from trekgraph.model.model import Model
from trekgraph.model.scalars import Arithmetic, is_number, to_float
from trekgraph.model.trek import Node
from trekgraph.model.weights import require_dense
from trekgraph.registry import get_rule
from trekgraph.results.covariance import Covariance


def covariance(
    model: Model,
    rule: str | Rule = "lyapunov",
    arithmetic: Arithmetic = "float",
    *,
    nodes: Iterable[Node] | None = None,
) -> Covariance:
    """The covariance matrix under a rule. A rule without a solver has its treks summed.

    Parameters
    ----------
    model : Model
    rule : str or Rule
    arithmetic : {"float", "exact", "symbolic"}
    nodes : iterable of labels, optional
        Compute only their block, from only their ancestors.

    Returns
    -------
    Covariance

    Raises
    ------
    NotApplicableError
        If the model has no covariance under the rule, as when M is not stable.
    AccuracyError
        If floats cannot hold the answer, or none of its digits could be trusted.
    SeriesError, LimitError
        If the treks must be summed and do not settle, or the request is too large.

    Examples
    --------
    >>> from trekgraph.examples import five_node
    >>> covariance(five_node(), "lyapunov", "exact")[1, 3]
    Fraction(28827, 234940)
    """
    chosen = get_rule(rule)
    labels = require_nodes(require_model(model), nodes)
    require_dense(len(labels))
    return solve(chosen.bind(prepare(model, chosen, labels, arithmetic)), labels)


def solve(bound: BoundRule, nodes: tuple[Node, ...]) -> Covariance:
    """The block on these nodes, from the rule's solver or else from its treks."""
    solution = bound.solve(nodes)
    if solution is None:
        from trekgraph.engine import sums

        solution = sums.block(bound, nodes)
    return checked(solution, bound, nodes)


def checked(solution: Solution, bound: BoundRule, nodes: tuple[Node, ...]) -> Covariance:
    """The solver's answer, unless it is of the wrong shape or kind, or cannot be a covariance."""
    label, arithmetic = bound.recipe.label, bound.arithmetic
    if not isinstance(solution, Solution) or np.shape(solution.matrix) != (len(nodes),) * 2:
        raise PluginError(
            f"The rule {label!r} must solve to a Solution with a row and a column for each "
            f"of the {len(nodes)} nodes that it is asked for."
        )
    matrix = np.asarray(solution.matrix, dtype=float if arithmetic == "float" else object)
    variances = matrix.diagonal().tolist()
    if arithmetic == "float":
        if not all(map(math.isfinite, variances)):
            raise AccuracyError(f"Under {label}, a variance is beyond the range of floats.")
    elif any(isinstance(entry, float) for entry in matrix.flat):
        raise NotApplicableError(f"The rule {label!r} solves in floats only.")
    for node, variance in zip(nodes, variances, strict=True):
        if (type(variance) is float or is_number(variance)) and variance < 0:
            raise NotApplicableError(
                f"Under {label}, the variance of {node!r} would be {to_float(variance):g}, "
                "so the rule gives this model no covariance."
            )
    residual, notes = solution.residual, solution.notes
    return Covariance(label, nodes, matrix, arithmetic, residual, notes, error=solution.error)
