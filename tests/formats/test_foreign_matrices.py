"""Matrices as causal-learn, NumPy's print, Matrix Market and ctsem have them."""

import io

import numpy as np
import pandas as pd
import pytest
import scipy.io
from scipy import sparse

import trekgraph as tg
from format_tools import arrows, assumptions, load, named, ties, workbook

M = np.array([[-1, 0, 0.25], [0.5, -2, 0], [0, -0.002, -1.5]])
# a → b, c → b, b ↔ d, and both d → c and d ↔ c
GRAPH = np.array([[0, -1, 0, 0], [1, 0, 1, 1], [0, -1, 0, 5], [0, 1, 4, 0]])


def saved(save, matrix, **options):
    save(file := io.BytesIO(), matrix, **options)
    return file.getvalue()


def spellings(matrix):
    yield pd.DataFrame(matrix).to_csv()
    yield from (str(matrix), repr(matrix), str(matrix.tolist()), workbook(G=matrix.tolist()))
    yield from (saved(save, matrix) for save in (np.save, np.savez, np.savetxt, scipy.io.mmwrite))
    yield saved(sparse.save_npz, sparse.csr_array(matrix))


def test_a_graph_from_causal_learn_has_edges_and_no_weights():
    for content in spellings(GRAPH):
        model = load(content)
        a, b, c, d = model.nodes
        assert arrows(model) == {(a, b): None, (c, b): None, (d, c): None}
        assert ties(model) == {(b, d): None, (c, d): None}
        assert "causal-learn" in assumptions(model)
        assert model.unstated_loops == model.unstated_noise == set(model.nodes)


@pytest.mark.parametrize(
    ("marks", "fault"),
    [
        ((-1, -1), "undirected edge between 0 and 1"),
        ((2, 1), "circle between 0 and 1"),
        ((2, 2), "circle"),
        ((-1, 2), "circle"),
        ((3, 2), "unclear"),
        ((4, 4), "unclear"),
        ((6, 4), "undirected"),
    ],
)
def test_an_edge_without_a_direction_is_refused_by_name(marks, fault):
    graph = GRAPH.copy()
    graph[0, 1], graph[1, 0] = marks
    with pytest.raises(tg.FormatError, match=f"causal-learn.*{fault}.*weights"):
        load(str(graph))


@pytest.mark.parametrize("text", ["0,-1\n1,0", "0,1,0\n1,0,1\n0,1,0"])
def test_codes_that_are_as_likely_weights_are_refused_until_the_user_says(text):
    with pytest.raises(tg.FormatError, match=r"causal-learn.*weights"):
        load(text)
    assert load(text, orientation="row-target").M[1, 0] == 1


def test_whole_numbers_that_are_no_codes_stay_weights():
    one_way = np.tril(GRAPH)
    for matrix in (one_way, GRAPH - 3 * np.eye(4), GRAPH / 2):
        assert load(str(matrix)).M[1, 0] == matrix[1, 0]


@pytest.mark.parametrize(
    "text",
    [
        str(M),
        repr(M),
        np.array2string(M, max_line_width=15),
        np.array_repr(M, max_line_width=25),
        np.array2string(M, suppress_small=True, sign="+"),
        repr(M.astype(np.float32)),
        str(M.tolist()),
        repr([list(row) for row in M]),
        f"Drift, by the day\n# fitted\nM = np.{M!r}\n\n",
        f">>> M\n{M!r}\n",
        f"Out[3]: \n{M!r}\n",
        f"M: {M}",
        f"tensor({M.tolist()}, grad_fn=<AddBackward0>)",
        "Matrix([\n[-1, 0, 1/4],\n[1/2, -2, 0],\n[0, -1/500, -3/2]])",
        "[\n  [-1, 0, 0.25],\n  [0.5, −2, 0],\n  [0, -2e-3, -1.5],\n]",
    ],
)
def test_a_printed_array(text):
    for name in ("m.txt", "m.csv", "m.json", "m"):
        assert load(text, name).in_arithmetic("float").M.tolist() == M.tolist()


