"""The LAN covariance in floats, by two sparse solves a column and no inverse."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NoReturn

import numpy as np
from scipy.linalg import matrix_balance

import trekgraph as tg
from trekgraph import limits
from trekgraph_plugins.solvers import refusals
from trekgraph_plugins.solvers.entries import Indices, indices
from trekgraph_plugins.solvers.floats.accuracy import (
    EPS,
    HOPELESS,
    TINY,
    Doubt,
    at_weights,
    finite,
    out_of_range,
    quietly,
    review,
    share,
)
from trekgraph_plugins.solvers.floats.arrays import (
    Floats,
    dots,
    full_weights,
    operator,
    product,
    symmetrize,
    unit_columns,
)
from trekgraph_plugins.solvers.floats.small import Short, short_lan
from trekgraph_plugins.solvers.floats.substitution import substitution
from trekgraph_plugins.solvers.solver import OnDemand, require_weights, support

#: How many floats of the solution are worked on at a time.
_CHUNK = 500_000


class FloatLan:
    """The covariance of X = BX + ε, and its gradient, from one factorisation."""

    def __init__(self, model: tg.Model) -> None:
        self.model = model

    @cached_property
    def _short(self) -> Short | None:
        return short_lan(self.model)

    @cached_property
    def _factors(self) -> "_Factors":
        return _Factors(self.model)

    @property
    def factored(self) -> bool:
        """Whether it holds an LU form; an acyclic model needs none."""
        return "_short" in vars(self) and _is_cyclic(self.model)

    @quietly
    def solve(self, nodes: Sequence[tg.Node]) -> tg.Solution:
        """The covariance of these nodes."""
        if short := self._short:
            return short.solve(nodes)
        return self._factors.covariance(indices(self.model, nodes))

    @quietly
    def pullback(self, W: Floats | tg.Weights) -> tg.Gradient:
        """AᵀWA in Ω and Aᵀ(W + Wᵀ)Σ in B, from the rows of A and Σ on the nodes that W is on."""
        model, lazy = self.model, isinstance(W, tg.Weights)
        if self._short and (found := self._short.pullback(full_weights(model, W))):
            return found
        require_weights(model, W)
        at, w = support(W)
        w = np.asarray(w, dtype=float)
        Y, Z, y_error, z_error = self._factors.columns(at)
        both, sizes = w + w.T, np.abs(w) + np.abs(w.T)
        by_drift = _outer(Y @ both, Z, lazy=lazy, hollow=True)
        by_noise = _outer(Y @ w, Y, lazy=lazy)
        left = np.hstack([np.abs(Y) @ sizes, y_error @ sizes])
        slack = _outer(left, np.hstack([y_error, np.abs(Y)]), lazy=lazy)
        error = at_weights(model.noise, slack)
        slack = _outer(left, np.hstack([z_error, np.abs(Z)]), lazy=lazy, hollow=True)
        error = max(error, at_weights(model.drift, slack))
        return tg.Gradient(by_drift, by_noise, error)


def _outer(left: Floats, right: Floats, *, lazy: bool, hollow: bool = False) -> Floats | OnDemand:
    """left × rightᵀ, which if hollow has zeros on its diagonal."""

    @quietly
    def entries(rows: Indices, columns: Indices) -> Floats:
        return finite(np.where(hollow & (rows == columns), 0, dots(left, right, rows, columns)))

    if lazy:
        return OnDemand(entries)
    matrix = product(left, right.T)
    if hollow:
        np.fill_diagonal(matrix, 0)
    return finite(matrix)


class _Factors:
    """Solves with K = I − B. Private methods have node k at `place[k]`."""

    def __init__(self, model: tg.Model) -> None:
        self.model = model
        self._columns: dict[bytes, tuple[Floats, ...]] = {}
        self._parts = model.drift.components
        self._place, self._size = self._parts.place, len(model.nodes)
        self.is_cyclic = _is_cyclic(model)
        less_identity = model.drift.with_diagonal(np.full(self._size, -1.0))
        self._K = -operator(less_identity, self._place)
        self._weight = _largest(less_identity.values)
        self._omega = operator(model.noise, self._place)
        try:
            self._substitute = substitution(self._K, self._parts)
        except ZeroDivisionError:
            self._refuse()
        if self.is_cyclic and self._is_touchy():
            self._check_components()

    def covariance(self, at: Indices) -> tg.Solution:
        """The block of Σ on these nodes."""
        places, count = self._place[at], len(at)
        matrix, residual = np.empty((count, count)), 0.0
        variances, slack, noise_slack = np.empty((3, count))
        spread = finite(self._response(np.sqrt(self._omega.diagonal()), seed=0))
        rounding, omega = EPS * (abs(self._K) @ spread), abs(self._omega)
        step = max(_CHUNK // self._size, 256 if isinstance(self._K, np.ndarray) else 8)
        for start in tg.track(range(0, count, step), "Solving", math.ceil(count / step)):
            chunk = slice(start, start + step)
            Y, missed, first = self._solve(unit_columns(self._size, places[chunk]), transposed=True)
            sources = self._omega @ Y
            Z, _, second = self._solve(sources, transposed=False)
            matrix[:, chunk], residual = Z[places], max(residual, first, second)
            variances[chunk] = np.einsum("ij,ij->j", Y, sources)
            # A change δK moves Σᵢⱼ by yᵢᵀ δK Σ[:, j], and |Σ[k, j]| is at most σₖσⱼ.
            Y = np.abs(Y)
            slack[chunk] = np.einsum("i,ij->j", rounding, Y)
            slack[chunk] += np.einsum("i,ij->j", spread, np.abs(missed))
            noise_slack[chunk] = EPS * np.einsum("ij,ij->j", Y, omega @ Y)

        slack[slack > 0] += EPS * TINY * spread.sum()  # for effects that underflow
        doubts = (2 * np.sqrt(np.abs(variances)) + slack) * slack + noise_slack
        # Σᵢⱼ and Σⱼᵢ come from different solves, so they check each other.
        change = matrix - matrix.T
        np.fill_diagonal(change, doubts)
        doubt = Doubt.of(variances, change, float(np.square(spread.max())))
        np.fill_diagonal(symmetrize(matrix), variances)
        return review(self.model, at, matrix, residual, doubt)

    def columns(self, at: Indices) -> tuple[Floats, ...]:
        """These columns of Aᵀ and of Σ, and a typical error of each."""
        if at.tobytes() not in self._columns:
            Y, missed, _ = self._solve(unit_columns(self._size, self._place[at]), transposed=True)
            Z, also_missed, _ = self._solve(self._omega @ Y, transposed=False)
            K, solve = abs(self._K), self._substitute
            missed = np.abs(missed) + EPS * (K.T @ np.abs(Y))
            also_missed = np.abs(also_missed) + EPS * (K @ np.abs(Z) + abs(self._omega) @ np.abs(Y))
            y_error, z_error = EPS * np.abs(Y), EPS * np.abs(Z)
            for signs in np.random.default_rng(0).standard_normal((3, self._size, 1)):
                moved = solve(2 * missed * signs, True)
                np.maximum(y_error, np.abs(moved), out=y_error)
                moved = solve(self._omega @ moved + 2 * also_missed * signs[::-1], False)
                np.maximum(z_error, np.abs(moved), out=z_error)
            self._columns = {at.tobytes(): tuple(X[self._place] for X in (Y, Z, y_error, z_error))}
        return self._columns[at.tobytes()]

    def _solve(self, right: Floats, *, transposed: bool) -> tuple[Floats, Floats, float]:
        """The solution, what it misses of the right-hand side, and that as a relative residual."""
        K = self._K.T if transposed else self._K
        X = self._substitute(right, transposed)
        if self.is_cyclic:  # pivoting mixes the units of the nodes, which one correction undoes
            X += self._substitute(right - K @ X, transposed)
        missed = K @ X
        missed -= right
        size = _largest(X)
        terms = self._weight + share(_largest(right), size)
        return X, missed, share(share(_largest(missed), size), terms)

    def _response(self, spread: Floats, seed: int) -> Floats:
        """Roughly the standard deviation of every node, from a few fixed draws of this noise."""
        draws = np.random.default_rng(seed).standard_normal((self._size, 4)) * spread[:, None]
        return np.asarray(np.abs(self._substitute(draws, False)).max(axis=1))

    def _is_touchy(self) -> bool:
        """Whether a rounding of the weights could change some solution out of recognition."""
        size = self._response(np.ones(self._size), seed=0)
        change = self._response(EPS * (abs(self._K) @ size), seed=1)
        return not np.all(change < HOPELESS**3 * size)

    def _check_components(self) -> None:
        """Raise for a component on which I − B is singular."""
        for span in self._parts.cyclic():
            rows, K = self._parts.order[span], self._K[span, span]
            if len(rows) <= limits.JUDGED_NODES:
                identity = np.eye(len(rows))
                B, _ = matrix_balance(identity - K, permute=False)
                if np.linalg.matrix_rank(identity - B) < len(rows):
                    sure = len(rows) <= limits.JUDGED_SINGULAR and _is_singular(self.model, rows)
                    raise refusals.singular(self.model, rows, sure=sure)

    def _refuse(self) -> NoReturn:
        """Explain a pivot of zero."""
        self._check_components()
        cyclic = [self._parts.order[span] for span in self._parts.cyclic()]
        if len(largest := max(cyclic, key=len, default=())) > limits.JUDGED_NODES:
            raise refusals.singular(self.model, largest, sure=False)
        raise out_of_range()


def _is_cyclic(model: tg.Model) -> bool:
    return len(model.drift.components.bounds) <= len(model.nodes)


def _is_singular(model: tg.Model, rows: Indices) -> bool:
    """Whether I − B is proved singular on these nodes, with the weights read as decimals."""
    from trekgraph_plugins.solvers.exact.lan import ExactLan

    part = model.subgraph(model.nodes[k] for k in rows).in_arithmetic("exact")
    try:
        ExactLan(part).covariance(np.arange(1))
    except (tg.NotApplicableError, tg.LimitError) as error:
        return isinstance(error, tg.NotApplicableError)
    return False


def _largest(array: Floats) -> float:
    return float(max(array.max(initial=0), -array.min(initial=0)))
