"""Random models, and draws from a model."""

from collections import Counter

import numpy as np
import pytest

import trekgraph as tg


def off_diagonal(model):
    return model.M - np.diag(model.M.diagonal())


@pytest.mark.parametrize(("graph", "edges"), [("erdos-renyi", 120), ("scale-free", 116)])
def test_dags(graph, edges):
    model = tg.random_model(60, graph=graph, rates=(2, 3), noise=(4, 5), seed=1)
    N = off_diagonal(model)
    assert model.graph.cycle() is None
    assert np.count_nonzero(N) == edges
    assert np.triu(N).any()
    assert np.tril(N).any()
    for values, low, high in [
        (N[N > 0], 0.5, 2),
        (N[N < 0], -2, -0.5),
        (model.M.diagonal(), -3, -2),
        (model.C.diagonal(), 4, 5),
    ]:
        assert low <= values.min() < low + 0.2 < high - 0.2 < values.max() <= high


def test_every_edge_is_as_likely_as_any_other():
    rng = np.random.default_rng(0)
    for graph in ("erdos-renyi", "cyclic"):
        models = (tg.random_model(4, graph=graph, edges_per_node=1, seed=rng) for _ in range(300))
        counts = Counter(edge for model in models for edge in model.graph.base().directed)
        assert len(counts) == 12
        assert all(70 < count < 130 for count in counts.values())


def test_scale_free_graphs_have_hubs_as_effects():
    edges = off_diagonal(tg.random_model(300, graph="scale-free", seed=0)) != 0
    assert edges.sum(axis=0).max() == 2
    assert edges.sum(axis=1).max() > 25


@pytest.mark.parametrize("edges_per_node", [0.2, 1, 3, 9])
def test_cyclic_models_are_cyclic_and_stable(edges_per_node):
    for seed in range(10):
        options = {"edges_per_node": edges_per_node, "rates": (0.2, 3), "seed": seed}
        model = tg.random_model(10, graph="cyclic", **options)
        assert model.graph.cycle() is not None
        assert np.count_nonzero(off_diagonal(model)) == 10 * edges_per_node
        assert np.linalg.eigvals(model.M).real.max() < 0
        assert np.abs(np.linalg.eigvals(np.abs(off_diagonal(model)))).max() <= 0.9


@pytest.mark.parametrize("graph", ["erdos-renyi", "scale-free", "cyclic"])
def test_seeds(graph):
    first, again, other = (tg.random_model(9, graph=graph, seed=seed) for seed in (1, 1, 2))
    assert first == again != other
    assert tg.random_model(9, graph=graph, rates=(1, 2), noise=3, seed=1).graph == first.graph


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"d": 0}, "at least 1"),
        ({"d": 4}, "`edges_per_node` .* at most 1.5"),
        ({"graph": "er"}, "Unknown kind of graph"),
        ({"graph": "scale-free", "edges_per_node": 1.5}, "whole number"),
        ({"graph": "cyclic", "edges_per_node": 0.1}, "two edges"),
        ({"edges_per_node": float("nan")}, "edges_per_node"),
        ({"weights": (2, 1)}, "lower first"),
        ({"rates": -1}, "`rates` must be a positive"),
        ({"noise": "12"}, "`noise` must be"),
        ({"seed": -1}, "seed"),
    ],
)
def test_mistakes(options, message):
    with pytest.raises(tg.TrekgraphError, match=message):
        tg.random_model(**{"d": 10, **options})


@pytest.mark.parametrize("rule", ["lan", "lyapunov"])
def test_draws_satisfy_the_defining_equation(rule):
    model = tg.Model.from_edges(tg.examples.five_node().edges, {(1, 4): 0.5})
    X = tg.sample(model, 200_000, rule, seed=0)
    S, M, A = X.T @ X / len(X), model.M, np.eye(5) - off_diagonal(model)
    noise = A @ S @ A.T if rule == "lan" else -M @ S - S @ M.T
    assert noise == pytest.approx(model.C, abs=0.025)
    assert np.array_equal(tg.sample(model, 3, rule, seed=0), tg.sample(model, 3, rule, seed=0))
    assert not np.array_equal(tg.sample(model, 3, rule, seed=0), tg.sample(model, 3, rule, seed=1))


def test_draws_keep_residuals_that_a_float_covariance_has_lost():
    X = tg.sample(tg.examples.path(12, 10), 5000, "lan", seed=0)
    assert (X[:, 1:] - 10 * X[:, :-1]).var(axis=0) == pytest.approx(np.ones(11), abs=0.1)


def test_draws_from_a_singular_covariance():
    model = tg.Model.from_edges({(1, 2): 0.3, (2, 3): 1}, {(2, 2): 0, (4, 4): 0})
    X = tg.sample(model, 1000, "lan", seed=0)
    assert X[:, 1] == pytest.approx(0.3 * X[:, 0], abs=1e-14)
    assert X.std(axis=0) == pytest.approx([1, 0.3, 1.044, 0], rel=0.1)
    with pytest.warns(tg.AccuracyWarning, match="singular"):
        assert not tg.sample(model, 5, "lyapunov-horizon:s=1", seed=0)[:, 3].any()


def test_numbers_of_draws():
    assert tg.sample(tg.examples.path(3), 0).shape == (0, 3)
    with pytest.raises(tg.ArgumentError, match="`n` must be"):
        tg.sample(tg.examples.path(3), 2.5)
