"""Write labels and weights as cells, and rows of cells as delimited text."""

import re
from collections.abc import Iterable, Sequence

import trekgraph as tg
from trekgraph.display import guard, printable
from trekgraph_plugins.formats.common.text import spell


def label_cell(node: tg.Node) -> str:
    """A label as a cell that no spreadsheet runs, and that holds no control code."""
    return guard(printable(str(node)))


def weight_cell(weight: tg.Weight) -> str | float:
    """A weight as a cell: a float as it is, and anything else as text that no spreadsheet runs."""
    if weight is None:
        return ""
    weight = tg.as_weight(weight)
    return weight if isinstance(weight, float) else guard(spell(weight))


def write_table(table: Iterable[Sequence[str | float]], extension: str) -> str:
    """The text of a table: tab-separated for a .tsv or .tab file, and CSV otherwise."""
    mark = "\t" if extension in ("tsv", "tab") else ","

    def cell(value: str | float) -> str:
        if not isinstance(value, str):
            return spell(value)
        return (
            '"' + value.replace('"', '""') + '"' if re.search(r'[\s,;|"#%]|^//', value) else value
        )

    return "".join(mark.join(map(cell, row)) + "\n" for row in table)
