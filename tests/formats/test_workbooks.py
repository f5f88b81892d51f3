"""What a spreadsheet shows is what is read."""

import datetime
import io
import warnings
import zipfile

import pytest

import trekgraph as tg
from format_tools import arrows, assumptions, load, workbook

HEADER = ["source", "target", "weight"]
PONDS = {("rain", "upper"): 0.4, ("rain", "lower"): 0.4}


def edited(content, part, old, new):
    """The workbook with a change to the XML of one part."""
    with zipfile.ZipFile(io.BytesIO(content)) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    assert old in parts[f"xl/{part}.xml"]
    parts[f"xl/{part}.xml"] = parts[f"xl/{part}.xml"].replace(old, new)
    with zipfile.ZipFile(file := io.BytesIO(), "w") as book:
        for name, text in parts.items():
            book.writestr(name, text)
    return file.getvalue()


def test_a_merged_cell_counts_in_every_row_that_it_covers():
    rows = [["Ponds"], HEADER, ["rain", "upper", 0.4], [None, "lower"]]
    model = load(workbook(["A1:C1", "A3:A4", "C3:C4"], edges=rows))
    assert arrows(model) == PONDS
    assert [cells in assumptions(model) for cells in ("A1:C1", "A3:A4", "C3:C4")] == [0, 1, 1]


@pytest.mark.parametrize("weight", [0.5, "w"])
def test_a_merged_block_in_a_matrix(weight):
    rows = [
        [None, *"abcd"],
        ["a", -1],
        ["b", 0, -1],
        ["c", weight, None, -1],
        ["d", *[None] * 3, -1],
    ]
    model = load(workbook(["B4:C5"], M=rows))
    assert arrows(model) == {(a, b): weight for a in "ab" for b in "cd"}


def test_a_merged_label_is_named_as_the_cause():
    with pytest.raises(tg.FormatError, match="merged"):
        load(workbook(["B1:C1"], M=[[None, "a", None, "c"], *[[x, 1, 2, 3] for x in "abc"]]))


@pytest.mark.parametrize("error", ["#REF!", "#N/A", "#NAME?", "#DIV/0!", "#BEZUG!", "#SPILL!"])
def test_an_error_cell_is_neither_a_node_nor_a_weight(error):
    tables = [[HEADER, ["a", "b", 1], row] for row in ([error, "c", 2], ["b", error, 2])]
    tables += [[HEADER, ["a", "b", 1], ["b", "c", error]], [["a", "b", 1], [error, "c", 2]]]
    tables += [[[None, "a", error], ["a", -1, 0], [error, 1, -1]], [[-1, 0], [error, -1]]]
    for rows in tables:
        texts = (
            "\n".join(m.join(str("" if c is None else c) for c in r) for r in rows) for m in ", "
        )
        for content in (workbook(table=rows), *texts):
            with pytest.raises(tg.FormatError) as caught:
                load(content, "m.csv")
            assert error in str(caught.value)


def test_an_error_in_a_column_that_is_not_read_does_no_harm():
    assert arrows(load(workbook(e=[[*HEADER, "p"], ["a", "b", 1, "#DIV/0!"]]))) == {("a", "b"): 1}


@pytest.mark.parametrize("saved", [b"<v />", b"<v>0</v>"])
def test_the_operator_that_pandas_stores_as_a_formula(saved):
    content = workbook(fit=[["lhs", "op", "rhs", "est"], ["f", "=~", "y", 0.5]])
    content = edited(content, "worksheets/sheet1", b"<f>~</f>", b"<f>~</f>" + saved)
    assert arrows(load(content)) == {("f", "y"): 0.5}


def test_a_formula_gives_its_saved_value_and_text_may_have_several_fonts():
    content = workbook(e=[HEADER, ["rain", "upper", "=2/5"], ["rain", "lower", 0.4]])
    content = edited(content, "worksheets/sheet1", b"<f>2/5</f>", b"<f>2/5</f><v>0.4</v>")
    part = "sharedStrings" if b"sharedStrings" in content else "worksheets/sheet1"
    runs = b"<r><t>up</t></r><r><rPr><b/></rPr><t>per</t></r><rPh><t>sound</t></rPh>"
    assert arrows(load(edited(content, part, b"<t>upper</t>", runs))) == PONDS


def test_a_fraction_that_became_a_date_is_no_weight():
    with pytest.raises(tg.FormatError, match="2024-03-01"):
        load(workbook(e=[HEADER, ["a", "b", datetime.date(2024, 3, 1)]]))


def test_reading_leaves_the_warning_filters_alone_and_says_nothing(monkeypatch):
    extension = b'<extLst><ext uri="{78C0D931-6437-407d-A8EE-F0AAD7539E65}"/></extLst></worksheet>'
    content = workbook(e=[HEADER, ["a", "b", 1]])
    content = edited(content, "worksheets/sheet1", b"</worksheet>", extension)
    load(content)  # libraries set filters as they are imported
    with monkeypatch.context() as patch:
        for name in ("catch_warnings", "simplefilter", "filterwarnings", "warn"):
            patch.setattr(warnings, name, None)
        model = load(content)
    assert arrows(model) == {("a", "b"): 1}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b"<worksheet", b'<!DOCTYPE w [<!ENTITY a "b">]><worksheet', "not plain XML"),
        (b'<row r="2"', b'<row r="99999999"', "rows in a sheet"),
        (b"</sheetData>", b'</sheetData><mergeCell ref="A2:XFD1000000"/>', "cells in a table"),
    ],
)
def test_a_small_workbook_cannot_ask_for_much(old, new, message):
    content = edited(workbook(e=[HEADER, ["a", "b", 1]]), "worksheets/sheet1", old, new)
    with pytest.raises(tg.TrekgraphError, match=message):
        load(content, "m.xlsx")
