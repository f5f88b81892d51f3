"""The family of the solutions of MΣ + ΣMᵀ + C = 0."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

import trekgraph as tg
from trekgraph import limits
from trekgraph_plugins.inference import dyads
from trekgraph_plugins.inference.dyads import Floats, Indices, Residues
from trekgraph_plugins.ranks.sylvester import solve_lyapunov

#: A matrix whose powers have not died out after this many squarings counts as unstable.
SQUARINGS = 36


class LyapunovFamily(tg.Family):
    """The information takes a solve for each weight, so all of them are done at once.

    With R = √(2s) (sI − M)⁻¹ and the Cayley transform A = (sI + M)(sI − M)⁻¹, the solution for
    any right-hand side Q is the sum of AᵏR Q (AᵏR)ᵀ over k. Each squaring of A doubles the terms.
    """

    proof = "the linearity of the Lyapunov equation"

    def at(self, weights: Floats, observed: Indices) -> tg.Linearization | None:
        if (transform := _cayley(weights[0])) is None:
            return None
        R, powers = transform
        Sigma = _doubled(R @ weights[1] @ R.T, powers)

        def pullback(W: Floats) -> Floats:
            Z = _doubled(R[observed].T @ W @ R[observed], [A.T for A in powers])
            return np.array([2 * Z @ Sigma, Z])

        def information(L: Floats, free: Indices) -> Floats:
            # While there are few terms, the factors of Q = uvᵀ + vuᵀ are cheaper to carry than Q.
            few = max(len(R).bit_length(), 4)
            terms = R[None]
            for A in powers[:few]:
                terms = np.concatenate([terms, A @ terms])
            whiten = L @ np.eye(len(R))[observed]
            if not powers[few:]:
                terms = whiten @ terms
            flat = terms.reshape(-1, len(R))
            U, V = (
                side.T.reshape(free.shape[1], *terms.shape[:2])
                for side in dyads.factors(flat, flat @ Sigma, free)
            )
            X = np.ascontiguousarray(U.swapaxes(1, 2)) @ np.ascontiguousarray(V)
            if powers[few:]:
                X = whiten @ _doubled(X, powers[few:]) @ whiten.T
            J = (X + X.swapaxes(1, 2)).reshape(len(X), L.size)
            return np.asarray(J @ J.T)

        return tg.Linearization(Sigma[observed[:, None], observed], pullback, information)

    def starts(self, S: Floats, weights: Floats, free: Indices) -> Iterator[Floats]:
        """Generalised least squares, since the equation is linear in the weights given Σ."""
        L = np.linalg.inv(np.linalg.cholesky(S))
        U, V = dyads.factors(L, L @ S, free)
        misfit = L @ (weights[0] @ S + S @ weights[0].T + weights[1]) @ L.T
        normal, target = dyads.gram(U, V), -2 * (U * (misfit @ V)).sum(axis=0)
        normal.flat[:: len(normal) + 1] *= 1 + 1e-8
        # Free rates can shrink the misfit by slowing time, so they are also tried where they are.
        rates = (free[0] == 0) & (free[1] == free[2])
        for moved in [~rates, rates | True][: 1 + rates.any()]:
            guess = weights.copy()
            guess[tuple(free[:, moved])] += np.linalg.solve(normal[moved][:, moved], target[moved])
            yield guess

    def tangents(
        self, weights: NDArray[Any], free: Indices, observed: Indices, p: int
    ) -> tuple[Residues, NDArray[np.bool_]]:
        """dM Σ + Σ dMᵀ + dC + M dΣ + dΣ Mᵀ = 0, where dΣ is unknown in the latent rows alone."""
        d = len(weights[0])
        M, C = ([{k: w for k, w in enumerate(row) if w} for row in x] for x in weights.tolist())
        hidden = np.ones((d, d), dtype=bool)
        hidden[np.ix_(observed, observed)] = False
        a, b = np.nonzero(np.tril(hidden))
        if len(a) > limits.LATENT_PAIRS:
            raise tg.LimitError(
                f"The latent nodes have {len(a):,} covariances with other nodes, and the test of "
                f"identifiability is limited to {limits.LATENT_PAIRS:,}."
            )
        rows, columns = np.nonzero(weights[0])
        pattern = tg.Weights(d, rows, columns, np.ones(len(rows)), "float")
        Sigma = solve_lyapunov(M, C, pattern.components.members(), p)
        x = dyads.probes(free.shape[1] + len(a), d, p)
        y = dyads.times(x, weights[0], p)
        equations = dyads.probed(x, dyads.times(x, Sigma, p), free, p)
        unknown = (y[:, a] * x[:, b] % p + x[:, a] * y[:, b] % p) % p
        return np.hstack([equations, unknown]), np.full(free.shape[1], len(observed) == d)


def _cayley(M: Floats) -> tuple[Floats, list[Floats]] | None:
    """R, and A, A², A⁴, … until they vanish; None if M is not stable."""
    rates = -M.diagonal()
    s = np.exp(np.log(rates).mean()) if rates.min() > 0 else rates.mean()
    if not s > 0:
        return None
    identity = np.eye(len(M))
    try:
        inverse = np.linalg.inv(s * identity - M)
    except np.linalg.LinAlgError:
        return None
    A = 2 * s * inverse - identity
    powers: list[Floats] = []
    while (size := np.vdot(A, A)) > 1e-16:
        if size > 1e30 or len(powers) == SQUARINGS:
            return None
        powers.append(A)
        A = A @ A
    return np.sqrt(2 * s) * inverse, powers


def _doubled(X: Floats, powers: list[Floats]) -> Floats:
    for A in powers:
        X = X + A @ X @ A.T
    return X
