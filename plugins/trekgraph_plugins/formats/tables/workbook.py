"""The sheets of an .xlsx workbook as rows of text, and back."""

import io
import re
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import Any

import trekgraph as tg
from trekgraph_plugins.formats.common.limits import require
from trekgraph_plugins.formats.common.memo import once_per_document
from trekgraph_plugins.formats.common.text import quoted, tidy

ZIP, OLD = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_ERROR = re.compile(r"#(?:N/A|NV|N/D|N/B|[¡¿]?[^\W\d_][\w/.]{1,14}[!?]|#{2,})|Err:\d{3}")


def is_workbook(document: tg.Document) -> bool:
    """Whether the file is an .xlsx workbook."""
    if document.content.startswith(OLD):
        raise document.error("This workbook is .xls or encrypted. Save it as a plain .xlsx file.")
    return document.content.startswith(ZIP) and b"xl/workbook" in document.content


def is_error(cell: str) -> bool:
    """Whether a cell is what a spreadsheet shows for a formula that failed, such as #REF!."""
    return cell.startswith(("#", "Err:")) and bool(_ERROR.fullmatch(cell))


@contextmanager
def undamaged(document: tg.Document, what: str) -> Iterator[None]:
    """Report any failure of a library on a binary file as damage to the file."""
    try:
        yield
    except tg.TrekgraphError:
        raise
    except Exception as error:  # zip, XML and array parsers raise errors of many classes
        raise document.error(f"The {what} is damaged: {quoted(str(error))}.") from error


def require_small_archive(document: tg.Document) -> None:
    """Refuse an archive that unpacks to too much. A member is never read past its stated size."""
    import zipfile

    with zipfile.ZipFile(io.BytesIO(document.content)) as archive:
        require(sum(m.file_size for m in archive.infolist()), "bytes in an unpacked archive")


@once_per_document  # opening a workbook reads all its text
def _open(document: tg.Document, *, values: bool) -> Any:
    import openpyxl

    with undamaged(document, "workbook"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of styles and extensions, which are not read
        require_small_archive(document)
        file = io.BytesIO(document.content)
        return openpyxl.load_workbook(file, read_only=True, data_only=values)


def _cells(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # the stated ones are often wrong
    total = 0
    for line, row in enumerate(sheet.iter_rows(), 1):
        require(line, "rows in a sheet")
        require(total := total + len(row), "cells in a table")
        yield row


def sheets(document: tg.Document) -> list[str]:
    """The visible sheets that could hold a model: those with two cells side by side."""
    book = _open(document, values=True)
    with undamaged(document, "workbook"):
        shown = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        tables = [
            sheet
            for sheet in shown
            if any(sum(c.value is not None for c in r) > 1 for r in islice(_cells(sheet), 200))
        ]
    return [sheet.title for sheet in tables or shown[:1]]


def choose(document: tg.Document, sheet: str | None) -> str:
    """The sheet asked for, or the only one with a table."""
    if sheet is not None:
        names = [found.title for found in _open(document, values=True).worksheets]
        if sheet not in names:
            raise tg.UnknownNameError.among("sheet", sheet, names)
    elif len(names := sheets(document)) != 1:
        listed = tg.some(map(quoted, names)) or "none is visible"
        raise document.error(f"Choose a sheet with --sheet (sheet=): {listed}.")
    sheet = names[0] if sheet is None else sheet
    document.note(f"Read the sheet {quoted(sheet)}.")
    return sheet


def rows(document: tg.Document, sheet: str) -> Iterator[tuple[int, list[str]]]:
    """The rows of a sheet with their numbers. A formula gives the value that was saved with it."""
    with undamaged(document, "workbook"):
        values, formulas = (_cells(_open(document, values=v)[sheet]) for v in (True, False))
        for line, (shown, typed) in enumerate(zip(values, formulas, strict=True), 1):
            yield line, [_text(document, *pair, line) for pair in zip(shown, typed, strict=True)]


def _text(document: tg.Document, shown: Any, typed: Any, line: int) -> str:
    value = shown.value
    if typed.value in ("=~", "= ~"):
        return "=~"
    if value is None and typed.data_type == "f" and shown.data_type != "str":
        raise document.error(
            f"The formula in {typed.coordinate} has no saved value. "
            "Open the workbook in a spreadsheet and save it.",
            line,
        )
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return "" if value is None else tidy(str(value)).strip()


def write_sheets(tables: Mapping[str, Iterable[Sequence[str | float]]]) -> bytes:
    """A workbook with these sheets. Text is stored as text, never as a formula."""
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, table in tables.items():
        sheet = book.create_sheet(title)
        for line, row in enumerate(table, 1):
            require(line, "rows in a sheet")
            for column, value in enumerate(row, 1):
                if value != "":
                    # openpyxl would print a float with 16 digits, one too few to read it back.
                    cell = sheet.cell(line, column, str(value))
                    cell.data_type = "s" if isinstance(value, str) else "n"
    book.save(content := io.BytesIO())
    return content.getvalue()
