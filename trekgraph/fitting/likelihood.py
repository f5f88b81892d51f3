"""The Gaussian likelihood of a model's parameters, on standardised data."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from trekgraph.fitting.data import Sample
from trekgraph.interfaces.family import Family, Floats, Linearization
from trekgraph.structure.bound_family import BoundFamily, jacobian, units
from trekgraph.structure.free import Parameters


class Likelihood:
    """F = log det Σ + tr(SΣ⁻¹) − log det S − p, so that χ² = nF, as a function of θ.

    Each node is divided by its entry of `scales`, and each parameter by a typical size, so that
    nothing here depends on the units of the data. Free entries are ``offsets + slopes @ θ``.
    """

    def __init__(self, family: Family, parameters: Parameters, sample: Sample) -> None:
        self.family, self.parameters, self.n = family, parameters, sample.n
        self.S, self.free, self.observed = sample.correlations, parameters.free, parameters.observed
        self._saturated = np.linalg.slogdet(self.S)[1] + len(self.S)
        d = len(parameters.model.nodes)
        fixed, varies = np.zeros((2, d, d)), np.zeros((2, d, d), dtype=bool)
        for place, entry in parameters.entries.items():
            fixed[place] = entry.offset
        matrix, rows, columns = self.free
        self._at, self._mirror = (
            (matrix, rows, columns),
            (matrix, *np.where(matrix, self.free[:0:-1], self.free[1:])),
        )
        self._mirrored = (matrix == 1) & (rows != columns)
        fixed[1] += np.tril(fixed[1], -1).T
        varies[self._at] = varies[self._mirror] = True
        #: A guess at the correlations of all nodes, and the scale of each.
        self.whole, self.scales = _with_latent(fixed, varies, sample, parameters)
        if isinstance(family, BoundFamily):
            family.scales = self.scales
        factor = units(self.scales)
        self._fixed = fixed / factor
        self.offsets = self._fixed[self._at]

        #: The rate at which each node is expected to revert, which sets the size of its weights.
        self.rates = rates = _rates(self._fixed, varies) if parameters.reads_loops else np.ones(d)
        self.sizes = np.where(matrix, np.sqrt(rates[rows] * rates[columns]), rates[rows])
        self.is_variance, self.is_loop = (
            (rows == columns) & (matrix == 1),
            (rows == columns) & (matrix == 0),
        )
        slopes = np.array([float(parameters.entries[x].factor) for x in parameters.places])
        slopes, owners = slopes / factor[self._at], parameters.owners
        typical = np.bincount(owners) / np.bincount(owners, np.abs(slopes) / self.sizes)
        self._slopes = slopes * typical[owners]
        self.slopes = np.zeros((len(owners), parameters.count))
        self.slopes[np.arange(len(owners)), owners] = self._slopes
        #: What takes a standardised free entry back to the units of the data.
        self.units = factor[self._at]

        self.lower, self.upper = np.full((2, parameters.count), [[-np.inf], [np.inf]])
        for k in np.flatnonzero(self.is_variance):
            bounds, tighter = (self.lower, max) if slopes[k] > 0 else (self.upper, min)
            bounds[owners[k]] = tighter(bounds[owners[k]], 0 - self.offsets[k] / self._slopes[k])
        ties = varies[1] | (fixed[1] != 0)
        #: The nodes that have a blunt edge to another.
        self.tied = np.flatnonzero(ties.sum(axis=0) > ties.diagonal())

    def values(self, theta: Floats) -> Floats:
        """The free entries."""
        return np.asarray(self.offsets + self._slopes * theta[self.parameters.owners])

    def nearest(self, values: Floats) -> Floats:
        """The θ within the bounds whose free entries are nearest to these."""
        weighted = self.slopes.T / self.sizes**2
        theta = weighted @ (values - self.offsets) / (weighted @ self._slopes)
        return np.asarray(theta.clip(self.lower, self.upper))

    def weights(self, values: Floats) -> Floats:
        """M and C with these free entries."""
        weights = self._fixed.copy()
        weights[self._at] = weights[self._mirror] = values
        return weights

    def at(self, theta: Floats, barrier: float = 0) -> Point | None:
        """None where there is no positive definite Σ. A barrier keeps C positive definite too."""
        weights = self.weights(self.values(theta))
        if (local := self.family.at(weights, self.observed)) is None:
            return None
        try:
            root = np.linalg.cholesky(local.covariance)
            L = np.linalg.inv(root)
            noise = (
                np.linalg.cholesky(weights[1][np.ix_(self.tied, self.tied)]) if barrier else None
            )
        except np.linalg.LinAlgError:
            return None
        whitened = L @ self.S @ L.T
        F = 2 * np.log(root.diagonal()).sum() + whitened.trace() - self._saturated
        return Point(self, theta, local, L, whitened, F, barrier, noise) if np.isfinite(F) else None

    def by_parameter(self, gradient: Floats) -> Floats:
        """A gradient in M and C as one in θ."""
        return np.asarray(
            (gradient[self._at] + self._mirrored * gradient[self._mirror]) @ self.slopes
        )


class Point:
    """F at one θ. `objective` adds the barrier, and the derivatives are those of the sum."""

    def __init__(
        self,
        likelihood: Likelihood,
        theta: Floats,
        local: Linearization,
        L: Floats,
        whitened: Floats,
        F: float,
        barrier: float,
        noise_root: Floats | None,
    ) -> None:
        self.likelihood, self.theta, self.local, self.L = likelihood, theta, local, L
        self.F = self.objective = float(F)
        self.barrier, self._whitened, self._precision = barrier, whitened, None
        if noise_root is not None:
            self.objective -= 2 * barrier * np.log(noise_root.diagonal()).sum()
            inverse = np.linalg.inv(noise_root) @ np.eye(len(likelihood.scales))[likelihood.tied]
            self._precision = inverse.T @ inverse

    @cached_property
    def gradient(self) -> Floats:
        slopes = self.local.pullback(self.L.T @ (self.L - self._whitened @ self.L))
        if self._precision is not None:
            slopes[1] -= self.barrier * self._precision
        return self.likelihood.by_parameter(slopes)

    @cached_property
    def information(self) -> Floats:
        """The expected second derivatives. Those of F are 2 / n times Fisher's information."""
        free, slopes = self.likelihood.free, self.likelihood.slopes
        if self.local.information is None:
            J = jacobian(self.local, self.L, free)
            H = J.T @ J
        else:
            H = self.local.information(self.L, free)
        if (P := self._precision) is not None:
            matrix, a, b = free
            count = matrix * np.where(a == b, 0.5, 1)
            pairs = P[a][:, a] * P[b][:, b] + P[a][:, b] * P[b][:, a]
            H = H + 2 * self.barrier * np.outer(count, count) * pairs
        return np.asarray(slopes.T @ H @ slopes)


