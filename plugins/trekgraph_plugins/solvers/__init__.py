"""Solvers: a covariance and its gradient, without listing a trek.

Each takes a model in one arithmetic, with its noise checked. Making one costs nothing; it factors
the model on first use, and keeps the factors for every later call.
"""

from typing import Literal

import trekgraph as tg
from trekgraph_plugins.solvers.solver import Solver

__all__ = ["Solver", "horizon_solver", "lan_solver", "lyapunov_solver"]

#: Up to this many nodes, iteration is never the cheaper way.
_FEW = 400


def lan_solver(model: tg.Model) -> Solver:
    """For Σ = A Ω Aᵀ with A = (I − B)⁻¹, where B is M without its diagonal."""
    if model.arithmetic == "float":
        from trekgraph_plugins.solvers.floats.lan import FloatLan

        return _cheaper(model, FloatLan(model), "lan")
    from trekgraph_plugins.solvers.exact.lan import ExactLan
    from trekgraph_plugins.solvers.exact.system import ExactSolver

    return ExactSolver(model, ExactLan)


def lyapunov_solver(model: tg.Model) -> Solver:
    """For Σ with MΣ + ΣMᵀ + C = 0."""
    if model.arithmetic == "float":
        from trekgraph_plugins.solvers.floats.lyapunov import FloatLyapunov

        return _cheaper(model, FloatLyapunov(model), "lyapunov")
    from trekgraph_plugins.solvers.exact.lyapunov import ExactLyapunov
    from trekgraph_plugins.solvers.exact.system import ExactSolver

    return ExactSolver(model, ExactLyapunov)


def horizon_solver(model: tg.Model, s: float) -> Solver:
    """For Σ(s) = ∫₀ˢ e^{tM} C e^{tMᵀ} dt, in floats, for any M."""
    from trekgraph_plugins.solvers.floats.horizon import FloatHorizon

    return FloatHorizon(model, s)


def _cheaper(model: tg.Model, direct: Solver, kind: Literal["lan", "lyapunov"]) -> Solver:
    if len(model.nodes) <= _FEW or model.drift.is_compact:
        return direct
    from trekgraph_plugins.solvers.sparse import Cheaper

    return Cheaper(model, direct, kind)
