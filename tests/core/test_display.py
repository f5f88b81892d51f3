import csv
import io
import json
from fractions import Fraction
from itertools import pairwise
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import trekgraph as tg
from specimens import ODD_NAMES, complete_dag
from trekgraph.display import Table, guard, number_text, unguard

ODD = tg.Model.from_edges(dict.fromkeys(pairwise(ODD_NAMES), 0.5))


def results(model):
    i, j = model.nodes[0], model.nodes[-1]
    why, both = tg.explain(model, i, j), tg.compare(model, pair=(i, j))
    return [
        tg.covariance(model),
        why,
        why.summary("edge"),
        both,
        tg.compare(model),
        tg.variances(model),
    ]


@pytest.mark.parametrize("result", results(ODD), ids=lambda result: type(result).__name__)
def test_names_stay_text_in_every_form(result):
    table = result.table()
    shown = "".join(ElementTree.fromstring(table.to_html()).itertext())
    fields = " ".join(" ".join(row) for row in csv.reader(io.StringIO(table.to_csv())))
    for name in ODD_NAMES:
        assert name in str(result)
        assert name in shown
        assert name in fields
    json.dumps(result.to_dict(), allow_nan=False)
    body = "\n".join(line for line in result.to_latex().splitlines() if not line.startswith("%"))
    assert "$x$" not in body
    assert " %1" not in body
    assert len(result.to_frame()) == len(table.rows)


def test_labels_cannot_put_control_codes_on_a_terminal_or_commands_in_latex():
    model = tg.Model.from_edges({("\x1b[2J", "a\n\\input{x}"): 1})
    for result in results(model):
        assert "\x1b" not in str(result) + result.table().to_csv()
        lines = result.to_latex().splitlines()
        assert not any("\\input" in line for line in lines if not line.startswith("%"))


@given(st.text("'=+-@a "))
def test_the_csv_guard_reads_back(text):
    assert unguard(guard(text)) == text
    assert not guard(text).startswith(tuple("=+-@"))


def test_csv_keeps_every_digit_and_guards_no_number():
    assert Table(["-x", "y"], [[-0.1 - 0.2, "=1"]]).to_csv() == "'-x,y\n-0.30000000000000004,'=1\n"


def test_a_wide_matrix_goes_in_blocks_and_loses_nothing():
    table = tg.covariance(complete_dag(14)).table()
    text = table.to_text(60)
    assert max(map(len, text.splitlines())) <= 60
    shown = sorted(float(word) for word in text.split() if "." in word)
    assert shown == pytest.approx(sorted(x for row in table.rows for x in row[1:]), rel=5e-3)


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1), st.integers(3, 17))
def test_a_column_has_one_number_of_decimals_and_loses_no_number(column, digits):
    table = Table(["x"], [[x] for x in column], digits=digits)
    texts = str(table).split()[1:]
    assert [cell.text for cell in ElementTree.fromstring(table.to_html()).iter("td")] == texts
    pairs = [(Fraction(x), text) for x, text in zip(column, texts, strict=True)]
    assert all(abs(Fraction(text) - x) <= abs(x) / 100 for x, text in pairs)
    visible = [text for x, text in pairs if abs(x) > 2e-13 * max(map(abs, column))]
    assert len({len(text.partition(".")[2].partition("e")[0]) for text in visible}) <= 1


def test_a_console_without_arrows_gets_plain_characters(monkeypatch):
    model = tg.Model.from_edges({("β", "é中"): 0.5, ("é中", "c"): 1})
    why = tg.explain(model, "β", "é中")
    csv_before = why.table().to_csv()
    monkeypatch.setattr("sys.stdout", console := io.TextIOWrapper(io.BytesIO(), "cp1252"))
    for shown in (*results(model), tg.constraints(model), model, why.table()):
        print(shown, repr(shown) if shown is model else "", file=console)
    assert r"beta |--| beta -> é\u4e2d" in str(why)
    assert why.table().to_csv() == csv_before


@pytest.mark.parametrize("result", results(complete_dag(4)), ids=lambda x: type(x).__name__)
def test_a_notebook_shows_at_most_two_tables(result):
    assert 1 <= result._repr_html_().count("<table") <= 2


def test_a_preview_says_that_it_is_cut():
    assert "the first 8 of 40 nodes" in repr(tg.covariance(complete_dag(40)))


def test_latex_follows_the_paper():
    matrix = tg.covariance(tg.Model.from_lyapunov(-np.eye(2)), arithmetic="exact").to_latex()
    assert r"\frac{1}{2} & . \\" in matrix
    treks = tg.explain(tg.examples.five_node(), 1, 3, max_length=2).to_latex()
    assert r"$1 \leftarrow 4 \mathrel{\vdash\!\!\dashv} 4 \rightarrow 3$ & $2$ & $0.1$" in treks


def test_a_fraction_of_any_length_prints():
    assert len(number_text(Fraction(10**5000 + 1, 3))) == 5003


def test_frames_keep_labels_and_numbers():
    frame = tg.covariance(tg.examples.five_node(), "lan").to_frame()
    assert frame.loc[1, 3] == pytest.approx(22 / 15)
    treks = tg.explain(tg.examples.five_node(), 1, 3, max_length=5).to_frame()
    assert treks["value"].sum() == pytest.approx(0.07890625)
