"""What people type by hand, or paste from R, pandas and networkx."""

import networkx as nx
import numpy as np
import pytest

import trekgraph as tg
from format_tools import arrows, assumptions, load, named, workbook

CHAIN = tg.Model.from_edges({("a", "b"): 0.5, ("b", "c"): -2})


@pytest.mark.parametrize(
    "text",
    [
        "a -> b 0.5\nb -> c -2",
        "# mine\na->b, 0.5\n\nb-->c, −2  # strong",
        'a → b: 0,5\n"c" ← b -2',
        "a b {'weight': 0.5}\nb c {'weight': np.float64(-2.0)}",
        "  source target  weight\n0      a      b     0.5\n1      b      c    -2.0",
        '3 x 3 sparse Matrix of class "dgCMatrix"\n   a  b c\na .   . .\nb 0.5 . .\nc .  -2 .',
        "library(dagitty)\ng <- dagitty('dag { a -> b [beta=.5] b -> c [beta=-2] }')\nplot(g)",
        "file <- 'd.csv'\nm <- '\n a ~~ 1*a\n b ~ 0.5*a\n c ~ -2*b\n'\nfit <- sem(m, d) # it's",
        "digraph { node [shape=box]; edge [color=red]; a -> b [beta=.5]; b -> c [beta=-2] }",
    ],
)
def test_ways_to_write_a_chain(text):
    assert load(text, "model.txt") == load(text) == CHAIN


def test_the_default_edge_list_of_networkx():
    graph = nx.DiGraph([(2, 1, {"colour": "red", "weight": np.float64(1e-7)}), (1, 0)])
    model = load("\n".join(nx.generate_edgelist(graph)))
    assert arrows(model) == {("2", "1"): 1e-7, ("1", "0"): None}
    assert "'colour'" in assumptions(model)


def test_typed_arrows_can_be_blunt():
    assert load("a ↔ b 0.5\nb <-> b 2").C.tolist() == [[1, 0.5], [0.5, 2]]


def test_the_indices_that_r_prints_are_numerals():
    assert arrows(load("     [,1] [,2]\n[1,] -1.0    0\n[2,]  0.5   -1")) == {("1", "2"): 0.5}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Blood pressure -> Heart\nAge -> Heart", "line 1: 'Blood' stands beside an edge"),
        ("c\na -> b 0.5", "line 2: '0.5' stands beside an edge"),
        ("a -> b 0.5x", "line 1: The weight '0.5x' is not a number"),
        ("a → b\n" * 100 + "c", "line 101: 'c' is not an edge like those above"),
        ("from to weight\na → b", "line 2: The cells are not in the order"),
        ("1 2\n2 3\n1 3", "fits more than one format"),
        ("i,j,x\n1,1,-1\n2,1,.5\n2,2,-1", "fits more than one format"),
        ("from,to,direction\na,b,->\nb,c,<->", "line 3: '<->' in the column 'direction'"),
        ("from,to,directed\na,b,FALSE", "line 2: 'FALSE' in the column 'directed'"),
        ("y ~ .", "A dot stands for no nodes"),
        ("lhs op rhs label est\n1 f =~ x 1.0\n2 f =~ y a 2.0", "line 2: A cell is blank"),
    ],
)
def test_what_would_be_misread_is_refused(text, message):
    with pytest.raises(tg.FormatError, match=message):
        load(text)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("dag { a -> b 0.5 }", "a node of its own: '0.5'"),
        ("from to\n1 2 0.5\n2 3 0.3", "each row starts with its number"),
        ("from,to\n1,2\n2.0,3", "'2' and '2.0'"),
        ("y ~ x + z + x*z", "a label and no product: x*z"),
        ("m <- 'y ~ x'\nsem(m, std.lv=TRUE)", "The R code round it is not run"),
    ],
)
def test_what_may_be_misread_is_pointed_out(text, note):
    assert note in assumptions(load(text))


def test_nodes_that_are_declared_or_grouped_are_no_strays():
    assert assumptions(load("dag { a b  a -> b }")) == assumptions(load("a -> {b c}; d")) == ""


@pytest.mark.parametrize(
    "noise", ["$psi\n  a b c\na 1\nb 0.5 2\nc 0 0.25 3", ",a,b,c\na,1,,\nb,0.5,2,\nc,,0.25,3"]
)
def test_the_lower_triangle_of_the_noise_is_enough(noise):
    model = load("a,b,0.5\nb,c,-2", noise=named(noise, "psi.txt"))
    assert model.C.tolist() == [[1, 0.5, 0], [0.5, 2, 0.25], [0, 0.25, 3]]


def test_a_triangle_with_written_zeros_may_be_a_cholesky_factor():
    with pytest.raises(tg.ModelError, match=r"not symmetric.*Cholesky.*ctsem"):
        load("a,b,0.5", noise=named(",a,b\na,1,0\nb,0.5,2", "c.csv"))


def test_labels_from_the_noise_are_pointed_out():
    model = load("-1,0\n0.5,-1", noise=named(",b,a\nb,1,0\na,0,2", "c.csv"))
    assert "the noise's order: b, a" in assumptions(model)


def test_the_noise_sheet_goes_with_its_matrix_among_other_sheets():
    M, C = [[-1, 0], [0.5, -1]], [[2, 0], [0, 3]]
    book = workbook(notes=[["by", "me"]], M=M, C=C)
    assert load(book, sheet="M").C.tolist() == C
    assert load("-1,0\n0.5,-1", noise=named(book, "c.xlsx")).C.tolist() == C
    with pytest.raises(tg.FormatError, match="Choose a sheet"):
        load(book)


def test_a_list_of_variances_is_told_where_to_go():
    with pytest.raises(tg.FormatError, match="variances go on the diagonal"):
        load("a,b,0.5", noise=named("a,1\nb,2", "c.csv"))


def test_the_noise_is_not_written_to_a_file_named_for_standard_output(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run = cli("convert", "example:path", "m.csv", "--to", "matrix", "--noise-out", "-")
    assert (run.status, list(tmp_path.iterdir())) == (2, [])
