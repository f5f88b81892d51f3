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


@pytest.mark.parametrize("container", [np.array, pd.DataFrame, sparse.csr_array])
@pytest.mark.parametrize("seed", range(5))
def test_noise_is_judged_at_the_precision_it_came_in(container, seed):
    A = np.random.default_rng(seed).standard_normal((6, 2)).astype(np.float32)
    noise = A @ A.T
    noise[0, 1] = np.nextafter(noise[0, 1], np.float32(9))
    model = tg.Model.from_lyapunov(-np.eye(6), container(noise))
    Sigma = tg.covariance(pickle.loads(pickle.dumps(model))).matrix
    assert Sigma == pytest.approx(noise / 2, rel=1e-5)
    assert np.linalg.eigvalsh(Sigma).min() > -1e-13
    with pytest.raises(tg.ModelError, match="semidefinite"):
        tg.Model.from_lyapunov(-np.eye(6), noise - np.diag(noise.diagonal()) / 1000)
    with pytest.raises(tg.ModelError, match="not symmetric"):
        tg.Model.from_lyapunov(-np.eye(6), noise + np.tri(6, dtype=np.float32) / 1000)


def test_bare_noise_beside_a_reordered_frame_is_ambiguous():
    drift = pd.DataFrame(M, index=["x", "y"], columns=["x", "y"])
    assert tg.Model.from_lyapunov(drift, np.diag([1, 4])).blunt["y", "y"] == 4
    assert tg.Model.from_lyapunov(drift, 2 * np.eye(2), ["y", "x"]).edges["x", "y"] == 0.5
    for noise in (np.diag([1, 4]), pd.DataFrame(np.diag([1, 4]))):
        with pytest.raises(tg.ModelError, match=r"nodes \(y, x\) or that of M \(x, y\)"):
            tg.Model.from_lyapunov(drift, noise, ["y", "x"])


@pytest.mark.parametrize("first", [0, 1])
def test_numbers_on_one_axis_match_text_on_the_other(first):
    a, b = first, first + 1
    frame = pd.DataFrame([[0, -1], [-2, 0.5]], index=[a, b], columns=[str(b), str(a)])
    a, b = str(a), str(b)
    assert tg.Model.from_lyapunov(frame).edges == {(a, a): -1, (b, b): -2, (a, b): 0.5}
    assert tg.Model.from_lyapunov(frame.T, nodes=[a, b]).edges[b, a] == 0.5


def test_parallel_edges_add_up():
    def weight(*weights, kind="directed"):
        graph = nx.MultiDiGraph([("a", "b", {"weight": w, "kind": kind}) for w in weights])
        model = tg.Model.from_networkx(graph)
        return (model.edges if kind == "directed" else model.blunt)["a", "b"]

    assert (weight(0.3, 0.3), weight(0.1, 0.2, 1), weight(0.3, 0.3, kind="blunt")) == (
        0.6,
        1.3,
        0.6,
    )
    assert weight("b", "b") == 2 * sympy.Symbol("b")
    with pytest.raises(tg.ModelError, match="parallel edges a → b"):
        weight(0.3, None)
    with pytest.warns(UserWarning, match="counts once"):
        assert tg.Model.from_edges([("a", "b", 0.3)] * 2).edges["a", "b"] == 0.3


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: tg.Model.from_lyapunov([[-1, pd.NA], [0, -1]]), r"M\[0, 1\].*<NA>"),
        (lambda: tg.Model.from_lan(pd.DataFrame([[0, None], [1, 0]], dtype="Int64")), r"B\[0, 1\]"),
        (lambda: tg.Model.from_lyapunov(M, [[1, 0], [0, pd.NaT]]), r"C\[1, 1\]"),
        (lambda: tg.Model.from_lyapunov([[-1, np.ones(2)], [0, -1]]), r"M\[0, 1\]"),
        (lambda: tg.Model.from_lyapunov(M, nodes=["a", pd.NA]), "missing value"),
        (lambda: tg.Model.from_lyapunov(M, nodes=2), "`nodes`"),
        (lambda: tg.Model.from_edges([(1, 2)], blunt=np.eye(2)), "`blunt`"),
        (lambda: tg.Model.from_edges(pd.DataFrame(M)), "`edges`"),
        (lambda: tg.Model.from_edges([([1], 2)]), "hashable"),
    ],
)
def test_what_is_no_weight_or_label_is_named(build, message):
    with pytest.raises(tg.ModelError, match=message):
        build()


