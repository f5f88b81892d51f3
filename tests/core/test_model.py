import pickle
from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import sympy
from scipy import sparse

import trekgraph as tg
from specimens import random_model

M = [[-1, 0], [0.5, -2]]
C = [[1, 0.25], [0.25, 3]]
MODEL = tg.Model.from_edges(
    {("a", "b"): 0.5, ("b", "b"): -2}, blunt={("b", "a"): 0.25, ("b", "b"): 3}
)


@pytest.mark.parametrize(
    "container", [list, np.array, sparse.csr_array, sparse.coo_matrix, sympy.Matrix]
)
def test_every_container_gives_the_same_model(container):
    assert tg.Model.from_lyapunov(container(M), container(C), nodes="ab") == MODEL


def test_frames_are_aligned_by_label():
    drift = pd.DataFrame(M, index=["a", "b"], columns=["a", "b"]).loc[["b", "a"]]
    noise = pd.DataFrame(C, index=["a", "b"], columns=["a", "b"]).loc[["b", "a"], ["b", "a"]]
    assert tg.Model.from_lyapunov(drift, noise) == MODEL


def test_the_row_is_the_target():
    assert MODEL.M.tolist() == M
    assert MODEL.edges["a", "b"] == 0.5


def test_unstated_loops_get_defaults_and_stated_zeros_stay():
    assert tg.Model.from_lan([[0, 0], [2, 0]]).M.tolist() == [[-1, 0], [2, -1]]
    assert tg.Model.from_lyapunov([[0, 1], [-1, -1]]).loops == {0: 0, 1: -1}
    assert tg.Model.from_edges({(1, 2): 1}, blunt={(1, 1): 0}).C.tolist() == [[0, 0], [0, 1]]


def test_later_changes_to_the_input_do_not_reach_the_model():
    drift = np.array(M, dtype=float)
    model = tg.Model.from_lyapunov(drift)
    drift[1, 0] = 9
    model.M[1, 0] = 7
    assert model.M.tolist() == M


@pytest.mark.parametrize("seed", range(5))
def test_round_trips_through_networkx_and_pickle(seed):
    model = random_model(seed, cyclic=True)
    assert tg.Model.from_networkx(model.to_networkx()) == model
    assert pickle.loads(pickle.dumps(model)) == model


def test_a_plain_digraph_has_edges_without_weights():
    model = tg.Model.from_networkx(nx.path_graph(3, nx.DiGraph))
    assert model.parameters == ("m_10", "m_21")
    with pytest.raises(tg.ModelError, match="0 → 1, 1 → 2"):
        tg.covariance(model)
    assert tg.covariance(model.with_values({"m_10": 2, "m_21": 3}), "lan")[0, 2] == 6


def test_a_parameter_has_one_name_in_every_part_of_the_model():
    model = tg.Model.from_edges(
        [("a", "b"), ("b", "long"), ("x y", "z"), ("x-y", "w"), ("x_y", "w")]
    )
    formula = tg.explain(model, "a", "b", "lan", arithmetic="symbolic").total
    assert str(formula) in model.parameters
    block = tg.covariance(model, "lan", "symbolic", nodes=["x_y", "w"])
    assert block["x_y", "w"] == tg.covariance(model, "lan", "symbolic")["x_y", "w"]


def test_exact_arithmetic_takes_decimals_as_typed():
    model = tg.Model.from_edges({(1, 2): 0.1, (2, 3): "1/3"}).in_arithmetic("exact")
    assert (model.edges[1, 2], model.edges[2, 3]) == (Fraction(1, 10), Fraction(1, 3))


def test_compatibility_and_the_base_graph():
    graph = tg.examples.five_node().graph
    assert graph.is_compatible(tg.examples.five_node().M, np.eye(5))
    assert not graph.is_compatible(tg.examples.five_node().M.T, np.eye(5))
    assert not graph.is_compatible(-np.eye(5), np.ones((5, 5)))
    assert (len(graph.directed), len(graph.base().directed)) == (12, 7)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([[1, 2, 3]],), "square"),
        (([[1, 2], [3]],), "square"),
        ((M, np.eye(3)), "3 × 3, but the model has 2"),
        (([[-1, np.nan], [0, -1]],), r"M\[0, 1\].*NaN"),
        (([[-1, 1j], [0, -1]],), "real"),
        ((M, [[1, 0.5], [0, 1]]), "not symmetric"),
        ((M, [[1, 2], [2, 1]]), "not positive semidefinite"),
        ((M, [[-1, 0], [0, 1]]), "variance at 0"),
        ((-np.eye(3), 1.6 * np.eye(3) - 0.6), "negative eigenvalue"),
        ((M, C, "aa"), "used twice"),
        (([["__import__('os')"]],), "not a finite number"),
    ],
)
def test_bad_matrices_are_refused_by_cause(arguments, message):
    with pytest.raises(tg.ModelError, match=message):
        tg.Model.from_lyapunov(*arguments)


def test_bad_edges_are_refused_by_cause():
    with pytest.raises(tg.ModelError, match="given twice"):
        tg.Model.from_edges([("a", "b", 1), ("a", "b", 2)])
    with pytest.raises(tg.ModelError, match="zero diagonal"):
        tg.Model.from_lan([[0.5]])
    with pytest.raises(tg.ModelError, match="semidefinite"):
        tg.covariance(tg.Model.from_edges({}, blunt={("a", "b"): 2}), nodes=["a"])


def test_unknown_names_suggest_the_nearest():
    model = tg.Model.from_edges({("lacY", "lacZ"): 1})
    with pytest.raises(KeyError, match="Did you mean 'lacY'"):
        tg.explain(model, "lacy", "lacZ")
    with pytest.raises(tg.TrekgraphError, match="Did you mean 'lyapunov'"):
        tg.covariance(model, "lyapunow")
    with pytest.raises(ValueError, match="Did you mean 'exact'"):
        tg.covariance(model, arithmetic="exakt")
