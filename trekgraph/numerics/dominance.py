"""Certificates of stability from the sizes of the weights, at the cost of a few sparse products.

Let N be the part of M off its diagonal, and r the negated diagonal. A positive vector v with
|N|v < r·v proves M stable (Collatz–Wielandt). Where N ≥ 0, a vector v ≥ 0 with Nv > r·v wherever
v is positive proves it unstable. However v was found, only that last test has to be trusted.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import chain
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from trekgraph import limits
from trekgraph.model.weights import Weights

Floats: TypeAlias = NDArray[np.float64]

EPS = 2.0**-52
#: Up to this many nodes, full arrays are used.
SMALL = 100


def by_dominance(A: Weights) -> bool | None:
    """Whether the matrix is stable, or None if no such vector is found."""
    N, rates = A.off_diagonal(), -A.diagonal()
    has_signs = N.values.min(initial=0) < 0
    if rates.min() <= 0:
        return None if has_signs else False
    found = _search(Weights(A.size, N.rows, N.columns, np.abs(N.values), "float"), rates)
    if found or not has_signs:
        return found
    # M is stable if M + Mᵀ is, and there the two edges of an oscillation cancel.
    keys = np.concatenate([N.rows * A.size + N.columns, N.columns * A.size + N.rows])
    places, which = np.unique(keys, return_inverse=True)
    if len(places) == len(keys) and found is False and A.size > SMALL:
        return None
    both = np.tile(N.values, 2)
    sizes = np.abs(np.bincount(which, both)) + 2 * EPS * np.bincount(which, np.abs(both))
    return _search(Weights(A.size, *np.divmod(places, A.size), sizes, "float"), 2 * rates) or None


def _search(sizes: Weights, rates: Floats) -> bool | None:
    """Whether sizes − diag(rates) is stable."""
    N = sizes.dense() if sizes.size <= SMALL else sizes.sparse()
    terms = max(np.bincount(side).max(initial=0) for side in (sizes.rows, sizes.columns))
    margin = 1 + (terms + 4) * EPS

    def shrinks(matrix: Any, v: Floats) -> bool:
        return bool(v.min() > 0 and np.all((matrix @ v) * margin + 1e-300 < rates * v))

    def grows(v: Floats) -> bool:
        for _ in range(4):  # nodes that fall short are left out, which may make others fall short
            kept = (v > 0) & (rates * v * margin + 1e-300 < N @ v)
            if np.array_equal(kept, v > 0):
                return bool(kept.any())
            v = v * kept
        return False

    if shrinks(N.T, np.ones(len(rates))):
        return True
    for v in chain(_powers(N, rates), _inverse_powers(N, rates)):
        if not np.isfinite(v).all():
            continue
        if shrinks(N, v):
            return True
        if grows(np.maximum(v, 0)) or (v.min() < 0 and grows(np.maximum(-v, 0))):
            return False
    return None


def _powers(N: Any, rates: Floats) -> Iterator[Floats]:
    """Approaches to the Perron vector, which come quickly where the graph mixes well."""
    v = np.ones(len(rates))
    yield v
    for steps in (4, 4, 8, 16, 32) if len(rates) > SMALL else ():
        for _ in range(steps):
            v = (N @ v) / rates + v / 4  # the share of v damps the swings of a periodic graph
        yield (v := v / v.max())


def _inverse_powers(N: Any, rates: Floats) -> Iterator[Floats]:
    """The same for stiff models and long chains."""
    v = np.ones(len(rates))
    with suppress(np.linalg.LinAlgError, RuntimeError):  # the matrix is singular
        solve = _inverse(N, rates)
        for _ in range(4):
            yield (v := solve(np.abs(v) / np.abs(v).max()))


def _inverse(N: Any, rates: Floats) -> Callable[[Floats], Floats]:
    """Multiplication by (I − N / rates)⁻¹, or by something near it."""
    size = len(rates)
    if size <= SMALL:
        return np.linalg.inv(np.eye(size) - N / rates[:, None]).__matmul__
    from scipy.sparse import diags_array, eye_array
    from scipy.sparse.csgraph import reverse_cuthill_mckee
    from scipy.sparse.linalg import bicgstab, splu

    K = eye_array(size) - diags_array(1 / rates) @ N
    linked = (abs(K) + abs(K.T)).tocsr()
    place = reverse_cuthill_mckee(linked, symmetric_mode=True).argsort()
    widths = place - np.minimum.reduceat(place[linked.indices], linked.indptr[:-1])
    if np.square(widths, dtype=float).sum() > min(limits.LU_WORK, 1e9 + size**3 / 100):
        return lambda v: np.asarray(bicgstab(K, v, rtol=1e-8, maxiter=100)[0])
    # Without pivoting nothing is subtracted off the diagonal, so small entries keep their digits.
    lu = splu(K.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    return lambda v: np.asarray(lu.solve(v))
