"""The one judge of whether a drift matrix is stable. It says yes or no only with a proof.

The eigenvalues of M are those of its strong components, so each is judged alone, by the cheapest
certificate that settles it. A float counts as the decimal that it prints as, so the verdict is the
same in every arithmetic.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from itertools import zip_longest
from typing import TypeAlias

import numpy as np

from trekgraph import limits
from trekgraph.errors import AccuracyError, ModelError
from trekgraph.model.components import Indices
from trekgraph.model.scalars import Weight, is_expression, is_number, to_float, to_fraction
from trekgraph.model.weights import Weights, where
from trekgraph.numerics.dominance import SMALL, Floats, by_dominance

Schur: TypeAlias = Callable[[Indices], tuple[Floats, Floats, Floats]]


@dataclass(frozen=True)
class Stability:
    """Whether every eigenvalue of a matrix has a negative real part.

    Attributes
    ----------
    holds : bool or None
        True or False when that is proved, and None when it is unknown.
    reason : str
        Why, as a clause that can be followed by the names of the nodes.
    nodes : tuple of int
        The rows of the strong component that is unstable or in doubt.
    eigenvalue : complex or None
        The eigenvalue furthest right on that component, or of all if the matrix is stable, to at
        most six digits. None if it was not computed, or rounding leaves its digits in doubt.

    Examples
    --------
    >>> import trekgraph as tg
    >>> tg.stability(tg.Model.from_lyapunov([[-1, 2], [2, -1]]).drift)
    Stability(holds=False, reason='it has the eigenvalue 1', nodes=(0, 1), eigenvalue=(1+0j))
    """

    holds: bool | None
    reason: str = ""
    nodes: tuple[int, ...] = ()
    eigenvalue: complex | None = None


@np.errstate(all="ignore")
def stability(
    drift: Weights, *, thorough: bool = True, eigenvalue: bool = True, schur: Schur | None = None
) -> Stability:
    """Judge whether a drift matrix is stable, by certificates that allow for rounding.

    Parameters
    ----------
    drift : Weights
        The matrix, such as ``model.drift``, in any arithmetic.
    thorough : bool
        If false, only the certificates that need no full matrix are tried. They suit a million
        nodes, and settle models whose self-loops outweigh their feedback, or whose cycles have
        no negative edge.
    eigenvalue : bool
        If false, the eigenvalue furthest right is not looked for where M is stable.
    schur : callable, optional
        For a solver that has factored the matrix already. Given the rows of a cyclic component,
        it returns T, Q and d such that the block on them is diag(d) Q T Qᵀ diag(d)⁻¹, with T a
        real Schur form and d powers of two.

    Returns
    -------
    Stability
        Nothing is raised: weights without a value give an unknown verdict where they matter.

    Notes
    -----
    The certificates are a positive vector, by the Collatz–Wielandt formula; a definite solution
    of a Lyapunov equation, by the inertia theorem; and the Routh–Hurwitz test in fractions.

    Examples
    --------
    The computed eigenvalues of this chain include some with a positive real part.

    >>> import numpy as np
    >>> import trekgraph as tg
    >>> M = 2 * np.eye(60, k=-1) - np.eye(60) + 0.1 * np.eye(60, k=1)
    >>> found = tg.stability(tg.Model.from_lyapunov(M).drift)
    >>> found.holds, found.eigenvalue
    (True, (-0.106759+0j))
    """
    parts = drift.components
    sizes = np.diff(parts.bounds)
    around = np.repeat(sizes, sizes)[parts.place]  # the size of each node's component
    describe = thorough and eigenvalue and int(np.sum(around > 1)) <= limits.JUDGED_NODES
    doubt, eigenvalues = None, []
    for found in _verdicts(drift, around, thorough, describe, schur):
        if found.holds is False:
            return found
        doubt = doubt or (found if found.holds is None else None)
        eigenvalues.append(found.eigenvalue)
    if doubt:
        return doubt
    known = [value for value in eigenvalues if value is not None]
    if len(known) < len(eigenvalues) or not known:
        return Stability(True, "every eigenvalue of M has a negative real part")
    worst = max(known, key=lambda value: value.real)
    return Stability(
        True, f"the largest real part of an eigenvalue of M is {worst.real:.6g}", (), worst
    )


def _verdicts(
    drift: Weights, around: Indices, thorough: bool, describe: bool, schur: Schur | None
) -> Iterator[Stability]:
    """The verdicts on the components, but for those that cannot change the whole one."""
    alone = np.flatnonzero(around == 1)
    loops = drift.diagonal()[alone]
    for k in [int(loops.argmax())] if len(alone) and loops.dtype == float else range(len(alone)):
        yield _single(int(alone[k]), loops.item(k))
    if len(alone) == drift.size:
        return
    parts = drift.components
    label = np.searchsorted(parts.bounds, parts.place, "right")
    inside = where(drift, label[drift.rows] == label[drift.columns]).take(parts.order)
    # Small components may be very many, so they are first tried all at once.
    small = np.flatnonzero(((around > 1) & (around <= SMALL))[parts.order])
    together = None if describe or len(small) <= SMALL else _in_floats(inside.take(small))
    if are_stable := bool(together and by_dominance(together)):
        yield Stability(True)
    for span in parts.cyclic():
        a, size = span.start, span.stop - span.start
        if size > SMALL or not are_stable:
            at = slice(*np.searchsorted(inside.rows, [a, span.stop]))
            entries = inside.rows[at] - a, inside.columns[at] - a, inside.values[at]
            block = Weights(size, *entries, drift.arithmetic)
            yield _cyclic(block, parts.order[span], thorough, describe, schur)


def _single(node: int, loop: Weight) -> Stability:
    if is_expression(loop) and not loop.is_number:
        holds = True if loop.is_negative else False if loop.is_nonnegative else None
    else:
        holds = bool(loop < 0) if is_number(loop) else None
    if holds is None:
        return _free((node,))
    with suppress(AccuracyError, TypeError):
        return _verdict(holds, (node,), complex(to_float(loop)))
    return _verdict(holds, (node,))


def _cyclic(
    block: Weights, rows: Indices, thorough: bool, describe: bool, schur: Schur | None
) -> Stability:
    if block.arithmetic != "float" and not all(map(is_number, block.values)):
        return _free(tuple(rows.tolist()))
    A = _in_floats(block)
    holds = by_dominance(A) if A else None
    if holds and not describe:
        return Stability(True)
    eigenvalue, form = None, None
    is_dense = thorough and bool(schur or block.size <= limits.JUDGED_NODES)
    if A and is_dense:
        from trekgraph.numerics.spectrum import forms

        with suppress(ValueError):  # LAPACK gave up, or other units overflow
            for form in forms(A.dense(), schur(rows) if schur else None):
                holds = form.is_stable() if holds is None else holds
                eigenvalue = form.rightmost()
                if holds is not None and (eigenvalue is not None or (holds and not describe)):
                    break
    if holds is None or (not holds and eigenvalue is None):
        exact, on_axis = _without_rounding(block, A, thorough)
        holds = exact if holds is None else holds
        eigenvalue = form.rightmost(on_axis=True) if form and on_axis else eigenvalue
    nodes = tuple(sorted(rows.tolist()))
    if holds is not None:
        agrees = eigenvalue is not None and (eigenvalue.real < 0) == holds
        return _verdict(holds, nodes, eigenvalue if agrees else None)
    if is_dense:
        return Stability(None, "rounding errors could move an eigenvalue across zero", nodes)
    return Stability(
        None, "the eigenvalues are not computed, and no simpler test settles it", nodes
    )


def _verdict(holds: bool, nodes: tuple[int, ...], eigenvalue: complex | None = None) -> Stability:
    if eigenvalue is None:
        return Stability(holds, "" if holds else "it has an eigenvalue with real part ≥ 0", nodes)
    pair = f" ± {eigenvalue.imag:.6g}i" if eigenvalue.imag else ""
    return Stability(holds, f"it has the eigenvalue {eigenvalue.real:.6g}{pair}", nodes, eigenvalue)


def _free(nodes: tuple[int, ...]) -> Stability:
    return Stability(None, "that depends on weights without a value", nodes)


def _in_floats(block: Weights) -> Weights | None:
    if block.arithmetic == "float":
        return block
    with suppress(AccuracyError):
        if all(map(is_number, block.values)):
            return block.map(lambda _, __, weight: to_float(weight), "float")
    return None


def _without_rounding(
    block: Weights, A: Weights | None, thorough: bool
) -> tuple[bool | None, bool]:
    """The verdict, where fractions reach it quickly, and whether the block is on the boundary."""
    is_small = thorough and block.size**2 * len(block.values) <= limits.JUDGED_PRODUCTS
    if A and math.fsum(A.diagonal() / A.size) > 1e-15 * np.abs(A.diagonal()).max() and not is_small:
        return False, False  # the eigenvalues add up to the trace
    if not (is_small or (A and _may_be_closed(A))):
        return None, False
    try:
        fractions = [to_fraction(weight) for weight in block.values]
    except ModelError:  # an irrational weight
        return None, False
    scale = math.lcm(*{weight.denominator for weight in fractions})
    whole = np.array([int(weight * scale) for weight in fractions], object)
    for side in (block.rows, block.columns):
        sums = np.zeros(block.size, object)
        np.add.at(sums, side, whole)
        if not sums.any():
            return False, True
    if not is_small or block.size**2 * int(np.abs(whole).max()).bit_length() > limits.JUDGED_BITS:
        return None, False
    return _by_routh(Weights(block.size, block.rows, block.columns, whole, "exact"))


def _may_be_closed(A: Weights) -> bool:
    """Whether all rows or all columns add up to about zero, as when nothing leaves a system."""
    return any(
        np.all(np.abs(np.bincount(side, A.values)) <= 1e-13 * np.bincount(side, np.abs(A.values)))
        for side in (A.rows, A.columns)
    )


def _by_routh(A: Weights) -> tuple[bool, bool]:
    """Routh's test on the characteristic polynomial, found by the Faddeev–LeVerrier recurrence."""
    coefficients, product = [1], np.zeros((A.size, A.size), object)
    for k in range(1, A.size + 1):
        product[np.diag_indices(A.size)] += coefficients[-1]
        product = A @ product
        coefficients.append(-product.trace() // k)
    upper, lower = ([Fraction(x) for x in coefficients[start::2]] for start in (0, 1))
    while lower and lower[0] > 0:
        ratio, pairs = upper[0] / lower[0], zip_longest(upper[1:], lower[1:], fillvalue=0)
        upper, lower = lower, [a - ratio * b for a, b in pairs]
    return not lower, bool(lower) and not (any(lower) and coefficients[-1])
