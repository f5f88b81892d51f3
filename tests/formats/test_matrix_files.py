import io
import pickle
import random
import zipfile
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

import trekgraph as tg
from format_tools import arrows, assumptions, load, named, workbook

M = [[-1, 0, 0.25], [0.5, -2, 0], [0, -1e-3, -1.5]]
CLEAN = ",a,é,c\na,-1,0,0.25\né,0.5,-2,0\nc,0,-1e-3,-1.5\n"
MODEL = tg.Model.from_lyapunov(M, nodes="aéc")
BARE = "-1,0,0.25\n0.5,-2,0\n0,-1e-3,-1.5\n"
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
ROWS = [[None, "a", "é", "c"], *([label, *row] for label, row in zip("aéc", M, strict=True))]

ORDINARY = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows-1252": CLEAN.encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "decimal commas": SEMICOLONS,
    "stated delimiter": "sep=;\n" + SEMICOLONS,
    "tabs": CLEAN.replace(",", "\t"),
    "tabs and decimal commas": SEMICOLONS.replace(";", "\t"),
    "white space": CLEAN.replace(",", "   "),
    "white space and decimal commas": SEMICOLONS.replace(";", " "),
    "unicode minus": CLEAN.replace("-", "−"),
    "decomposed accent": CLEAN.replace("é", "e\u0301", 1),
    "spaces": CLEAN.replace(",", " ,\xa0"),
    "header case": CLEAN.replace(",a,é,c", ",A,É,C"),
    "named corner": "to \\ from" + CLEAN,
    "title": "Drift matrix\n\n" + CLEAN,
    "padded title": "Drift matrix,,,\n,,,\n" + CLEAN,
    "title with commas": "Table 2, fitted in May, 2020\n" + CLEAN,
    "title over semicolons": "Rates, per day\n" + SEMICOLONS,
    "title over white space": "Drift matrix of the 3 tanks\n" + CLEAN.replace(",", " "),
    "comment and footer": "# from the lab\n" + CLEAN + "Source: the lab\n",
    "empty rows": CLEAN.replace("\n", "\n\n,,,\n"),
    "margins": "".join(f",{line},,\n" for line in CLEAN.split()),
    "empty cells": CLEAN.replace(",0,", ",,").replace(",0\n", ",\n"),
    "dots": CLEAN.replace(",0,", ",.,").replace(",0\n", ",.\n"),
    "rows in another order": ",a,é,c\nc,0,-1e-3,-1.5\na,-1,0,0.25\né,0.5,-2,0\n",
    "header only": "a,é,c\n" + BARE,
    "row labels only": CLEAN.partition("\n")[2],
    "numbered rows": ",a,é,c\n0,-1,0,0.25\n1,0.5,-2,0\n2,0,-1e-3,-1.5\n",
    "numbered rows, sorted": ",a,é,c\n2,0.5,-2,0\n1,-1,0,0.25\n3,0,-1e-3,-1.5\n",
    "numbered columns": CLEAN.replace(",a,é,c", ",V1,V2,V3"),
    "short header": CLEAN[1:],
    "fractions": CLEAN.replace("0.25", "1/4"),
    "workbook": workbook(drift=ROWS),
    "workbook with a title": workbook(
        about=[["By the lab"]], drift=[["Drift"], [], *([None, *row] for row in ROWS)]
    ),
}


