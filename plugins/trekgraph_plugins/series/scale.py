"""The rescaling s for treks with self-loops, and the radius of Λ = sM + I."""

from __future__ import annotations

import math
from decimal import ROUND_FLOOR, Context
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

import trekgraph as tg
from trekgraph import limits
from trekgraph_plugins.series.steps import Side

#: Eigenvalues, and whether they can be trusted.
Spectrum = tuple[NDArray[np.complex128], bool]

_known: WeakKeyDictionary[tg.Weights, Spectrum | None] = WeakKeyDictionary()


def shifted_radius(drift: tg.Weights, s: float) -> float:
    """ρ(sM + I), or NaN where it is not known."""
    found = _spectrum(drift)
    return float(np.abs(s * found[0] + 1).max()) if found and found[1] else math.nan


def best_scale(drift: tg.Weights) -> float:
    """1 if ρ(M + I) < 1, and otherwise the s that makes ρ(sM + I) least, to four digits."""
    if (found := _spectrum(drift)) is None:
        return 1.0
    spectrum, trusted = found
    if not trusted and _is_small(drift):
        return 1.0
    if spectrum.real.max() >= 0 or np.abs(spectrum + 1).max() < 1 - 1e-9:
        return 1.0
    limit = float((-2 * (spectrum.real / np.abs(spectrum)) / np.abs(spectrum)).min())
    slopes, squares = (spectrum * limit).real, np.abs(spectrum * limit) ** 2
    low, high = 0.0, 1.0
    for _ in range(40):  # ρ² − 1 is the largest of some parabolas, so it has one minimum
        share = (low + high) / 2
        k = (2 * slopes + share * squares).argmax()
        low, high = (share, high) if slopes[k] + share * squares[k] < 0 else (low, share)
    # Downward, since for a stiff model the best s is just short of one that fails.
    s = limit * min(share * (1 + 1e-6), 1 - 1e-6)
    return float(Context(prec=4, rounding=ROUND_FLOOR).create_decimal(s))


def _in_floats(M: tg.Weights) -> tg.Weights:
    if M.arithmetic == "float":
        return M
    return M.map(lambda _, __, weight: tg.in_arithmetic(weight, "float"), "float")


def _is_small(drift: tg.Weights) -> bool:
    """Whether ρ(M + I) is proved to be below 1, even without the signs."""
    M = _in_floats(drift)
    return bool(Side(M.with_diagonal(M.diagonal() + 1), np.ones(M.size)).stability().holds)


def _spectrum(drift: tg.Weights) -> Spectrum | None:
    if drift not in _known:
        try:
            M = _in_floats(drift)
        except (TypeError, tg.TrekgraphError):  # a parameter, or a weight out of range
            return None
        _known[drift] = _eigenvalues(M)
    return _known[drift]


def _eigenvalues(M: tg.Weights) -> Spectrum:
    """Those of each component, held to what the judge of stability knows of the rightmost."""
    found, trusted = M.diagonal().astype(complex), True
    for span in M.components.cyclic():
        block = M.take(members := M.components.order[span])
        if block.size > limits.JUDGED_NODES:
            found[members], trusted = found[members] * 1.5, False  # s stays below 1 / rate or so
            continue
        values = np.linalg.eigvals(block.dense()).astype(complex)
        rightmost = tg.stability(block).eigenvalue
        if rightmost is None or abs(values.real.max() - rightmost.real) > abs(rightmost) / 100:
            trusted = False
            values.real = np.minimum(values.real, math.inf if rightmost is None else rightmost.real)
        found[members] = values
    return found, trusted
