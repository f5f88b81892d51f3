import io
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import trekgraph as tg
from format_tools import load, named, workbook
from trekgraph import limits
from trekgraph.testing import check_format

WEIGHTED = tg.Model.from_edges({("a", "b"): 0.5})
REVERSED = tg.Model.from_edges({("a", "b"): 0.5}, nodes="ba")
SAMPLES = {
    "matrix": {'Title\n"";a;b\na;-1;.\nb;0,5;-1\n': WEIGHTED},
    "edges": {"from,to,weight\na,b,1/2\n": WEIGHTED},
    "numpy": {},
    "dot": {"digraph { a -> b [label=0.5] }": WEIGHTED},
    "mplus": {"MODEL: b ON a@0.5;": REVERSED},
    "r-script": {"m <- paste('b ~', '0.5*a')\nsem(m)\n": REVERSED},
    "lavaan-output": {"Regressions:\n         Estimate\n  b ~\n    a       0.500\n": REVERSED},
    "dagitty": {'dag { {a} -> "b" [beta=0.5] }': WEIGHTED},
    "lavaan": {'b ~ c(0.5)*a + start(1)*a + label("x")*a + 1\nz := x*x\n': REVERSED},
    "lavaan-table": {"lhs,op,rhs,group,est.std\nb,~,a,1,0.5\na,~~,a,1,1\n": REVERSED},
    "tetrad": {
        "Graph Nodes:\na;b\n\nGraph Edges:\n1. a --> b\n": tg.Model.from_edges([("a", "b")])
    },
    "json": {
        '{"format": "trekgraph", "version": 1, "nodes": [{"label": "a"}, {"label": "b"}], '
        '"directed": [{"source": "a", "target": "b", "weight": ["^", 2, ["+", -1, 0]]}]}': WEIGHTED
    },
    "pgmpy": {
        '{"nodes": ["a", "b"], "arcs": [["a", "b"]], "cpds": {"a": {"coefficients": {}, '
        '"variance": [1]}, "b": {"coefficients": {"a": [0.5]}, "variance": [1]}}}': WEIGHTED
    },
}


def test_every_built_in_format_has_samples():
    formats = next(plugin for plugin in tg.plugins() if plugin.name == "formats").parts
    assert {format.name for format in formats} == SAMPLES.keys()


@pytest.mark.parametrize("name", SAMPLES)
def test_the_built_in_formats_conform(name):
    check_format(name, SAMPLES[name], damaged=150)


PIECES = [*"{}[]()\"',;:*~=+-.#!|?\n\t ", "->", "<->", "=~", "~~", "a", "b", "1", "0.5", "NA", "c("]
PIECES += ["dag", "from,to,weight\n", "lhs,op,rhs,est\n", "Graph Nodes:\n", "Graph Edges:\n", "²"]


@pytest.mark.parametrize("name", [*SAMPLES, None])
@given(st.lists(st.sampled_from(PIECES), max_size=20).map("".join) | st.binary())
def test_generated_input_raises_only_our_errors(name, content):
    with suppress(tg.FormatError, tg.ModelError):
        load(content, "m.csv", format=name)


class Pairs(tg.Format):
    """An outside format: a line "source>target>weight" for each edge."""

    name = "pairs"
    extensions = ("pairs",)

    def read(self, document):
        edges = []
        for line, text in enumerate(document.text.splitlines(), 1):
            if len(parts := text.split(">")) != 3:
                raise document.error("Write source>target>weight.", line)
            edges.append((*parts[:2], parts[2] or None))
        document.assume("Every self-loop is the default.")
        return tg.Model.from_edges(edges)

    def write(self, model, extension):
        return "".join(f"{a}>{b}>{w or ''}\n" for (a, b), w in model.edges.items() if a != b)


class Reversing(Pairs):
    def write(self, model, extension):
        return "".join(f"{b}>{a}>{w or ''}\n" for (a, b), w in model.edges.items())


class Rounding(Pairs):
    def write(self, model, extension):
        return "".join(f"{a}>{b}>{w or 1:.3f}\n" for (a, b), w in model.edges.items())


class Crashing(Pairs):
    def read(self, document):
        edges = [line.split(">") for line in document.text.splitlines()]
        return tg.Model.from_edges([(a, b, w or None) for a, b, w in edges])