@pytest.mark.parametrize("name", ["m.csv", "<stdin>"])
@pytest.mark.parametrize("variant", ORDINARY)
def test_ordinary_files_give_the_clean_result(variant, name):
    assert load(ORDINARY[variant], name) == MODEL


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("0.5", "NA"), "m.csv, line 3: 'NA' in column 'a' could mean no edge"),
        (CLEAN.replace("0.5", "Inf"), "line 3: 'Inf' is not a finite number"),
        (CLEAN.replace("0.5", "TRUE"), "line 3: 'TRUE' is not a weight"),
        (CLEAN.replace("0.5", "50%"), "line 3: '50%' is not"),
        (CLEAN.replace("0.5", "1/0"), "line 3: The weight 1/0 divides by zero"),
        (CLEAN.replace("é", "a"), "line 1: The label 'a' is used twice"),
        (CLEAN.replace("\né", "\nx"), "line 3: The row label 'x' is not in the header"),
        (CLEAN.replace("-2,0", "-2"), "line 3: This row has 3 cells, but most have 4"),
        (CLEAN.replace("0.5", "0,5"), "line 3: This row has 5 cells, but most have 4"),
        (CLEAN.replace("\né", '\n"é'), "line 3: A quote opens here"),
        (SEMICOLONS.replace("0,5", "1.500"), "line 2: '0,25' has a comma, but '1.500' on line 3"),
        (',a,b\na,-1,"1,500"\nb,0,-1\n', "line 2: The comma in '1,500' may mark"),
        ("x,y\n" + "0.5,1.5\n" * 9, "9 rows and 2 columns.*observations"),
        ("id,age,pay\nann,31,5.5\nbob,45,7.5\n", "line 2: .*table of data is not a model"),
        ("a,b,c\n-1,0\n0.5,-1\n", "line 1: "),
        (",a,b,c\na,-1,0,0\nb,1,-1,0\n", "2 rows and 3 columns"),
        (",,\n0.5,,\n,0.3,\n", "line 2: Without labels on both sides"),
        ("1,2,0.5\n2,3,0.3\n1,3,0.2\n", "more than one format.*matrix, edges"),
        ("1,2,0.5\n2,3,0.3\n1,3,0.2\n3,4,1\n", "An edge list needs the header"),
        ("\n \n", "m.csv: The file is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\x81", "not text"),
        (CLEAN.encode() + b"caf\xe9\n", "line 5: This is not text in UTF-8"),
        (CLEAN.replace("é", "рост").encode("cp1251"), "line 1: This is not text in UTF-8"),
        (CLEAN.replace("0.5", "0.5\0"), "line 3: This is not text"),
        (CLEAN.replace("0.5", '"1,250.5"'), "line 3: .*no mark for thousands"),
        (b"\xd0\xcf\x11\xe0 old", r"\.xls"),
        (workbook(one=ROWS, two=ROWS), "`sheet`.*'one', 'two'"),
        (workbook(m=[[-1, "=1/2"], [0, -1]]), "line 1: The formula in B1 has no saved value"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "bytes",
)
def test_what_is_ambiguous_is_refused_with_its_place(content, message):
    with pytest.raises(tg.FormatError, match=message):
        load(content, "m.csv")


def typed_matrix(rng):
    """A random matrix, and one of the many ways in which a person might save it."""
    size = rng.randint(2, 4)
    values = [[rng.choice([0, 0, 0, 1, 2, -1, 0.5]) for _ in range(size)] for _ in range(size)]
    labels = rng.choice([["a", "b", "c", "d"], ["1", "2", "3", "4"], ["x1", "7", "y", "z"]])[:size]
    top, left = rng.random() < 0.7, rng.random() < 0.7
    if top != left:  # on one side alone, numerals are not told from weights
        labels = ["a", "b", "c", "d"][:size]
    mark = rng.choice(",;\t ")
    zero = rng.choice(["0", "0", "."] + [""] * (mark != " "))
    rows = [[str(x) if x else zero for x in row] for row in values]
    rows = [[label] * left + row for label, row in zip(labels, rows, strict=True)]
    rows = [[*[""] * (left and rng.random() < 0.8), *labels]] * top + rows
    width = size + left
    if rng.random() < 0.2 and (top or zero):
        rows = [["", *row] for row in rows]
    if rng.random() < 0.2:
        rows = [[*row, ""] for row in rows]
    if rng.random() < 0.3:
        rows.insert(rng.randint(0, len(rows)), rng.choice([[], [""] * width]))
    if rng.random() < 0.3:
        rows.insert(0, ["Rates", *rng.choice([[], [""] * (width - 1)])])
    if rng.random() < 0.2:
        rows.append(["Unpublished"])
    return np.array(values), "".join(mark.join(row) + "\n" for row in rows)


