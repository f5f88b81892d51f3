"""Find the header of a table of data, and read the columns that are wanted."""

from collections.abc import Sequence
from itertools import chain, islice

import numpy as np

import trekgraph as tg
from trekgraph.limits import TITLE_ROWS
from trekgraph_plugins.formats.common.cells import is_number
from trekgraph_plugins.formats.common.text import quoted
from trekgraph_plugins.formats.data.columns import as_floats, find_columns, is_datum
from trekgraph_plugins.formats.data.covariance import as_square
from trekgraph_plugins.formats.data.observations import note_codes, observations, without_totals
from trekgraph_plugins.formats.tables import delimited as tables
from trekgraph_plugins.formats.tables import workbook
from trekgraph_plugins.formats.tables.delimited import COMMENTS, Row, is_comment, used
from trekgraph_plugins.formats.tables.labels import are_labels, are_names, loosely


def read_columns(document: tg.Document, wanted: Sequence[str], sheet: str | None) -> tg.Data:
    """The wanted columns that the table has."""
    if sheet is None and workbook.is_workbook(document):
        sheet = _sheet_with(document, wanted)
    rows = (row for row in tables.all_rows(document, sheet) if any(row[1]))
    (line, header), below = _find_header(document, [*islice(rows, TITLE_ROWS + 10)], wanted)
    below += islice(rows, len(header) + TITLE_ROWS)
    # A mark starts no comment if it starts a name in the header, or every row.
    is_skipped = is_comment
    if sum(is_comment(cells) for _, cells in below if len(cells) >= len(header)) == len(below):
        is_skipped = is_lone_comment
    first = [
        r
        for r in below
        if (r[1][0] and r[1][0] in header) or not (is_skipped(r[1]) or _is_aside(r[1]))
    ]
    first = first or below
    if not first:
        raise document.error("The table has no values below this line.", line)
    if header and header[0].lower() in ("rowtype_", "_type_"):
        raise document.error(
            f"The column {quoted(header[0])} marks statistics from SPSS or SAS. "
            "Keep only the covariances and their labels.",
            line,
        )
    if square := as_square(document, header, first):
        header, body = square
    elif not header:
        raise document.error("The rows are labelled, but their values make no full matrix.", line)
    else:
        header = [""] * _has_row_names(document, header, first) + header
        stub = [cells[0] for _, cells in first]
        if header[0] == "X" and "X" not in wanted and _are_row_names(stub):
            header[0] = ""  # R calls them so, and they must not pass for the column x
    places = find_columns(document, header, wanted, line)
    rest = body if square else observations(document, chain(below, rows), header, is_skipped)
    values = as_floats(document, rest, places)
    if square:
        values = values[[*places.values()]]
        values = np.where(np.isnan(values), values.T, values)
    else:
        values = without_totals(document, values)
        note_codes(document, values, [*places])
    return tg.Data(tuple(places), values, tuple(filter(None, header)), is_square=bool(square))


def _sheet_with(document: tg.Document, wanted: Sequence[str]) -> str | None:
    """The sheet that has a row with more of the wanted names than any other sheet."""
    keys = set(map(loosely, wanted))
    scores = {
        sheet: max((len(keys.intersection(map(loosely, cells))) for _, cells in head), default=0)
        for sheet, head in zip(workbook.sheets(document), tables.heads(document), strict=True)
    }
    best = [sheet for sheet, score in scores.items() if score == max(scores.values())]
    return best[0] if len(best) == 1 else None


def is_lone_comment(cells: list[str]) -> bool:
    return used(cells) == 1 and is_comment(cells)


def _is_aside(cells: list[str]) -> bool:
    """Whether a row is a word or two with no value beside them."""
    words = [cell for cell in cells if cell]
    return len(words) <= 2 and not any(map(is_datum, words))


def _find_header(
    document: tg.Document, head: list[Row], wanted: Sequence[str]
) -> tuple[Row, list[Row]]:
    """The row that names most of the wanted columns, and the rows below it."""
    if not head:
        raise document.error("The table is empty.")
    keys, rows = set(map(loosely, wanted)), [_names(document, cells) for _, cells in head]
    sizes = [sum(map(bool, cells)) for cells in rows]
    numeric = (
        k
        for k, cells in enumerate(rows)
        if 2 * sum(map(is_number, cells)) >= sizes[k] >= max(sizes[k:]) / 2
        and not is_comment(head[k][1])
    )
    start = next(numeric, len(rows))

    def score(k: int) -> tuple[int, int]:
        # Numerals are names only above the values, and not below a row that could be the header.
        is_top = k < start or (k == start and not (k and sizes[k - 1] >= sizes[k]))
        names = [cell for cell in rows[k] if not is_number(cell) or (is_top and cell.isdigit())]
        is_full = k < start and sizes[k] + 1 >= max(sizes[k:])
        return len(keys.intersection(map(loosely, names))), is_full + (not is_comment(head[k][1]))

    best = max(range(len(rows)), key=score)
    (line, cells), header = head[best], rows[best]
    if sum(map(is_number, header[1:])) == sizes[best] - 1 > 0 and are_names(header[:1]):
        stub = [cells[0] for cells in rows[best:]]
        if len(keys.intersection(map(loosely, stub))) > score(best)[0]:
            return (line, []), head[best:]  # a matrix with labels on its rows alone
    if best == start and not are_labels([cell for cell in header if cell]):
        raise document.error(
            f"The table has no header. Put the names of its columns, such as {tg.some(wanted, 3)}, "
            "above this line.",
            line,
        )
    if best == start and all(are_labels([*filter(None, c)]) for c in rows[best : best + 2]):
        document.assume(f"Line {line} is taken for the header, though it has numerals.")
    for number, cells in head[:best]:
        if not is_comment(cells):
            tables.note_title(document, number, cells)
    return (line, header), head[best + 1 :]


def _names(document: tg.Document, cells: list[str]) -> list[str]:
    """A row as a header. numpy.savetxt writes it as a comment."""
    if cells[0] in COMMENTS and tables.delimiter(document) == " ":
        cells = cells[1:] or [""]
    return [tables.label(cell) for cell in (cells[0].removeprefix("# "), *cells[1:])]


def _are_row_names(stub: list[str]) -> bool:
    return len(set(stub)) == len(stub) and are_labels(stub)


def _has_row_names(document: tg.Document, header: list[str], first: list[Row]) -> bool:
    """Whether each row starts with a name that has no header, as R and pandas print them."""
    if not tables.delimiter(document) or len(first[0][1]) != len(header) + 1:
        return False
    if not _are_row_names([cells[0] for _, cells in first]):
        return False
    if all(used(cells) <= len(header) for _, cells in first):
        return False  # each row just ends in a delimiter
    document.assume("The header is one cell short, so each row starts with its name or number.")
    return True
