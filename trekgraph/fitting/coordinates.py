"""The parameters of a model in coordinates that do not depend on the units of the data."""

from __future__ import annotations

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from trekgraph.fitting.data import Sample
from trekgraph.interfaces.family import Floats, Indices
from trekgraph.model.weights import Weights
from trekgraph.structure.bound_family import units
from trekgraph.structure.free import Parameters

Mask: TypeAlias = NDArray[np.bool_]


class Coordinates:
    """Each node is divided by its entry of `scales`, and each parameter θ by a typical size.

    "Values" are the free entries of the standardised M and C, in the order of `free`.
    """

    def __init__(self, parameters: Parameters, sample: Sample) -> None:
        self.parameters, self.free, self.observed = parameters, parameters.free, parameters.observed
        matrix, rows, columns = self.free
        self._at = matrix, rows, columns
        self._mirror = matrix, np.where(matrix, columns, rows), np.where(matrix, rows, columns)
        self._mirrored = (matrix == 1) & (rows != columns)
        self.is_variance = (matrix == 1) & (rows == columns)
        self.is_loop = (matrix == 0) & (rows == columns)

        d = len(parameters.model.nodes)
        fixed, varies = np.zeros((2, d, d)), np.zeros((2, d, d), dtype=bool)
        for place, entry in parameters.entries.items():
            fixed[place] = entry.offset
        fixed[1] += np.tril(fixed[1], -1).T
        varies[self._at] = varies[self._mirror] = True
        #: The nodes whose noise could stop being positive semidefinite with positive variances.
        self.tied = _tied(fixed[1], varies[1])
        #: A guess at the correlations of all nodes, and the scale of each.
        self.whole, self.scales = _with_latent(fixed, varies, sample, self.observed)
        factor = units(self.scales)
        #: What takes the values back to the units of the data.
        self.units = factor[self._at]
        self._fixed = fixed / factor
        self._offsets = self._fixed[self._at]

        #: How fast each node is expected to revert, and so how large each value is expected to be.
        self.rates = rates = _rates(self._fixed, varies) if parameters.reads_loops else np.ones(d)
        self.sizes = np.where(matrix, np.sqrt(rates[rows] * rates[columns]), rates[rows])
        owners = parameters.owners
        slopes = [float(parameters.entries[x].factor) for x in parameters.places] / self.units
        typical = np.bincount(owners) / np.bincount(owners, np.abs(slopes) / self.sizes)
        self._slopes = slopes * typical[owners]
        #: The derivatives of the values by θ.
        self.slopes = np.eye(parameters.count)[owners] * self._slopes[:, None]

        self.lower, self.upper = np.full((2, parameters.count), [[-np.inf], [np.inf]])
        for k in np.flatnonzero(self.is_variance):
            bounds, tighter = (self.lower, max) if slopes[k] > 0 else (self.upper, min)
            bounds[owners[k]] = tighter(bounds[owners[k]], 0 - self._offsets[k] / self._slopes[k])

    def values(self, theta: Floats) -> Floats:
        """The free entries."""
        return np.asarray(self._offsets + self._slopes * theta[self.parameters.owners])

    def nearest(self, values: Floats) -> Floats:
        """The θ within the bounds whose values are nearest to these."""
        weighted = self.slopes.T / self.sizes**2
        theta = weighted @ (values - self._offsets) / (weighted @ self._slopes)
        return np.asarray(theta.clip(self.lower, self.upper))

    def weights(self, values: Floats) -> Floats:
        """M and C with these values."""
        weights = self._fixed.copy()
        weights[self._at] = weights[self._mirror] = values
        return weights

    def by_parameter(self, gradient: Floats) -> Floats:
        """A gradient in M and C as one in θ."""
        by_value = gradient[self._at] + self._mirrored * gradient[self._mirror]
        return np.asarray(by_value @ self.slopes)

    def noise_spectrum(self, theta: Floats) -> tuple[Floats, Floats]:
        """The spectrum of the `tied` noise as correlations; a tiny variance is not scaled up."""
        C = self.weights(self.values(theta))[1][np.ix_(self.tied, self.tied)]
        spread = np.sqrt(np.maximum(C.diagonal(), 1e-3 * self.rates[self.tied]))
        return np.linalg.eigh(C / np.outer(spread, spread))

    def least_noise(self, theta: Floats) -> float:
        """The least of those eigenvalues."""
        return float(self.noise_spectrum(theta)[0][0]) if self.tied.size else 1.0


def _tied(fixed: Floats, varies: Mask) -> Indices:
    """The nodes that blunt edges join to a free entry of C."""
    ties = (varies | (fixed != 0)) & ~np.eye(len(fixed), dtype=bool)
    starts = np.flatnonzero(ties.any(axis=0) & varies.any(axis=0))
    rows, columns = np.nonzero(ties)
    graph = Weights(len(ties), rows, columns, np.ones(len(rows)), "float")
    return np.flatnonzero(graph.reach(starts)) if len(starts) else starts


def _rates(fixed: Floats, varies: Mask) -> Floats:
    """The fixed rate, or that which gives the fixed noise a variance of 1, or else a usual one."""
    loops, noise = np.where(varies, 0, fixed).diagonal(axis1=1, axis2=2)
    rates = np.where(loops < 0, -loops, noise / 2)
    known = rates[rates > 0]
    return np.where(rates > 0, rates, np.exp(np.log(known).mean()) if len(known) else 1)


def _with_latent(
    fixed: Floats, varies: Mask, sample: Sample, observed: Indices
) -> tuple[Floats, Floats]:
    """Correlations and scales, with the first principal component of its children for a latent."""
    d = len(fixed[0])
    R, scales, known = np.eye(d), np.ones(d), np.isin(np.arange(d), observed)
    R[np.ix_(observed, observed)], scales[observed] = sample.correlations, sample.spread
    edges = (varies[0] | (fixed[0] != 0)) & ~np.eye(d, dtype=bool)
    while not known.all():
        k = min(np.flatnonzero(~known), key=lambda k: edges[~known, k].sum())
        children = np.flatnonzero(edges[:, k] & known)
        if not varies[1, k, k] and fixed[1, k, k] > 0:
            scales[k] = np.sqrt(fixed[1, k, k])
        if len(children):
            values, vectors = np.linalg.eigh(R[np.ix_(children, children)])
            row = 0.9 * vectors[:, -1] @ R[children] / np.sqrt(values[-1])
            # A child with a fixed weight sets the sign and the scale.
            first = min(children, key=lambda child: varies[0, child, k])
            R[k] = R[:, k] = row * np.copysign(1, row[first] * (fixed[0, first, k] or 1))
            R[k, k] = 1
            if not varies[0, first, k]:
                scales[k] = max(abs(row[first]), 0.2) * scales[first] / abs(fixed[0, first, k])
        known[k] = True
    return R, scales
