"""A rule with nothing but a coefficient works with every analysis."""

import math
from fractions import Fraction

import numpy as np
import pytest

import trekgraph as tg
from specimens import Damped, complete_dag, random_model

FIVE = tg.examples.five_node()


def halved(model):
    """Damping by 1/2 an edge is LAN with half the weights."""
    return tg.Model.from_lyapunov(model.M / 2, model.C, model.nodes)


class Constant(tg.Rule):
    name = "constant"

    def __init__(self, value):
        self.value = value

    def coefficient(self, model, trek):
        return self.value


@pytest.mark.parametrize("model", [random_model(1), random_model(5, 4, cyclic=True, size=0.6)])
def test_its_covariance_and_summaries_come_from_its_treks(model):
    expected = tg.covariance(halved(model), "lan")
    np.testing.assert_allclose(tg.covariance(model, Damped()), expected, atol=1e-9)
    why, same = tg.explain(model, 0, 1, Damped()), tg.explain(halved(model), 0, 1, "lan")
    assert why.by_length(7) == pytest.approx(same.by_length(7))
    assert why.by_source() == pytest.approx(same.by_source(), abs=1e-9)
    assert why.by_edge() == pytest.approx(same.by_edge(), abs=1e-8)


def test_an_endless_sum_states_its_tolerance():
    why = tg.explain(FIVE, 1, 3, Damped(), tol=1e-4)
    assert why.covariance == pytest.approx(tg.covariance(halved(FIVE), "lan")[1, 3], abs=1e-9)
    assert "1e-10" in why.notes[0]
    assert (why.series, abs(why.remainder) <= 1e-4) == ("unknown", True)


def test_a_late_long_cycle_is_not_missed():
    ring = {(k, k + 1): 2 for k in range(23)} | {(23, 0): 0.0001}
    model = tg.Model.from_edges(
        ring | {(0, "a"): 0.001, ("a", 0): 0.001}, {(k, k): 0 for k in range(1, 24)}
    )
    found = tg.covariance(model, Damped(), nodes=[0])[0, 0]
    assert found == pytest.approx(tg.covariance(halved(model), "lan")[0, 0], rel=1e-9)


def test_terms_that_cancel_do_not_give_a_wrong_variance_in_silence():
    edges = {("a", "b"): 1e7 + 1, ("a", "c"): 7000000.8, ("b", "d"): 0.7, ("c", "d"): -1}
    model = tg.Model.from_edges(edges, {("a", "a"): 1.3})
    exact = tg.covariance(model, Damped(), "exact")["d", "d"]
    with pytest.warns(tg.AccuracyWarning, match="cancel"):
        found = tg.covariance(model, Damped())
    assert 1e-5 < abs(found["d", "d"] / exact - 1) < found.error
    why = tg.explain(model, "d", "d", Damped())
    assert abs(why.covariance - exact) < why.error < 1


def test_sums_of_terms_that_are_all_zero_have_no_error():
    assert tg.explain(tg.examples.path(2), 1, 2, Constant(0)).by_source().error == 0


def test_what_cannot_be_summed_is_refused():
    with pytest.raises(tg.SeriesError, match="does not settle"):
        tg.covariance(tg.Model.from_edges({(1, 2): 3, (2, 1): 3}), Damped())
    with pytest.raises(tg.SeriesError, match="Only floats"):
        tg.covariance(FIVE, Damped(), "exact")
    with pytest.raises(tg.LimitError, match="past the limit"):
        tg.covariance(complete_dag(30), Damped(), nodes=[29])


def test_without_a_bound_the_largest_are_not_called_proved():
    model = tg.Model.from_edges({(1, 2): 0.5, (2, 1): 0.5})
    assert tg.explain(model, 1, 2, Damped()).selection == "shortest"
    why = tg.explain(model, 1, 2, Damped(), top=2)
    assert (why.selection, [term.value for term in why.terms]) == ("largest found", [0.25, 0.25])


def test_exact_arithmetic_takes_only_floats_that_are_not_rounded():
    path = tg.examples.path(2)
    assert tg.covariance(path, Damped(), "exact")[2, 2] == Fraction(5, 4)
    assert tg.covariance(path, Constant(0.1), "exact")[2, 2] == Fraction(1, 5)
    with pytest.raises(tg.NotApplicableError, match="rounded"):
        tg.covariance(path, Constant(1 / 3), "exact")


@pytest.mark.parametrize("value", [math.nan, None, "1", 1j])
def test_a_coefficient_that_is_no_number_names_the_rule(value):
    with pytest.raises(tg.PluginError, match="constant"):
        tg.covariance(tg.examples.path(2), Constant(value))


def test_a_negative_variance_is_never_given():
    with pytest.raises(tg.NotApplicableError, match="variance of 1 would be -1"):
        tg.covariance(tg.examples.path(2), Constant(-1))


def test_a_solver_at_odds_with_the_terms_is_noticed():
    class Careless(Damped):
        def solve(self, model, nodes):
            return tg.Solution(np.eye(len(nodes)))

    with pytest.warns(tg.AccuracyWarning, match="do not sum"):
        tg.explain(tg.examples.path(2), 1, 2, Careless())
