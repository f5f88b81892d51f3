"""Find the labels and the body of a square matrix in the rows of a table.

Labels on both sides leave no doubt. With fewer, a blank cell may be a zero or a margin, and a lone
word a label or a title. So every reading is listed, and the table is refused unless one is left.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import product, takewhile

import trekgraph as tg
from trekgraph.limits import TITLE_ROWS
from trekgraph_plugins.formats.common.cells import is_number, is_value
from trekgraph_plugins.formats.common.text import count, quoted
from trekgraph_plugins.formats.tables.delimited import Row, note_title, used
from trekgraph_plugins.formats.tables.labels import (
    are_labels,
    are_names,
    distinct,
    match_rows,
    numbering,
)


@dataclass(frozen=True)
class _Reading:
    """Where the weights are, the labels with their lines, and the rows that are left out."""

    rows: list[Row]
    offset: int
    header: list[tuple[int, str]] = field(default_factory=list)
    stub: list[tuple[int, str]] = field(default_factory=list)
    remarks: list[Row] = field(default_factory=list)
    corner: str = ""

    @property
    def body(self) -> list[Row]:
        end = self.offset + len(self.rows)
        return [(line, cells[self.offset : end]) for line, cells in self.rows]

    @property
    def fits(self) -> bool:
        """Whether each row reaches the last column, and holds nothing past it."""
        end = self.offset + len(self.rows)
        return bool(self.rows) and all(used(cells) <= end <= len(cells) for _, cells in self.rows)

    @property
    def is_full(self) -> bool:
        return all(all(cells) for _, cells in self.body)

    @property
    def has_plain_rim(self) -> bool:
        """Whether the first row and column are weights. Words need a number beside them."""
        rims = (self.rows[0][1][self.offset :], [cells[self.offset] for _, cells in self.rows])
        return all(all(map(is_value, rim)) or any(map(is_number, rim)) for rim in rims)


def find_layout(document: tg.Document, table: list[Row]) -> tuple[list[str] | None, list[Row], str]:
    """The labels if there are any, the rows of weights in the columns' order, and the corner."""
    rows = [row for row in table if any(row[1])]
    if not rows:
        raise document.error("The table is empty, or has only comments (#).")
    if len(rows) > max(len(cells) for _, cells in rows) + 2 * TITLE_ROWS:
        raise _not_square(document, rows)
    titles = len([*takewhile(_is_prose, (cells for _, cells in rows[:TITLE_ROWS]))])
    both = (found for start in range(titles + 1) for found in _on_both_sides(rows, start))
    reading = next(both, None) or _only_reading(document, table, rows, titles)
    for line, cells in reading.remarks:
        note_title(document, line, cells)
    body = reading.body
    if reading.header and reading.stub:
        labels, order = match_rows(document, reading.header, reading.stub)
        return labels, [body[k] for k in order], reading.corner
    return distinct(document, reading.header or reading.stub) or None, body, ""


def _margin(cells: Sequence[str]) -> int:
    return next(k for k, cell in enumerate(cells) if cell)


def _is_remark(cells: list[str]) -> bool:
    """Whether a row is one piece of text, or a comment."""
    words = [cell for cell in cells if cell]
    return (len(words) == 1 and not is_value(words[0])) or cells[0].startswith("# ")


def _is_prose(cells: list[str]) -> bool:
    """Whether a row starts with a word, and is not a label with its weights."""
    words = [cell for cell in cells if cell]
    return not is_value(words[0]) and (len(words) <= 2 or not all(map(is_value, words[1:])))


