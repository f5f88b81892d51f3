"""The sums by length, source or edge of one entry as a table, with a column for each rule."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, repeat
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, get_args

import numpy as np

from trekgraph.arguments import require_count
from trekgraph.display import Result, Table, number_text, to_json
from trekgraph.errors import ArgumentError, UnknownNameError
from trekgraph.model.scalars import Scalar, is_number
from trekgraph.numerics.arithmetic import add
from trekgraph.results.covariance import SHOWN_ROWS
from trekgraph.results.headline import headline, verdicts

if TYPE_CHECKING:
    from trekgraph.results.explanation import Explanation

Grouping: TypeAlias = Literal["length", "source", "edge"]

#: The last length shown of an infinite series unless one is given, in numbers and in symbols.
LENGTHS, SYMBOLIC_LENGTHS = 20, 6


@dataclass(frozen=True, eq=False, repr=False)
class Summary(Result):
    """All the terms of one entry, summed in groups, with a column for each rule.

    Attributes
    ----------
    by : {"length", "source", "edge"}
    sums : mapping
        For each rule's label, the sum of the terms with each length, top or edge.
    explanations : mapping
        For each rule's label, its explanation of the entry.
    notes : tuple of str

    Examples
    --------
    >>> import trekgraph as tg
    >>> tg.explain(tg.examples.path(2), 2, 2).summary("length").sums
    {'lyapunov': {0: 0.5, 1: 0.0, 2: 0.25}}
    """

    by: Grouping
    sums: Mapping[str, Mapping[Any, Scalar]]
    explanations: Mapping[str, Explanation]
    notes: tuple[str, ...] = ()

    @property
    def errors(self) -> dict[str, float | None]:
        """For each rule, an estimate of the largest error of a sum by source or edge, in floats."""
        return {label: getattr(shares, "error", None) for label, shares in self.sums.items()}

    def _keys(self) -> list[Any]:
        first, *others = columns = self.sums.values()
        keys = list(dict.fromkeys(chain(*columns)) if others else first)
        values = chain.from_iterable(shares.values() for shares in columns)
        if self.by == "length" or not all(type(x) is float or is_number(x) for x in values):
            return keys
        sizes = np.abs([list(map(shares.get, keys, repeat(0))) for shares in columns]).max(axis=0)
        return [keys[k] for k in np.argsort(-sizes, kind="stable").tolist()]

    def table(self) -> Table:
        return self._table(self._keys())

    def _table(self, keys: list[Any]) -> Table:
        name = {"length": "{}", "source": "{0[0]} ⊢⊣ {0[1]}", "edge": "{0[0]} → {0[1]}"}[self.by]
        rows = [
            [key if self.by == "length" else name.format(key)]
            + [shares.get(key) for shares in self.sums.values()]
            for key in keys
        ]
        return Table([self.by, *self.sums], rows, symbols={"length": "$l$"})

    def sections(self) -> list[Table | str]:
        whys = list(self.explanations.values())
        keys, title = self._keys(), f"All treks, summed by {self.by}"
        if cut := self.by != "length" and self._brief and len(keys) > SHOWN_ROWS + 4:
            title += f" (the first {SHOWN_ROWS} of {len(keys):,} rows)"
            keys = keys[:SHOWN_ROWS]
        table = replace(self._table(keys), title=title)
        if self.by == "length":
            totals = [
                add(self.sums.get(label, {}).values(), why._all.arithmetic)
                for label, why in self.explanations.items()
            ]
            return [headline(whys, totals, "these lengths"), table, *verdicts(whys)]
        lines = []
        if self.by == "edge":
            lines.append("A term counts once for each use of an edge, so these do not add up.")
            if any(why.rule.paths for why in whys):
                lines.append(
                    "These are sums of path terms, and not the response to a change of weight."
                )
        if errors := [error for error in self.errors.values() if error]:
            lines.append(f"The error of each sum is estimated below {number_text(max(errors), 1)}.")
        return [headline(whys), table, *lines, *["For every row, use `whole()`."] * cut]

    def to_dict(self) -> dict[str, Any]:
        rows = [
            {self.by: key, "sums": {label: shares.get(key) for label, shares in self.sums.items()}}
            for key in self._keys()
        ]
        whys = {label: why.to_dict() for label, why in self.explanations.items()}
        known = next(iter(whys.values())) if len(whys) == 1 else {"explanations": whys}
        own = {"by": self.by, "rows": rows, "errors": self.errors, "notes": self.notes}
        return known | dict(to_json(own))


def summarize(
    whys: Sequence[Explanation], by: Grouping, max_length: int | None, notes: tuple[str, ...]
) -> Summary:
    """The summary of explanations of one pair."""
    if by not in get_args(Grouping):
        raise UnknownNameError.among("grouping", by, get_args(Grouping))
    if require_count("max_length", max_length) is not None and by != "length":
        raise ArgumentError(f"The sums by {by} cover every length, so take no `max_length`.")
    labelled = {why.rule.label: why for why in whys}
    found: dict[str, Mapping[Any, Scalar]]
    if by == "length":
        # Beside a rule that has sums, one that has none is left to its verdict.
        summed = [why for why in whys if why._all.entry.series.has_terms] or whys
        last = max(map(_last_length, summed)) if max_length is None else max_length
        found = {why.rule.label: dict(enumerate(why.by_length(last))) for why in summed}
    else:
        found = {k: w.by_source() if by == "source" else w.by_edge() for k, w in labelled.items()}
        # These sums hold whether or not the series converges.
        cautions = tuple(caution for why in whys for caution in why._all.cautions)
        notes = tuple(note for note in notes if not note.endswith(cautions))
    return Summary(by, found, labelled, notes)


def _last_length(why: Explanation) -> int:
    """The longest trek's length, or some way past the shortest's where there is no longest."""
    counts = why._all.space.count_by_length()
    if why._all.space.finite:
        return max((length for length, count in enumerate(counts) if count), default=0)
    shortest = next(length for length, count in enumerate(counts) if count)
    usual = SYMBOLIC_LENGTHS if why._all.are_formulas else LENGTHS
    return max(usual, shortest + usual // 2)
