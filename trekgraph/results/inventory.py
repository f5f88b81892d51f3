"""The plugins as a table."""

from dataclasses import dataclass
from typing import Any

from trekgraph.display import Result, Table
from trekgraph.registry import Plugin, kind_of


@dataclass(frozen=True, repr=False)
class Inventory(Result):
    """A row for each part of a plugin, and one for each plugin that was left out."""

    plugins: list[Plugin]
    notes: tuple[str, ...] = ()

    def table(self) -> Table:
        rows = []
        for plugin in self.plugins:
            for part in plugin.parts:
                about = (type(part).__doc__ or "").strip().partition("\n")[0]
                rows.append([kind_of(part).__name__.lower(), part.name, plugin.origin, about])
            if plugin.failure:
                rows.append(["not loaded", plugin.name, plugin.origin, plugin.failure])
        return Table(["kind", "name", "origin", "about"], sorted(rows, key=_failures_last))

    def to_dict(self) -> dict[str, Any]:
        table = self.table()
        return {"plugins": [dict(zip(table.columns, row, strict=True)) for row in table.rows]}


def _failures_last(row: list[str]) -> tuple[bool, str]:
    return row[0] == "not loaded", row[0]
