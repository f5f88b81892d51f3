"""Rules from outside are fitted through their pullback."""

import numpy as np
import pytest
from scipy.linalg import solve_discrete_lyapunov

import trekgraph as tg
from fit_tools import FEEDBACK, draws
from specimens import Damped, Hansen

GRAPH = tg.Model.from_edges(list(FEEDBACK))
DATA = draws(FEEDBACK, "lyapunov", 20_000, np.random.default_rng(1))


class Level(tg.LengthRule):
    """Treks with equal sides, whose sum solves Σ = NΣNᵀ + C."""

    name = "level"

    def of_lengths(self, n, m):
        return int(n == m)


class BoundLevel(tg.BoundRule):
    def parts(self):
        N = self.model.M - np.diag(self.model.M.diagonal())
        if np.abs(np.linalg.eigvals(N)).max() >= 1:
            raise tg.NotApplicableError("The process is not stationary.")
        return N, solve_discrete_lyapunov(N, self.model.C)

    def solve(self, nodes):
        places = [self.model.index(node) for node in nodes]
        return tg.Solution(self.parts()[1][np.ix_(places, places)])

    def pullback(self, W):
        N, Sigma = self.parts()
        G = solve_discrete_lyapunov(N.T, np.asarray(W))
        return tg.Gradient((G + G.T) @ N @ Sigma * (1 - np.eye(len(N))), G)


class Solved(tg.Rule):
    name = "solved"
    binding = BoundLevel

    def coefficient(self, model, trek):
        return int(len(trek.left) == len(trek.right))


class SolverOnly(Damped):
    def solve(self, model, nodes):
        return tg.Solution(np.eye(len(nodes)))


def assert_alike(first, second):
    assert (first.converged, second.converged, first.df) == (True, True, second.df)
    assert first.chisq == pytest.approx(second.chisq, abs=1e-5)
    ours, theirs = ([row for row in fit.estimates if row.se] for fit in (first, second))
    assert len(ours) >= first.parameters
    assert np.allclose([x[3:5] for x in ours], [x[3:5] for x in theirs], rtol=1e-3)


def test_a_length_rule_on_a_cycle_agrees_with_the_built_in_that_it_equals():
    fits = tg.fit(GRAPH, DATA, [Hansen(), "lyapunov"], pair=("a", "e"))
    assert_alike(fits["hansen"], fits["lyapunov"])
    assert fits.better is None
    ours, theirs = (why.covariance for why in fits.explanations.values())
    assert ours == pytest.approx(theirs, rel=1e-4)


def test_a_length_rule_with_a_latent_node_and_a_blunt_edge():
    weights = {("h", "a"): 1, ("h", "b"): 0.8, ("h", "c"): 0.9, ("h", "d"): -0.7}
    graph = tg.Model.from_edges(
        dict.fromkeys(weights) | {("h", "a"): 1}, [("a", "b")], latent=["h"]
    )
    data = draws(weights, "lyapunov", 2000, np.random.default_rng(0))
    assert_alike(*tg.fit(graph, data, [Hansen(), "lyapunov"]).fits.values())


def test_a_rule_with_its_own_pullback_on_a_cycle_agrees_with_its_series():
    ring = {("a", "b"): 0.6, ("b", "c"): 0.5, ("c", "a"): 0.4}
    truth = tg.Model.from_edges(ring | {("a", "d"): 0.7, ("b", "e"): -0.6, ("c", "f"): 0.5})
    Sigma = solve_discrete_lyapunov(truth.M + np.eye(6), truth.C)
    graph = tg.Model.from_edges(dict(truth.edges) | {("a", "d"): "w", ("a", "b"): "w"})
    fits = tg.fit(graph, cov=Sigma + 0.01, n=500, rules=[Solved(), Level()])
    assert_alike(fits["solved"], fits["level"])
    assert np.allclose(
        fits["solved"].covariance, tg.covariance(fits["solved"].model, Level()).matrix
    )


def test_a_maximum_beyond_the_reach_of_a_series_is_not_called_converged(monkeypatch):
    monkeypatch.setattr("trekgraph.limits.FITTED_LENGTH", 54)
    monkeypatch.setattr("trekgraph.limits.FIT_STARTS", 1)
    loop = tg.Model.from_edges({("x", "y"): "w", ("y", "x"): "w"})
    fit = tg.fit(loop, cov=[[1, 0.9], [0.9, 1]], n=100, rules=Hansen())["hansen"]
    assert fit.outcome == "not converged"
    assert "ceases to give a covariance" in fit.notes[1]


def test_an_outside_rule_is_identified_in_floats_and_never_called_unique():
    bow = tg.Model.from_edges([(1, 2), (2, 1), (3, 4)])
    known = tg.identify(bow, [Hansen(), "lyapunov"])
    assert known["hansen"].unidentified == known["lyapunov"].unidentified != set()
    assert known["hansen"].status["directed", 3, 4] == "finitely many"
    assert "floating point" in known.notes[0]


@pytest.mark.parametrize(("rule", "lacking"), [(Damped(), "solve"), (SolverOnly(), "pullback")])
def test_a_rule_without_a_pullback_is_refused(rule, lacking):
    with pytest.raises(tg.NotApplicableError, match=f"damped has no {lacking}"):
        tg.fit(GRAPH, DATA, rule)
    assert list(tg.identify(GRAPH, [rule, "lan"]).skipped) == ["damped"]


def test_a_subclass_that_changes_the_sum_is_not_fitted_as_its_parent():
    class Short(type(tg.get_rule("lan"))):
        def admits(self, trek):
            return trek.length < 2

    class Halved(Hansen):
        def reading(self, model):
            return tg.Model.from_lyapunov(model.M / 2, model.C, nodes=model.nodes)

    for rule in (Short(), Halved()):
        with pytest.raises(tg.NotApplicableError, match="has no"):
            tg.fit(GRAPH, DATA, rule)


def test_a_rule_that_refuses_every_start_gives_its_reason():
    explosive = tg.Model.from_edges({("a", "b"): 2, ("b", "a"): 2})
    with pytest.raises(tg.NotApplicableError, match="not stationary"):
        tg.fit(explosive, DATA, Solved())
