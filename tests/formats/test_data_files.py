"""Data for fitting, as people save it."""

import io

import numpy as np
import pytest

import trekgraph as tg
from format_tools import assumptions, named, workbook
from trekgraph.files.data import read_data

NAN = np.nan
CLEAN = [[1.5, -2.0], [0.25, 3.0], [NAN, 4.0], [7.0, 0.001]]
COVARIANCE = [[2.0, 0.5, 0.1], [0.5, 3.0, -0.2], [0.1, -0.2, 4.0]]


def load(content, wanted="xy", name="data.csv", **options):
    return read_data(named(content, name), wanted, **options)


SAVED = {
    "plain": "x,y\n1.5,-2\n0.25,3\nNA,4\n7,1e-3\n",
    "other order": "y,x\n-2,1.5\n3,0.25\n4,\n1e-3,7",
    "pandas": ",x,y\n0,1.5,-2.0\n1,0.25,3.0\n2,,4.0\n3,7.0,0.001\n",
    "write.csv2": '"";"x";"y"\n"1";1,5;-2\n"2";0,25;3\n"3";NA;4\n"4";7;0,001\n',
    "write.table": '"x" "y"\n"1" 1.5 -2\n"2" 0.25 3\n"3" NA 4\n"4" 7 0.001\n',
    "write.table with commas": '"x","y"\n"a",1.5,-2\n"b",0.25,3\n"c",NA,4\n"d",7,0.001\n',
    "printed": "      x      y\n0  1.50 -2.000\n1  0.25  3.000\n2   NaN  4.000\n3  7.00  0.001\n",
    "savetxt": "# x y\n1.5 -2\n0.25 3\nnan 4\n7 1e-3\n",
    "savetxt with commas": "# x,y\n1.5,-2\n0.25,3\nnan,4\n7,1e-3\n",
    "tabs": "x\ty\n1,5\t−2\n0,25\t3\n.\t4\n7\t0,001\n",
    "bars": "x | y\n1.5 | -2\n0.25 | 3\nn/a | 4\n7 | .001\n",
    "quoted commas": 'x,y\n"1,5",-2\n"0,25",3\n#N/A,4\n7,"0,001"\n',
    "text": 'who,x,note,y\nZoë,1.5,"a, b\nc",-2\nBo,0.25,,3\nAl,?,x,4\nCy,7,y,0.001\n',
    "titles": "Survey, spring\nWave,2\n,\n\nx,y\n1.5,-2\n\n0.25,3\n,\nNA,4\n7,0.001\nSource: us\n",
    "comments": '# x, and y\nx,y\n1.5,-2\n% 5" off\n0.25,3\n# so, so\nNA,4\n7,0.001\n',
    "last delimiter": "x,y\n1.5,-2,\n0.25,3,\nNA,4,\n7,0.001,\n",
    "stated delimiter": "sep=;\nx;y\n1.5;-2\n0.25;3\nNULL;4\n7;0.001\n",
    "numbered with a mark": "id,x,y\n#1,1.5,-2\n#2,0.25,3\n#3,NA,4\n#4,7,0.001\n",
    "row commented out": "id,x,y\n1,1.5,-2\n#2,9,9\n3,0.25,3\n4,NA,4\n5,7,0.001\n",
    "totals": "x,y\n1.5,-2\n0.25,3\nNA,4\n7,0.001\n8.75,5.001\n",
    "statistics": "id,x,y\nSD,1.5,-2\nb,0.25,3\nc,NA,4\nd,7,0.001\nMean,2.9,1.3\nSD,3.6,2.8\n",
    "more statistics": "id,x,y\na,1.5,-2\nb,.25,3\nc,NA,4\nd,7,.001\nN,3,4\nMean:,3,1\nMax,7,4",
    "answers that look like them": "a,x,y\nAverage,1.5,-2\nY,.25,3\nAverage,NA,4\nN,7,.001",
    "means": "x,y\n1.5,-2\n0.25,3\nNA,4\n7,0.001\n2.91667,1.25025\n",
    "Markdown": "| x | y |\n|---:|---:|\n| 1.5 | -2 |\n| .25 | 3 |\n| NA | 4 |\n| 7 | .001 |\n",
    "capitals first": "X,Y\n1.5,-2\n0.25,3\nNA,4\n7,0.001\n",
    "fenced": "```csv\nx,y\n1.5,-2\n0.25,3\nNA,4\n7,1e-3\n```\n",
    "capitals": "id,X,Y\n1,1.5,-2\n2,0.25,3\n3,NA,4\n4,7,0.001\n",
}


