"""Direct solvers: covariances, and their sums by source and by edge, without listing a trek."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
import scipy.linalg as la

import trekgraph as tg


def _solve(model: tg.Model, A: Any, b: Any) -> Any:
    if model.arithmetic == "float":
        return np.linalg.solve(A, b)
    import sympy
    from sympy.polys.matrices import DomainMatrix

    both = DomainMatrix.from_Matrix(sympy.Matrix(np.hstack([A, b]))).to_field()
    reduced, pivots = both.rref()
    if list(pivots) != list(range(len(A))):
        raise np.linalg.LinAlgError
    back = (lambda x: Fraction(x.p, x.q)) if model.arithmetic == "exact" else sympy.factor
    return np.vectorize(back, "O")(np.array(reduced.to_Matrix()[:, len(A) :]))


def _inverse(model: tg.Model) -> Any:
    eye = np.eye(len(model.nodes), dtype=int)
    try:
        return _solve(model, eye - model.drift.off_diagonal().dense(), eye)
    except np.linalg.LinAlgError:
        raise tg.NotApplicableError(f"I − B is singular on {tg.some(model.nodes)}.") from None


def _lyapunov(model: tg.Model, M: Any, C: Any) -> Any:
    if not model.parameters and (worst := max(la.eigvals(M.astype(float)), key=np.real)).real >= 0:
        raise tg.NotApplicableError(f"M is not stable: it has the eigenvalue {worst:.4g}.")
    if model.arithmetic == "float":
        return la.solve_continuous_lyapunov(M, -C)
    eye = np.eye(len(M), dtype=int)
    return _solve(model, np.kron(M, eye) + np.kron(eye, M), -C.reshape(-1, 1)).reshape(M.shape)


def _horizon(M: Any, C: Any, s: float) -> Any:
    d, k = len(M), max(0, int(np.log2(1 + s * np.abs(M).sum())) + 1)
    F = la.expm(np.block([[M, C], [0 * M, -M.T]]) * (s / 2**k))
    E, S = F[:d, :d], F[:d, d:] @ F[:d, :d].T
    for _ in range(k):
        S, E = S + E @ S @ E.T, E @ E
    return S


def _block(model: tg.Model, nodes: Sequence[tg.Node], S: Any) -> tg.Solution:
    at = [model.index(node) for node in nodes]
    S = np.triu(S) + np.triu(S, 1).T
    return tg.Solution(S[np.ix_(at, at)], 0.0 if model.arithmetic == "float" else None)


def _unit(model: tg.Model, space: tg.TrekSpace) -> Any:
    E = np.zeros((len(model.nodes),) * 2, dtype=int)
    E[model.index(space.i), model.index(space.j)] = 1
    return E


def _sources(model: tg.Model, space: tg.TrekSpace, G: Any) -> dict[tg.Edge, tg.Scalar]:
    shares = (model.C * G).tolist()
    return {(a, b): shares[model.index(a)][model.index(b)] for a, b in space.tops}


def _edges(model: tg.Model, space: tg.TrekSpace, D: Any) -> dict[tg.Edge, tg.Scalar]:
    rows = D.tolist()
    edges = [*space.left.edges, *space.right.edges]
    return {(a, b): rows[model.index(b)][model.index(a)] for a, b in edges}


def solve_lan(model: tg.Model, nodes: Sequence[tg.Node]) -> tg.Solution:
    A = _inverse(model)
    return _block(model, nodes, A @ model.C @ A.T)


def solve_lyapunov(model: tg.Model, nodes: Sequence[tg.Node]) -> tg.Solution:
    return _block(model, nodes, _lyapunov(model, model.M, model.C))


def solve_horizon(model: tg.Model, nodes: Sequence[tg.Node], s: float) -> tg.Solution:
    return _block(model, nodes, _horizon(model.M, model.C, s))


def lan_sources(model: tg.Model, space: tg.TrekSpace) -> dict[tg.Edge, tg.Scalar]:
    A = _inverse(model)
    return _sources(model, space, A.T @ _unit(model, space) @ A)


def lyapunov_sources(model: tg.Model, space: tg.TrekSpace) -> dict[tg.Edge, tg.Scalar]:
    return _sources(model, space, _lyapunov(model, model.M.T, _unit(model, space)))


def horizon_sources(model: tg.Model, space: tg.TrekSpace, s: float) -> dict[tg.Edge, tg.Scalar]:
    return _sources(model, space, _horizon(model.M.T, _unit(model, space), s))


def lan_gradient(model: tg.Model, space: tg.TrekSpace) -> dict[tg.Edge, tg.Scalar]:
    A, E = _inverse(model), _unit(model, space)
    return _edges(model, space, A.T @ (E + E.T) @ A @ model.C @ A.T)


def lyapunov_gradient(model: tg.Model, space: tg.TrekSpace) -> dict[tg.Edge, tg.Scalar]:
    G = _lyapunov(model, model.M.T, _unit(model, space))
    return _edges(model, space, (G + G.T) @ _lyapunov(model, model.M, model.C))


def horizon_gradient(model: tg.Model, space: tg.TrekSpace, s: float) -> dict[tg.Edge, tg.Scalar]:
    M, E, d = model.M, _unit(model, space), len(model.nodes)
    D = np.zeros((d, d))
    for a, b in [*space.left.edges, *space.right.edges]:
        step = np.zeros((d, d))
        step[model.index(b), model.index(a)] = 1
        S = _horizon(np.block([[M, 0 * M], [step, M]]), np.kron([[1, 0], [0, 0]], model.C), s)
        D[model.index(b), model.index(a)] = np.sum(S[d:, :d] * (E + E.T))
    return _edges(model, space, D)