class BlindToEncodings(Pairs):
    def read(self, document):
        return super().read(tg.Document("m", document.content.decode("latin-1").encode()))


class Greedy(Pairs):
    def recognizes(self, document):
        return True


class Dotted(Pairs):
    extensions = (".pairs",)


class OnlyRead(Pairs):
    write = tg.Format.write


def test_an_outside_format_conforms_and_works_everywhere(tmp_path, cli):
    check_format(Pairs(), {"a>b>0.5\n": WEIGHTED})
    with tg.using(Pairs()):
        run = cli("convert", "example:path:d=3,gamma=2", tmp_path / "m.pairs")
        assert "'pairs' cannot hold noise variances" in run.err
        run = cli("cov", tmp_path / "m.pairs", "--rule", "lan", "--format", "json")
    assert np.diag(run.json["matrix"]).tolist() == [1, 2, 3]
    assert "Every self-loop is the default." in run.err


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        (Reversing, "the edge a → b is reversed"),
        (Rounding, "the weight .* reads back as"),
        (Crashing, "on the malformed file .* it raises ValueError"),
        (BlindToEncodings, "misreads the sample with a byte-order mark"),
        (Greedy, "recognises a file of another kind"),
        (Dotted, "without dots"),
    ],
)
def test_wrong_formats_fail(wrong, message):
    with pytest.raises(AssertionError, match=message):
        check_format(wrong(), {"a>b>0.5\n": WEIGHTED})


def test_a_format_that_is_only_read_is_held_to_its_samples():
    with pytest.raises(AssertionError, match="needs samples"):
        check_format(OnlyRead())
    with pytest.raises(AssertionError, match="misreads the sample"):
        check_format(OnlyRead(), {"b>a>0.5\n": WEIGHTED})


def test_content_decides_and_a_tie_is_never_settled_in_silence():
    assert load("a -> b [beta=0.5]", "misnamed.csv") == WEIGHTED
    with tg.using(Greedy()), pytest.raises(tg.FormatError, match=r"more than one.*dagitty, pairs"):
        load("a -> b")
    with pytest.raises(tg.FormatError, match="no known format"):
        load("Dear reader, here is nothing of a model.")
    with pytest.raises(tg.UnknownNameError, match="Did you mean 'dagitty'"):
        load("a -> b", format="daggity")


def test_a_file_past_the_limit_is_not_read(tmp_path, monkeypatch):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(tg.LimitError, match="256 MiB"):
        tg.read(tmp_path / "huge.csv")
    monkeypatch.setattr(limits, "FILE_BYTES", 2**20)
    stream = io.BytesIO(bytes(5 * 2**20))
    with pytest.raises(tg.LimitError):
        tg.read(stream)
    assert stream.tell() == 2 * 2**20


MANY = [f"n{k}" for k in range(600)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("dag " + "{" * 100_000, "levels of nesting"),
        ('{"format": "trekgraph", "nodes": ' + "[" * 100_000, "levels of nesting"),
        (f"{{{' '.join(MANY)}}} -> {{{' '.join(MANY)}}}", "edges made by groups"),
        (f"{'+'.join(MANY)} ~~ {'+'.join(MANY)}", "edges made by groups"),
        ("from,to,weight\na,b,1e999999999\n", "exponent"),
        ("from,to,weight\na,b," + "9" * 5000, "at most 1000 characters"),
    ],
    ids=range(6),
)
def test_small_files_cannot_ask_for_much(content, message):
    with pytest.raises(tg.TrekgraphError, match=message):
        load(content)


def test_nodes_and_cells_are_limited(monkeypatch):
    monkeypatch.setitem(limits.IN_A_FILE, "nodes", 2)
    with pytest.raises(tg.LimitError, match=r"m.txt: .*limit of 2 nodes"):
        load("a -> b -> c", "m.txt")
    monkeypatch.setitem(limits.IN_A_FILE, "cells in a table", 3)
    for content in ("-1,0\n0,-1\n", "-1 0\n0 -1\n", workbook(m=[[-1, 0], [0, -1]])):
        with pytest.raises(tg.LimitError, match="3 cells"):
            tg.read(named(content, "m"))
