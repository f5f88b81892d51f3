"""Tell observations from the remarks, totals and codes that people put among them."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

import trekgraph as tg
from trekgraph.limits import TITLE_ROWS
from trekgraph_plugins.formats.common.cells import TOTALS, is_number
from trekgraph_plugins.formats.common.text import quoted
from trekgraph_plugins.formats.data.columns import is_datum, ragged
from trekgraph_plugins.formats.tables import delimited as tables
from trekgraph_plugins.formats.tables.delimited import COMMENTS, Row, used


def _spellings(*words: str) -> set[str]:
    cases = (str.lower, str.upper, str.title, str.capitalize)
    return {case(word) + end for word in words for case in cases for end in ("", ":")}


#: What starts a row of statistics below the observations.
_STATISTICS = _spellings(*TOTALS, "mean", "average", "median", "variance", "std", "std. dev.")
#: These do so only beside one of those, since they are also names and answers.
_SUMMARIES = _STATISTICS | _spellings(
    "sd", "se", "n", "count", "min", "max", "minimum", "maximum", "stdev", "standard deviation"
)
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
    doubtful: dict[str, int] = {}

    def checked(line: int, cells: list[str]) -> Row:
        if not is_sheet and (len(cells) < width or used(cells) > len(header)):
            raise ragged(document, line, cells, width)
        if cells[0] in _STATISTICS:
            doubtful.setdefault(cells[0], line)
        return line, cells + [""] * (width - len(cells))

    for row in rows:
        line, cells = row
        is_full = len(cells) == len(header) and bool(cells[width - 1])
        is_usual = is_full and cells[0] not in _SUMMARIES
        if is_usual and not remarks and not cells[0].startswith(COMMENTS):
            yield row
        elif is_skipped(cells):
            skipped += [line] * (is_full and any(map(is_number, cells[1:])))
        elif not is_usual and (cells[0] in _SUMMARIES or _is_prose(cells)):
            remarks.append(row)
            if len(remarks) > TITLE_ROWS:
                yield checked(*remarks.pop(0))
        else:
            yield from (checked(*held) for held in (*remarks, row))
            remarks.clear()
    # A word that has started an observation is a group's name, here too.
    are_statistics = any(c[0] in _STATISTICS and c[0] not in doubtful for _, c in remarks)
    for line, cells in remarks:
        if are_statistics or _is_prose(cells):
            tables.note_title(document, line, cells)
        else:
            yield checked(line, cells)
    if skipped:
        document.assume(f"Taken for a comment, by its # or %: line {tg.some(skipped, 3)}.")
    for word, line in doubtful.items():
        document.assume(f"Rows that start with {quoted(word)}, as line {line}, are observations.")


def _is_prose(cells: list[str]) -> bool:
    return bool(cells[0]) and not any(is_datum(cell) for cell in cells if cell)


def without_totals(document: tg.Document, values: NDArray[np.float64]) -> NDArray[np.float64]:
    """The observations, without a last row that is the sum or the mean of the others."""
    if len(values) < 4 or values.shape[1] < 2 or not values[-1].all():
        return values
    with np.errstate(all="ignore"):
        sums = np.array([np.nansum(column[:-1]) for column in values.T])
        means = sums / np.count_nonzero(~np.isnan(values[:-1]), axis=0)
        # A whole number is the mean of a few scores too often by chance.
        rows = {"sum": sums, "mean": means} if (means % 1).any() else {"sum": sums}
        for name, row in rows.items():
            if np.allclose(values[-1], row, rtol=1e-4, atol=0):
                document.assume(f"The last row is the {name} of the others, so it is left out.")
                return values[:-1]
    return values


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
