"""Sortability against its definition, worked out in fractions."""

from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
import scipy.linalg
from sympy import QQ
from sympy.polys.matrices import DomainMatrix

import trekgraph as tg
from specimens import Damped


def by_definition(model, values):
    digraph, points = model.graph.base().digraph, []
    for start in digraph:
        ends = {start}
        for _ in range(len(digraph) - 1):
            ends = {child for end in ends for child in digraph[end]}
            here = values[model.index(start)]
            there = [values[model.index(end)] for end in ends]
            points += [0.5 if x == here else float(x > here) for x in there]
    return np.mean(points)


def exact_scores(model, rule):
    Sigma = tg.covariance(model, rule, "exact").matrix
    K = DomainMatrix.from_list([[QQ(*x.as_integer_ratio()) for x in r] for r in Sigma], QQ).inv()
    variances = Sigma.diagonal()
    inflations = [Fraction(k.numerator, k.denominator) for k in K.diagonal()] * variances
    return by_definition(model, variances), by_definition(model, inflations)


def scores(model, rule):
    return tg.varsortability(model, rule), tg.r2_sortability(model, rule)


@pytest.mark.parametrize("graph", ["erdos-renyi", "scale-free", "cyclic"])
def test_scores_follow_the_definition(graph):
    model = tg.random_model(15, graph=graph, rates=(0.5, 2), noise=(0.5, 2), seed=4)
    A = np.linalg.inv(np.eye(15) - model.M + np.diag(model.M.diagonal()))
    solved = {
        "lan": A @ model.C @ A.T,
        "lyapunov": scipy.linalg.solve_continuous_lyapunov(model.M, -model.C),
    }
    for rule, Sigma in solved.items():
        r2 = []
        for k in range(15):
            rest = np.arange(15) != k
            slopes = np.linalg.solve(Sigma[np.ix_(rest, rest)], Sigma[rest, k])
            r2.append(slopes @ Sigma[rest, k] / Sigma[k, k])
        expected = by_definition(model, Sigma.diagonal()), by_definition(model, r2)
        assert scores(model, rule) == pytest.approx(expected, abs=1e-12)


def test_a_pair_counts_once_for_each_length():
    # a reaches d by two paths of length 2 and one of length 1; only d has a small variance.
    edges = {("a", "b"): 1, ("a", "c"): 1, ("b", "d"): 0.01, ("c", "d"): 0.01, ("a", "d"): 0.01}
    assert tg.varsortability(tg.Model.from_edges(edges, {("d", "d"): 0.1}), "lan") == 2 / 6


def test_ties_are_found_through_rounding():
    edges, noise = (
        {(1, 2): 0.7, (2, 3): 0.1, (3, 4): 0.3},
        {(2, 2): 0.51, (3, 3): 0.99, (4, 4): 0.91},
    )
    assert tg.varsortability(tg.Model.from_edges(edges, noise), "lan") == 0.5
    pairs = tg.Model.from_edges({(2 * k, 2 * k + 1): 0.37 * k for k in range(1, 9)})
    assert tg.r2_sortability(pairs, "lan") == tg.r2_sortability(pairs) == 0.5


def test_differences_below_rounding_are_not_ties():
    # The variances rise towards 4/3, by 4⁻ᵏ at step k.
    assert tg.varsortability(tg.examples.path(50, 0.5), "lan") == 1


@pytest.mark.parametrize("rule", ["lan", "lyapunov"])
def test_ill_conditioned_covariances(rule):
    drawn = tg.random_model(18, edges_per_node=8, weights=(5, 20), seed=2)
    model = tg.Model.from_lyapunov(drawn.M.round())
    assert np.linalg.cond(tg.covariance(model, rule, "exact").correlation()) > 1e12
    assert scores(model, rule) == pytest.approx(exact_scores(model, rule), abs=1e-12)


def test_a_variance_that_cancels():
    # The two paths from a to d cancel, and floats are left with the rounding of 10²⁰.
    edges = {("a", "b"): 1e10, ("a", "c"): 3e9, ("b", "d"): 0.3, ("c", "d"): -1}
    model = tg.Model.from_edges(edges, {("a", "a"): 2.1})
    for rule in ("lan", "lyapunov"):
        assert scores(model, rule) == pytest.approx(exact_scores(model, rule), abs=1e-12)


def test_a_variance_that_cancels_under_a_rule_without_a_solver():
    edges = {("a", "b"): 1e10 + 1, ("a", "c"): 7000000000.8, ("b", "d"): 0.7, ("c", "d"): -1}
    model = tg.Model.from_edges(edges, {("a", "a"): 1.3})
    assert scores(model, Damped()) == pytest.approx(exact_scores(model, Damped()), abs=1e-12)


def test_what_exact_arithmetic_cannot_reach_is_warned_of(monkeypatch):
    monkeypatch.setattr("trekgraph.limits.SOLVED_AGAIN", 3)
    edges = {("a", "b"): 1e10, ("a", "c"): 3e9, ("b", "d"): 0.3, ("c", "d"): -1}
    # The variance of d is 2.09, to five digits in floats. They tell it from 2.1, but no closer.
    assert tg.varsortability(tg.Model.from_edges(edges, {("a", "a"): 2.1}), "lan") == 2 / 5
    with pytest.warns(tg.AccuracyWarning, match="between 0.4 and 0.6"):
        tg.varsortability(tg.Model.from_edges(edges, {("a", "a"): 2.090001}), "lan")
    with pytest.raises(tg.AccuracyError, match="cannot hold"):
        tg.varsortability(tg.examples.path(5, 1e100))


def test_variances_beyond_the_range_of_floats():
    assert tg.varsortability(tg.examples.path(5, 1e100)) == 1


def test_nodes_without_noise():
    model = tg.Model.from_edges({(1, 2): 2, (2, 3): 1}, {(2, 2): 0})
    assert tg.r2_sortability(model, "lan") == 0.5 / 3  # R² is 1, 1 and 0.8
    silent = tg.Model.from_edges({(1, 2): 2, (2, 3): 1}, {(1, 1): 0})
    assert tg.varsortability(silent) == 1
    with pytest.raises(tg.NotApplicableError, match="not defined at 1"):
        tg.r2_sortability(silent)


def test_pairs_that_cannot_be_ordered_give_a_range():
    with pytest.warns(tg.AccuracyWarning, match="between 0 and 1"):
        assert tg.r2_sortability(tg.examples.path(2), "lyapunov-horizon:s=1") == 0.5


def test_refusals():
    with pytest.raises(tg.NotApplicableError, match="needs a directed edge"):
        tg.varsortability(tg.Model.from_edges(nodes=[1, 2]))
    with pytest.raises(tg.ModelError, match="no numeric weight"):
        tg.varsortability(tg.Model.from_edges([(1, 2)]))
    with pytest.raises(tg.NotApplicableError, match="stable"):
        tg.varsortability(tg.Model.from_lyapunov([[-1, 2], [2, -1]]))
    with pytest.raises(tg.ArgumentError, match="must be a Model"):
        tg.r2_sortability(nx.DiGraph([(1, 2)]))
