"""Rows of text cells, from delimited text or a workbook."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from itertools import chain, islice
from typing import TypeAlias

import numpy as np

import trekgraph as tg
from trekgraph.display import unguard
from trekgraph.limits import TITLE_ROWS
from trekgraph_plugins.formats.common.cells import is_error, is_number
from trekgraph_plugins.formats.common.jsontext import is_object
from trekgraph_plugins.formats.common.limits import require
from trekgraph_plugins.formats.common.memo import once_per_document
from trekgraph_plugins.formats.common.text import HEAD, quoted, tidy
from trekgraph_plugins.formats.tables import workbook

#: A line number, and the cells that start on that line, trimmed.
Row: TypeAlias = tuple[int, list[str]]

EXTENSIONS = ("csv", "tsv", "txt", "csv2", "tab", "dat")
COMMENTS = ("#", "%", "//", "```")
# Every format looks at the head, so none may go through a whole file of blank lines.
_HEAD_LINES = 10_000
_DELIMITERS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "white space"}
_QUOTED = re.compile(r'"[^"]*+"')
_WORD_WITH_COMMA = re.compile(r"[-−]?\d++,\d++(?:[eE][-+−]?\d++)?")
_SPARSE_TITLE = re.compile(r"\d++ x \d++ (?:sparse )?Matrix of class ")
#: A line drawn across a table, as in Markdown.
_RULE = re.compile(r"^(?=[-=|+: \t]++$).*?(?:---|===).*+", re.MULTILINE)
_R_INDEX = re.compile(r"\[,\d++\]|\[\d++,\]")
_PACKED = (workbook.ZIP, b"\x1f\x8b", b"\x93NUMPY", b"PAR1")
_END = "\0"  # no text has it


@once_per_document
def delimiter(document: tg.Document) -> str:
    """What separates the cells: the first of the candidates that most lines have."""
    if workbook.is_workbook(document):
        return ""
    head = document.text[:HEAD]
    if stated := re.match(r'"?sep=([\t;,|])"?\n', head):
        return stated[1]
    head = _QUOTED.sub("x", _R_INDEX.sub("x", _RULE.sub("", head)))
    lines = [line for line in head.split("\n") if line.strip(" ")]
    lines = [line for line in lines if not line.startswith(COMMENTS)][:200] or lines
    scores = dict.fromkeys("\t;,|", 0)
    for line in lines:
        line = re.sub(r"(?<=[,;])\t++|(?<!\t)\t++(?=[,;])", "", line)
        if "\t" in line or ";" in line:  # here a comma may be a decimal mark
            line = re.sub(r"(?<=\d),(?=\d)", "", line)
        elif len(words := line.split()) > 1 + (not line[:1].isdigit() and line[:1] != "-"):
            line = " ".join(word for word in words if not _WORD_WITH_COMMA.fullmatch(word))
        for mark in scores:
            scores[mark] += mark in line
    best = max(scores, key=scores.__getitem__)
    return best if 2 * scores[best] >= len(lines) > 0 else " "


def rows(document: tg.Document, sheet: str | None = None) -> Iterator[Row]:
    """The rows of a model's table without its comments, read as they are asked for."""
    if mark := delimiter(document):
        require(fewest_cells(document.text, mark), "cells in a table")
    return _without_comments(document, lambda: all_rows(document, sheet))


def fewest_cells(text: str, mark: str) -> int:
    """A quick count, so that a table with too many cells is refused before it is read."""
    if mark != " ":
        return text.count(mark)
    is_gap = np.frombuffer(text.encode(errors="replace"), np.uint8) <= ord(" ")
    return int(np.count_nonzero(is_gap[1:] < is_gap[:-1]))


def all_rows(document: tg.Document, sheet: str | None) -> Iterator[Row]:
    """The rows of a table with its comments, however many cells they have."""
    if workbook.is_workbook(document):
        return workbook.rows(document, workbook.choose(document, sheet))
    if sheet is not None:
        raise tg.ArgumentError(f"{document.name} is not a workbook, so it has no sheets.")
    mark = delimiter(document)
    document.note(f"Cells are separated by {_DELIMITERS[mark]}.")
    return _text_rows(document, mark)


def may_be_table(document: tg.Document) -> bool:
    """Whether the file is a workbook, or else may be text that is not JSON."""
    if workbook.is_workbook(document):
        return True
    is_binary = b"\0\0\0\0" in document.content[:HEAD] or document.content.startswith(_PACKED)
    return not (is_binary or is_object(document))


@once_per_document
def heads(document: tg.Document) -> list[list[Row]]:
    """The first rows that are not blank, of the text or of each sheet: enough to recognise it."""
    if workbook.is_workbook(document):
        sheets = workbook.sheets(document)
        return [_head(document, workbook.rows(document, sheet, quiet=True)) for sheet in sheets]
    if is_object(document):
        return []
    return [_head(document, _text_rows(document, delimiter(document), _HEAD_LINES))]


