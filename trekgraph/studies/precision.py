"""Find out how far a float covariance can be trusted, and go beyond floats where it cannot."""

from __future__ import annotations

import math
import threading
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trekgraph.analysis.covariance import covariance
from trekgraph.errors import (
    AccuracyError,
    AccuracyWarning,
    LimitError,
    ModelError,
    NotApplicableError,
    SeriesError,
)
from trekgraph.interfaces.rule import Rule
from trekgraph.model.model import Model
from trekgraph.model.trek import Node

#: The most nodes, with their ancestors, that are solved again in exact arithmetic.
MAX_EXACT = 300
#: The most work in one exact solve, as `_work` counts it: about a minute's.
MAX_WORK = 2e13
NO_EXACT = "Exact arithmetic cannot help: the rule has none, or the model is too large for it."

_EPS = float(np.finfo(float).eps)
# One trial can understate the error by luck, but hardly by this factor at every entry.
_SAFETY = 16
# Nodes times edges, below which an exact solve is not worth a forecast.
_SURELY_QUICK = 4000
# The filters of warnings belong to the whole process, so threads take turns to change them.
_FILTERS = threading.RLock()


@dataclass(frozen=True)
class Estimate:
    """A float covariance as variances and correlations, with generous estimates of their errors.

    `entry_error` is relative, for any variance. `norm_error` bounds the norm of the error of the
    correlations. A node without variance has a row of zeros. `caveat` is the solver's own
    warning: it can see digits lost that two solves lose alike, so the errors may then be larger.
    """

    variances: NDArray[np.float64]
    correlations: NDArray[np.float64]
    entry_error: float
    norm_error: float
    caveat: str | None


def estimate(model: Model, rule: Rule) -> Estimate | None:
    """The covariance in floats, or None where they cannot hold it.

    A second solve, with the last bits of every weight changed, meets other rounding errors and
    shows how the model magnifies them. That asks nothing of the rule but its covariance.
    """
    try:
        model = model.in_arithmetic("float")
        Sigma, caveat = _solve(model, rule)
    except AccuracyError:
        return None
    try:
        other, _ = _solve(_jittered(model), rule)
    except (AccuracyError, ModelError, NotApplicableError, SeriesError):
        return None
    variances = Sigma.diagonal()
    if np.any((variances < np.finfo(float).tiny) & (variances + other.diagonal() > 0)):
        return None
    spread = np.sqrt(np.where(variances > 0, variances, 1))
    gaps = np.abs(Sigma - other) / spread[:, None] / spread + _EPS
    errors = _SAFETY * gaps.max(), _SAFETY * gaps.sum(axis=0).max()
    return Estimate(variances, Sigma / spread[:, None] / spread, *errors, caveat)


def _solve(model: Model, rule: Rule) -> tuple[NDArray[np.float64], str | None]:
    """The float covariance, and its warning of lost digits, which exact arithmetic may yet cure."""
    with _FILTERS, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", AccuracyWarning)
        Sigma = covariance(model, rule).matrix
    caveat = None
    for warning in caught:
        if issubclass(warning.category, AccuracyWarning):
            caveat = str(warning.message)
        else:
            warnings.warn_explicit(
                warning.message, warning.category, warning.filename, warning.lineno
            )
    return Sigma, caveat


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


def exact_block(
    model: Model, rule: Rule, nodes: Sequence[Node], max_work: float = MAX_WORK
) -> NDArray[Any] | None:
    """The covariance of these nodes in fractions, or None where that is not to be had."""
    needed = model.ancestral(nodes) if rule.local else model
    if len(needed.nodes) > MAX_EXACT:
        return None
    try:
        if any(work > max_work for work in _forecasts(needed, rule)):
            return None
        return covariance(model, rule, "exact", nodes=nodes).matrix
    except (LimitError, ModelError, NotApplicableError, SeriesError):
        return None


def _forecasts(model: Model, rule: Rule) -> Iterator[float]:
    """Ever better guesses at the work of an exact solve, from ever larger upstream parts.

    A solver finds out late that its fractions grow too long, since the last nodes cost the most.
    On dense graphs, the work grows at least as the fifth power of the number of nodes.
    """
    import networkx as nx

    d = len(model.nodes)
    if d * len(model.edges) < _SURELY_QUICK:
        return
    digraph = model.graph.digraph
    upstream = sorted(model.nodes, key=lambda node: len(nx.ancestors(digraph, node)))
    for share in (0.125, 0.25, 0.5, 0.7):
        part = model.ancestral(upstream[: math.ceil(share * d)])
        if len(part.nodes) > 0.8 * d:  # a long cycle has brought in nearly everything
            return
        yield _work(part, covariance(part, rule, "exact").matrix) * (d / len(part.nodes)) ** 5


def _work(model: Model, Sigma: NDArray[Any]) -> float:
    """A step for each node and edge, at the square of a fraction's bits.

    A count, unlike a clock, gives a study the same result on every machine.
    """
    bits = np.array([x.denominator.bit_length() for x in Sigma.flat], dtype=float)
    return len(model.nodes) * len(model.edges) * float(np.mean(bits**2))


def cholesky(matrix: NDArray[Any], shift: Any) -> NDArray[Any] | None:
    """The lower Cholesky factor of matrix + shift × I, in floats or decimals, if there is one."""
    shifted = matrix + shift * np.identity(len(matrix), dtype=matrix.dtype)
    if matrix.dtype != object:
        try:
            return np.linalg.cholesky(shifted)
        except np.linalg.LinAlgError:
            return None
    L = np.zeros(matrix.shape, dtype=object)
    for k in range(len(L)):
        column = shifted[k:, k] - L[k:, :k] @ L[k, :k]
        if column[0] <= 0:
            return None
        L[k:, k] = column / column[0].sqrt()
    return L
