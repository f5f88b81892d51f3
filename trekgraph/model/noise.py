"""Check that a noise matrix is a covariance."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trekgraph.errors import ModelError, some
from trekgraph.model.scalars import is_number, to_float
from trekgraph.model.trek import Node
from trekgraph.model.weights import Weights

#: An eigenvalue of the noise correlations down to −ROUNDING × their size is taken for zero.
ROUNDING = 1e-14
_COARSE = {np.dtype(kind): float(np.finfo(kind).eps) for kind in (np.float16, np.float32)}
_FAULT = "The noise matrix is not positive semidefinite"


def check_noise(noise: Weights, nodes: Sequence[Node]) -> None:
    """Raise unless the matrix is positive semidefinite. Nodes with parameters are left out."""
    if noise.arithmetic != "float":
        for row, column, value in noise:
            if row == column and is_number(value) and value < 0:
                raise ModelError(f"{_FAULT}: the variance at {nodes[row]!r} is {value}.")
        if noise.is_diagonal:
            return
        free = {row for row, _, value in noise if not is_number(value)}
        kept = np.array([k for k in range(noise.size) if k not in free], dtype=np.intp)
        noise = noise.take(kept).map(lambda _, __, value: to_float(value), "float")
        nodes = [nodes[k] for k in kept]
    if noise.is_diagonal:
        if not np.count_nonzero(noise.values < 0):
            return
    elif noise.is_compact and _has_cholesky(noise.dense()):
        return
    variances = noise.diagonal()
    for k in np.flatnonzero(variances < 0).tolist():
        raise ModelError(f"{_FAULT}: the variance at {nodes[k]!r} is {variances[k]:g}.")

    off, spread = noise.off_diagonal(), np.sqrt(variances)
    with np.errstate(all="ignore"):
        correlations = np.where(off.values, off.values / spread[off.rows] / spread[off.columns], 0)
    for k in np.flatnonzero(np.abs(correlations) > 1 + 2 * ROUNDING).tolist():
        a, b = off.rows[k], off.columns[k]
        raise ModelError(
            f"{_FAULT}: the covariance {off.values[k]:g} of {nodes[a]!r} and {nodes[b]!r} is too "
            f"large for their variances {variances[a]:g} and {variances[b]:g}."
        )
    _check_blocks(Weights(off.size, off.rows, off.columns, correlations, "float"), nodes)


def coarse_eps(given: Any) -> float:
    """The rounding unit of the coarsest floats in a container, or 0 if none is below float64."""
    if hasattr(given, "iloc"):
        dtypes = {getattr(dtype, "numpy_dtype", dtype) for dtype in given.dtypes}
    elif hasattr(given, "dtype"):
        dtypes = {given.dtype}
    elif isinstance(given, list | tuple):
        return max((coarse_eps(x) for x in given if type(x) not in (float, int)), default=0.0)
    else:
        return 0.0
    return max((_COARSE.get(dtype, 0.0) for dtype in dtypes), default=0.0)


def lifted(noise: Weights, eps: float) -> Weights:
    """Noise that came in a coarse precision, with its variances raised just enough to pass.

    Rounding a singular covariance leaves eigenvalues on either side of zero. A matrix that needs
    more than rounding can explain comes back as it is, for `check_noise` to refuse.
    """
    if noise.arithmetic != "float":
        return noise
    share, most = 0.0, min(4 * eps * noise.size, math.sqrt(eps))
    while share <= most:
        raised = noise.with_diagonal(noise.diagonal() * (1 + share)) if share else noise
        with suppress(ModelError):
            check_noise(raised, range(noise.size))
            return raised
        share = 2 * share or eps / 4
    return noise


def _check_blocks(correlations: Weights, nodes: Sequence[Node]) -> None:
    # By Gershgorin's theorem, only a block with a row that sums past one can fail.
    sums = np.bincount(correlations.rows, np.abs(correlations.values), correlations.size)
    if sums.max() <= 1:
        return
    blocks = correlations.components
    for places in blocks.cyclic():
        members: NDArray[np.intp] = np.sort(blocks.order[places])
        diagonal = 1 + ROUNDING * len(members)
        if sums[members].max() > 1 and not _is_definite(correlations.take(members), diagonal):
            raise ModelError(
                f"{_FAULT}: it has a negative eigenvalue on the nodes "
                f"{some(repr(nodes[k]) for k in members)}."
            )


def _has_cholesky(matrix: NDArray[np.float64]) -> bool:
    from scipy.linalg.lapack import dpotrf

    factor, failed = dpotrf(matrix.T, clean=False, overwrite_a=True)
    return not failed and math.isfinite(sum(factor.diagonal().tolist()))  # or it overflowed


def _is_definite(off: Weights, diagonal: float) -> bool:
    from scipy.sparse.linalg import splu

    matrix = off.with_diagonal(np.full(off.size, diagonal))
    if off.size <= 500 or len(off.values) > off.size**2 / 100:
        return _has_cholesky(matrix.dense())
    try:  # with pivots on the diagonal alone, LU is a Cholesky factorisation
        lu = splu(matrix.sparse().tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0)
    except RuntimeError:
        return False
    return bool(np.array_equal(lu.perm_r, lu.perm_c) and np.all(lu.U.diagonal() > 0))
