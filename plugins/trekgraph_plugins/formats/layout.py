"""Find the labels and the body of a square matrix in the rows of a table."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import trekgraph as tg
from trekgraph_plugins.formats.cells import is_missing, is_number, is_value
from trekgraph_plugins.formats.tables import MAX_TITLE, Row, label, used
from trekgraph_plugins.formats.text import count, quoted


@dataclass(frozen=True)
class Layout:
    """The rows of a matrix without their labels, in the order of its columns."""

    labels: list[str] | None
    body: list[Row]


def find_layout(document: tg.Document, table: list[Row]) -> Layout:
    """The one way to read the table as a square matrix, or an error that says why there is none."""
    filled = [row for row in table if any(row[1])]
    if not filled:
        raise document.error("The table is empty.")
    margin = min(next(k for k, cell in enumerate(cells) if cell) for _, cells in filled)
    rows = [(line, cells[margin:]) for line, cells in filled] if margin else filled
    layout = _between_titles(document, rows)
    if layout is None or layout.labels is None:
        layout = _with_blank_rows(document, table, layout, margin) or layout
    if layout is None:
        raise _not_square(document, rows)
    size = len(layout.body)
    for line, cells in layout.body:
        if len(cells) < size:
            raise document.error(
                f"This row has {count(len(cells), 'value')}, but the matrix has {size} columns.",
                line,
            )
    return layout


def _is_remark(cells: list[str]) -> bool:
    return used(cells) == 1 and not is_value(cells[0])


def _is_prose(cells: list[str]) -> bool:
    words = [cell for cell in cells if cell]
    return bool(words) and not is_value(words[0]) and not all(map(is_value, words[1:] or ["x"]))


def _between_titles(document: tg.Document, rows: list[Row]) -> Layout | None:
    """The layout once the fewest lines of text above and below it are left out."""
    widths = [used(cells) for _, cells in rows]
    footers = 0
    while footers < min(len(rows) - 1, MAX_TITLE) and _is_remark(rows[-1 - footers][1]):
        footers += 1
    for start in range(min(len(rows), MAX_TITLE + 1)):
        for end in range(len(rows), max(len(rows) - footers - 1, start), -1):
            width = max(widths[start:end])
            if abs(end - start - width) > 1:
                continue
            above, kept = rows[:start], rows[start:end]
            # Words in several cells may be a header that does not fit, unless a header follows.
            wordy = not all(_is_remark(cells) or cells[0][:1] == "#" for _, cells in above)
            if wordy and all(map(is_value, kept[0][1][1:])) and kept[0][1][0]:
                continue
            if layout := _shape(document, kept, width):
                for line, cells in above + rows[end:]:
                    text = quoted(" ".join(filter(None, cells)))
                    document.assume(f"Line {line} is taken for a title or a remark: {text}.")
                return layout
        cells = rows[start][1]
        if not (_is_prose(cells) or (cells[0] and not is_value(cells[0]) and used(cells) <= 2)):
            break
    return None


def _are_names(cells: Sequence[str]) -> bool:
    return bool(cells) and not any(c in ("", ".") or is_number(c) for c in cells)


def _are_labels(cells: Sequence[str]) -> bool:
    """Whether these could be labels: names or numerals."""
    return bool(cells) and all(cell.isdigit() or _are_names([cell]) for cell in cells)


def _numbering(cells: Sequence[str]) -> list[int] | None:
    """The place of each cell, if they count from 0 or 1 in some order, as in 2, 1 or V1, V2."""
    found = [re.fullmatch(r"V?(\d{1,9})|\[,?(\d{1,9}),?\]", cell) for cell in cells]
    numbers = [int(match[1] or match[2]) for match in found if match]
    least = min(numbers, default=0)
    counts = least <= 1 and sorted(numbers) == list(range(least, least + len(cells)))
    return [number - least for number in numbers] if counts else None


def _shape(document: tg.Document, rows: list[Row], width: int) -> Layout | None:
    """The layout with labels on both sides, on top, at the left or nowhere, as the rows allow."""
    (line, first), rest = rows[0], rows[1:]
    first = first[:width] + [""] * (width - len(first))
    stub = [cells[0] for _, cells in rest]
    if len(rows) == width:
        if header := _header(first, stub):
            return _labelled(document, (line, header), rest)
        return None if _are_names(first) or _are_names([first[0], *stub]) else Layout(None, rows)
    if len(rows) == width + 1:
        is_header = _are_names(first) or _numbering(first) == [*range(width)]
        if is_header and not (_are_names(stub) and not any(map(is_missing, stub))):
            return Layout(_distinct(document, [(line, cell) for cell in first]), rest)
    elif _are_names([first[0], *stub]) and not _are_names(first[1:]):
        labels = _distinct(document, [(line, cells[0]) for line, cells in rows])
        return Layout(labels, [(line, cells[1:]) for line, cells in rows])
    return None


def _header(first: list[str], stub: list[str]) -> list[str] | None:
    """The column labels, if the first row and the first column hold labels."""
    # R's write.table leaves out the corner, so that its header is one cell short.
    is_short = bool(first[0]) and not first[-1]
    header = first[:-1] if is_short else first[1:]
    if is_number(first[0]) and not is_short:
        return None
    if _are_names(header):
        return header
    # Numerals could be weights, so they need more to show that they are labels.
    if set(header) == set(stub):
        return header if _are_labels(header) else None
    has_word = not all(cell.isdigit() for cell in header + stub)
    counts = _numbering(header) == [*range(len(header))]
    are_labels = _are_labels(header) and _are_labels(stub) and not first[0]
    return header if are_labels and (has_word or counts) else None


def _distinct(document: tg.Document, cells: list[tuple[int, str]]) -> list[str]:
    seen: dict[str, None] = {}
    for line, cell in cells:
        if label(cell) in seen:
            raise document.error(f"The label {quoted(cell)} is used twice.", line)
        seen[label(cell)] = None
    return list(seen)


def _loosely(name: str) -> str:
    """A label without what case, or R's make.names on a header, would change."""
    return re.sub(r"^x(?=[\W\d_])|[\W_]", "", name.casefold())


