"""A square matrix from a table, a printed array or a Matrix Market file."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import Any

import numpy as np

import trekgraph as tg
from trekgraph_plugins.formats.common.cells import Numbers, is_missing, is_total
from trekgraph_plugins.formats.common.limits import require
from trekgraph_plugins.formats.common.text import quoted
from trekgraph_plugins.formats.matrices import market, printed
from trekgraph_plugins.formats.tables import delimited as tables
from trekgraph_plugins.formats.tables import workbook
from trekgraph_plugins.formats.tables.layout import find_layout

FACTOR = (
    "It may be a Cholesky factor, such as ctsem's DIFFUSION: then give C itself, which ctsem calls "
    "DIFFUSIONcov. If it is half of C, fill in the other half."
)


@dataclass(frozen=True)
class Square:
    """A full or sparse array, the file that it is from, and its labels if it has any."""

    document: tg.Document
    values: Any
    labels: Sequence[tg.Node] | None = None
    is_weighted: bool = True
    #: The cell above the row labels, which may say what the rows are.
    corner: str = ""


def read_table(
    document: tg.Document, sheet: str | None = None, *, symmetric: bool = False
) -> Square:
    """The matrix in a text table or a sheet. If `symmetric`, its lower triangle is enough."""
    if sheet is None and market.fits(document):
        values, is_weighted = market.read(document)
        return Square(document, values, None, is_weighted)
    if sheet is None and printed.fits(document):
        return _square(document, None, printed.read(document), " ")
    if document.extension == "mtx":  # its line of sizes could pass for a row of weights
        raise document.error(market.NO_BANNER, 1)
    table = list(tables.rows(document, sheet))
    if tables.delimiter(document) == " ":
        table = printed.as_one_table(document, table)
    # A sheet does not store the blanks that end a row, nor does a printed triangle have them.
    if workbook.is_workbook(document) or (symmetric and _is_triangle(table)):
        width = max((len(cells) for _, cells in table), default=0)
        require(width * len(table), "cells in a table")
        table = [(line, cells + [""] * (width - len(cells))) for line, cells in table]
    labels, body, corner = find_layout(document, table)
    if symmetric and not any(any(cells[k + 1 :]) for k, (_, cells) in enumerate(body)):
        body = _mirrored(document, body)
    if labels and is_total(labels[-1]):
        document.assume(f"The last row and column, {quoted(labels[-1])}, are read as a node.")
    return replace(_square(document, labels, body, tables.delimiter(document)), corner=corner)


def _square(
    document: tg.Document, labels: list[str] | None, body: list[tables.Row], delimiter: str
) -> Square:
    numbers = Numbers(document, delimiter)
    size = len(body)
    zeros: set[str] = set()
    values = np.zeros((size, size))
    names: dict[str, None] = {}
    for row, (line, cells) in enumerate(body):
        for column, cell in enumerate(cells):
            if cell in ("0", "0.0", "", "."):
                zeros.add(cell)
                continue
            if is_missing(cell):
                where = quoted(labels[column]) if labels else column + 1
                raise document.error(
                    f"{quoted(cell)} in column {where} could mean no edge or an unknown weight. "
                    "Write 0 for no edge, or a name for a free parameter.",
                    line,
                )
            weight = numbers.read(cell, line)
            if not isinstance(weight, float):
                values = values.astype(object, copy=False)
                if isinstance(weight, str):
                    names[weight] = None
            values[row, column] = weight
    numbers.finish()
    if "" in zeros and len(zeros) > 1:  # beside written zeros, a blank may be a missing value
        document.assume("Empty cells are read as zeros.")
    elif zeros & {"", "."}:
        document.note("Empty cells and dots are zeros.")
    if names:
        document.assume(f"Words in the matrix are free parameters: {tg.some(names, 5)}.")
    return Square(document, values, labels)


def sheet_pairs(document: tg.Document) -> list[tuple[str, str]]:
    """The sheets of a workbook that are named as a matrix and its noise."""
    names = workbook.sheets(document) if workbook.is_workbook(document) else []
    sheets = {name.lower(): name for name in names}
    pairs = (("m", "c"), ("b", "omega"), ("drift", "diffusioncov"))
    return [(sheets[drift], sheets[own]) for drift, own in pairs if sheets.keys() >= {drift, own}]


def _is_triangle(table: list[tables.Row]) -> bool:
    """Whether the rows grow by a cell at a time, from one weight to the width of the matrix."""
    widths = [len(cells) for _, cells in table]
    last = widths[-1] if widths else 0
    return last > 1 and widths[-(last - 1) :] == [*range(2, last + 1)]


def _mirrored(document: tg.Document, body: list[tables.Row]) -> list[tables.Row]:
    if any(any(cells[:k]) for k, (_, cells) in enumerate(body)):
        if is_named_as_factor(document):
            raise document.error(f"The noise matrix has only a lower triangle. {FACTOR}")
        document.assume("The upper triangle is blank, so it mirrors the lower.")
    return [
        (line, cells[: k + 1] + [below[k] for _, below in body[k + 1 :]])
        for k, (line, cells) in enumerate(body)
    ]


def is_named_as_factor(document: tg.Document) -> bool:
    name = PurePath(document.name).name.lower()
    return bool(re.search("diffusion|chol", name)) and "cov" not in name
