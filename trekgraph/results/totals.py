"""The lines under a table of terms: what it sums to, what it leaves out, and the verdict."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from trekgraph.display import Table
from trekgraph.model.scalars import Scalar
from trekgraph.numerics.arithmetic import subtract

if TYPE_CHECKING:
    from trekgraph.results.explanation import Explanation


def totals_table(whys: Sequence[Explanation], totals: Sequence[Scalar], name: str) -> Table:
    """A column for each explanation. The remainder is left out only when there is none."""
    rests = [subtract(why.covariance, total) for why, total in zip(whys, totals, strict=True)]
    whole = all(
        why.selection == "all" and _is_rounding(rest, why.covariance)
        for why, rest in zip(whys, rests, strict=True)
    )
    summed = [why._entry.series.has_terms for why in whys]
    lines = [
        [head, *(x if has_terms else None for x, has_terms in zip(row, summed, strict=True))]
        for head, row in [(name, totals), ("remainder", rests)][: 1 if whole else 2]
        if any(summed)
    ]
    lines.append(["covariance", *(why.covariance for why in whys)])
    return Table(["", *(why.rule.label for why in whys)], lines)


def verdicts(whys: Sequence[Explanation]) -> list[str]:
    """A line on each series."""
    under = " under {}" if len(whys) > 1 else ""
    return [f"Series{under.format(w.rule.label)}: {w.series}. {w.reason}" for w in whys]


def _is_rounding(remainder: Scalar, covariance: Scalar) -> bool:
    if isinstance(remainder, float):
        return abs(remainder) <= 64 * math.ulp(covariance)
    return bool(remainder == 0)
