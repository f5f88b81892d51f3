"""Σ = A Ω Aᵀ with A = (I − B)⁻¹, where B is M without its diagonal."""

from collections.abc import Sequence
from typing import Any

from numpy.typing import NDArray

import trekgraph as tg
from trekgraph_plugins.solvers.entries import ends, indices, top_entries, trek_edges
from trekgraph_plugins.solvers.exact.lan import ExactLan
from trekgraph_plugins.solvers.floats.accuracy import quietly
from trekgraph_plugins.solvers.floats.lan import FloatLan


def _solver(model: tg.Model) -> FloatLan | ExactLan:
    return FloatLan(model) if model.arithmetic == "float" else ExactLan(model)


@quietly
def solve_lan(model: tg.Model, nodes: Sequence[tg.Node]) -> tg.Solution:
    """The covariance of these nodes."""
    return _solver(model).covariance(indices(model, nodes))


@quietly
def lan_sources(model: tg.Model, space: tg.TrekSpace) -> dict[tg.Edge, tg.Scalar]:
    """A[i, a] Ω[a, b] A[j, b] for each top (a, b)."""
    solver, (a, b) = _solver(model), ends(model, space.tops)
    into_i, into_j = solver.effects(indices(model, (space.i, space.j))).T
    shares = into_i[a] * solver.noise[top_entries(model, a, b)] * into_j[b]
    return dict(zip(space.tops, solver.results(shares), strict=True))


@quietly
def lan_gradient(model: tg.Model, space: tg.TrekSpace) -> dict[tg.Edge, tg.Scalar]:
    """A[i, t] Σ[s, j] + A[j, t] Σ[s, i] for each edge s → t."""
    solver, edges = _solver(model), trek_edges(space)
    s, t = ends(model, edges)
    effects: NDArray[Any] = solver.effects(indices(model, (space.i, space.j)))
    (into_i, into_j), (with_i, with_j) = effects.T, solver.columns(effects).T
    slopes = into_i[t] * with_j[s] + into_j[t] * with_i[s]
    slopes[s == t] *= 0  # B has no diagonal
    return dict(zip(edges, solver.results(slopes), strict=True))
