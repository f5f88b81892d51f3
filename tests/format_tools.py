"""What the tests of file formats share."""

import io

import trekgraph as tg
from trekgraph.interfaces.format import Assumption


def named(content, name):
    file = io.BytesIO(content.encode() if isinstance(content, str) else content)
    file.name = name
    return file


def load(content, name="model", **options):
    """The model in a file with this content and name."""
    return tg.read(named(content, name), **options)


def assumptions(model):
    """The notes that every command shows."""
    return " ".join(note for note in model.notes if isinstance(note, Assumption))


def arrows(model):
    return {edge: weight for edge, weight in model.edges.items() if edge[0] != edge[1]}


def ties(model):
    return {edge: weight for edge, weight in model.blunt.items() if edge[0] != edge[1]}


def workbook(merged=(), **sheets):
    """An .xlsx file with these sheets, and with these ranges merged in each."""
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for cells in merged:
            sheet.merge_cells(cells)
    book.save(file := io.BytesIO())
    return file.getvalue()