def test_escape_codes_in_labels_are_shown_as_text():
    model = tg.Model.from_edges([("\x1b[2J", "b")])
    with pytest.raises(tg.ModelError) as error:
        tg.covariance(model)
    for text in (str(model), str(error.value), str(tg.constraints(model, "lan"))):
        assert "\x1b" not in text
    assert r"\x1b[2J" in str(model)


def test_numbered_nodes_are_found_in_any_order():
    nodes = [*range(0, 40_000, 2), 7, "x"]
    for asked in (20, 7, "x"):
        model = tg.Model.from_lyapunov(-sparse.eye_array(len(nodes)), nodes=nodes)
        assert model.index(asked) == nodes.index(asked)
    with pytest.raises(tg.UnknownNameError, match="Did you mean 20"):
        model.index("20")


@pytest.mark.parametrize("seed", range(3))
def test_coarse_noise_is_recognised_in_any_container(seed):
    A = np.random.default_rng(seed).normal(size=(6, 2)).astype(np.float32)
    C, M = A @ A.T, -np.eye(6)
    expected = tg.Model.from_lyapunov(M, C)
    for given in (list(C), [list(row) for row in C], pd.DataFrame(C).astype("Float32")):
        assert tg.Model.from_lyapunov(M, given) == expected
    ties = ((i, j, C[i, j]) for i in range(6) for j in range(i, 6))
    assert tg.Model.from_edges(blunt=ties) == expected
    with pytest.raises(tg.ModelError, match="not positive semidefinite"):
        tg.Model.from_lyapunov(M, C.tolist())


def test_one_label_stands_for_a_collection():
    model = tg.Model.from_edges([("a", "ab"), ("ab", "b")], latent="ab")
    assert (model.latent, model.ancestral("ab").nodes) == ({"ab"}, ("a", "ab"))
    assert tg.examples.path().subgraph(2).nodes == (2,)


@pytest.mark.parametrize(
    ("build", "name"),
    [
        (lambda: tg.Model.from_edges([(1, 2)], positions=np.eye(2)), "positions"),
        (lambda: tg.Model.from_edges([(1, 2)]).with_values([0.5]), "values"),
        (lambda: tg.MixedGraph(range(3), np.eye(3)), "directed"),
        (lambda: tg.MixedGraph(3), "nodes"),
    ],
)
def test_an_argument_of_the_wrong_type_is_named(build, name):
    with pytest.raises(tg.ModelError, match=f"`{name}`"):
        build()


@pytest.mark.parametrize("d", [3, 101])
def test_lan_arrays_get_unstated_loops_and_are_left_alone(d):
    B = np.asfortranarray(np.eye(d, k=-1))
    model = tg.Model.from_lan(B)
    assert np.array_equal(model.M, np.eye(d, k=-1) - np.eye(d))
    assert (model.unstated_loops, B.trace()) == (set(range(d)), 0)


def test_nested_lists_of_noise_are_not_taken_for_edges():
    with pytest.raises(tg.ModelError, match="looks like a matrix"):
        tg.Model.from_edges({(0, 1): 0.5}, blunt=[[2, 0.5], [0.5, 2]])


def test_whole_numbers_match_however_they_are_spelt():
    frame = pytest.importorskip("pandas").DataFrame([[0.5, -1], [-2, 0]], columns=["1.0", "0.0"])
    assert sorted(tg.Model.from_lyapunov(frame).loops.values()) == [-2, -1]


@pytest.mark.parametrize("size", [1, 2, 6, 150])
def test_a_cycle_is_named_just_where_there_is_one(size):
    def is_right(cycle, digraph):
        if nx.is_directed_acyclic_graph(digraph):
            return cycle is None
        return cycle[0] == cycle[-1] and len(cycle) > 1 and nx.is_path(digraph, cycle)

    assert tg.MixedGraph([]).cycle() is None
    for seed in range(30):
        edges = np.random.default_rng(seed).integers(size, size=(size, 2)).tolist()
        graph = tg.MixedGraph(range(size), edges, [(k, k) for k in range(size)])
        assert is_right(graph.cycle(), graph.base().digraph)
        space = tg.TrekSpace(graph, 0, size - 1)
        assert is_right(space.cycle, nx.compose(space.left, space.right))