def test_a_matrix_is_read_right_or_refused_however_it_is_laid_out():
    rng, refused = random.Random(0), 0
    for _ in range(500):
        values, text = typed_matrix(rng)
        try:
            model = load(text, "m.csv")
        except tg.FormatError:
            refused += 1
            continue
        expected = values if values.diagonal().any() else values - np.eye(len(values))
        assert model.M.tolist() == expected.tolist() or "not zeros" in assumptions(model), text
    assert refused < 20


def test_labels_as_r_and_pandas_write_them():
    assert load(BARE).nodes == (0, 1, 2)
    assert load("0,1,2\n" + BARE).nodes == ("0", "1", "2")
    assert load(",0,1\n0,-1,0\n1,3,-1\n").M.tolist() == [[-1, 0], [3, -1]]
    assert load(",2,1\n1,3,-1\n2,-4,0\n").M.tolist() == [[-4, 0], [3, -1]]
    assert load('"",sea.urchin,X2\nsea urchin,-1,0\n2,3,-1\n').nodes == ("sea urchin", "2")
    assert load("     [,1] [,2]\n[1,]   -1    0\n[2,]  0.5   -1\n").M[1, 0] == 0.5


def test_the_orientation_is_stated_until_it_is_given():
    assert "row = target, so that c → a" in assumptions(load(CLEAN))
    turned = load(CLEAN, orientation="row-source")
    assert turned.M.tolist() == np.transpose(M).tolist()
    assert assumptions(turned) == assumptions(load(CLEAN, orientation="row-target")) == ""
    with pytest.raises(tg.UnknownNameError, match="row-source"):
        load(CLEAN, orientation="source")


def test_only_a_wholly_zero_diagonal_is_b():
    model = load("0,0\n0.5,0\n")
    assert model.M.tolist() == [[-1, 0], [0.5, -1]]
    assert "read as B" in assumptions(model)
    assert load("0,1\n-0.5,-1\n").M.tolist() == [[0, 1], [-0.5, -1]]
    assert load(",,\n0.5,,0.1\n,0.3,\n").M.tolist() == [[-1, 0, 0], [0.5, -1, 0.1], [0, 0.3, -1]]


def test_what_may_be_a_mistake_is_pointed_out():
    assert "like a covariance" in assumptions(load("2,0.5\n0.5,1\n"))
    assert "free parameters: zeta" in assumptions(load(CLEAN.replace("0.5", "zeta")))
    assert "1,500 is read as decimal" in assumptions(load(";a;b\na;-1;1,500\nb;0;-1\n"))
    assert "Empty cells are read as zeros" in assumptions(load(CLEAN.replace("0.5", "")))
    assert "Windows-1252" in assumptions(load(CLEAN.encode("cp1252")))


def test_digits_are_kept_and_a_printed_float_is_that_float():
    values = np.random.default_rng(0).normal(size=(4, 4))
    np.savetxt(file := io.BytesIO(), values, header="rates")
    assert load(file.getvalue()).drift.arithmetic == "float"
    assert np.array_equal(load(file.getvalue()).M, values)
    long = "0.1234567890123456789012345"
    assert load(f"-1,0\n{long},-1\n").edges[0, 1] == Fraction(long)


def test_noise_is_matched_by_label():
    noise = named(",c,a,é\nc,3,0.5,0\né,0,0,2\na,0.5,1,0\n", "c.csv")
    assert load(CLEAN, noise=noise).C.tolist() == [[1, 0, 0.5], [0, 2, 0], [0.5, 0, 3]]
    unlabelled = load(CLEAN, noise=named("1,0,0\n0,2,0\n0,0,3\n", "c.csv"))
    assert unlabelled.C.diagonal().tolist() == [1, 2, 3]
    assert "c.csv: With no labels" in assumptions(unlabelled)


