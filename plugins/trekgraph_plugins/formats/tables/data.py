"""Data for fitting: the named columns of a table of observations, or of a covariance matrix."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice

import numpy as np
from numpy.typing import NDArray

import trekgraph as tg
from trekgraph.limits import TITLE_ROWS
from trekgraph_plugins.formats.common.cells import (
    Numbers,
    is_error,
    is_missing,
    is_number,
    is_value,
)
from trekgraph_plugins.formats.common.labels import are_labels, are_names, loosely
from trekgraph_plugins.formats.common.text import MINUS, count, quoted, tidy
from trekgraph_plugins.formats.tables import delimited as tables
from trekgraph_plugins.formats.tables import workbook
from trekgraph_plugins.formats.tables.delimited import COMMENTS, Row, used

_BLOCK = 500  # rows that become numbers at once
#: Marks for a missing value, beside the words that `is_missing` knows.
_GAPS = {"", ".", "-", "--", "—", "?", "n.a.", "missing", "#null!"}
_USUAL_GAPS = dict.fromkeys(("", "NA", ".", "N/A", "#N/A", "NULL"), "nan")
#: What starts a row of statistics below the observations.
_SUMMARIES = {
    spell(word)
    for word in ("total", "totals", "sum", "mean", "average", "median", "sd", "std", "variance")
    for spell in (str.lower, str.upper, str.title)
}
_CODES = (-99, -999, -9999, 999, 9999)


def read(document: tg.Document, wanted: Sequence[str], sheet: str | None) -> tg.Data:
    """The wanted columns that the table has."""
    if sheet is None and workbook.is_workbook(document):
        sheet = _sheet_with(document, wanted)
    rows = (row for row in tables.all_rows(document, sheet) if any(row[1]))
    (line, header), below = _find_header(document, [*islice(rows, TITLE_ROWS + 10)], wanted)
    below += islice(rows, len(header) + TITLE_ROWS)
    # A mark starts no comment if it starts a name in the header, or every row.
    is_comment = _is_comment
    if sum(_is_comment(cells) for _, cells in below if len(cells) >= len(header)) == len(below):
        is_comment = _is_lone_comment
    first = [
        r
        for r in below
        if (r[1][0] and r[1][0] in header) or not (is_comment(r[1]) or _is_aside(r[1]))
    ]
    first = first or below
    if not first:
        raise document.error("The table has no values below this line.", line)
    if square := _as_square(document, header, first):
        header, body = square
    else:
        header = [""] * _has_row_names(document, header, first) + header
    places = _places(document, header, wanted, line)
    rest = body if square else _observations(document, chain(below, rows), header, is_comment)
    values = _numbers(document, rest, places)
    if square:
        values = values[[*places.values()]]
        values = np.where(np.isnan(values), values.T, values)
    else:
        values = _without_totals(document, values)
        _note_codes(document, values, [*places])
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


def _is_comment(cells: list[str]) -> bool:
    first = cells[0]
    return first.startswith((*COMMENTS, "sep=")) and not is_error(first)


def _is_lone_comment(cells: list[str]) -> bool:
    return used(cells) == 1 and _is_comment(cells)


def _is_aside(cells: list[str]) -> bool:
    """Whether a row is a word or two with no value beside them."""
    words = [cell for cell in cells if cell]
    return len(words) <= 2 and not any(map(_is_datum, words))


def _is_datum(cell: str) -> bool:
    return is_value(cell) or cell.lower() in _GAPS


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
        and not _is_comment(head[k][1])
    )
    start = next(numeric, len(rows))

    def score(k: int) -> tuple[int, int]:
        # Numerals are names only above the values, and not below a row that could be the header.
        is_top = k < start or (k == start and not (k and sizes[k - 1] >= sizes[k]))
        names = [cell for cell in rows[k] if not is_number(cell) or (is_top and cell.isdigit())]
        is_full = k < start and sizes[k] + 1 >= max(sizes[k:])
        return len(keys.intersection(map(loosely, names))), is_full + (not _is_comment(head[k][1]))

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
        if not _is_comment(cells):
            tables.note_title(document, number, cells)
    return (line, header), head[best + 1 :]


def _names(document: tg.Document, cells: list[str]) -> list[str]:
    """A row as a header. numpy.savetxt writes it as a comment."""
    if cells[0] in COMMENTS and tables.delimiter(document) == " ":
        cells = cells[1:] or [""]
    return [tables.label(cell) for cell in (cells[0].removeprefix("# "), *cells[1:])]


def _has_row_names(document: tg.Document, header: list[str], first: list[Row]) -> bool:
    """Whether each row starts with a name that has no header, as R and pandas print them."""
    if not tables.delimiter(document) or len(first[0][1]) != len(header) + 1:
        return False
    stub = [cells[0] for _, cells in first]
    if len(set(stub)) < len(stub) or not are_labels(stub):
        return False
    if all(used(cells) <= len(header) for _, cells in first):
        return False  # each row just ends in a delimiter
    document.assume("The header is one cell short, so each row starts with its name or number.")
    return True


def _as_square(
    document: tg.Document, header: list[str], rows: list[Row]
) -> tuple[list[str], list[Row]] | None:
    """The labels and the rows in their order, if the table is of variables by variables."""
    margin = min(next(k for k, cell in enumerate(cells) if cell) for _, cells in rows)
    stub = [tables.label(cells[margin]) for _, cells in rows]
    names = [cell for cell in header if cell] or stub
    for labels in (names, names[1:]):  # the corner may have a name
        for key in (str, loosely):
            place = {key(name): k for k, name in enumerate(stub)}
            if len(labels) < 2 or not place.keys() >= set(map(key, labels)):
                continue
            if len(labels) == len(rows):
                found = [rows[place[key(name)]] for name in labels]
                body = [(line, cells[margin + 1 :]) for line, cells in found]
                return labels, _filled(document, body)
            if are_names(labels) and len(place) == len(rows):
                odd = next(k for k, name in enumerate(stub) if key(name) not in map(key, labels))
                raise document.error(
                    f"This looks like a covariance matrix, but {quoted(stub[odd])} is a row and "
                    "not a column. Keep only the covariances.",
                    rows[odd][0],
                )
    # The labels may stand in any column, and other columns beside the matrix.
    for column in zip(*(cells for _, cells in rows), strict=False):
        if are_names(column) and 1 < len(rows) == len(set(column) & set(header)):
            places = _places(document, header, column, rows[0][0]).values()
            return [*column], [(n, ["".join(c[k : k + 1]) for k in places]) for n, c in rows]
    if len(names) != len(rows) or len(rows) < 2:
        return None
    # As many rows as variables are no sample. They are a matrix if they mirror each other.
    left = max(0, max(used(cells) for _, cells in rows) - len(names))
    body = _filled(document, [(line, cells[left:]) for line, cells in rows])
    pairs = ((row[j], body[j][1][i]) for i, (_, row) in enumerate(body) for j in range(i))
    if not all(a[:8] == b[:8] or not (a and b) for a, b in pairs):
        return None
    document.assume("The table is square and symmetric, so its rows are taken for its columns.")
    return names, body


def _filled(document: tg.Document, body: list[Row]) -> list[Row]:
    """The rows of a matrix at full width. Only those of a triangle may be short."""
    size, widths = len(body), [len(cells) for _, cells in body]
    is_lower = all(used(cells) == k for k, (_, cells) in enumerate(body, 1))
    if widths == [*range(size, 0, -1)] and tables.delimiter(document) == " ":
        return [(line, [""] * k + cells) for k, (line, cells) in enumerate(body)]
    for line, cells in body:
        is_short = len(cells) < size and not is_lower and tables.delimiter(document)
        if is_short or used(cells) > size:
            raise _ragged(document, line, cells, size)
    return [(line, cells + [""] * (size - len(cells))) for line, cells in body]


def _ragged(document: tg.Document, line: int, cells: list[str], width: int) -> tg.FormatError:
    advice = "Write NA for a missing value."
    if len(cells) > width:
        advice = "Quote a cell that holds the delimiter, such as a number with a decimal comma."
    return document.error(
        f"This row has {count(len(cells), 'cell')}, but the table has {count(width, 'column')}. "
        + advice,
        line,
    )


def _places(
    document: tg.Document, header: list[str], wanted: Sequence[str], line: int
) -> dict[str, int]:
    """The column of each wanted name: the one spelt alike, or else the one spelt nearly so."""
    exact, near = defaultdict(list), defaultdict(list)
    spelt = {name: tidy(name).strip() for name in wanted}
    taken = set(spelt.values())
    for place, cell in enumerate(header):
        exact[cell].append(place)
        if cell not in taken and loosely(cell) and (place, cell) != (0, "X"):  # R's row names
            near[loosely(cell)].append(place)
    places, guesses = {}, []
    for name, text in spelt.items():
        found = exact.get(text) or near.pop(loosely(text), [])
        if len(found) > 1:
            numbers = " and ".join(str(place + 1) for place in found[:3])
            raise document.error(
                f"The column {quoted(name)} is there more than once, as columns {numbers}. "
                "Keep one.",
                line,
            )
        if found:
            places[name] = found[0]
            if header[found[0]] != text:
                guesses.append(f"{quoted(header[found[0]])} for {quoted(name)}")
    if guesses:
        document.assume(f"Took the column {tg.some(guesses, 5)}.")
    return places


def _observations(
    document: tg.Document,
    rows: Iterable[Row],
    header: list[str],
    is_comment: Callable[[list[str]], bool],
) -> Iterator[Row]:
    """The rows of values, without comments, and without the remarks below the last."""
    width, is_sheet = used(header), not tables.delimiter(document)
    remarks: list[Row] = []
    skipped: list[int] = []

    def checked(line: int, cells: list[str]) -> Row:
        if not is_sheet and (len(cells) < width or used(cells) > len(header)):
            raise _ragged(document, line, cells, width)
        return line, cells + [""] * (width - len(cells))

    for row in rows:
        line, cells = row
        is_usual = len(cells) == len(header) and bool(cells[width - 1])
        is_usual = is_usual and cells[0] not in _SUMMARIES
        if is_usual and not remarks and not cells[0].startswith(COMMENTS):
            yield row
        elif is_comment(cells):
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
    is_prose = bool(cells[0]) and not any(_is_datum(cell) for cell in cells if cell)
    return is_prose or cells[0] in _SUMMARIES


def _numbers(
    document: tg.Document, rows: Iterable[Row], places: dict[str, int]
) -> NDArray[np.float64]:
    numbers, rows = Numbers(document, tables.delimiter(document)), iter(rows)
    blocks = [np.empty((0, len(places)))]
    while block := [*islice(rows, _BLOCK)]:
        lines, table = zip(*block, strict=True)
        columns = [*zip(*table, strict=False)]
        blocks.append(np.empty((len(block), len(places))))
        for k, (name, place) in enumerate(places.items()):
            blocks[-1][:, k] = _column(numbers, name, columns[place], lines)
    numbers.finish()
    return np.concatenate(blocks)


def _column(
    numbers: Numbers, name: str, cells: Sequence[str], lines: Sequence[int]
) -> NDArray[np.float64] | list[float]:
    """A piece of a column as floats: all at once, or cell by cell if any is unusual."""
    text = "\0".join(cells)
    if any(mark in text and not numbers.is_settled(mark) for mark in ".,"):
        for cell, line in zip(cells, lines, strict=True):
            numbers.notice(cell, line)
    plain = text.replace(",", ".").split("\0") if "," in text else cells
    if "_" not in text:  # Python would read 1_2 as 12
        for attempt in (plain, map(_USUAL_GAPS.get, plain, plain)):
            with suppress(ValueError):
                values = np.fromiter(map(float, attempt), float, len(cells))
                if not np.isinf(values).any():
                    return values
    return [_value(numbers.document, name, *pair) for pair in zip(cells, lines, strict=True)]


def _value(document: tg.Document, name: str, cell: str, line: int) -> float:
    text = tables.label(cell).translate(MINUS)
    if text.lower() in _GAPS or is_missing(text):
        return math.nan
    with suppress(ValueError):
        if "_" not in text and not math.isinf(value := float(text.replace(",", "."))):
            return value
    advice = "Write a finite number with no unit or mark for thousands, or NA if it is missing."
    if cell == name:
        advice = "The header is repeated here. A file holds one table."
    raise document.error(
        f"The column {quoted(name)} has the text {quoted(cell)} where a number belongs. {advice}",
        line,
    )


def _without_totals(document: tg.Document, values: NDArray[np.float64]) -> NDArray[np.float64]:
    """The observations, without a last row that is the sum of the others."""
    if len(values) < 4 or values.shape[1] < 2 or not values[-1].all():
        return values
    with np.errstate(all="ignore"):
        sums = [np.nansum(column[:-1]) for column in values.T]
        if not np.allclose(values[-1], sums, rtol=1e-4, atol=0):
            return values
    document.assume("The last row is the sum of the others, so it is left out as a total.")
    return values[:-1]


def _note_codes(document: tg.Document, values: NDArray[np.float64], names: list[str]) -> None:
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