def _on_both_sides(rows: list[Row], start: int) -> Iterator[_Reading]:
    """The readings with this row as the header and a label before each row below it."""
    for line, top in rows[start : start + 1]:
        left, right = _margin(top), used(top)
        for first in (left, left + 1)[: 1 + are_names(top[left : left + 1])]:  # past a corner
            header = top[first:right]
            below, rest = rows[start + 1 :][: len(header)], rows[start + 1 + len(header) :]
            margins = {_margin(cells) for _, cells in below}
            if len(below) < len(header) or len(margins) != 1 or not all(header):
                continue
            column = margins.pop()
            stub = [cells[column] for _, cells in below]
            reading = _Reading(
                below,
                column + 1,
                [(line, cell) for cell in header],
                [(number, cells[column]) for number, cells in below],
                rows[:start] + rest,
                "".join(top[left:first]),
            )
            # R's write.table leaves out the corner, so that its header is one cell short.
            is_aligned, has_corner = first == column + 1, first > left
            if not (is_aligned or first == column == left) or not reading.fits:
                continue
            if all(_is_remark(cells) for _, cells in rest) and _are_both_labels(
                header, stub, reading, is_aligned=is_aligned, has_corner=has_corner
            ):
                yield reading


def _are_both_labels(
    header: list[str], stub: list[str], reading: _Reading, *, is_aligned: bool, has_corner: bool
) -> bool:
    """Words are labels. Numerals could be weights beside blank zeros, so they need more."""
    line = reading.header[0][0]
    if all(map(is_value, header)) and not all(
        _is_remark(c) for n, c in reading.remarks if n < line
    ):
        return False  # the words above may be the real header
    if set(header) == set(stub):
        is_plain = are_names(header) or (are_labels(header) and len(header) > 1)
        return is_plain or (is_aligned and not has_corner and reading.is_full)
    if len(header) == 1:
        return is_aligned and are_names(header) and not has_corner and stub in (["0"], ["1"])
    if has_corner:
        return are_names(header) and are_names(stub)
    if are_names(header):
        return are_names(stub) or is_aligned or (reading.is_full and bool(numbering(stub)))
    has_word = not all(map(is_value, header + stub))
    are_counted = reading.is_full and bool(numbering(header) and numbering(stub))
    return is_aligned and are_labels(header + stub) and (has_word or are_counted)


def _only_reading(
    document: tg.Document, table: list[Row], rows: list[Row], titles: int
) -> _Reading:
    """The one reading with labels on one side or on none."""
    footers = len([*takewhile(_is_remark, (cells for _, cells in rows[:-TITLE_ROWS:-1]))])
    # A file that writes its zeros does not also leave them out, so its blank rows are nothing.
    has_zeros = any(cell in ("0", "0.0", "0,0", ".") for _, cells in rows for cell in cells)
    blanks = [] if has_zeros else [row for row in table if row[1] and not any(row[1])]
    readings = []
    for start, end in product(range(titles + 1), range(len(rows), len(rows) - footers - 1, -1)):
        kept, remarks = rows[start:end], rows[:start] + rows[end:]
        if not kept:
            continue
        above = rows[start - 1][0] if start else 0
        below = rows[end][0] if end < len(rows) else table[-1][0] + 1
        between = [row for row in blanks if above < row[0] < below]
        found = [*_with_header(kept, between), *_with_stub(kept), *_bare(kept, between)]
        # Text in several cells may be a header that does not fit, unless such a header follows it.
        if not all(_is_remark(cells) for _, cells in rows[:start]):
            found = [r for r in found if are_names([cell for _, cell in r.header])]
        readings += [replace(r, remarks=remarks) for r in found if r.fits and r.has_plain_rim]

    full = [r for r in readings if r.is_full and (has_zeros or len(r.rows) > 1)]
    if len(full) == 1 and len(readings) > 1:
        if not has_zeros:
            size = len(full[0].rows)
            document.assume(f"Blank cells round the matrix are not zeros: it is {size} × {size}.")
        return full[0]
    if len(readings) > 1:
        raise document.error(
            "Without labels on both sides, it is not clear which blank cells are part of the "
            "matrix. Write its zeros, or add labels.",
            readings[0].rows[0][0],
        )
    if not readings:
        raise _not_square(document, rows)
    return readings[0]