@pytest.mark.parametrize(
    ("noise", "message"),
    [
        (",a,b,c\na,1,0,0\nb,0,1,0\nc,0,0,1\n", "c.csv: .*it has 'b' and lacks 'é'"),
        ("1,0\n0,1\n", "c.csv: The noise matrix is 2 × 2"),
        ("1,0,0\n0.5,1,0\n0,0,1\n", "c.csv: C is not symmetric"),
        ("1,2,0\n2,1,0\n0,0,1\n", "c.csv: .*not positive semidefinite"),
    ],
)
def test_faulty_noise_is_refused(noise, message):
    with pytest.raises(tg.TrekgraphError, match=message):
        load(CLEAN, noise=named(noise, "c.csv"))


def test_sheets():
    noise = [[2, 0, 0], [0, 1, 0], [0, 0, 1]]
    assert load(workbook(M=ROWS, C=noise)).C.tolist() == noise
    assert load(workbook(old=noise, new=ROWS), sheet="new") == MODEL
    with pytest.raises(tg.UnknownNameError, match="Did you mean 'new'"):
        load(workbook(old=noise, new=ROWS), sheet="New")


def saved(save, *arrays, **named_arrays):
    save(file := io.BytesIO(), *arrays, **named_arrays)
    return file.getvalue()


def test_numpy_files():
    assert load(saved(np.save, np.asfortranarray(M))) == tg.Model.from_lyapunov(M)
    C = np.diag([1, 2, 3])
    both = tg.Model.from_lyapunov(M, C, "aéc")
    assert load(saved(np.savez, M=M, C=C, nodes=list("aéc"))) == both
    assert load(saved(np.savez, M, C)).C.tolist() == C.tolist()
    assert load(CLEAN, noise=named(saved(np.save, C), "c.npy")) == both
    for kind in (sparse.csc_array, sparse.coo_array):
        assert load(saved(sparse.save_npz, kind(np.array(M)))) == tg.Model.from_lyapunov(M)
    turned = load(saved(np.save, [[0, 2], [0, 0]]), orientation="row-source")
    assert arrows(turned) == {(0, 1): 2}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (saved(np.save, np.zeros((5, 2))), r"shape \(5, 2\)"),
        (saved(np.save, np.eye(2) * 1j), "not real numbers"),
        (saved(np.save, [[np.nan]]), "finite"),
        (saved(np.savez, x=M, y=M), "Cannot tell the parts"),
        (saved(np.savez, B=M), "zero diagonal"),
        (saved(np.savez, M=M, nodes=["a"]), "3 rows, but 1 labels"),
        (saved(np.save, np.eye(2)).replace(b"(2, 2), }      ", b"(99999,99999),}"), "cut short"),
    ],
    ids=range(7),
)
def test_faulty_numpy_files(content, message):
    with pytest.raises(tg.TrekgraphError, match=message):
        load(content)


def test_nothing_is_unpickled(monkeypatch):
    objects = np.array([[Fraction(1, 2)]], dtype=object)
    files = saved(np.save, objects), saved(np.savez, M=objects), pickle.dumps(np.eye(2))
    for name in ("load", "loads"):
        monkeypatch.setattr(pickle, name, lambda *_, **__: pytest.fail("unpickled"))
    for content in files:
        with pytest.raises(tg.FormatError, match=r"pickled|not a NumPy file"):
            load(content, "m.npy")


@pytest.mark.parametrize("order", "<>")
def test_a_label_in_an_array_must_be_made_of_characters(order):
    def archive(code):
        nodes = np.array([ord("a"), code], f"{order}u4").view(f"{order}U2")
        return saved(np.savez, M=[[-1]], nodes=nodes)

    assert load(archive(0x10FFFF)).nodes == ("a\U0010ffff",)
    with pytest.raises(tg.FormatError, match="list of nodes is damaged"):
        load(archive(0x110000))


def test_an_archive_is_measured_before_it_is_unpacked():
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("M.npy", b"0")
        archive.infolist()[0].file_size = 2**30
    with pytest.raises(tg.LimitError, match="unpacked archive"):
        load(file.getvalue())
