"""A model remembers which self-loops its input left out."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

import trekgraph as tg

MODEL = tg.Model.from_edges(
    {("a", "b"): 0.5, ("b", "a"): 0.25, ("b", "b"): -1, ("b", "c"): 2}, {("a", "a"): 1}
)


def unstated(model):
    return "".join(sorted(model.unstated_loops)), "".join(sorted(model.unstated_noise))


@pytest.mark.parametrize(
    "change",
    [
        lambda model: model,
        lambda model: model.in_arithmetic("exact"),
        lambda model: model.in_arithmetic("symbolic").in_arithmetic("float"),
        lambda model: model.with_symbols("edges").with_values({"m_ba": 1}),
        lambda model: pickle.loads(pickle.dumps(model)),
        lambda model: tg.Model.from_networkx(model.to_networkx()),
        lambda model: tg.Model.from_networkx(model.in_arithmetic("symbolic").to_networkx()),
    ],
)
def test_unstated_loops_survive(change):
    assert unstated(change(MODEL)) == ("ac", "bc")


def test_parts_of_a_model_keep_their_own():
    implied = ("blunt", "a", "b", None), ("directed", "b", "c", 1.0)
    model = replace(MODEL, implied=implied)
    assert unstated(model.ancestral("a")) == ("a", "b")
    assert unstated(model.subgraph("bc")) == ("c", "bc")
    assert model.subgraph("bc").implied == implied[1:]
    assert pickle.loads(pickle.dumps(model)).implied == implied


def test_matrices_state_their_diagonals():
    B = np.array([[0, 0], [0.5, 0]])
    assert unstated(tg.Model.from_lan(B, nodes="ab")) == ("ab", "ab")
    assert unstated(tg.Model.from_lan(B, np.eye(2), "ab")) == ("ab", "")
    assert unstated(tg.Model.from_lyapunov(B - np.eye(2), nodes="ab")) == ("", "ab")
    assert tg.Model.from_lan(B) == tg.Model.from_lyapunov(B - np.eye(2), np.eye(2))


def test_a_freed_or_changed_loop_is_stated():
    assert unstated(MODEL.with_symbols("loops").with_values({"m_aa": -1})) == ("", "bc")
    assert unstated(replace(MODEL, noise=MODEL.noise.with_diagonal([1, 1, 1]))) == ("ac", "")
    graph = MODEL.to_networkx()
    graph.edges["a", "a", "directed"]["weight"] = -3
    changed = tg.Model.from_networkx(graph)
    assert (changed.loops["a"], changed.unstated_loops) == (-3, {"c"})
