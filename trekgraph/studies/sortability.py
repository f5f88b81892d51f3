"""Whether variances, or R², rise along the directed paths (Reisach et al. 2021 and 2023).

A score is a count of comparisons, and rounding can turn any close one. So each value is given an
interval, and pairs whose intervals meet are compared again from the exact covariance.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator, Sequence
from decimal import Context, Decimal, localcontext
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from trekgraph.analysis.covariance import decimal_correlations
from trekgraph.analysis.setup import require_model
from trekgraph.errors import AccuracyError, AccuracyWarning, NotApplicableError, some
from trekgraph.interfaces.rule import Rule
from trekgraph.model.model import Model
from trekgraph.model.trek import Node
from trekgraph.model.weights import require_dense
from trekgraph.progress import track
from trekgraph.registry import get_rule
from trekgraph.studies.precision import (
    MAX_WORK,
    NO_EXACT,
    cholesky,
    estimate,
    exact_block,
)

Indices: TypeAlias = NDArray[np.intp]
#: For each pair (i, j): 1 if j has the larger value, 0 if i has, ½ for a tie, NaN if not known.
Points: TypeAlias = NDArray[np.float64]

#: Values of R² that agree to this many decimal places are a tie.
TIE_DIGITS = 200


class Score(NamedTuple):
    """A sortability, which pairs that could not be ordered may move by `doubt` either way.

    `shaky` says that it rests on floats of which the solver warned.
    """

    value: float
    doubt: float
    shaky: bool


def varsortability(model: Model, rule: str | Rule = "lyapunov") -> float:
    """The share of directed paths that end at a larger variance than they start from.

    A pair (i, j) counts once for each length 1 … d − 1 at which a directed walk leads from i to
    j, and a tie scores ½. The variances are the model's own, not those of a sample.

    >>> from trekgraph.examples import path
    >>> varsortability(path(5))
    1.0
    """
    return _reported(Sorter(require_model(model), get_rule(rule)).by_variance())


def r2_sortability(model: Model, rule: str | Rule = "lyapunov") -> float:
    """As `varsortability`, for the R² of each node's regression on all the others.

    >>> from trekgraph.examples import path
    >>> r2_sortability(path(2))  # both have the squared correlation as their R²
    0.5
    """
    return _reported(Sorter(require_model(model), get_rule(rule)).by_r2())


def _reported(score: Score) -> float:
    value, doubt, shaky = score
    faults = []
    if shaky:
        faults.append("The covariance has lost digits in floats, so close pairs may be misordered.")
    if doubt:
        faults.append(
            "Floats cannot order some pairs of nodes. They count as ties, and the true score is "
            f"between {value - doubt:.6g} and {value + doubt:.6g}."
        )
    if faults:
        warnings.warn(" ".join([*faults, NO_EXACT]), AccuracyWarning, stacklevel=3)
    return value


class Sorter:
    """Scores one model under one rule, sharing the work between the two measures.

    If `hurried`, as among many models, exact arithmetic gets about a second, and up to some ten
    when much of the score hangs on it.
    """

    def __init__(self, model: Model, rule: Rule, *, hurried: bool = False) -> None:
        self._model, self._rule, self._hurried = model, rule, hurried
        counts = _path_lengths(model)
        if not counts.any():
            raise NotApplicableError("Sortability needs a directed edge, and the model has none.")
        self._starts, self._ends = np.nonzero(counts)
        self._counts = counts[self._starts, self._ends]
        self._floats = estimate(model, rule)
        self._exact = None
        if self._floats is None or self._floats.caveat:
            self._exact = self._solve_exactly(model.nodes, 1)
            if self._exact is not None:
                self._floats = None
            elif self._floats is None:
                raise AccuracyError(f"Floats cannot hold the {rule.label} covariance. {NO_EXACT}")

    def by_variance(self) -> Score:
        """Varsortability."""
        points = np.full(len(self._counts), np.nan)
        if (floats := self._floats) and floats.entry_error < 0.01:
            margin = floats.variances * floats.entry_error
            low, high = floats.variances - margin, floats.variances + margin
            points = _points(low, high, self._starts, self._ends)
        return self._settled(points, _exact_variance_points, whole=False)

    def by_r2(self) -> Score:
        """R²-sortability."""
        points = np.full(len(self._counts), np.nan)
        if floats := self._floats:
            for members, pairs in self._parts(np.arange(len(points))):
                R = floats.correlations[np.ix_(members, members)]
                points[pairs] = _r2_points(R, floats.norm_error, *self._within(members, pairs))
        return self._settled(points, _exact_r2_points, whole=True)

    def _settled(
        self,
        points: Points,
        decide: Callable[[NDArray[Any], Indices, Indices, Sequence[object]], Points],
        whole: bool,
    ) -> Score:
        """The score, once the open pairs are decided from their own block or their whole part."""
        points[self._starts == self._ends] = 0.5
        shaky = bool(self._floats and self._floats.caveat)
        for members, pairs in self._parts(np.flatnonzero(np.isnan(points))):
            if not whole:
                members = np.union1d(self._starts[pairs], self._ends[pairs])
            nodes = [self._model.nodes[k] for k in members]
            Sigma = None
            if self._exact is not None:
                Sigma = self._exact[np.ix_(members, members)]
            elif not shaky:  # else it has been tried
                Sigma = self._solve_exactly(nodes, len(pairs) / len(points))
            if Sigma is not None:
                points[pairs] = decide(Sigma, *self._within(members, pairs), nodes)
        total = int(self._counts.sum())
        value = float(np.nan_to_num(points, nan=0.5) @ self._counts) / total
        return Score(value, int(self._counts[np.isnan(points)].sum()) / 2 / total, shaky)

    def _solve_exactly(self, nodes: Sequence[Node], at_stake: float) -> NDArray[Any] | None:
        share = max(at_stake, 0.05) / 4 if self._hurried else 1
        return exact_block(self._model, self._rule, nodes, share * MAX_WORK)

    @cached_property
    def _part_of(self) -> NDArray[Any]:
        from scipy.sparse.csgraph import connected_components

        edges = self._model.drift.pattern() + self._model.noise.pattern()
        return connected_components(edges, directed=False)[1]

    def _parts(self, pairs: Indices) -> Iterator[tuple[Indices, Indices]]:
        """The nodes of each connected part with its pairs. No trek joins one part to another."""
        parts = self._part_of[self._starts[pairs]]
        for part in np.unique(parts):
            yield np.flatnonzero(self._part_of == part), pairs[parts == part]

    def _within(self, members: Indices, pairs: Indices) -> tuple[Indices, Indices]:
        return members.searchsorted(self._starts[pairs]), members.searchsorted(self._ends[pairs])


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


def _points(low: NDArray[Any], high: NDArray[Any], starts: Indices, ends: Indices) -> Points:
    """The points of the pairs whose intervals do not meet."""
    return np.select([high[starts] < low[ends], high[ends] < low[starts]], [1.0, 0.0], np.nan)


def _exact_variance_points(
    Sigma: NDArray[Any], starts: Indices, ends: Indices, nodes: Sequence[object]
) -> Points:
    _, order = np.unique(Sigma.diagonal(), return_inverse=True)
    return np.nan_to_num(_points(order, order, starts, ends), nan=0.5)


def _unexplained(R: NDArray[Any], shift: Any) -> NDArray[Any]:
    """1 − R² for each node, as 1 / diag((R + shift × I)⁻¹); zeros if that is not definite."""
    L = cholesky(R, shift)
    if L is None:
        return np.zeros(len(R), dtype=R.dtype)
    inverse = np.identity(len(L), dtype=L.dtype)
    for k in range(len(L)):
        inverse[k, : k + 1] = (inverse[k, : k + 1] - L[k, :k] @ inverse[:k, : k + 1]) / L[k, k]
    return np.asarray(1 / (inverse * inverse).sum(axis=0))


def _r2_points(R: NDArray[Any], error: Any, starts: Indices, ends: Indices) -> Points:
    # A residual variance grows with the matrix, so R ± error × I bracket the true one.
    least, most = _unexplained(R, -error), _unexplained(R, error)
    if not least.any():
        return np.full(len(starts), np.nan)
    return _points(-most, -least, starts, ends)


def _exact_r2_points(
    Sigma: NDArray[Any], starts: Indices, ends: Indices, nodes: Sequence[object]
) -> Points:
    if flat := [repr(node) for node, x in zip(nodes, Sigma.diagonal(), strict=True) if x == 0]:
        raise NotApplicableError(f"R² is not defined at {some(flat)}, where the variance is zero.")
    with localcontext(Context(prec=50)):
        points = _r2_points(decimal_correlations(Sigma)[1], Decimal("1e-42"), starts, ends)
    if np.isnan(points).any():
        # What is left is a tie or a singular matrix. A ridge far below the ties copes with both.
        with localcontext(Context(prec=2 * TIE_DIGITS + 20)):
            margin = Decimal(10) ** -TIE_DIGITS
            values = -_unexplained(decimal_correlations(Sigma)[1], margin * margin)
            finer = np.nan_to_num(_points(values, values + margin, starts, ends), nan=0.5)
        points = np.where(np.isnan(points), finer, points)
    return points
