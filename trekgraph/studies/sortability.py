"""Whether variances, or R², rise along the directed paths (Reisach et al. 2021 and 2023).

A score is a count of comparisons, and rounding can turn any close one. So each value is given an
interval, and pairs whose intervals meet are compared again from the exact covariance.
"""

from __future__ import annotations

from decimal import Context, Decimal, localcontext
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from trekgraph.analysis.setup import require_model
from trekgraph.errors import AccuracyError, AccuracyWarning, NotApplicableError, some, warn
from trekgraph.interfaces.rule import Rule
from trekgraph.model.components import Indices
from trekgraph.model.model import Model
from trekgraph.model.weights import Weights, require_dense
from trekgraph.progress import track
from trekgraph.registry import get_rule
from trekgraph.results.covariance import decimal_correlations
from trekgraph.studies.rounding import NO_EXACT, cholesky, estimate, exact_block

#: Values of R² that are this close are a tie.
TIE = Decimal("1e-50")


class Score(NamedTuple):
    """A sortability, which pairs that could not be ordered may move by `doubt` either way."""

    value: float
    doubt: float


def varsortability(model: Model, rule: str | Rule = "lyapunov") -> float:
    """The share of directed paths that end at a larger variance than they start from.

    A pair (i, j) counts once for each length 1 … d − 1 at which a directed walk leads from i to
    j, and a tie scores ½. Latent nodes count too. Pairs that neither floats nor exact arithmetic
    can order count as ties, and an `AccuracyWarning` gives the range of the true score.

    Parameters
    ----------
    model
        A model with numeric weights. The variances are its own, not those of a sample.
    rule
        The rule that gives the covariance.

    Returns
    -------
    float
        A share between 0 and 1.

    Raises
    ------
    NotApplicableError
        If the model has no directed edge, or the rule gives it no covariance.

    Examples
    --------
    >>> from trekgraph.examples import path
    >>> varsortability(path(5))
    1.0
    """
    return _reported(Sorter(require_model(model), get_rule(rule)).by_variance())


def r2_sortability(model: Model, rule: str | Rule = "lyapunov") -> float:
    """As `varsortability`, for the R² of each node's regression on all the others.

    Values of R² within 1e-50 of each other are a tie.

    Parameters
    ----------
    model
        A model with numeric weights.
    rule
        The rule that gives the covariance.

    Returns
    -------
    float
        A share between 0 and 1.

    Raises
    ------
    NotApplicableError
        As `varsortability`, or if a node has no variance.

    Examples
    --------
    >>> from trekgraph.examples import path
    >>> r2_sortability(path(2))  # both have the squared correlation as their R²
    0.5
    """
    return _reported(Sorter(require_model(model), get_rule(rule)).by_r2())


def _reported(score: Score) -> float:
    value, doubt = score
    if doubt:
        warn(
            "Floats cannot order some pairs of nodes. They count as ties, and the true score is "
            f"between {value - doubt:.6g} and {value + doubt:.6g}. {NO_EXACT}",
            AccuracyWarning,
        )
    return value


