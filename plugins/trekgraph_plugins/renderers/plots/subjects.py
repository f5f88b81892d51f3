"""What every plot needs from a result: its numbers as floats, and words for its rules."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

import trekgraph as tg
from trekgraph.display import printable
from trekgraph_plugins.renderers.wording import pairing_notes, skipped_notes


def floats(values: Any) -> NDArray[np.float64]:
    """An array of floats, with NaN for None. Formulas are refused."""
    array = np.asarray(values)
    if array.dtype != object:
        return array.astype(float, copy=False)
    return np.array([*map(_float, array.flat)], dtype=float).reshape(array.shape)


def _float(value: tg.Scalar) -> float:
    if value is None:
        return np.nan
    if free := sorted(map(str, getattr(value, "free_symbols", ()))):
        raise tg.ArgumentError(
            f"A plot needs numbers, and this result holds formulas in {tg.some(free)}. Give the "
            "parameters values, or print the result."
        )
    try:
        return float(tg.in_arithmetic(value, "float"))
    except tg.AccuracyError:
        raise tg.AccuracyError(
            "A plot is drawn in floats, and this result holds a number beyond their range. "
            "Rescale the model, or print the result."
        ) from None


def rule_title(label: str) -> str:
    """The heading for a rule that a result knows only by its label."""
    try:
        return printable(tg.get_rule(label).title)
    except tg.TrekgraphError:  # a rule that was passed as an object
        return printable(label)


def remarks(both: tg.Comparison) -> list[str]:
    """What a caption must say of a comparison."""
    return skipped_notes(both) + pairing_notes(both)
