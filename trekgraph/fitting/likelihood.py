"""The Gaussian likelihood of a model's parameters, with its derivatives."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from trekgraph.fitting.coordinates import Coordinates
from trekgraph.fitting.data import Sample
from trekgraph.interfaces.family import Family, Floats, Linearization
from trekgraph.structure.bound_family import BoundFamily, jacobian
from trekgraph.structure.free import Parameters


class Likelihood(Coordinates):
    """F = log det Σ + tr(SΣ⁻¹) − log det S − p as a function of θ, so that χ² = nF."""

    def __init__(self, family: Family, parameters: Parameters, sample: Sample) -> None:
        super().__init__(parameters, sample)
        self.family, self.n, self.S = family, sample.n, sample.correlations
        self.saturated = np.linalg.slogdet(self.S)[1] + len(self.S)
        if isinstance(family, BoundFamily):
            family.scales = self.scales

    def at(self, theta: Floats, barrier: float = 0) -> Point | None:
        """None where there is no positive definite Σ. A barrier keeps C positive definite too."""
        weights = self.weights(self.values(theta))
        if (local := self.family.at(weights, self.observed)) is None:
            return None
        try:
            point = Point(self, theta, weights[1], local, barrier)
        except np.linalg.LinAlgError:
            return None
        return point if np.isfinite(point.objective) else None


class Point:
    """F at one θ. `objective` is F − barrier × log det C, and the derivatives are its own."""

    def __init__(
        self, likelihood: Likelihood, theta: Floats, C: Floats, local: Linearization, barrier: float
    ) -> None:
        self.likelihood, self.theta, self.local, self.barrier = likelihood, theta, local, barrier
        self._L, logdet = _whitening(local.covariance)
        self._whitened = self._L @ likelihood.S @ self._L.T
        self.F = self.objective = float(logdet + self._whitened.trace() - likelihood.saturated)
        if barrier:
            block = np.ix_(likelihood.tied, likelihood.tied)
            root, logdet = _whitening(C[block])
            self.objective -= barrier * logdet
            self._precision = np.zeros_like(C)
            self._precision[block] = root.T @ root

    @cached_property
    def gradient(self) -> Floats:
        slopes = self.local.pullback(self._L.T @ (self._L - self._whitened @ self._L))
        if self.barrier:
            slopes[1] -= self.barrier * self._precision
        return self.likelihood.by_parameter(slopes)

    def bend(self, move: Floats) -> Floats:
        """What the curvature of Σ along a move adds to the gradient at its end."""
        likelihood, h = self.likelihood, 0.05
        weights = (likelihood.weights(likelihood.values(self.theta + s * move)) for s in (h, -h))
        ahead, behind = (likelihood.family.at(x, likelihood.observed) for x in weights)
        if ahead is None or behind is None:
            return np.zeros_like(move)
        curve = (ahead.covariance + behind.covariance - 2 * self.local.covariance) / (2 * h * h)
        precision = self._L.T @ self._L
        return likelihood.by_parameter(self.local.pullback(precision @ curve @ precision))

    @cached_property
    def information(self) -> Floats:
        """The expected second derivatives. Those of F are 2 / n times Fisher's information."""
        free, slopes = self.likelihood.free, self.likelihood.slopes
        if self.local.information is None:
            J = jacobian(self.local, self._L, free)
            H = J.T @ J
        else:
            H = self.local.information(self._L, free)
        if self.barrier:
            P, (matrix, a, b) = self._precision, free
            count = matrix * np.where(a == b, 0.5, 1)
            pairs = P[a][:, a] * P[b][:, b] + P[a][:, b] * P[b][:, a]
            H = H + 2 * self.barrier * np.outer(count, count) * pairs
        return np.asarray(slopes.T @ H @ slopes)


def _whitening(matrix: Floats) -> tuple[Floats, float]:
    """L with LᵀL the inverse of a positive definite matrix, and the matrix's log determinant."""
    root = np.linalg.cholesky(matrix)
    return np.linalg.inv(root), 2 * float(np.log(root.diagonal()).sum())
