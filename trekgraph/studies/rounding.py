"""Find out how far rounding has moved a covariance, and go beyond floats where that is too far."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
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

_EPS = float(np.finfo(float).eps)
# One trial can understate the error by luck, but hardly by this factor at every entry.
_SAFETY = 16


class Estimate(NamedTuple):
    """A float covariance as variances and correlations, with generous estimates of their errors.

    `entry_error` is relative, for any variance. `norm_error` bounds the norm of the error of the
    correlations. A node without variance has a row of zeros. `shaky` says that the solver warned:
    it can see digits lost that two solves lose alike, so the errors may then be larger.
    """

    variances: NDArray[np.float64]
    correlations: NDArray[np.float64]
    entry_error: float
    norm_error: float
    shaky: bool


def estimate(model: Model, rule: Rule) -> Estimate | None:
    """The covariance in floats, or None where they cannot hold it.

    A second solve, with the last bits of every weight changed, meets other rounding errors and
    shows how the model magnifies them. That asks nothing of the rule but its covariance.
    """
    with collecting(AccuracyWarning) as heard:
        try:
            model = model.in_arithmetic("float")
            Sigma, shaky = covariance(model, rule).matrix, bool(heard)
        except AccuracyError:
            return None
        try:
            other = covariance(_jittered(model), rule).matrix
        except (AccuracyError, ModelError, NotApplicableError, SeriesError):
            return None
    variances = Sigma.diagonal()
    if np.any((variances < np.finfo(float).tiny) & (variances + other.diagonal() > 0)):
        return None
    spread = np.sqrt(np.where(variances > 0, variances, 1))
    gaps = _SAFETY * (np.abs(Sigma - other) / spread[:, None] / spread + _EPS)
    R = Sigma / spread[:, None] / spread
    return Estimate(variances, R, gaps.max(), gaps.sum(axis=0).max(), shaky)


def _jittered(model: Model) -> Model:
    drift, noise, rng = model.drift, model.noise, np.random.default_rng(0)
    edges = 1 + _EPS * rng.integers(-4, 5, len(drift.values))
    # Scaling rows and columns alike keeps the noise matrix a covariance.
    nodes = 1 + _EPS * rng.integers(-2, 3, noise.size)
    return replace(
        model,
        drift=replace(drift, values=drift.values * edges),
        noise=replace(noise, values=noise.values * (nodes[noise.rows] * nodes[noise.columns])),
    )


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
