"""Σ(s) = ∫₀ˢ e^{tM} C e^{tMᵀ} dt, in floats, for any M."""

import math
from collections.abc import Sequence

import numpy as np

import trekgraph as tg
from trekgraph_plugins.solvers.entries import ends, indices, top_entries, trek_edges
from trekgraph_plugins.solvers.floats.accuracy import Doubt, finite, quietly, review
from trekgraph_plugins.solvers.floats.arrays import Floats, block, require_room
from trekgraph_plugins.solvers.floats.doubling import (
    gradient,
    integrate,
    integrate_twice,
    residual,
)


def _drift(model: tg.Model, s: float) -> Floats:
    if model.arithmetic != "float":
        raise tg.NotApplicableError(
            "The covariance at a finite time holds exponentials; use float arithmetic."
        )
    if not 0 <= s < math.inf:
        raise tg.ArgumentError(f"The time s must be finite and not negative, not {s}.")
    require_room(model)
    return model.M


def _unit(model: tg.Model, space: tg.TrekSpace) -> Floats:
    unit = np.zeros((len(model.nodes),) * 2)
    unit[model.index(space.i), model.index(space.j)] = 1
    return unit


@quietly
def solve_horizon(model: tg.Model, nodes: Sequence[tg.Node], s: float) -> tg.Solution:
    """The covariance of these nodes at the time s after a fixed start."""
    M, C, at = _drift(model, s), model.C, indices(model, nodes)
    if s == 0:
        return tg.Solution(np.zeros((len(at), len(at))), 0.0)
    S, E, change = integrate_twice(M, C, s)
    matrix = block(S, at)
    doubt = Doubt.of(matrix.diagonal(), block(change, at), S.diagonal().max())
    return review(model, at, matrix, residual(M, C, S, E), doubt)


@quietly
def horizon_sources(model: tg.Model, space: tg.TrekSpace, s: float) -> dict[tg.Edge, tg.Scalar]:
    """C[a, b] ∫₀ˢ e^{tM}[i, a] e^{tM}[j, b] dt for each top (a, b)."""
    a, b = ends(model, space.tops)
    G, _ = integrate(_drift(model, s).T, _unit(model, space), s)
    shares = model.noise.values[top_entries(model, a, b)] * G[a, b]
    return dict(zip(space.tops, finite(shares).tolist(), strict=True))


@quietly
def horizon_gradient(model: tg.Model, space: tg.TrekSpace, s: float) -> dict[tg.Edge, tg.Scalar]:
    """The derivative of Σ(s)[i, j] by the weight of each edge."""
    edges = trek_edges(space)
    sources, targets = ends(model, edges)
    slopes = gradient(_drift(model, s), model.C, s, _unit(model, space))
    return dict(zip(edges, finite(slopes[targets, sources]).tolist(), strict=True))
