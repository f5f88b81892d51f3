"""The LAN covariance in floats, by two sparse solves a column and no inverse."""

import math
from typing import NoReturn

import numpy as np
from scipy.linalg import matrix_balance

import trekgraph as tg
from trekgraph_plugins.solvers import refusals
from trekgraph_plugins.solvers.entries import Indices
from trekgraph_plugins.solvers.exact.stability import MAX_DECIDED, is_invertible
from trekgraph_plugins.solvers.floats.accuracy import (
    EPS,
    HOPELESS,
    TINY,
    Doubt,
    finite,
    out_of_range,
    review,
    share,
)
from trekgraph_plugins.solvers.floats.arrays import Floats, operator, symmetrize
from trekgraph_plugins.solvers.floats.substitution import Substitution

#: How many floats of the solution are worked on at a time.
_CHUNK = 500_000
#: The largest component whose rank is computed to explain a failure.
_MAX_RANKED = 2000


class FloatLan:
    """Solves with K = I − B. Private methods have node k at `place[k]`."""

    def __init__(self, model: tg.Model) -> None:
        self.model, self.noise = model, model.noise.values
        self._parts = model.drift.components
        self._place, self._size = self._parts.place, len(model.nodes)
        self._is_cyclic = len(self._parts.bounds) <= self._size
        less_identity = model.drift.with_diagonal(np.full(self._size, -1.0))
        self._K = -operator(less_identity, self._place)
        self._weight = _largest(less_identity.values)
        self._omega = operator(model.noise, self._place)
        try:
            self._substitution = Substitution(self._K, self._parts)
        except ZeroDivisionError:
            self._refuse()
        if self._is_cyclic and self._is_touchy():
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
            Y, missed, first = self._solve(self._units(places[chunk]), transposed=True)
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
        error = float(np.fmax.reduce(doubts / np.abs(variances), initial=0))
        # Σᵢⱼ and Σⱼᵢ come from different solves, so they check each other.
        error = max(error, Doubt.of(variances, matrix - matrix.T, 0).error)
        np.fill_diagonal(symmetrize(matrix), variances)
        doubt = Doubt(error, doubts, float(np.square(spread.max())))
        return review(self.model, at, matrix, residual, doubt)

    def effects(self, at: Indices) -> Floats:
        """As columns, these rows of (I − B)⁻¹."""
        return self._solve(self._units(self._place[at]), transposed=True)[0][self._place]

    def columns(self, effects: Floats) -> Floats:
        """The columns of Σ for the nodes with these effects."""
        sources = self._omega @ effects[self._parts.order]
        return self._solve(sources, transposed=False)[0][self._place]

    def results(self, values: Floats) -> list[float]:
        """The values as a caller gets them."""
        return list(finite(values).tolist())

    def _units(self, places: Indices) -> Floats:
        units = np.zeros((self._size, len(places)))
        units[places, np.arange(len(places))] = 1
        return units

    def _solve(self, right: Floats, *, transposed: bool) -> tuple[Floats, Floats, float]:
        """The solution, what it misses of the right-hand side, and that as a relative residual."""
        K = self._K.T if transposed else self._K
        X = self._substitution.solve(right, transposed)
        if self._is_cyclic:  # pivoting mixes the units of the nodes, which one correction undoes
            X += self._substitution.solve(right - K @ X, transposed)
        missed = K @ X
        missed -= right
        size = _largest(X)
        terms = self._weight + share(_largest(right), size)
        return X, missed, share(share(_largest(missed), size), terms)

    def _response(self, spread: Floats, seed: int) -> Floats:
        """Roughly the standard deviation of every node, from a few fixed draws of this noise."""
        draws = np.random.default_rng(seed).standard_normal((self._size, 4)) * spread[:, None]
        return np.asarray(np.abs(self._substitution.solve(draws, False)).max(axis=1))

    def _is_touchy(self) -> bool:
        """Whether a rounding of the weights could change some solution out of recognition."""
        size = self._response(np.ones(self._size), seed=0)
        change = self._response(EPS * (abs(self._K) @ size), seed=1)
        return not np.all(change < HOPELESS**3 * size)

    def _check_components(self) -> None:
        """Raise for a component on which I − B is singular."""
        for span in self._parts.cyclic():
            rows, K = self._parts.order[span], self._K[span, span]
            if len(rows) <= _MAX_RANKED:
                identity = np.eye(len(rows))
                B, _ = matrix_balance(identity - K, permute=False)
                if np.linalg.matrix_rank(identity - B) < len(rows):
                    sure = len(rows) <= MAX_DECIDED and not is_invertible(self.model, rows)
                    raise refusals.singular(self.model, rows, sure=sure)

    def _refuse(self) -> NoReturn:
        """Explain a pivot of zero."""
        self._check_components()
        cyclic = [self._parts.order[span] for span in self._parts.cyclic()]
        if len(largest := max(cyclic, key=len, default=())) > _MAX_RANKED:
            raise refusals.singular(self.model, largest, sure=False)
        raise out_of_range()


def _largest(array: Floats) -> float:
    return float(max(array.max(initial=0), -array.min(initial=0)))