class Sorter:
    """Scores one model under one rule, sharing the work between the two measures.

    A pair (i, j) gets 1 if j has the larger value, 0 if i has, ½ for a tie, and NaN while open.
    """

    def __init__(self, model: Model, rule: Rule) -> None:
        self._model, self._rule = model, rule
        counts = _path_lengths(model)
        if not counts.any():
            raise NotApplicableError("Sortability needs a directed edge, and the model has none.")
        self._pairs, self._counts = np.array(counts.nonzero()), counts[counts > 0]
        self._floats = estimate(model, rule)
        self._exact_block = cache(partial(exact_block, model, rule))

    def by_variance(self) -> Score:
        """Varsortability."""
        points = np.where(self._pairs[0] == self._pairs[1], 0.5, np.nan)
        if (floats := self._floats) and floats.error < 0.01:
            margin = floats.variances * floats.error
            _fill(points, floats.variances - margin, floats.variances + margin, self._pairs)
        members = np.unique(self._pairs[:, np.isnan(points)])
        if len(members) and (Sigma := self._exactly(members)) is not None:
            order = np.zeros(len(self._model.nodes))
            order[members] = np.unique(Sigma.diagonal(), return_inverse=True)[1]
            _fill(points, order, order, self._pairs, rest=0.5)
        return self._score(points)

    def by_r2(self) -> Score:
        """R²-sortability, in one connected part at a time, since no trek joins two of them."""
        points = np.where(self._pairs[0] == self._pairs[1], 0.5, np.nan)
        for members in _connected_parts(self._model):
            inside = np.isin(self._pairs[0], members)
            part, pairs = points[inside], members.searchsorted(self._pairs[:, inside])
            if floats := self._floats:
                # A residual variance grows with the matrix, so R ± error × I bracket the true one.
                R = floats.correlations[np.ix_(members, members)]
                error = floats.error * len(members)
                if (least := _unexplained(R, -error)).any():
                    _fill(part, -_unexplained(R, error), -least, pairs)
            if np.isnan(part).any() and (Sigma := self._exactly(members)) is not None:
                if flat := [repr(self._model.nodes[k]) for k in members[Sigma.diagonal() == 0]]:
                    where = f"{some(flat)}, where the variance is zero"
                    raise NotApplicableError(f"R² is not defined at {where}.")
                with localcontext(Context(prec=120)):
                    # The ridge lets a singular matrix through.
                    values = -_unexplained(decimal_correlations(Sigma)[1], TIE * TIE)
                    _fill(part, values, values + TIE, pairs, rest=0.5)
            points[inside] = part
        return self._score(points)

    def _exactly(self, members: Indices) -> NDArray[Any] | None:
        Sigma = self._exact_block(tuple(self._model.nodes[k] for k in members))
        if Sigma is None and self._floats is None:
            raise AccuracyError(f"Floats cannot hold the {self._rule.label} covariance. {NO_EXACT}")
        return Sigma

    def _score(self, points: NDArray[np.float64]) -> Score:
        total = int(self._counts.sum())
        value = float(np.nan_to_num(points, nan=0.5) @ self._counts) / total
        return Score(value, int(self._counts[np.isnan(points)].sum()) / 2 / total)


def _path_lengths(model: Model) -> NDArray[np.int32]:
    """For each (i, j), the number of lengths 1 … d − 1 at which a walk leads from i to j."""
    d = len(model.nodes)
    require_dense(d)
    step = model.drift.off_diagonal().T.pattern().astype(bool)
    counts, walks = np.zeros((d, d), dtype=np.int32), step.toarray()
    for _ in track(range(d - 1), "Counting paths, by length"):
        if not walks.any():
            break
        counts += walks
        walks = np.asarray(step @ walks)
    return counts


def _connected_parts(model: Model) -> list[Indices]:
    joined = (model.drift.pattern() + model.drift.T.pattern() + model.noise.pattern()).tocoo()
    rows, columns = np.array(joined.coords, dtype=np.intp)
    parts = Weights(len(model.nodes), rows, columns, joined.data, "float").components
    return [np.sort(parts.order[places]) for places in parts.cyclic()]


def _fill(
    points: NDArray[Any],
    low: NDArray[Any],
    high: NDArray[Any],
    pairs: Indices,
    rest: float = np.nan,
) -> None:
    """Decide the open pairs whose intervals do not meet, and give the others `rest`."""
    starts, ends = pairs[:, np.isnan(points)]
    rises, falls = high[starts] < low[ends], high[ends] < low[starts]
    points[np.isnan(points)] = np.select([rises, falls], [1.0, 0.0], rest)


def _unexplained(R: NDArray[Any], shift: Any) -> NDArray[Any]:
    """1 − R² for each node, as 1 / diag((R + shift × I)⁻¹); zeros if that is not definite."""
    L = cholesky(R, shift)
    if L is None:
        return np.zeros(len(R), dtype=R.dtype)
    inverse = np.identity(len(L), dtype=L.dtype)
    for k in range(len(L)):
        inverse[k, : k + 1] = (inverse[k, : k + 1] - L[k, :k] @ inverse[:k, : k + 1]) / L[k, k]
    return np.asarray(1 / (inverse * inverse).sum(axis=0))
