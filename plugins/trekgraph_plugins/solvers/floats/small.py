"""The short road, for small models, where Python's calls cost more than the arithmetic.

It works on full arrays in the model's own order, and gives an answer only with a bound that shows
it to be accurate. Any other model is left to the general solvers.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy.linalg.blas import ddot, dgemm, dnrm2
from scipy.linalg.lapack import dgebal, dgetrf, dgetri, dpotrf, dtrsyl

import trekgraph as tg
from trekgraph_plugins.solvers.entries import indices
from trekgraph_plugins.solvers.floats.accuracy import EPS, GOOD, Sizes, least_eigenvalue, norm
from trekgraph_plugins.solvers.floats.arrays import SMALL, Floats, block, product
from trekgraph_plugins.solvers.floats.triangular import LEAF, Triangular

#: Takes W, and whether to solve MᵀX + XM + W = 0 in place of MX + XMᵀ + W = 0 for a symmetric W.
Method: TypeAlias = Callable[[Floats, bool], Floats]

#: Slower convergence than this means rates so far apart that a Schur form is the more accurate.
_DOUBLINGS = 13


class Short(NamedTuple):
    """The whole covariance of a model, and what gives a gradient along with its error."""

    model: tg.Model
    S: Floats
    residual: float
    error: float
    gradient: Callable[[Floats], tg.Gradient]

    def solve(self, nodes: Sequence[tg.Node]) -> tg.Solution:
        """The covariance of these nodes."""
        S = self.S if nodes is self.model.nodes else block(self.S, indices(self.model, nodes))
        return tg.Solution(S + 0.0, self.residual, (), self.error)  # a copy, without −0.0

    def pullback(self, W: Floats) -> tg.Gradient | None:
        """The gradient, unless its bound is too loose."""
        found, spread = self.gradient(W), np.sqrt(self.S.diagonal())
        scale = spread.dot(np.abs(W)).dot(spread)
        return found if found.error is not None and found.error <= GOOD * scale < math.inf else None


def short_lyapunov(model: tg.Model) -> Short | None:
    """By substitution if the model is acyclic, and otherwise by doubling."""
    if model.drift.size > SMALL or not (floor := least_eigenvalue(model.noise)):
        return None
    M, C, drift = model.drift.dense(), model.noise.dense(), norm(model.drift.values)
    # LAPACK reorders an acyclic matrix into a triangle, and says if a block is left over.
    T, low, high, swaps, _ = dgebal(M, 0, 1)
    method = _substitution(T, swaps) if low >= high else _doubling(model, M, drift)
    if method is None:
        return None
    S = method(C, False)
    S = S + S.T
    S *= 0.5
    R = dgemm(1.0, S.T, M.T, 0.5, C.T)
    missed = dnrm2((R + R.T).ravel("K"))
    sizes = Sizes(len(S), drift, norm(model.noise.values), floor, dnrm2(S.ravel("K")), missed)
    error, residual = sizes.bound(), sizes.residual()
    if error is None or residual > 8 * EPS or (low < high and dpotrf(S.T, 0, 0)[1]):
        return None

    def gradient(W: Floats) -> tg.Gradient:
        G = method(W, True)
        missed = norm(product(M.T, G) + product(G, M) + W)
        slack = sizes.gradient_bound(model, norm(G), missed)
        return tg.Gradient(product(G + G.T, S) + 0.0, G + 0.0, slack)

    return Short(model, S, residual, error, gradient)


def _substitution(T: Floats, swaps: Floats) -> Method | None:
    if max(T.diagonal().tolist()) >= 0:
        return None
    size, targets = len(T), swaps.astype(np.intp).tolist()
    nodes = list(range(size))
    for k in range(size - 1, 0, -1):
        other = targets[k] - 1
        nodes[k], nodes[other] = nodes[other], nodes[k]
    order = np.array(nodes)
    place = order.argsort()

    def solve(W: Floats, adjoint: bool) -> Floats:
        X = -W.take(order, 0).take(order, 1)
        if adjoint or size <= LEAF:  # the residual shows if LAPACK had to alter anything
            X = dtrsyl(T, T, X.T, *("TN" if adjoint else "NT"), 1, 1)[0].T
        else:
            Triangular(T, range(size + 1)).lyapunov(X, slice(0, size))
        return X.take(place, 0).take(place, 1)

    return solve


def _doubling(model: tg.Model, M: Floats, drift: float) -> Method | None:
    """Smith's method: Σ = X + AXAᵀ + A²XA²ᵀ + …, for A = (p + M)(p − M)⁻¹, by repeated squaring."""
    size = len(M)
    # With p at least every rate, positive edges give A no negative entry, so that nothing cancels.
    p = max(-min(M.diagonal().tolist()), drift / math.sqrt(size))
    K = M / (-2 * p)
    K.ravel()[:: size + 1] += 0.5
    if (inverse := _inverse(model, K)) is None:
        return None
    A = inverse.copy("F")
    A.ravel("K")[:: size + 1] -= 1
    # Going on until every path fits in twice over gives even the faintest entries their digits.
    powers, least = [A], size.bit_length() + 1
    for count in range(1, _DOUBLINGS):
        A = dgemm(1.0, A, A)
        if count >= least and ddot(flat := A.ravel("K"), flat) < EPS / 4:
            break
        powers.append(A)
    else:
        return None

    def solve(W: Floats, adjoint: bool) -> Floats:
        left, right = int(adjoint), int(not adjoint)
        X = dgemm(0.5 / p, dgemm(1.0, inverse, W, 0.0, None, left), inverse, 0.0, None, 0, right)
        for A in powers:
            X = dgemm(1.0, dgemm(1.0, A, X, 0.0, None, left), A, 1.0, X, 0, right, 1)
        return np.asarray(X)

    return solve


