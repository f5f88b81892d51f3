"""What a fit depends on survives a file, or its loss is said."""

import json
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

import trekgraph as tg
from format_tools import load, named
from trekgraph.errors import collecting

NODES = st.sampled_from("abcde")
GRAPH = tg.Model.from_edges({("a", "b"): "w", ("a", "a"): -1}, {("b", "b"): 1})


def through(model, name, format=None):
    """The model read back, the file, and what was said."""
    with collecting(tg.FormatWarning) as said:
        tg.write(model, file := named(b"", name), format)
    return load(file.getvalue(), name), file.getvalue(), " ".join(said)


@pytest.mark.parametrize("name", ["m.json", "m.csv", "m.npz"])
@given(st.sets(st.tuples(NODES, NODES)), st.sets(NODES), st.permutations("abcde"))
def test_which_self_loops_were_stated_is_kept(name, edges, noisy, nodes):
    weights = {(a, b): -1 if a == b else 0.5 for a, b in edges}
    model = tg.Model.from_edges(weights, {(a, a): 1 for a in noisy}, nodes)
    back, _, said = through(model, name)
    assert (back, said) == (model, "")
    assert back.unstated_loops == {a for a in nodes if (a, a) not in edges}
    assert back.unstated_noise == set(nodes) - noisy


def test_an_edge_list_leaves_out_the_loops_that_were_not_stated():
    text = "source,target,weight,kind\na,b,,directed\nc,d,,directed\na,e,,directed\n"
    assert through(load(text), "m.csv")[1].decode() == text


def test_a_default_that_was_edited_in_the_file_is_stated():
    content = through(tg.Model.from_edges([("b", "a")], nodes="ab"), "m.csv")[1]
    model = load(content.replace(b"a,a,-1", b"a,a,-2"))
    assert (model.loops["a"], model.unstated_loops) == (-2, {"b"})


def test_matrices_state_their_diagonals_but_b_and_missing_noise_do_not():
    drift, lan = load("-1,0\n0.5,-1"), load("0,0\n0.5,0", noise=named("1,0\n0,1", "c"))
    assert (drift.unstated_loops, drift.unstated_noise) == (set(), {0, 1})
    assert (lan.unstated_loops, lan.unstated_noise) == ({0, 1}, set())


def test_a_format_that_cannot_keep_them_says_so_of_a_model_to_be_fitted():
    said = through(GRAPH, "m.csv", "matrix")[2]
    assert "states the default self-loops of b" in said
    assert "does not state the noise variances of b" in said
    assert through(GRAPH.with_values({"w": 0.5}), "m.csv", "matrix")[2] == ""


def test_a_workbook_keeps_them_on_a_hidden_sheet():
    back, content, said = through(GRAPH, "m.xlsx")
    assert (back.unstated_loops, back.unstated_noise, said) == ({"b"}, {"a"}, "")
    other = load(content, noise=named(",a,b\na,1,0\nb,0,1", "c"))
    assert (other.unstated_loops, other.unstated_noise) == ({"b"}, set())


def test_what_a_program_would_add_is_kept_or_its_loss_is_said():
    model = replace(GRAPH, implied=(("directed", "a", "b", 1.0), ("blunt", "a", "b", None)))
    back, content, said = through(model, "m.json")
    assert (back.implied, said) == (model.implied, "")
    assert "adds for a fit: a → b (1.0), a ⊢⊣ b (free)" in through(model, "m.csv")[2]
    assert "implied" not in json.loads(through(GRAPH, "m.json")[1])
    with pytest.raises(tg.FormatError, match='entry 2 of "implied"'):
        load(content.replace(b'"kind": "blunt"', b'"kind": []'))
