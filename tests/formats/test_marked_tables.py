"""What people and consoles write round a table is used or set aside, and never becomes a node."""

import gzip
import io

import numpy as np
import pytest

import trekgraph as tg
from format_tools import arrows, assumptions, load, named, workbook

EDGES = {
    "columns in a comment": "% target source weight\nb a 0.5\nc b 2\n",
    "columns as savetxt has them": "# to from weight\nb a 0.5\nc b 2\n",
    "columns announced": "# from,to,weight\nfrom,to,weight\na,b,0.5\nb,c,2\n",
    "prose with their words": "# edges to and from pumps\na b 0.5\nb c 2\n",
    "other names": "From Node ID,Destination,est\na,b,0.5\nb,c,2\n",
    "comments at the end": "a b 0.5 % the main\nb c 2 # a guess\n",
    "comments in the last cell": "from,to,weight\na,b,0.5 % the main\nb,c,2 # a guess\n",
    "slashes": "from,to,weight\n// old, unused\na,b,0.5\nb,c,2\n",
    "Markdown": "| from | to | weight |\n|:--|---|--:|\n| a | b | 0.5 |\n| b | c | 2 |\n",
    "underlined": "from to weight\n---- -- ------\na b 0.5\nb c 2\n",
    "total": "from,to,weight\na,b,0.5\nb,c,2\nTotal,,2.5\n",
    "footnote": "from,to,weight\na,b,0.5\nb,c,2\nSource: Smith, 2020\n",
}


@pytest.mark.parametrize("text", EDGES.values(), ids=EDGES)
def test_edge_lists(text):
    model = load(text, "e.txt")
    assert (set(model.nodes), arrows(model)) == ({*"abc"}, {("a", "b"): 0.5, ("b", "c"): 2})


def test_a_comment_tells_numbered_edges_from_a_matrix_unless_they_are_square():
    model = load("# Directed\n# FromNodeId ToNodeId\n0 1\n1 2\n0 2\n")
    assert arrows(model).keys() == {("0", "1"), ("1", "2"), ("0", "2")}
    assert arrows(load("# target/source\n-1 0\n0.5 -1\n")) == {(0, 1): 0.5}


def test_labels_that_look_like_comments():
    assert ("% fat", "bmi") in load("from,to\n% fat,bmi\nage,% fat\n").edges
    assert "comment: line 2" in assumptions(load("from,to\n% fat,bmi\nage,bmi\n"))
    assert "'b # main' is read as the label" in assumptions(load("from,to\na,b # main\n"))
    model = tg.Model.from_edges([("//host", "a"), ("% x", "a"), ("---", "===")])
    tg.write(model, file := named(b"", "m.csv"))
    assert load(file.getvalue()) == model


def test_a_weight_that_is_listed_twice_is_said_not_to_be_added():
    assert "count once: a → b" in assumptions(load("from,to,weight\na,b,0.3\na,b,0.3\n"))
    assert not assumptions(load("from,to,weight,kind\na,b,0.3,blunt\nb,a,0.3,blunt\n"))


@pytest.mark.parametrize(
    ("corner", "edge"),
    [("From\\To", "ab"), ("source", "ab"), ("to / from", "ba"), ("child", "ba"), ("node", "ba")],
)
def test_the_corner_of_a_matrix_says_what_its_rows_are(corner, edge):
    text = f"{corner},a,b\na,-1,0.5\nb,0,-1\n"
    assert arrows(model := load(text)) == {tuple(edge): 0.5}
    assert ("corner" in assumptions(model)) == (corner != "node")
    assert arrows(load(text, orientation="row-target")) == {("b", "a"): 0.5}


@pytest.mark.parametrize("caption", ["M =\n", "2×2 Matrix{Float64}:"])
def test_a_caption_is_no_header(caption):
    assert arrows(load(f"{caption}\n -1.0  0.0\n  0.5 -2.0\n")) == {(0, 1): 0.5}


@pytest.mark.parametrize(
    "text",
    [
        "Drift\n  a  b\na -1 0\nb 2 -1\nc 0 0\n  c\na 3\nb 0\nc -1\n",
        "  a \\\na -1\nb 2\nc 0\n\n  b c\na 0 3\nb -1 0\nc 0 -1\n",
    ],
)
def test_a_matrix_that_is_printed_in_blocks(text):
    assert load(text) == tg.Model.from_edges({("a", "b"): 2, ("c", "a"): 3})


def test_a_matrix_that_r_prints_in_blocks_without_names():
    text = "  [,1] [,2]\n[1,] -1 0\n[2,] 2 -1\n[3,] 0 0\n  [,3]\n[1,] 3\n[2,] 0\n[3,] -1\n"
    assert arrows(load(text)) == {("1", "2"): 2, ("3", "1"): 3}


def test_margins_of_sums_are_pointed_out():
    model = load(",a,b,Total\na,0,1,1\nb,2,0,2\nTotal,2,1,3\n")
    assert "'Total', are read as a node" in assumptions(model)


np.savez(CTSEM := io.BytesIO(), DRIFT=-np.eye(2), DIFFUSION=np.eye(2))
FAULTS = {
    "could be a weight or a node": ("a\tpp\tb\nb\tpp\tc\n", "e.txt"),
    "'#N/V' is the error": ("from,to\n#N/V,b\na,b\n", "e.csv"),
    "'#REF!' is the error": (workbook(s=[["from", "to", "#REF!"], ["a", "b", 1]]), "e.xlsx"),
    "entries are missing": ("  a ... z\na 1 ... 0\n.. .. ... ..\nz 0 ... 1\n", "m.txt"),
    "MatrixMarket": ("3 3 2\n2 1 0.5\n3 2 -2\n", "m.mtx"),
    "gzip": (gzip.compress(b"-1 0\n0.5 -1\n"), "m.txt"),
    "Cholesky": (CTSEM.getvalue(), "m.npz"),
    "column 'note' has no row": (",a,b,note\na,-1,0,x\nb,1,-1,y\n", "m.csv"),
    "row 'Total' has no column": (",a,b\na,-1,0\nb,1,-1\nTotal,0,-1\n", "m.csv"),
    "labels are in column 3": ("a,b,\n-1,0,a\n1,-1,b\n", "m.csv"),
}


@pytest.mark.parametrize("cause", FAULTS)
def test_a_refusal_names_the_cause(cause):
    with pytest.raises(tg.FormatError, match=cause):
        load(*FAULTS[cause])