def _inverse(model: tg.Model, K: Floats) -> Floats | None:
    """K⁻¹, for a K with the model's edges. An entry without a path is exactly zero."""
    lu, pivots, singular = dgetrf(K)
    if sum(pivots.tolist()) == len(K) * (len(K) - 1) // 2:  # no row was swapped
        return None if singular else dgetri(lu, pivots)[0]
    parts = model.drift.components  # in this order a pivot never leaves its component
    lu, pivots, singular = dgetrf(block(K, parts.order))
    return None if singular else block(dgetri(lu, pivots)[0], parts.place)


def short_lan(model: tg.Model) -> Short | None:
    """By the inverse A of K = I − B, whose residual E moves Σ by EΣ + ΣEᵀ."""
    if (size := model.drift.size) > SMALL:
        return None
    K, omega = -model.drift.dense(), model.noise.dense()
    K.ravel()[:: size + 1] = 1
    if (A := _inverse(model, K)) is None:
        return None
    S = product(product(A, omega), A.T)
    S = (S + S.T) / 2
    E, effects, weights = product(A, K), np.abs(A), np.abs(K)
    E.flat[:: size + 1] -= 1
    slack = np.abs(E) + EPS * product(effects, weights)
    spread, sources = np.sqrt(S.diagonal()), np.sqrt(omega.diagonal())
    widest = effects.dot(sources)  # the standard deviations if nothing cancelled
    error = float((2 * slack.dot(spread) / spread + EPS * np.square(widest / spread)).max())
    if not (error < GOOD / 100 and min(spread.tolist()) > 1e-100 and norm(S) < 1e200):
        return None

    def gradient(W: Floats) -> tg.Gradient:
        pulled, sizes = product(A.T, W), np.abs(W)
        by_drift = product(pulled + product(A.T, W.T), S) + 0.0
        by_drift.flat[:: size + 1] = 0
        reach = widest + effects.dot(weights.dot(spread))
        bound = (2 * slack.dot(reach) + error * reach).dot(sizes + sizes.T).dot(widest)
        return tg.Gradient(by_drift, product(pulled, A) + 0.0, float(bound))

    return Short(model, S, norm(E) / (norm(A) * norm(K)), error, gradient)
