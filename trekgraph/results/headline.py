"""What stands above and below a table of terms: the covariance, and the verdict on its series."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from trekgraph import limits
from trekgraph.display import Table
from trekgraph.errors import some
from trekgraph.model.scalars import Scalar
from trekgraph.numerics.arithmetic import subtract

if TYPE_CHECKING:
    from trekgraph.results.explanation import Explanation


def headline(
    whys: Sequence[Explanation], totals: Sequence[Scalar] = (), name: str = "listed terms"
) -> Table:
    """A column for each explanation. The remainder is left out only when there is none."""
    rows = [["covariance", *("unknown" if w.covariance is None else w.covariance for w in whys)]]
    if totals and any(why._all.entry.series.has_terms for why in whys):
        cells = [_cells(why, total) for why, total in zip(whys, totals, strict=True)]
        sums, rests, whole = zip(*cells, strict=True)
        rows += [[name, *sums], ["remainder", *rests]][: 1 if all(whole) else 2]
    title = f"Covariance of {whys[0].i} and {whys[0].j}"
    return Table(["", *(why.rule.label for why in whys)], rows, title)


def _cells(why: Explanation, total: Scalar) -> tuple[Scalar, Scalar, bool]:
    """The total, the remainder, and whether that is nothing but rounding."""
    if not why._all.entry.series.has_terms:
        return None, None, False
    if why.covariance is None:
        return total, "unknown", False
    rest = subtract(why.covariance, total)
    nothing = rest == 0
    if isinstance(rest, float):
        nothing = abs(rest) <= 1e-11 * math.fsum(abs(term.value) for term in why.terms)
    return total, rest, why.selection == "all" and bool(nothing)


def verdicts(whys: Sequence[Explanation]) -> list[str]:
    """A line on each verdict, and one on the way to a complete list where cycles prevent that."""
    alike: dict[str, list[str]] = {}
    for why in whys:
        alike.setdefault(f"{why.series}. {why.reason}", []).append(why.rule.label)
    under = " under {}" if len(alike) > 1 else ""
    lines = [f"Series{under.format(some(labels))}: {text}" for text, labels in alike.items()]
    endless = [side for w in whys if not w._all.space.finite for side in w._all.space.sides]
    largest = max((np.diff(side.weights.components.bounds).max() for side in endless), default=0)
    folded = {rule.label for why in whys if (rule := why.rule.over_paths())}
    if 0 < largest <= limits.PATH_COMPONENT and len(folded) == len(whys):
        lines.append("For finitely many terms that add up exactly, use `paths=True`.")
    return lines