def _with_header(rows: list[Row], blanks: list[Row]) -> Iterator[_Reading]:
    (line, top), below = rows[0], rows[1:]
    left = _margin(top)
    header = top[left : used(top)]
    if len(below) < len(header):
        below = sorted(below + [row for row in blanks if row[0] > line])
    is_header = are_names(header) or numbering(header) == [*range(len(header))]
    if is_header and len(below) == len(header) and not any(any(c[:left]) for _, c in below):
        yield _Reading(below, left, header=[(line, cell) for cell in header])


def _with_stub(rows: list[Row]) -> Iterator[_Reading]:
    column = min(_margin(cells) for _, cells in rows)
    stub = [(line, cells[column]) for line, cells in rows]
    if are_names([cell for _, cell in stub]):
        yield _Reading(rows, column + 1, stub=stub)


def _bare(rows: list[Row], blanks: list[Row]) -> Iterator[_Reading]:
    left, right = min(_margin(c) for _, c in rows), max(used(c) for _, c in rows)
    blanks = [row for row in blanks if len(row[1]) >= max(len(rows) + 1, right)]
    width = min(len(cells) for _, cells in rows)
    # The least and the greatest size that fit are enough to show whether there is a choice.
    least, most = max(len(rows), right - left), min(len(rows) + len(blanks), width)
    for size in {least, most} if least <= most else ():
        spare = size - len(rows)
        choices = [blanks[:spare], blanks[-spare:]] if 0 < spare < len(blanks) else [blanks[:spare]]
        for offset, zeros in product({max(right - size, 0), min(left, width - size)}, choices):
            yield _Reading(sorted(rows + zeros), offset)


def _not_square(document: tg.Document, rows: list[Row]) -> tg.FormatError:
    start = next((k for k, (_, cells) in enumerate(rows) if not _is_remark(cells)), 0)
    end = len(rows) - len([*takewhile(_is_remark, (cells for _, cells in rows[:start:-1]))])
    rows = rows[start:end]
    line, first = rows[0]
    has_header = are_names(first[1 : used(first)] or first[:1]) or not first[0]
    if not (body := rows[has_header:]):
        return document.error("The table has no weights below this line.", line)
    usual = Counter(len(cells) for _, cells in body).most_common(1)[0][0]
    for number, cells in body:
        if len(cells) < usual or used(cells) > usual:
            message = f"This row has {count(len(cells), 'cell')}, but most have {usual}."
            return document.error(message, number)
    has_stub = are_names([cells[0] for _, cells in body]) or not first[0]
    columns = max(used(cells) for _, cells in rows) - has_stub
    if columns == len(body):
        return document.error("The header does not give one label for each column.", line)
    advice = "A matrix of weights is square."
    if len(body) > columns + 1:
        advice += " If these are observations, give them as the data of a fit."
    if {"lhs", "op", "rhs"}.intersection(map(str.lower, first)):
        advice = "A lavaan table needs the columns lhs, op and rhs."
    elif has_header and (fault := _odd_one_out(first, body)):
        advice = fault
    elif min(columns, len(body)) == 1 and all(is_number(c[used(c) - 1]) for _, c in body):
        advice += " Noise variances go on the diagonal of one."
    elif columns + has_stub <= 4:
        advice += " An edge list needs the header source,target, or `read(format)` edges."
    shape = f"{count(len(body), 'row')} and {count(columns, 'column')}"
    return document.error(f"The table has {shape} of values. {advice}", line)


def _odd_one_out(header: list[str], body: list[Row]) -> str | None:
    """What is wrong with a table that has the labels of a matrix on both sides, and more."""
    names = set(filter(None, header))
    for place, column in enumerate(zip(*(cells for _, cells in body), strict=False)):
        shared = names.intersection(column)
        if len(shared) < 2 or not are_names([*shared]) or len(set(column)) < len(column):
            continue
        if place:
            return f"The row labels are in column {place + 1}. Put them in the first."
        for kind, other, cells in (("row", "column", column), ("column", "row", header[1:])):
            if odd := [quoted(cell) for cell in cells if cell and cell not in shared]:
                return f"The {kind} {tg.some(odd, 3)} has no {other}. A matrix is square."
    return None