def test_a_printed_array_as_the_noise():
    assert load(str(M), noise=named(str(np.diag([1, 2, 3])), "c.txt")).C[2, 2] == 3


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (str(-np.eye(40)), r"line 1: .*'\.\.\.'.*missing"),
        (repr(-np.eye(40)), "missing"),
        (str(M[:2]), "3 numbers, but the array has 2 rows"),
        (str(M)[:-1], "not closed"),
        (str(np.ones((2, 2, 2))), "Cannot read"),
        (f"{M}\n{M}", "line 4: .*more than one array"),
        (str(M * np.nan), "'nan' in column 1"),
        (str(M * 1j), "j"),
        ("[[-1,5 0]\n [2 -1]]", "line 1: Separate"),
        ("[" * 100_000, "Cannot read"),
    ],
    ids=range(10),
)
def test_a_printed_array_that_is_no_whole_matrix(text, message):
    with pytest.raises(tg.FormatError, match=message):
        load(text, "m.txt")


@pytest.mark.parametrize("layout", [np.array, sparse.coo_array])
@pytest.mark.parametrize(
    ("matrix", "symmetry"),
    [
        (M, "general"),
        ((M * 1000).astype(int), "general"),
        (M + M.T, "symmetric"),
        (M - M.T, "skew-symmetric"),
    ],
)
def test_matrix_market(matrix, symmetry, layout):
    content = saved(scipy.io.mmwrite, layout(matrix), symmetry=symmetry, comment="one\ntwo")
    expected = tg.Model.from_lyapunov if matrix[0, 0] else tg.Model.from_lan
    assert load(content, "m.mtx") == load(content, "m.txt") == expected(matrix)
    assert load(content, orientation="row-source") == expected(matrix.T)


BANNER = "%%MatrixMarket matrix coordinate real general\n"


def test_a_pattern_has_edges_without_weights():
    model = load(BANNER.replace("real", "pattern") + "3 3 2\n2 1\n3 2\n")
    assert model == tg.Model.from_edges([(0, 1), (1, 2)])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BANNER + "2 2 3\n1 1 -1\n", "cut short: it has 1 of 3"),
        (BANNER + "2 2 1\n1 1 -1\n2 2 -1\n", "line 4: .*more than its 1"),
        (BANNER + "2 2 2\n1 1 -1\n1 1 -1\n", r"line 4: The entry \(1, 1\) is given twice"),
        (BANNER + "2 2 1\n0 1 -1\n", "line 3: .*count from 1"),
        (BANNER + "2 3 0\n", "2 × 3"),
        (BANNER + "2 2 1\n1 1 nan\n", "'nan' is not a finite number"),
        (BANNER.replace("real", "complex") + "1 1 1\n1 1 1 1\n", "'complex', not real"),
        (BANNER + "9999999999 9999999999 1\n", "limit of 1,000,000 nodes"),
    ],
)
def test_faults_in_matrix_market(text, message):
    with pytest.raises(tg.TrekgraphError, match=message):
        load(text, "m.mtx")


FACTOR = np.array([[1.2, 0, 0], [0.4, 0.8, 0], [0, 0.1, 1]])


@pytest.mark.parametrize("factor", [FACTOR, FACTOR.T])
def test_a_cholesky_factor_is_not_the_noise(factor):
    for content in spellings(factor):
        with pytest.raises(tg.FormatError, match=r"Cholesky.*DIFFUSIONcov"):
            load(pd.DataFrame(M).to_csv(), noise=named(content, "c"))


def test_noise_that_is_named_as_a_factor():
    with pytest.raises(tg.FormatError, match="Cholesky"):
        load("-1,0\n1,-1", noise=named("1.2\n0.4 0.8", "DIFFUSION.txt"))
    assert load("-1,0\n1,-1", noise=named("1.2\n0.4 0.8", "DIFFUSIONcov.txt")).C[0, 1] == 0.4
    diagonal = load("-1,0\n1,-1", noise=named("2,0\n0,3", "diffusion.csv"))
    assert "standard deviations" in assumptions(diagonal)


def test_the_names_of_ctsem_on_sheets_and_arrays():
    C, file = FACTOR @ FACTOR.T, io.BytesIO()
    np.savez(file, DRIFT=M, DIFFUSIONcov=C)
    for content in (file.getvalue(), workbook(DRIFT=M.tolist(), DIFFUSIONcov=C.tolist())):
        np.testing.assert_allclose(load(content).C, C)
