"""The plugins as a table."""

from dataclasses import dataclass
from textwrap import wrap
from typing import Any

from trekgraph.display import Result, Table
from trekgraph.registry import BUILT_IN, Plugin, kind_of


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
        rows.sort(key=lambda row: (row[0] == "not loaded", row[0]))
        return Table(["kind", "name", "origin", "about"], rows)

    def sections(self) -> list[Table | str]:
        failed = [plugin for plugin in self.plugins if plugin.failure]
        loaded = [plugin for plugin in self.plugins if not plugin.failure]
        outside = sum(plugin.origin != BUILT_IN for plugin in loaded)
        counts = f"{len(loaded) - outside} built in, {outside} outside, {len(failed)} not loaded"
        if not self._brief:
            return [f"Plugins: {counts}.", self.table()]
        names: dict[tuple[str, str], list[str]] = {}
        for kind, name, origin, _ in self.table().rows:
            names.setdefault((kind, origin), []).append(name)
        rows = [
            [*(("", "") if k else key), line]
            for key in sorted(names, key=lambda key: key[0] != "rule")
            if key[0] != "not loaded"
            for k, line in enumerate(wrap(", ".join(names[key]), 60, break_on_hyphens=False))
        ]
        return [
            f"Plugins: {counts}.",
            *(f"{x.name} ({x.origin}) is not loaded: {x.failure}" for x in failed),
            Table(["kind", "origin", "names"], rows),
            "For what each one does, use `whole()`.",
        ]

    def to_dict(self) -> dict[str, Any]:
        table = self.table()
        return {"plugins": [dict(zip(table.columns, row, strict=True)) for row in table.rows]}