def _labelled(document: tg.Document, header: Row, rows: list[Row]) -> Layout:
    columns = _distinct(document, [(header[0], cell) for cell in header[1]])
    body = [(line, cells[1:]) for line, cells in rows]
    if not any(cells[0] for _, cells in rows):
        return Layout(columns, body)
    names = _distinct(document, [(line, cells[0]) for line, cells in rows])
    labels, order = columns, _places(columns, names)
    if order is None and (order := _places([*map(_loosely, columns)], [*map(_loosely, names)])):
        labels = [names[k] for k in order]
        document.note(
            "The header spells the labels a little otherwise; those of the rows are used."
        )
    if order is None and (numbers := _numbering(names)):
        by_number = {number: k for k, number in enumerate(numbers)}
        order = [by_number[k] for k in _numbering(columns) or range(len(names))]
        document.note("The rows are numbered, so the labels are those of the header.")
    if order is None and _numbering(columns) == [*range(len(names))]:
        labels, order = names, [*range(len(names))]
        document.note("The columns are numbered, so the labels are those of the rows.")
    if order is None:
        known, named = set(columns), set(names)
        line, odd = next((r[0], n) for r, n in zip(rows, names, strict=True) if n not in known)
        lacking = tg.some((quoted(column) for column in columns if column not in named), 3)
        raise document.error(
            f"The row label {quoted(odd)} is not in the header, and no row is labelled {lacking}. "
            "The rows and columns of a model are the same nodes; a table of data is not a model.",
            line,
        )
    if order != sorted(order):
        document.note("The rows are in another order than the columns, and are matched by label.")
    return Layout(labels, [body[k] for k in order])


def _places(wanted: list[str], names: list[str]) -> list[int] | None:
    place = {name: k for k, name in enumerate(names)}
    fits = len(place) == len(names) and place.keys() == set(wanted)
    return [place[name] for name in wanted] if fits else None


def _with_blank_rows(
    document: tg.Document, table: list[Row], trimmed: Layout | None, margin: int
) -> Layout | None:
    """Without labels, a blank row or column may be zeros or may be nothing. Tell which."""
    values = [cell for _, cells in table for cell in cells if cell]
    blank = next((line for line, cells in table if not any(cells)), None)
    if not all(map(is_number, values)) or any(not cell.strip("0.,") for cell in values):
        return None  # a file that writes its zeros does not also leave them out
    width = max(len(cells) for _, cells in table)
    size = len(trimmed.body) if trimmed else 0
    if not trimmed and len(table) == width:
        return Layout(None, table)
    if trimmed and (blank or margin) and (len(values) < size**2 or len(table) == width):
        raise document.error(
            "Without labels, it is not clear whether a blank row or column is part of the matrix. "
            "Write its zeros, or add labels.",
            blank or table[0][0],
        )
    return None


def _not_square(document: tg.Document, rows: list[Row]) -> tg.FormatError:
    start = next((k for k, (_, cells) in enumerate(rows) if not _is_remark(cells)), 0)
    rows = rows[start:]
    line, first = rows[0]
    has_header = _are_names(first[1 : used(first)] or first[:1]) or not first[0]
    body = rows[has_header:] or rows
    usual = Counter(len(cells) for _, cells in body).most_common(1)[0][0]
    for number, cells in body:
        if len(cells) < usual or used(cells) > usual:
            message = f"This row has {count(len(cells), 'cell')}, but most have {usual}."
            return document.error(message, number)
    has_stub = _are_names([cells[0] for _, cells in body]) or not first[0]
    columns = max(used(cells) for _, cells in rows) - has_stub
    if columns == len(body):
        return document.error("The header does not give one label for each column.", line)
    advice = "A matrix of weights is square."
    if len(body) > columns + 1:
        advice += " If these are observations, note that trekgraph reads models and fits none."
    if columns + has_stub <= 4:
        advice += " An edge list needs the header source,target,weight, or --from edges."
    shape = f"{count(len(body), 'row')} and {count(columns, 'column')}"
    return document.error(f"The table has {shape} of values. {advice}", line)
