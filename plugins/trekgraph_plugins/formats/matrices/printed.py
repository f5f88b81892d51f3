"""A matrix as programs print it: in brackets like NumPy, or in blocks like R and pandas."""

import re
from itertools import takewhile

import trekgraph as tg
from trekgraph.limits import TITLE_ROWS
from trekgraph_plugins.formats.common.cells import is_value
from trekgraph_plugins.formats.common.limits import require
from trekgraph_plugins.formats.common.text import HEAD, count, quoted, tidy
from trekgraph_plugins.formats.tables import delimited as tables
from trekgraph_plugins.formats.tables import workbook

#: The brackets that open the matrix, after anything like ``M = np.array(`` or ``Out[3]: ``.
_START = re.compile(
    r"^(?:Out ?\[\d++\]:|>>>)?[\w \t.:=(]{0,80}+(?=\[\s*+\[(?!\d++\]\]$))", re.MULTILINE
)
_ROW = re.compile(r"[\s,]*+\[([^\[\]]*+)\]")
_END = re.compile(r"[\s,]*+\](?:[\w \t\n,.=:'\"()<>]{0,200}\))?[ \t;]*+$", re.MULTILINE)
_SCALAR = re.compile(r"\b(?:np|numpy)\.(?:float|u?int)\d++\(([^()]*+)\)")
_ELIDED = (
    "The matrix is printed with '...' in place of its middle, so entries are missing. "
    "Save it whole, with numpy.save, numpy.savetxt or to_csv."
)


def fits(document: tg.Document) -> bool:
    """Whether two brackets open a line of the file, with no more than a title above them."""
    return not workbook.is_workbook(document) and _start(document.text) is not None


def _start(text: str) -> int | None:
    found = _START.search(text, 0, HEAD)
    if found is None or re.search(r"[{~]|->", above := text[: found.start()]):
        return None
    return found.end() if len(re.findall(r"\S.*+", above)) <= TITLE_ROWS else None


def read(document: tg.Document) -> list[tables.Row]:
    """The rows of a file that `fits`. Brackets mark them, so it does not matter how they wrap."""
    text = document.text
    require(tables.fewest_cells(text, " ") - 2 * text.count("["), "cells in a table")
    require(tables.fewest_cells(text, ","), "cells in a table")
    start = _start(text) or 0
    *titles, _ = text[:start].split("\n")
    text, line = tidy(text[start:]), len(titles) + 1
    if (gap := re.search(r"\.\.\.|…", text)) is not None:
        raise document.error(_ELIDED, line + text.count("\n", 0, gap.start()))
    rows, place = [], 1
    while row := _ROW.match(text, place):
        line += text.count("\n", place, row.start(1))
        entries = _SCALAR.sub(r"\1", row[1]).strip().removesuffix(",")
        cells = [cell.strip() for cell in entries.split("," if "," in entries else None)]
        if not all(cells) or any(len(cell.split()) > 1 for cell in cells):
            raise document.error(
                "Separate all the entries of a row alike, and leave none out.", line
            )
        rows.append((line, cells))
        line, place = line + row[1].count("\n"), row.end()
    if not rows or not (end := _END.match(text, place)):
        rest = text[place : place + 80].strip()
        fault = f"Cannot read {quoted(rest)}" if rest else "The array is not closed"
        raise document.error(f"{fault}. A matrix is rows in [ ], inside one more [ ].", line)
    below = enumerate(text[end.end() :].split("\n"), line + text.count("\n", place, end.end()))
    for number, remark in (*enumerate(titles, 1), *below):
        if re.search(r"\[\s*+[-+.\d\[]", remark.partition("]:")[2] or remark):
            raise document.error("The file has more than one array. Keep one.", number)
        if remark.strip() and not remark.lstrip().startswith(tables.COMMENTS):
            tables.note_title(document, number, [remark.strip()])
    for number, cells in rows:
        if len(cells) != len(rows):
            raise document.error(
                f"This row has {count(len(cells), 'number')}, but the array has "
                f"{count(len(rows), 'row')}. A matrix of weights is square.",
                number,
            )
    document.note("The matrix is a printed array, so its weights have only the digits printed.")
    return rows


def as_one_table(document: tg.Document, table: list[tables.Row]) -> list[tables.Row]:
    """Rows split at white space, without what a console adds: a caption, and wrapping."""
    for line, cells in table:
        if "..." in cells[1:-1]:
            raise document.error(_ELIDED, line)
    if len(table) > 1 and all(map(is_value, table[1][1])):
        line, cells = table[0]
        if cells[-1].endswith(("=", ":")):  # MATLAB's "M =", and Julia's "2×2 Matrix{Float64}:"
            return [(line, [" ".join(cells)]), *table[1:]]
    for _, cells in table:
        if len(cells) > 1 and cells[-1] == "\\":  # pandas ends the header of a block so
            cells.pop()
    return _unwrapped(table)


def _unwrapped(table: list[tables.Row]) -> list[tables.Row]:
    """Blocks that repeat the row labels, each under a header of its own, put side by side."""
    widths = [len(cells) for _, cells in table]
    last = max((k for k, width in enumerate(widths) if width != widths[-1]), default=0)
    stub, height = [cells[0] for _, cells in table[last + 1 :]], len(table) - last

    def is_block(top: int) -> bool:
        (_, header), *rows = table[top : top + height]
        return [(c[0], len(c)) for _, c in rows] == [(label, len(header) + 1) for label in stub]

    tops = [*takewhile(is_block, range(last, -1, -height))][::-1] if len(stub) > 1 else []
    if len(tops) < 2:
        return table
    for top in tops[1:]:
        for k in range(height):
            table[tops[0] + k][1].extend(table[top + k][1][k > 0 :])
    return table[: tops[0] + height]