def _head(document: tg.Document, table: Iterator[Row]) -> list[Row]:
    top: list[Row] = []
    with suppress(tg.FormatError):  # it is reported when the table is read
        plain = 0
        for row in (row for row in islice(table, _HEAD_LINES) if any(row[1])):
            top.append(row)
            if (plain := plain + (not row[1][0].startswith(COMMENTS))) >= TITLE_ROWS + 10:
                break
    return [*islice(_without_comments(document, lambda: top, quiet=True), TITLE_ROWS + 10)]


def _lines(text: str) -> Iterator[str]:
    """The lines with their ends, copied a block at a time."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + HEAD) + 1 or len(text)
        block = tidy(text[start:end])
        yield from io.StringIO(_RULE.sub("", block) if "---" in block or "===" in block else block)
        start = end


def _text_rows(document: tg.Document, mark: str, most_lines: int | None = None) -> Iterator[Row]:
    """The rows that have any cell, comments too."""
    lines: Iterable[str] = islice(_lines(document.text), most_lines)
    if mark == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    lines = (_without_lone_quote(line) if line.startswith(COMMENTS) else line for line in lines)
    reader = csv.reader(chain(lines, [_END]), delimiter=mark, skipinitialspace=True)
    line = 0
    try:
        for cells in reader:
            first, line = line + 1, reader.line_num
            if line > first and (_END in cells[-1] or _spans_rows(cells, mark)):
                raise document.error("A quote opens here and is not closed.", first)
            cells = [*map(str.strip, cells)]
            if len(cells) > 1 or cells not in ([], [""], [_END]):
                yield first, cells
    except csv.Error as error:
        raise document.error(f"This is not a table: {error}.", line + 1) from None


def _without_lone_quote(comment: str) -> str:
    return comment.replace('"', "") if comment.count('"') % 2 else comment


def _spans_rows(cells: list[str], mark: str) -> bool:
    """Whether a cell of several lines has swallowed enough delimiters for a row."""
    return any("\n" in cell and cell.count(mark) >= max(len(cells) - 1, 1) for cell in cells)


def _without_comments(
    document: tg.Document, table: Callable[[], Iterable[Row]], *, quiet: bool = False
) -> Iterator[Row]:
    """The rows that are no comments. A # or a % may also start a label, as in %fat."""
    mark, total, skipped, is_top = delimiter(document), 0, [], True

    @cache
    def labels() -> set[str]:
        return {cell for _, cells in table() for cell in cells[1:] if cell.startswith(COMMENTS)}

    for line, cells in table():
        require(total := total + len(cells), "cells in a table")
        first = cells[0] if cells else ""
        if first and is_comment(cells):
            is_word, is_row = first[1:2].isalnum(), used(cells) > 1
            # "% fat" is as usual a label as "%fat". A bare mark, or "# text", is a comment.
            is_word |= first[0] == "%" and bool(first.strip("%"))
            is_label = is_word and ("".join(cells[1:2])[:1] == first[0] or first in labels())
            if is_row and (not mark or line in _quoted_lines(document)):
                pass
            elif mark == " " and first[0] == "#":
                continue
            elif is_top and is_row and _is_commented_header(cells):
                cells[0] = first.removeprefix("# ")
            elif not is_label:
                skipped += [f"{line} ({quoted(first)})"] * (is_word and is_row)
                continue
        elif cells[1:2] == ["x"] and _SPARSE_TITLE.match(" ".join(cells[:8])):
            continue
        is_top = is_top and used(cells) < 2
        yield line, cells
    if skipped and not quiet:
        document.assume(
            f"Taken for a comment: line {tg.some(skipped, 3)}. Quote a label that starts so."
        )


def is_comment(cells: list[str]) -> bool:
    """Whether a row starts like a comment."""
    return cells[0].startswith((*COMMENTS, "sep=")) and not is_error(cells[0])


def _is_commented_header(cells: list[str]) -> bool:
    """Whether a row is single words after a #, as numpy.savetxt writes a header."""
    words = [cells[0].removeprefix("# "), *cells[1:]]
    return cells[0][0] == "#" and not any(" " in word or is_number(word) for word in words)


@once_per_document
def _quoted_lines(document: tg.Document) -> set[int]:
    lines = enumerate(_lines(document.text), 1)
    return {number for number, line in lines if line.lstrip().startswith(('"#', '"%', '"//'))}


def note_title(document: tg.Document, line: int, cells: list[str]) -> None:
    """Say that a row is left out."""
    text = quoted(" ".join(filter(None, cells)))
    document.assume(f"Line {line} is taken for a title or a remark: {text}.")


def used(cells: Sequence[str]) -> int:
    """The width of a row without the blank cells at its end."""
    return next((k for k in range(len(cells), 0, -1) if cells[k - 1]), 0)


def label(cell: str) -> str:
    """The node that a cell names."""
    return unguard(cell)
