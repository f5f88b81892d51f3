"""A covariance in floats with its error, and in fractions where that error is too large."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from trekgraph import limits
from trekgraph.analysis.covariance import covariance
from trekgraph.errors import (
    AccuracyError,
    AccuracyWarning,
    LimitError,
    ModelError,
    NotApplicableError,
    SeriesError,
    collecting,
)
from trekgraph.interfaces.rule import Rule
from trekgraph.model.model import Model
from trekgraph.model.trek import Node

NO_EXACT = "Exact arithmetic cannot help: the rule has none, or the model is too large for it."

#: The error that is taken for a solver that states none and does not warn.
_UNSTATED = 1e-12


class Estimate(NamedTuple):
    """A float covariance. A node without variance has correlations of zero.

    `error` is that of any entry, as a share of √(ΣᵢᵢΣⱼⱼ), and so that of any correlation.
    """

    variances: NDArray[np.float64]
    correlations: NDArray[np.float64]
    error: float


def estimate(model: Model, rule: Rule) -> Estimate | None:
    """The covariance in floats, or None where they cannot hold it."""
    with collecting(AccuracyWarning) as heard:
        try:
            found = covariance(model, rule)
        except AccuracyError:
            return None
    error = found.error if found.error is not None else 1 if heard else _UNSTATED
    variances = found.matrix.diagonal()
    spread = np.sqrt(np.where(variances > 0, variances, 1))
    return Estimate(variances, found.matrix / spread[:, None] / spread, error + 1e-15)


def exact_block(model: Model, rule: Rule, nodes: Sequence[Node]) -> NDArray[Any] | None:
    """The covariance of these nodes in fractions, or None where that is not to be had."""
    if len((model.ancestral(nodes) if rule.local else model).nodes) > limits.SOLVED_AGAIN:
        return None
    try:
        return covariance(model, rule, "exact", nodes=nodes).matrix
    except (LimitError, ModelError, NotApplicableError, SeriesError):
        return None


def cholesky(matrix: NDArray[Any], shift: Any) -> NDArray[Any] | None:
    """The lower Cholesky factor of matrix + shift × I, in floats or decimals, if there is one."""
    L = matrix + shift * np.identity(len(matrix), dtype=matrix.dtype)
    if matrix.dtype != object:
        try:
            return np.linalg.cholesky(L)
        except np.linalg.LinAlgError:
            return None
    for k in range(len(L)):
        column = L[k:, k] - L[k:, :k] @ L[k, :k]
        if column[0] <= 0:
            return None
        L[k:, k] = column / column[0].sqrt()
    return np.asarray(np.tril(L))
