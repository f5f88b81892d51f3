"""Decide without rounding whether a component is stable, and whether I − B is invertible on it."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

import trekgraph as tg
from trekgraph_plugins.solvers import refusals
from trekgraph_plugins.solvers.entries import Indices
from trekgraph_plugins.solvers.exact.algebra import Block, Entries, hurwitz_minors
from trekgraph_plugins.solvers.exact.fields import Field, Rationals

#: The largest component on which the float solvers settle a close call in fractions.
MAX_DECIDED = 24


def stability(field: Field, size: int, entries: Entries) -> bool | None:
    """Whether the matrix is stable, by Routh and Hurwitz; None when it depends on parameters."""
    block, unit = Block.cleared(field, size, entries)
    coefficients, _ = block.characteristic
    signs, power = [], unit
    for coefficient in coefficients[1:]:
        signs.append(field.sign(coefficient * power))
        power = power * unit
    if 0 in signs or -1 in signs:
        return False
    if None in signs or field.sign(unit) is None:
        return None
    if field.sign(unit) == -1:
        coefficients = [value * (-1) ** k for k, value in enumerate(coefficients)]
    field.spend(size * size / 4 * block.cost(size * size / 2, size * size / 2))
    for minor in hurwitz_minors(coefficients):
        if (sign := field.sign(minor)) != 1:
            return None if sign is None else False
    return True


def instability(model: tg.Model, rows: Sequence[int]) -> tg.NotApplicableError:
    """The error for a component that is known to be unstable."""
    M = model.drift.take(np.array(rows)).dense()
    try:
        rounded = np.array([[tg.in_arithmetic(x, "float") for x in row] for row in M])
    except (TypeError, tg.AccuracyError):  # a parameter, or a number beyond floats
        named = len(rows) == 1 and not isinstance(M[0, 0], Fraction)
        return refusals.unstable(model, rows, str(M[0, 0]) if named else None)
    worst = complex(max(np.linalg.eigvals(rounded), key=lambda value: value.real))
    growth = worst.real if worst.real > 1e-15 * np.abs(rounded).max() else 0
    return refusals.unstable(model, rows, complex(growth, worst.imag))


def _typed(drift: tg.Weights, rows: Indices) -> Entries:
    return [(a, b, tg.in_arithmetic(value, "exact")) for a, b, value in drift.take(rows)]


def is_stable(model: tg.Model, rows: Indices) -> bool:
    """Whether a float model, read as the decimals that it prints as, is stable on these nodes."""
    try:
        return bool(stability(Rationals(), len(rows), _typed(model.drift, rows)))
    except tg.LimitError:
        raise tg.AccuracyError(
            "The weights of M span too many orders of magnitude to tell whether it is stable."
        ) from None


def less_identity(size: int, entries: Entries) -> Entries:
    """The entries of B − I, from those of B."""
    return [*entries, *((k, k, -1) for k in range(size))]


def is_invertible(model: tg.Model, rows: Indices) -> bool:
    """Whether I − B of a float model, read likewise, is invertible on these nodes."""
    entries = less_identity(len(rows), _typed(model.drift.off_diagonal(), rows))
    block, _ = Block.cleared(Rationals(), len(rows), entries)
    return bool(block.characteristic[0][-1])
