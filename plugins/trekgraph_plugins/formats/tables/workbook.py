"""The sheets of an .xlsx workbook as rows of text, and back."""

from __future__ import annotations

import io
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import chain, islice, repeat
from typing import TYPE_CHECKING
from zipfile import ZipFile

import trekgraph as tg
from trekgraph_plugins.formats.common.cells import is_number
from trekgraph_plugins.formats.common.limits import require
from trekgraph_plugins.formats.common.memo import once_per_document
from trekgraph_plugins.formats.common.text import quoted, tidy

if TYPE_CHECKING:  # its XML parser is loaded only for a workbook
    from trekgraph_plugins.formats.tables.xlsx import Book, Merge

ZIP, OLD = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(document: tg.Document) -> bool:
    """Whether the file is an .xlsx workbook."""
    if document.content.startswith(OLD):
        raise document.error("This workbook is .xls or encrypted. Save it as a plain .xlsx file.")
    return document.content.startswith(ZIP) and b"xl/workbook" in document.content


@contextmanager
def undamaged(document: tg.Document, what: str) -> Iterator[None]:
    """Report any failure of a library on a binary file as damage to the file."""
    try:
        yield
    except tg.TrekgraphError:
        raise
    except Exception as error:  # zip, XML and array parsers raise errors of many classes
        raise document.error(f"The {what} is damaged: {quoted(str(error))}.") from error


def open_archive(document: tg.Document) -> ZipFile:
    """The archive, unless it unpacks to too much. A member is never read past its stated size."""
    archive = ZipFile(io.BytesIO(document.content))
    require(sum(m.file_size for m in archive.infolist()), "bytes in an unpacked archive")
    return archive


@once_per_document
def _open(document: tg.Document) -> Book:
    from trekgraph_plugins.formats.tables.xlsx import Book

    with undamaged(document, "workbook"):
        return Book(open_archive(document))


@once_per_document
def sheets(document: tg.Document) -> list[str]:
    """The visible sheets that could hold a model: those with two cells side by side."""
    shown = [sheet for sheet, is_visible in _open(document).sheets.items() if is_visible]
    if len(shown) < 2:
        return shown
    with undamaged(document, "workbook"):
        tops = {sheet: islice(_open(document).read(sheet)[0], 200) for sheet in shown}
        tables = [s for s, top in tops.items() if any(sum(map(bool, c)) > 1 for _, c in top)]
    return tables or shown[:1]


def is_hidden(document: tg.Document, sheet: str) -> bool:
    """Whether the workbook has this sheet, and does not show it."""
    return not _open(document).sheets.get(sheet, True)


def choose(document: tg.Document, sheet: str | None) -> str:
    """The sheet asked for, or the only one with a table."""
    if sheet is not None:
        if sheet not in (names := [*_open(document).sheets]):
            raise tg.UnknownNameError.among("sheet", sheet, names)
    elif len(names := sheets(document)) != 1:
        listed = tg.some(map(quoted, names)) or "none is visible"
        raise document.error(f"Choose a sheet with `sheet`: {listed}.")
    sheet = names[0] if sheet is None else sheet
    document.note(f"Read the sheet {quoted(sheet)}.")
    return sheet


def rows(
    document: tg.Document, sheet: str, *, quiet: bool = False
) -> Iterator[tuple[int, list[str]]]:
    """The rows of a sheet with their numbers. A formula gives the value that was saved with it."""
    from trekgraph_plugins.formats.tables.xlsx import UNSAVED

    filled: list[str] = []
    with undamaged(document, "workbook"):
        for line, cells in _unmerged(*_open(document).read(sheet), filled):
            if UNSAVED in cells:
                from openpyxl.utils import get_column_letter

                column = get_column_letter(cells.index(UNSAVED) + 1)
                raise document.error(
                    f"The formula in {column}{line} has no saved value. "
                    "Open the workbook in a spreadsheet and save it.",
                    line,
                )
            yield line, [tidy(cell).strip() for cell in cells]
    if filled and not quiet:
        document.assume(f"Each of the merged cells {tg.some(filled, 3)} has the value shown.")


def _unmerged(
    table: Iterator[tuple[int, list[str]]], merges: list[Merge], filled: list[str]
) -> Iterator[tuple[int, list[str]]]:
    """The rows with the value of a merged block in all its cells, unless the block is a title."""
    require(sum(len(m.rows) * len(m.columns) for m in merges), "cells in a table")
    starting = defaultdict(list)
    for merge in (merge for merge in merges if merge.rows and merge.columns):
        require(merge.rows[-1], "rows in a sheet")
        starting[merge.rows[0]].append(merge)
    shown: dict[Merge, str] = {}
    total = 0
    for line, (stored, cells) in enumerate(chain(table, repeat((0, []))), 1):
        if not (stored or shown):  # a block may reach below the last row that is stored
            return
        cells = [*cells]
        is_alone = line in starting and sum(map(bool, cells)) == 1
        for merge in starting.get(line, ()):
            text = "".join(cells[merge.columns[0] : merge.columns[0] + 1])
            if not (is_alone and len(merge.columns) > 1 and not is_number(text)):
                shown[merge] = text
                filled += [merge.name] * bool(text)
        for merge, text in [*shown.items()]:
            cells += [""] * (merge.columns.stop - len(cells))
            cells[merge.columns.start : merge.columns.stop] = [text] * len(merge.columns)
            if line == merge.rows[-1]:
                del shown[merge]
        require(total := total + len(cells), "cells in a table")
        yield line, cells


def write_sheets(tables: Mapping[str, Iterable[Sequence[str | float]]], hidden: str = "") -> bytes:
    """A workbook with these sheets. Text is stored as text, never as a formula."""
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, table in tables.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title == hidden else "visible"
        for line, row in enumerate(table, 1):
            require(line, "rows in a sheet")
            for column, value in enumerate(row, 1):
                if value != "":
                    # openpyxl would print a float with 16 digits, one too few to read it back.
                    cell = sheet.cell(line, column, str(value))
                    cell.data_type = "s" if isinstance(value, str) else "n"
    try:
        book.save(content := io.BytesIO())
    except OSError as error:  # openpyxl keeps each sheet in a temporary file
        raise tg.FileError(
            f"Cannot write the temporary files of a workbook: {error.strerror}. "
            "Make room for them, or set TMPDIR to another folder."
        ) from None
    return content.getvalue()
