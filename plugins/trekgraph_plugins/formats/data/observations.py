"""Tell observations from the remarks, totals and codes that people put among them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

import trekgraph as tg
from trekgraph.limits import TITLE_ROWS
from trekgraph_plugins.formats.common.cells import (
    is_number,
)
from trekgraph_plugins.formats.common.text import quoted
from trekgraph_plugins.formats.data.columns import is_datum, ragged
from trekgraph_plugins.formats.tables import delimited as tables
from trekgraph_plugins.formats.tables.delimited import COMMENTS, Row, used

#: What starts a row of statistics below the observations.
_SUMMARIES = {
    spell(word)
    for word in ("total", "totals", "sum", "mean", "average", "median", "sd", "std", "variance")
    for spell in (str.lower, str.upper, str.title)
}
_CODES = (-99, -999, -9999, 999, 9999)


def observations(
    document: tg.Document,
    rows: Iterable[Row],
    header: list[str],
    is_skipped: Callable[[list[str]], bool],
) -> Iterator[Row]:
    """The rows of values, without comments, and without the remarks below the last."""
    width, is_sheet = used(header), not tables.delimiter(document)
    remarks: list[Row] = []
    skipped: list[int] = []

    def checked(line: int, cells: list[str]) -> Row:
        if not is_sheet and (len(cells) < width or used(cells) > len(header)):
            raise ragged(document, line, cells, width)
        return line, cells + [""] * (width - len(cells))

    for row in rows:
        line, cells = row
        is_usual = len(cells) == len(header) and bool(cells[width - 1])
        is_usual = is_usual and cells[0] not in _SUMMARIES
        if is_usual and not remarks and not cells[0].startswith(COMMENTS):
            yield row
        elif is_skipped(cells):
            skipped += [line] * (is_usual and any(map(is_number, cells[1:])))
        elif not is_usual and len(remarks) < TITLE_ROWS and _is_remark(cells):
            remarks.append(row)
        else:
            yield from (checked(*held) for held in (*remarks, row))
            remarks.clear()
    if skipped:
        document.assume(f"Taken for a comment, by its # or %: line {tg.some(skipped, 3)}.")
    for line, cells in remarks:
        tables.note_title(document, line, cells)


def _is_remark(cells: list[str]) -> bool:
    is_prose = bool(cells[0]) and not any(is_datum(cell) for cell in cells if cell)
    return is_prose or cells[0] in _SUMMARIES


def without_totals(document: tg.Document, values: NDArray[np.float64]) -> NDArray[np.float64]:
    """The observations, without a last row that is the sum of the others."""
    if len(values) < 4 or values.shape[1] < 2 or not values[-1].all():
        return values
    with np.errstate(all="ignore"):
        sums = [np.nansum(column[:-1]) for column in values.T]
        if not np.allclose(values[-1], sums, rtol=1e-4, atol=0):
            return values
    document.assume("The last row is the sum of the others, so it is left out as a total.")
    return values[:-1]


def note_codes(document: tg.Document, values: NDArray[np.float64], names: list[str]) -> None:
    """Point out a value such as −999 that lies far from all the others of its column."""
    for name, column in zip(names, values.T, strict=True):
        sizes = np.abs(column)
        for code in _CODES if (sizes >= 99).any() else ():
            is_code = column == code
            if is_code.any() and not (sizes[~is_code] > abs(code) / 3).any():
                document.assume(
                    f"{code} in the column {quoted(name)} is read as a number. "
                    "If it marks a missing value, write NA."
                )
