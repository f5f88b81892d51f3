"""Σ with MΣ + ΣMᵀ + C = 0. Sources and slopes come from G with MᵀG + GM + eᵢeⱼᵀ = 0."""

from collections.abc import Sequence
from typing import Any

from numpy.typing import NDArray

import trekgraph as tg
from trekgraph_plugins.solvers.entries import ends, indices, top_entries, trek_edges
from trekgraph_plugins.solvers.exact.lyapunov import ExactLyapunov
from trekgraph_plugins.solvers.floats.accuracy import quietly
from trekgraph_plugins.solvers.floats.lyapunov import FloatLyapunov


def _solver(model: tg.Model) -> FloatLyapunov | ExactLyapunov:
    return FloatLyapunov(model) if model.arithmetic == "float" else ExactLyapunov(model)


@quietly
def solve_lyapunov(model: tg.Model, nodes: Sequence[tg.Node]) -> tg.Solution:
    """The stationary covariance of these nodes."""
    return _solver(model).covariance(indices(model, nodes))


@quietly
def lyapunov_sources(model: tg.Model, space: tg.TrekSpace) -> dict[tg.Edge, tg.Scalar]:
    """C[a, b] G[a, b] for each top (a, b)."""
    solver, (a, b) = _solver(model), ends(model, space.tops)
    G = solver.adjoint(model.index(space.i), model.index(space.j))
    shares = solver.noise[top_entries(model, a, b)] * G[a, b]
    return dict(zip(space.tops, solver.results(shares), strict=True))


@quietly
def lyapunov_gradient(model: tg.Model, space: tg.TrekSpace) -> dict[tg.Edge, tg.Scalar]:
    """((G + Gᵀ) Σ)[t, s] for each edge s → t."""
    solver, edges = _solver(model), trek_edges(space)
    s, t = ends(model, edges)
    G: NDArray[Any] = solver.adjoint(model.index(space.i), model.index(space.j))
    slopes: NDArray[Any] = solver.times_covariance(G + G.T, t, s)
    return dict(zip(edges, solver.results(slopes), strict=True))
