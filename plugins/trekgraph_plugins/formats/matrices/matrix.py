"""A matrix as a table or a workbook, as Python prints it, or in Matrix Market's format."""

from collections.abc import Iterator, Sequence

import numpy as np

import trekgraph as tg
from trekgraph_plugins.formats.common.cells import is_number, is_value
from trekgraph_plugins.formats.common.limits import require
from trekgraph_plugins.formats.data.table import read_columns
from trekgraph_plugins.formats.edges import edge_lines
from trekgraph_plugins.formats.matrices import market, printed
from trekgraph_plugins.formats.matrices.arrays import read_noise
from trekgraph_plugins.formats.matrices.meaning import matrix_model, with_unstated
from trekgraph_plugins.formats.matrices.square import read_table, sheet_pairs
from trekgraph_plugins.formats.tables import delimited as tables
from trekgraph_plugins.formats.tables import headers, workbook
from trekgraph_plugins.formats.tables.writer import label_cell, weight_cell, write_table

#: The hidden sheet that lists the self-loops which were not stated: M or C, and a node.
_UNSTATED = "unstated"


class Matrix(tg.Format):
    """The matrix M, or B when its diagonal is zero. A workbook may hold C on a second sheet."""

    name = "matrix"
    extensions = ("xlsx", *tables.EXTENSIONS)
    generic = True

    def recognizes(self, document: tg.Document) -> bool:
        if document.content.startswith(workbook.OLD):
            return True  # `read` says what to do
        if market.fits(document) or printed.fits(document):
            return True
        if not any(map(_is_like_matrix, tables.heads(document))):
            return document.extension == "mtx"  # `read` asks for the banner
        return not (edge_lines.fits(document) or headers.commented_columns(document))

    def read(
        self,
        document: tg.Document,
        *,
        noise: tg.Document | None = None,
        orientation: str | None = None,
        sheet: str | None = None,
    ) -> tg.Model:
        second = None if noise is None else read_noise(noise)
        for drift, own in sheet_pairs(document):
            if sheet == drift or (sheet is None and len(workbook.sheets(document)) == 2):
                sheet, second = drift, second or read_table(document, own, symmetric=True)
        model = matrix_model(read_table(document, sheet), second, orientation)
        if sheet != "M" or second is None or not workbook.is_hidden(document, _UNSTATED):
            return model
        listed = {tuple(cells) for _, cells in workbook.rows(document, _UNSTATED)}
        if noise is not None:  # that file states its variances
            listed = {row for row in listed if "C" not in row[:1]}
        marks = [[(name, label_cell(node)) in listed for node in model.nodes] for name in "MC"]
        return with_unstated(model, np.array(marks))

    def read_data(
        self, document: tg.Document, wanted: Sequence[str], sheet: str | None = None
    ) -> tg.Data | None:
        return read_columns(document, wanted, sheet) if tables.may_be_table(document) else None

    def write(self, model: tg.Model, extension: str) -> str | bytes:
        require(len(model.nodes) ** 2, "cells in a table")
        model = model.with_values({})  # a cell cannot be an edge without having a name
        if extension == "xlsx":
            sheets = {"M": _rows(model, model.drift), "C": _rows(model, model.noise)}
            if model.unstated_loops or model.unstated_noise:
                marks = {"M": model.unstated_loops, "C": model.unstated_noise}
                sheets[_UNSTATED] = (
                    [name, label_cell(a)] for name in marks for a in model.nodes if a in marks[name]
                )
            return workbook.write_sheets(sheets, hidden=_UNSTATED)
        return write_table(_rows(model, model.drift), extension)


def _is_like_matrix(head: list[tables.Row]) -> bool:
    """Whether rows have numbers where an edge list has names, or labels are on both sides."""
    if headers.has_labels_on_both_sides(head):
        return True
    rows = [[cell for cell in cells if cell] for _, cells in head]
    if any(headers.edge_columns(cells) or headers.lavaan_columns(cells) for cells in rows):
        return False
    numeric = (all(map(is_value, row[1:] or row)) and any(map(is_number, row)) for row in rows)
    return 2 * sum(numeric) >= len(rows) > 0


def _rows(model: tg.Model, matrix: tg.Weights) -> Iterator[list[str | float]]:
    labels = [label_cell(node) for node in model.nodes]
    yield ["", *labels]
    for label, row in zip(labels, matrix.dense().tolist(), strict=True):
        yield [label, *map(weight_cell, row)]
