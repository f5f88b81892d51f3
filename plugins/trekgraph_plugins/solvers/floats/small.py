"""The short road, for small models, where Python's calls cost more than the arithmetic.

It works on full arrays, and gives an answer only with a bound that shows it to be accurate.
Any other model is left to the general solvers.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy.linalg.blas import ddot, dgemm, dnrm2, dtrmm
from scipy.linalg.lapack import dgebal, dgetrf, dgetri, dpotrf, dtrsyl

import trekgraph as tg
from trekgraph_plugins.solvers.entries import indices
from trekgraph_plugins.solvers.floats.accuracy import EPS, GOOD, Sizes, least_eigenvalue, norm
from trekgraph_plugins.solvers.floats.arrays import SMALL, Floats, block, dense, product
from trekgraph_plugins.solvers.floats.triangular import LEAF

#: Σ, its residual in some order of the nodes, and what takes W to the G of MᵀG + GM + W = 0.
Found: TypeAlias = tuple[Floats, Floats, Callable[[Floats], Floats]]

#: LAPACK's unblocked solver gets a model of up to `LEAF` nodes whole, and others in such blocks.
_BLOCK = 28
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
    drift, noise = model.drift, model.noise
    if drift.size > SMALL or not (floor := least_eigenvalue(noise)) or not len(drift.values):
        return None
    M, weight = drift.dense(), dnrm2(drift.values)
    # LAPACK reorders an acyclic matrix into a triangle, and says if a block is left over.
    T, low, high, swaps, _ = dgebal(M, 0, 1)
    found = _substitution(T, swaps, noise) if low >= high else _doubling(model, M, weight)
    if found is None:
        return None
    S, R, adjoint = found
    sizes = Sizes(len(S), weight, dnrm2(noise.values), floor, dnrm2(S.ravel()), dnrm2(R.ravel()))
    error, residual = sizes.bound(), sizes.residual()
    if error is None or residual > 8 * EPS or (low < high and dpotrf(S.T, 0, 0)[1]):
        return None

    def gradient(W: Floats) -> tg.Gradient:
        G = adjoint(W)
        missed = norm(product(M.T, G) + product(G, M) + W)
        slack = sizes.gradient_bound(model, norm(G), missed)
        return tg.Gradient(product(G + G.T, S) + 0.0, G + 0.0, slack)

    return Short(model, S, residual, error, gradient)


def _substitution(T: Floats, swaps: Floats, noise: tg.Weights) -> Found | None:
    """LAPACK may alter a small divisor or scale a large solution, which the residual then shows."""
    if max(T.diagonal().tolist()) >= 0:
        return None
    size, targets = len(T), swaps.astype(np.intp).tolist()
    moves = list(range(size))
    for k in range(1, size):  # undo the swaps, of which the last came first
        other = targets[k] - 1
        moves[k], moves[other] = moves[other], moves[k]
    place = np.array(moves)
    C = dense(noise, place)
    X = _by_blocks(T, C.T) if size > LEAF else dtrsyl(T, T, C.T, "N", "T")[0]
    X = X.T + X
    X *= -0.5
    R = dtrmm(1.0, T, X.T)
    R = R.T + R
    R += C

    def adjoint(W: Floats) -> Floats:
        return block(dtrsyl(T, T, -block(W, place.argsort()).T, "T", "N", 1, 1)[0].T, place)

    return X.take(place, 0).take(place, 1), R, adjoint


def _by_blocks(T: Floats, C: Floats) -> Floats:
    """The X of TX + XTᵀ = C for a symmetric C, from the blocks of one triangle, the last first."""
    size, X = len(T), C.copy("F")
    count = math.ceil(size / _BLOCK)
    spans = [slice(size * (k - 1) // count, size * k // count) for k in range(count, 0, -1)]
    blocks = [(span, T[span, span].copy("F"), T[span, span.stop :].copy("F")) for span in spans]
    for k, (columns, B, beyond) in enumerate(blocks):
        for rows, A, link in blocks[k:]:
            R = X[rows, columns]
            if k:
                R = dgemm(-1.0, X[columns.stop :, rows], beyond, 1.0, R, 1, 1)
            if link.size:
                R = dgemm(-1.0, link, X[rows.stop :, columns], 1.0, R, 0, 0, 1)
            X[rows, columns] = Y = dtrsyl(A, B, R, "N", "T", 1, 1)[0]
            X[columns, rows] = Y.T
    return X


def _doubling(model: tg.Model, M: Floats, drift: float) -> Found | None:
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

    def solve(W: Floats, left: int = 1) -> Floats:
        right = 1 - left
        X = dgemm(0.5 / p, dgemm(1.0, inverse, W, 0.0, None, left), inverse, 0.0, None, 0, right)
        for A in powers:
            X = dgemm(1.0, dgemm(1.0, A, X, 0.0, None, left), A, 1.0, X, 0, right, 1)
        return np.asarray(X)

    C = model.noise.dense().T
    S = solve(C, 0)
    S = S.T + S
    S *= 0.5
    R = dgemm(1.0, S.T, M.T, 0.5, C)
    return S, R.T + R, solve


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
