"""The sums by length, source or edge of one entry as a table, with a column for each rule."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, get_args

from trekgraph.analysis.setup import require_count
from trekgraph.display import Result, Table, to_json
from trekgraph.engine import sums
from trekgraph.errors import ArgumentError, UnknownNameError
from trekgraph.model.scalars import Scalar, is_number
from trekgraph.numerics.arithmetic import add
from trekgraph.results.totals import totals_table, verdicts

if TYPE_CHECKING:
    from trekgraph.results.explanation import Explanation

Grouping: TypeAlias = Literal["length", "source", "edge"]

#: The last length shown of an infinite series unless one is given, in numbers and in symbols.
LENGTHS, SYMBOLIC_LENGTHS = 20, 6


@dataclass(frozen=True, eq=False, repr=False)
class Summary(Result):
    """For each rule's label, `sums` maps a length, a top or an edge to the sum of its terms."""

    by: Grouping
    sums: Mapping[str, Mapping[Any, Scalar]]
    explanations: Mapping[str, Explanation]
    notes: tuple[str, ...] = ()

    def _keys(self) -> list[Any]:
        keys = list(dict.fromkeys(key for shares in self.sums.values() for key in shares))
        values = [value for shares in self.sums.values() for value in shares.values()]
        if self.by != "length" and all(map(is_number, values)):
            keys.sort(key=lambda key: -max(abs(s.get(key, 0)) for s in self.sums.values()))
        return keys

    def table(self) -> Table:
        name = {"length": "{}", "source": "{0[0]} ⊢⊣ {0[1]}", "edge": "{0[0]} → {0[1]}"}[self.by]
        rows = [
            [key if self.by == "length" else name.format(key)]
            + [shares.get(key) for shares in self.sums.values()]
            for key in self._keys()
        ]
        return Table([self.by, *self.sums], rows, symbols={"length": "$l$"})

    def sections(self) -> list[Table | str]:
        whys = list(self.explanations.values())
        heading = f"Covariance of {whys[0].i} and {whys[0].j}, all treks summed by {self.by}."
        if self.by == "length":
            totals = [
                add(self.sums.get(label, {}).values(), why._entry.arithmetic)
                for label, why in self.explanations.items()
            ]
            below = totals_table(whys, totals, "these lengths")
            return [heading, self.table(), below, *verdicts(whys)]
        below = Table(["", *self.explanations], [["covariance", *(w.covariance for w in whys)]])
        overlap = "A term counts once for each use of an edge, so these do not add up."
        return [heading, self.table(), below, *[overlap] * (self.by == "edge")]

    def to_dict(self) -> dict[str, Any]:
        rows = [
            {self.by: key, "sums": {label: shares.get(key) for label, shares in self.sums.items()}}
            for key in self._keys()
        ]
        whys = list(self.explanations.values())
        known = (
            whys[0].to_dict()
            if len(whys) == 1
            else {
                "explanations": {label: why.to_dict() for label, why in self.explanations.items()}
            }
        )
        return known | dict(to_json({"by": self.by, "rows": rows, "notes": self.notes}))


def summarize(
    whys: Sequence[Explanation], by: Grouping, max_length: int | None, notes: tuple[str, ...]
) -> Summary:
    """The summary of explanations of one pair."""
    if by not in get_args(Grouping):
        raise UnknownNameError.among("grouping", by, get_args(Grouping))
    if require_count("max_length", max_length) is not None and by != "length":
        raise ArgumentError(f"The sums by {by} cover treks of every length, so take no max_length.")
    labelled = {why.rule.label: why for why in whys}
    found: dict[str, Mapping[Any, Scalar]]
    if by == "length":
        # Beside a rule that has sums, one that has none is left to its verdict.
        summed = [why for why in whys if why._entry.series.has_terms] or whys
        last = max(map(_last_length, summed)) if max_length is None else max_length
        found = {why.rule.label: dict(enumerate(why.by_length(last))) for why in summed}
    else:
        share = sums.by_source if by == "source" else sums.by_edge
        found = {label: share(why._entry) for label, why in labelled.items()}
    return Summary(by, found, labelled, notes)


def _last_length(why: Explanation) -> int:
    """The longest trek's length, or some way past the shortest's where there is no longest."""
    counts = why._entry.space.count_by_length()
    if not why._entry.space.cycle:
        return max((length for length, count in enumerate(counts) if count), default=0)
    shortest = next(length for length, count in enumerate(counts) if count)
    usual = SYMBOLIC_LENGTHS if why._entry.model.parameters else LENGTHS
    return max(usual, shortest + usual // 2)