@pytest.mark.parametrize("text", SAVED.values(), ids=SAVED)
def test_observations_however_they_are_saved(text):
    for content in (text, text.encode("utf-16"), text.replace("\n", "\r\n").encode("utf-8-sig")):
        data = load(content)
        assert data.names == ("x", "y")
        assert not data.is_square
        np.testing.assert_array_equal(data.values, CLEAN)


def test_a_workbook_gives_the_sheet_that_has_the_columns():
    rows = [["Survey"], [], ["id", "x", "y", "note"], ["a", 1.5, -2, "odd"], ["b", 0.25, "3"]]
    rows += [["c", "#N/A", 4], ["d", 7, 0.001]]
    content = workbook(codes=[["x", "height"], ["y", "weight"]], survey=rows)
    data = load(content, name="data.xlsx")
    np.testing.assert_array_equal(data.values, CLEAN)
    assert data.columns == ("id", "x", "y", "note")
    twice = workbook(old=rows[:4], new=rows)
    with pytest.raises(tg.FormatError, match=r"Choose a sheet.*'old', 'new'"):
        load(twice)
    np.testing.assert_array_equal(load(twice, sheet="new").values, CLEAN)


def test_a_column_that_is_not_there_is_left_out():
    data = load("a,y,b\n1,2,3\n4,5,6\n")
    assert (data.names, data.columns) == (("y",), ("a", "y", "b"))
    assert data.values.tolist() == [[2], [5]]


@pytest.mark.parametrize("header", ["2,1", "X2,X1", "Scores\n2,1"])
def test_numerals_as_names(header):
    data = load(header + "\n1,2\n5,6\n7,9\n", [1, 2])
    assert data.names == ("1", "2")
    assert data.values.tolist() == [[2, 1], [6, 5], [9, 7]]
    assert assumptions(data)


def test_a_row_of_scores_is_not_taken_for_a_header_of_numerals():
    data = load("a,b\n1,2\n5,6\n7,9\n", [1, 2])
    assert (data.names, data.columns) == ((), ("a", "b"))


MATRICES = {
    "full": ",a,b,c\na,2,.5,.1\nb,.5,3,-.2\nc,.1,-.2,4\n",
    "corner": "S\nvar;a;b;c\nc;0,1;-0,2;4\na;2;0,5;0,1\nb;0,5;3;-0,2\nFrom the paper\n",
    "labels last": "c,b,a,note,\n.1,.5,2,x,a\n-.2,3,.5,,b\n4,-.2,.1,,c\n",
    "lower": ",a,b,c\na,2,,\nb,.5,3,\nc,.1,-.2,4\n",
    "lower with NA": ",a,b,c\na,2,NA,NA\nb,.5,3,NA\nc,.1,-.2,4\n",
    "printed lower": "  a b c\na 2\nb .5 3\nc .1 -.2 4\n",
    "upper": ",a,b,c\na,2,.5,.1\nb,,3,-.2\nc,,,4\n",
    "printed upper": "  a b c\na 2 .5 .1\nb   3 -.2\nc   4\n",
    "header alone": "a,b,c\n2,.5,.1\n.5,3,-.2\n.1,-.2,4\n",
    "header over a triangle": "a b c\n2\n.5 3\n.1 -.2 4\n",
    "row labels alone": "a 2\nb .5 3\nc .1 -.2 4\n",
    "sheet": workbook(S=[[None, *"abc"], ["a", 2], ["b", 0.5, 3], ["c", 0.1, -0.2, 4]]),
}


