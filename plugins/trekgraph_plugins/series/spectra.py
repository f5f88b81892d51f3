"""Eigenvalues of sparse weights, one strongly connected component at a time."""

from __future__ import annotations

import math
from decimal import ROUND_FLOOR, Context
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize_scalar
from scipy.sparse import csr_array, diags_array
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import ArpackError, eigs

import trekgraph as tg

Floats = NDArray[np.float64]

#: The largest operator whose eigenvalues are all computed. Above it, ARPACK finds the largest.
MAX_FULL = 1000
#: A radius this near to 1 is too near to tell.
MARGIN = 1e-9


def in_floats(weights: tg.Weights) -> tg.Weights | None:
    """The weights as floats, or None if they hold a parameter or are out of range."""
    if weights.arithmetic == "float":
        return weights
    if any(isinstance(weight, str) for weight in weights.values):
        return None
    try:
        return weights.map(lambda _, __, weight: tg.in_arithmetic(weight, "float"), "float")
    except (TypeError, tg.AccuracyError):
        return None


def components(matrix: csr_array[np.float64]) -> list[NDArray[np.intp]]:
    """The indices of each strongly connected component."""
    _, labels = connected_components(matrix, connection="strong")
    return np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])


def block(matrix: csr_array[np.float64], members: NDArray[np.intp]) -> csr_array[np.float64]:
    """The square block on these indices."""
    return csr_array(matrix[members][:, members])


def eigvals(matrix: Floats) -> NDArray[np.complex128]:
    """The eigenvalues of a full matrix at any scale, which SciPy's get wrong beyond 1e±138."""
    return np.linalg.eigvals(matrix).astype(complex)


def eigenvalues(matrix: csr_array[np.float64]) -> NDArray[np.complex128]:
    """All the eigenvalues."""
    found = matrix.diagonal().astype(complex)
    for members in components(matrix):
        if len(members) > 1:
            found[members] = eigvals(block(matrix, members).toarray())
    return found


def radius(operator: Any) -> float:
    """The spectral radius of a sparse matrix or a linear operator, or NaN if it is not found."""
    size = operator.shape[0]
    if size <= MAX_FULL:
        return float(np.abs(eigvals(operator @ np.eye(size))).max())
    start = np.random.default_rng(0).uniform(0.5, 1, size)
    scale = float(np.abs(operator @ start).max()) or 1.0
    try:
        found = eigs(operator / scale, 4, v0=start, ncv=30, maxiter=100, tol=1e-10)[0]
    except ArpackError:
        return math.nan
    return scale * float(np.abs(found).max())


def abscissas(matrix: csr_array[np.float64], rates: Floats) -> tuple[list[Any], Floats]:
    """The components, and for each the largest eigenvalue of |matrix| − diag(rates) on it."""
    sizes, parts = abs(matrix), components(matrix)
    alone = sizes.diagonal() - rates
    found = np.array([alone[members[0]] for members in parts])
    for k, members in enumerate(parts):
        if len(members) > 1:
            # A shift makes the block nonnegative, and then its radius is that eigenvalue.
            shift = rates[members].max()
            shifted = block(sizes, members) + diags_array(shift - rates[members])
            root = radius(shifted)
            ceiling = min(shifted.sum(axis=0).max(), shifted.sum(axis=1).max())
            found[k] = (ceiling if math.isnan(root) and ceiling < shift else root) - shift
    return parts, found


def shifted_radius(drift: tg.Weights, s: float) -> float:
    """ρ(sM + I), or NaN when M is not numeric."""
    M = in_floats(drift)
    return math.nan if M is None else float(np.abs(s * eigenvalues(M.sparse()) + 1).max())


def best_scale(drift: tg.Weights) -> float:
    """1 if ρ(M + I) < 1, and otherwise the s that makes ρ(sM + I) least, to four digits."""
    M = in_floats(drift)
    if M is None:
        return 1.0
    spectrum = eigenvalues(M.sparse())
    if spectrum.real.max() >= 0 or np.abs(spectrum + 1).max() < 1 - MARGIN:
        return 1.0
    limit = float((-2 * (spectrum.real / np.abs(spectrum)) / np.abs(spectrum)).min())
    scaled = spectrum * limit

    def excess(share: float) -> float:
        """ρ² − 1, in a form that keeps its digits when ρ is near 1."""
        return float((share * (2 * scaled.real + share * np.abs(scaled) ** 2)).max())

    share = minimize_scalar(excess, bounds=(0, 1), method="bounded", options={"xatol": 1e-9}).x
    # Downward, since for a stiff model the best s is just short of one that fails.
    s = limit * min(share * (1 + 1e-6), 1 - 1e-6)
    return float(Context(prec=4, rounding=ROUND_FLOOR).create_decimal(s))
