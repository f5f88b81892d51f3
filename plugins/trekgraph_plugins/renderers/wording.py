"""Words that drawings, plots and reports must say alike."""

from collections.abc import Callable

import trekgraph as tg


def entry_name(i: tg.Node, j: tg.Node, spell: Callable[[tg.Node], str] = format) -> str:
    """The name of an entry of the covariance matrix.

    >>> entry_name(1, 3), entry_name("a", "a", repr)
    ('Cov(1, 3)', "Var('a')")
    """
    return f"Var({spell(i)})" if i == j else f"Cov({spell(i)}, {spell(j)})"


def skipped_notes(result: "tg.Comparison | tg.Fits") -> list[str]:
    """Why each rule that does not apply has no panel."""
    return [f"No panel for {label}: {reason}" for label, reason in result.skipped.items()]


def pairing_notes(both: tg.Comparison) -> list[str]:
    """A sentence on the pairing, unless every rule reads the same weights."""
    return [] if both.pairing == "same" else [f"Weights are matched by the {both.pairing} pairing."]