@pytest.mark.parametrize("content", MATRICES.values(), ids=MATRICES)
def test_a_covariance_matrix(content):
    data = load(content, "abc")
    assert data.is_square
    assert data.values.tolist() == COVARIANCE
    assert load(content, "ca").values.tolist() == [[4, 0.1], [0.1, 2]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,y\n1,2\n3,high\n", "line 3: The column 'y' has the text 'high'"),
        ("x,y\n1,2\nlow,\n3,4\n", "line 3: The column 'x' has the text 'low'"),
        ("x,y\n1,2\n3,1_2\n", "line 3: The column 'y' has the text '1_2'"),
        ("x,y\n1,2\n3,Inf\n", "line 3: The column 'y'.*finite"),
        ("x,y\n1,2\n#DIV/0!,3\n", "line 3: The column 'x' has the text '#DIV/0!'"),
        ("x,y\nlow,high\nlow,low\n", "line 2: The column 'x' has the text 'low'"),
        ("x,y,x\n1,2,3\n", "line 1: The column 'x' is there more than once, as columns 1 and 3"),
        ("x,y\n1,2\n3,4\nx,y\n5,6\n", "line 4: .*header is repeated"),
        ("x,y\n1,2\n3,4\n5\n", "line 4: This row has 1 cell, but the table has 2"),
        ("x,y\n1,2\n3,4,5\n6,7\n", "line 3: This row has 3 cells"),
        ('x,y\n"1,200",2\n"3,400",5\n7,8\n', "decimals or thousands"),
        ("x;y\n1.200;2,5\n7;8\n9;1\n", "one decimal mark"),
        ("0.5,1.5\n2.5,3.5\n", "line 1: The table has no header"),
        ("x,y\n", "no values"),
        ("ROWTYPE_,VARNAME_,x,y\nN,,50,50\nCOV,x,2,1\nCOV,y,1,3\n", "SPSS"),
        (",x,y\nx,1,.5\ny,.5,1\nSD,2,3\n", "line 4: .*'SD' is a row and not a column"),
        ('{"x": [1, 2]}', "no known format for data"),
    ],
)
def test_a_fault_is_named(text, message):
    with pytest.raises(tg.FormatError, match=message):
        load(text)


def test_columns_that_are_not_wanted_may_be_anything():
    assert load("a,a,x,y\nlow,1.2.3,1,2\n").values.tolist() == [[1, 2]]


def test_the_row_names_of_r_are_not_the_column_x():
    assert load("X,y\n1,0.5\n2,0.1\n3,0.7\n").names == ("y",)


def test_a_total_among_the_observations_is_pointed_out():
    assert "'Total', as line 3" in assumptions(load("g,x,y\na,1,2\nTotal,1,2\nb,3,5\n"))


def test_a_code_for_a_missing_value_is_pointed_out():
    assert "-999 in the column 'y'" in assumptions(load("x,y\n999,2\n870,-999\n900,4\n"))
    assert "column 'x'" not in assumptions(load("x,y\n999,2\n870,-999\n900,4\n"))


def test_many_rows_keep_every_digit_and_their_line_numbers():
    values = np.random.default_rng(0).normal(size=(12_000, 2))
    values[::997, 1] = NAN
    text = "x,y\n" + "".join(f"{x},{y}\n" for x, y in values.tolist()).replace("nan", "")
    np.testing.assert_array_equal(load(text).values, values)
    with pytest.raises(tg.FormatError, match="line 12002: The column 'y'"):
        load(text + "1,two\n")


def test_standard_input(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(SAVED["plain"].encode())))
    np.testing.assert_array_equal(read_data("-", "xy").values, CLEAN)


def test_a_matrix_that_repeats_a_column_is_refused():
    with pytest.raises(tg.FormatError, match="repeats a column"):
        load("  x y y z\nx 2\ny .5 3\nz 0 1 4\n")


def test_labelled_rows_that_are_cut_short_are_refused():
    with pytest.raises(tg.FormatError, match="no full matrix"):
        load("z\nx 2\ny")
