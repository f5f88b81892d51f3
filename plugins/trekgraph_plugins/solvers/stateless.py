"""The solvers as functions, for rules that do not keep one."""
# mypy: ignore-errors

import trekgraph as tg
from trekgraph_plugins import solvers
from trekgraph_plugins.solvers.entries import ends, top_entries, trek_edges


def _pull(solver, model, space):
    entry = model.index(space.i), model.index(space.j), tg.in_arithmetic(1, model.arithmetic)
    return solver.pullback(tg.Weights.from_entries(len(model.nodes), [entry], model.arithmetic))


def _sources(solver, model, space):
    a, b = ends(model, space.tops)
    shares = model.noise.values[top_entries(model, a, b)] * _pull(solver, model, space).C[a, b]
    return dict(zip(space.tops, shares.tolist(), strict=True))


def _slopes(solver, model, space):
    edges = trek_edges(space)
    s, t = ends(model, edges)
    return dict(zip(edges, _pull(solver, model, space).M[t, s].tolist(), strict=True))


def solve_lan(model, nodes):
    return solvers.lan_solver(model).solve(nodes)


def solve_lyapunov(model, nodes):
    return solvers.lyapunov_solver(model).solve(nodes)


def solve_horizon(model, nodes, s):
    return solvers.horizon_solver(model, s).solve(nodes)


def lan_sources(model, space):
    return _sources(solvers.lan_solver(model), model, space)


def lyapunov_sources(model, space):
    return _sources(solvers.lyapunov_solver(model), model, space)


def horizon_sources(model, space, s):
    return _sources(solvers.horizon_solver(model, s), model, space)


def lan_gradient(model, space):
    return _slopes(solvers.lan_solver(model), model, space)


def lyapunov_gradient(model, space):
    return _slopes(solvers.lyapunov_solver(model), model, space)


def horizon_gradient(model, space, s):
    return _slopes(solvers.horizon_solver(model, s), model, space)
