"""Direct solvers: a covariance and its gradient, without listing a trek.

Each takes a model in one arithmetic, with its noise checked. Making one costs nothing; it factors
the model on first use, and keeps the factors for every later call.
"""

import trekgraph as tg
from trekgraph_plugins.solvers.solver import Solver

__all__ = ["Solver", "horizon_solver", "lan_solver", "lyapunov_solver"]


def lan_solver(model: tg.Model) -> Solver:
    """For Σ = A Ω Aᵀ with A = (I − B)⁻¹, where B is M without its diagonal."""
    if model.arithmetic == "float":
        from trekgraph_plugins.solvers.floats.lan import FloatLan

        return FloatLan(model)
    from trekgraph_plugins.solvers.exact.lan import ExactLan
    from trekgraph_plugins.solvers.exact.system import ExactSolver

    return ExactSolver(model, ExactLan)


def lyapunov_solver(model: tg.Model) -> Solver:
    """For Σ with MΣ + ΣMᵀ + C = 0."""
    if model.arithmetic == "float":
        from trekgraph_plugins.solvers.floats.lyapunov import FloatLyapunov

        return FloatLyapunov(model)
    from trekgraph_plugins.solvers.exact.lyapunov import ExactLyapunov
    from trekgraph_plugins.solvers.exact.system import ExactSolver

    return ExactSolver(model, ExactLyapunov)


def horizon_solver(model: tg.Model, s: float) -> Solver:
    """For Σ(s) = ∫₀ˢ e^{tM} C e^{tMᵀ} dt, in floats, for any M."""
    from trekgraph_plugins.solvers.floats.horizon import FloatHorizon

    return FloatHorizon(model, s)


from trekgraph_plugins.solvers.stateless import *  # noqa: E402, F403