def _rates(fixed: Floats, varies: np.ndarray) -> Floats:
    """The fixed rate, or that which gives the fixed noise a variance of 1, or else a usual one."""
    loops, noise = (
        np.where(v.diagonal(), 0, x.diagonal()) for x, v in zip(fixed, varies, strict=True)
    )
    rates = np.where(loops < 0, -loops, noise / 2)
    known = rates[rates > 0]
    return np.where(rates > 0, rates, np.exp(np.log(known).mean()) if len(known) else 1)


def _with_latent(
    fixed: Floats, varies: np.ndarray, sample: Sample, parameters: Parameters
) -> tuple[Floats, Floats]:
    """Correlations and scales, with the first principal component of its children for a latent."""
    d, observed = len(fixed[0]), parameters.observed
    R, scales, known = np.eye(d), np.ones(d), np.zeros(d, dtype=bool)
    R[np.ix_(observed, observed)], scales[observed], known[observed] = (
        sample.correlations,
        sample.spread,
        True,
    )
    edges = varies[0] | (fixed[0] != 0)
    while not known.all():
        waiting = np.flatnonzero(~known)
        k = waiting[(edges[~known][:, waiting].sum(axis=0) - edges.diagonal()[waiting]).argmin()]
        children = np.flatnonzero(edges[:, k] & known)
        if not varies[1, k, k] and fixed[1, k, k] > 0:
            scales[k] = np.sqrt(fixed[1, k, k])
        if len(children):
            values, vectors = np.linalg.eigh(R[np.ix_(children, children)])
            R[k] = 0.9 * vectors[:, -1] @ R[children] / np.sqrt(values[-1])
            markers = children[~varies[0, children, k]]
            first = markers[0] if len(markers) else children[0]
            R[k] *= np.copysign(1, R[k, first]) * np.copysign(1, fixed[0, first, k])
            R[:, k], R[k, k] = R[k], 1
            if len(markers):
                scales[k] = (
                    max(R[k, first], -R[k, first], 0.2) * scales[first] / abs(fixed[0, first, k])
                )
        known[k] = True
    return R, scales
