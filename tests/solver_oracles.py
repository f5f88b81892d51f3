"""Slow, plain answers that share no code with the solvers, and models to ask them about."""

from fractions import Fraction

import mpmath
import numpy as np

import trekgraph as tg


def fractions(matrix):
    """Each float as the decimal that it prints as."""
    return np.vectorize(lambda x: Fraction(str(x)), "O")(np.asarray(matrix))


def eliminate(A, right):
    """A⁻¹ right by Gauss–Jordan elimination."""
    rows = np.hstack([A, right])
    for k in range(len(A)):
        pivot = k + np.flatnonzero(rows[k:, k])[0]
        rows[[k, pivot]] = rows[[pivot, k]]
        rows[k] = rows[k] / Fraction(rows[k, k])
        for other in np.flatnonzero(rows[:, k]):
            if other != k:
                rows[other] = rows[other] - rows[k] * rows[other, k]
    return rows[:, len(A) :]


def lyapunov(M, C):
    M, eye = fractions(M), np.eye(len(M), dtype=object)
    system = np.kron(M, eye) + np.kron(eye, M)
    return eliminate(system, -fractions(C).reshape(-1, 1)).reshape(M.shape)


def lan(M, C):
    K = -fractions(M)
    np.fill_diagonal(K, 1)
    A = eliminate(K, np.eye(len(K), dtype=object))
    return A @ fractions(C) @ A.T


def horizon(M, C, s, digits=60):
    """Van Loan's block exponential, in enough digits to bear its cancellation."""
    d, M = len(M), np.asarray(M, float)
    with mpmath.workdps(digits):
        F = mpmath.expm(mpmath.matrix(np.block([[M, np.asarray(C)], [0 * M, -M.T]]).tolist()) * s)
        return np.array((F[:d, d:] * F[:d, :d].T).tolist(), float)


ORACLES = {"lyapunov": lyapunov, "lan": lan}


def error(found, true):
    """The largest error as a share of √(ΣᵢᵢΣⱼⱼ)."""
    true = np.asarray(true, float)
    spread = np.sqrt(true.diagonal())
    return np.max(np.abs(np.asarray(found) - true) / spread / spread[:, None])


def covariance(M, C=None, rule="lyapunov", arithmetic="float", **options):
    return tg.covariance(tg.Model.from_lyapunov(M, C), rule, arithmetic, **options)


def mixed(seed, sizes, edges=3):
    """A shuffled stable M in short decimals with components of these sizes, and a sparse C."""
    rng, d = np.random.default_rng(seed), sum(sizes)
    part = np.repeat(np.arange(len(sizes)), sizes)
    allowed = (part[:, None] >= part) & (rng.random((d, d)) < 2 * edges / d)
    for k in range(len(sizes)):
        ring = np.flatnonzero(part == k)
        allowed[ring, np.roll(ring, 1)] = True
    M = allowed * rng.choice([-9, -7, -4, -3, 1, 2, 6, 8], (d, d))
    np.fill_diagonal(M, 0)
    np.fill_diagonal(M, -(np.abs(M) * (part[:, None] == part)).sum(1) - rng.integers(1, 20, d))
    root = 3 * np.eye(d) + (rng.random((d, d)) < 0.5 / d) * rng.integers(-2, 3, (d, d))
    order = np.ix_(*[rng.permutation(d)] * 2)
    return M[order] / 10, (root @ root.T)[order] / 10


def nearly_singular(gap):
    """A cyclic M with the eigenvalues −gap and about −2, and det(I − B) about 2 × gap."""
    return np.array([[-1, 1 - gap], [1 - gap, -1]])


def tri(size, below, on, above):
    """Its eigenvalues are on + 2 √(below × above) cos(kπ / (size + 1))."""
    return below * np.eye(size, k=-1) + on * np.eye(size) + above * np.eye(size, k=1)


def ring(weights):
    """Its eigenvalues are −1 plus the roots of the product of the weights."""
    return np.roll(np.diag(np.array(weights, float)), 1, axis=0) - np.eye(len(weights))


def troublesome(rng):
    """Close to unstable, close to singular or cancelling, and in odd units."""
    d, gap = rng.integers(2, 5), 10.0 ** -rng.integers(2, 16)
    M = rng.standard_normal((d, d)) * 10.0 ** rng.integers(-2, 3, (d, 1))
    kind = rng.integers(3)
    if kind == 0:
        M -= (np.linalg.eigvals(M).real.max() + gap) * np.eye(d)
    elif kind == 1:
        M = np.abs(M) * (1 - np.eye(d))
        M = M / np.linalg.eigvals(M).real.max() * (1 - gap) - np.eye(d)
    else:
        d, big = 4, gap**-0.5
        M = np.array([[-1, 0, 0, 0], [big, -1, 0, 0], [big * 0.7, 0, -1, 0], [0, 0.7, -1, -1]])
    return in_units(M, np.eye(d), 10.0 ** rng.integers(-5, 5, d))


def in_units(M, C, units):
    return M * units[:, None] / units, C * np.outer(units, units)
