"""The covariance matrix of a model under one rule."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from trekgraph.analysis.setup import fitted_notes, prepare, require_model, require_nodes
from trekgraph.errors import (
    AccuracyError,
    ArgumentError,
    NotApplicableError,
    PluginError,
    UnknownNameError,
)
from trekgraph.interfaces.answers import Solution
from trekgraph.interfaces.bound import BoundRule
from trekgraph.interfaces.rule import Rule
from trekgraph.model.model import Model
from trekgraph.model.scalars import Arithmetic, Scalar, is_number, to_float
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
        The graph with its weights.
    rule : str or Rule
        A name such as "lan", "lyapunov" or "lyapunov-horizon:s=2", or a rule of your own.
    arithmetic : {"float", "exact", "symbolic"}
        Floats, fractions, or formulas in the weights that have no value.
    nodes : iterable of labels, optional
        Compute only their block, from only their ancestors.

    Returns
    -------
    Covariance
        The matrix with its labels, and in floats its `residual` and an estimate of its `error`.

    Raises
    ------
    ModelError
        If the noise is not positive semidefinite, or numbers are asked for and a weight has none.
    UnknownNameError
        If there is no such rule, arithmetic or node.
    NotApplicableError
        If the model has no covariance under the rule, as when M is not stable.
    AccuracyError
        If floats cannot hold the answer, or none of its digits could be trusted.
    SeriesError, LimitError
        If the treks must be summed and do not settle, or the request is too large.

    Warns
    -----
    AccuracyWarning
        If floats lose digits, or M could not be proved stable. `notes` has the same text.

    References
    ----------
    N. R. Hansen, A Trek Rule for the Lyapunov Equation, Algebraic Statistics 16(2), 2025.

    Examples
    --------
    >>> from trekgraph.examples import five_node
    >>> covariance(five_node(), "lyapunov", "exact")[1, 3]
    Fraction(28827, 234940)
    >>> round(covariance(five_node(), "lan", nodes=[1, 3])[1, 3], 6)
    1.466667
    """
    labels = require_nodes(require_model(model), nodes)
    try:
        chosen = get_rule(rule)
    except UnknownNameError:
        if rule in model.nodes:
            raise ArgumentError("For one entry, write covariance(model, rule)[i, j].") from None
        raise
    require_dense(len(labels))
    if nodes is not None or arithmetic != "float" or model.arithmetic != "float":
        model = prepare(model, chosen, labels, arithmetic)  # otherwise `bind` does all of this
    found = solve(chosen.bind(model), labels)
    if model.fitted:
        return replace(found, notes=(*fitted_notes(model, [chosen]), *found.notes))
    return found


def solve(bound: BoundRule, nodes: tuple[Node, ...]) -> Covariance:
    """The block on these nodes, from the rule's solver or else from its treks."""
    solution = bound.solve(nodes)
    if solution is None:
        from trekgraph.engine import sums

        solution = sums.block(bound, nodes)
    return checked(solution, bound, nodes)


def checked(solution: Solution, bound: BoundRule, nodes: tuple[Node, ...]) -> Covariance:
    """The solver's answer, unless it is of the wrong shape or kind, or cannot be a covariance."""
    label, arithmetic, size = bound.recipe.label, bound.arithmetic, len(nodes)
    kind = float if arithmetic == "float" else object
    matrix = np.asarray(solution.matrix, kind) if isinstance(solution, Solution) else None
    if matrix is None or matrix.shape != (size, size):
        raise PluginError(
            f"The rule {label!r} must solve to a Solution with a row and a column for each "
            f"of the {size} nodes that it is asked for."
        )
    variances = matrix.diagonal().tolist()
    if kind is object and any(isinstance(entry, float) for entry in matrix.flat):
        raise NotApplicableError(f"The rule {label!r} solves in floats only.")
    if kind is object or not (min(variances) >= 0 and sum(variances) < math.inf):
        _check_variances(label, nodes, variances)
    residual, notes, error = solution.residual, solution.notes, solution.error
    return Covariance(label, nodes, matrix, arithmetic, residual, notes, "covariance", error)


def _check_variances(label: str, nodes: tuple[Node, ...], variances: list[Scalar]) -> None:
    if not all(math.isfinite(x) for x in variances if isinstance(x, float)):
        raise AccuracyError(f"Under {label}, a variance is beyond the range of floats.")
    for node, variance in zip(nodes, variances, strict=True):
        if is_number(variance) and variance < 0:
            raise NotApplicableError(
                f"Under {label}, the variance of {node!r} would be {to_float(variance):g}, "
                "so the rule gives this model no covariance."
            )
