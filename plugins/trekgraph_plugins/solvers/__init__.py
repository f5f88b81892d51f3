"""Solvers: a covariance and its gradient, without listing a trek.

Each takes a model in one arithmetic, with its noise checked. It factors the model once, and keeps
the factors for every later call. In floats that waits for the first question.
"""

from functools import cache
from importlib import import_module
from threading import get_ident
from typing import Any, Literal, cast
from weakref import WeakValueDictionary

import trekgraph as tg
from trekgraph_plugins.solvers.solver import Solver

__all__ = ["Solver", "horizon_solver", "known_stability", "lan_solver", "lyapunov_solver"]

#: Up to this many nodes, iteration is never the cheaper way.
_FEW = 400
#: Up to this many, a solve costs too little to be worth sharing.
_TINY = 40
#: The float solvers that some bound rule still holds, so that rules with one equation share its
#: factors within a thread. A solver keeps its model alive, and with that the model's id.
_in_use: WeakValueDictionary[tuple[str, int, int], Solver] = WeakValueDictionary()


def lan_solver(model: tg.Model) -> Solver:
    """For Σ = A Ω Aᵀ with A = (I − B)⁻¹, where B is M without its diagonal."""
    if model.arithmetic == "float":
        return _in_floats(model, _load("floats.lan").FloatLan(model), "lan")
    return cast(Solver, _load("exact.lan").ExactLan(model))


def lyapunov_solver(model: tg.Model) -> Solver:
    """For Σ with MΣ + ΣMᵀ + C = 0."""
    if model.arithmetic == "float":
        return _in_floats(model, _load("floats.lyapunov").FloatLyapunov(model), "lyapunov")
    return cast(Solver, _load("exact.lyapunov").ExactLyapunov(model))


def known_stability(model: tg.Model) -> tg.Stability | None:
    """The verdict on M from a Schur form that a solver of this model holds, if one does."""
    solver: Any = _in_use.get(("lyapunov", id(model), get_ident()))
    return solver.stability() if solver else None


def horizon_solver(model: tg.Model, s: float) -> Solver:
    """For Σ(s) = ∫₀ˢ e^{tM} C e^{tMᵀ} dt, in floats, for any M."""
    from trekgraph_plugins.solvers.floats.horizon import FloatHorizon

    return FloatHorizon(model, s)


@cache
def _load(name: str) -> Any:
    """A module of this package. An import statement takes time on every call."""
    return import_module(f"{__name__}.{name}")


def _in_floats(model: tg.Model, direct: Solver, kind: Literal["lan", "lyapunov"]) -> Solver:
    if len(model.nodes) > _TINY:
        direct = _in_use.setdefault((kind, id(model), get_ident()), direct)
    if len(model.nodes) <= _FEW or model.drift.is_compact:
        return direct
    from trekgraph_plugins.solvers.sparse import Cheaper

    return Cheaper(model, direct, kind)
