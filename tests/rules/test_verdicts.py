from fractions import Fraction

import numpy as np
import pytest

import trekgraph as tg
from solver_oracles import tri
from specimens import CONDITIONAL, DIVERGING, SELF_EXCITING, random_model


def verdict(model, i, j, rule="lyapunov"):
    return tg.explain(model, i, j, rule, top=0).series


def test_the_theorems_conditions_are_not_enough():
    why = tg.explain(DIVERGING, 1, 1)
    assert np.abs(np.linalg.eigvals(DIVERGING.M + np.eye(2))).max() < 1
    assert (why.series, why.selection, why.covariance) == (
        "diverges",
        "shortest",
        pytest.approx(0.3),
    )
    assert np.cumsum(why.by_length(10))[[2, 4, 6, 10]] == pytest.approx([-0.5, 3.5, -12.5, -204.5])
    assert "No sum of these terms approximates" in str(why)


def test_a_diverging_series_is_no_approximation():
    with pytest.raises(tg.SeriesError, match=r"diverges.*by source.*lyapunov-loops"):
        tg.explain(DIVERGING, 1, 1, tol=1)
    with pytest.raises(tg.SeriesError, match="no largest term"):
        tg.explain(DIVERGING, 1, 1, top=3)
    with pytest.raises(tg.AccuracyError, match="range of floats"):
        tg.explain(DIVERGING, 1, 1).by_length(3000)


def test_the_loops_rule_reaches_what_base_treks_do_not():
    why = tg.explain(DIVERGING, 1, 1, "lyapunov-loops", top=0)
    assert (why.series, sum(why.by_length(300))) == ("conditional", pytest.approx(0.3))


def test_conditional_convergence_is_told_apart():
    why = tg.explain(CONDITIONAL, 0, 1)
    assert (why.series, sum(why.by_length(600))) == ("conditional", pytest.approx(why.covariance))
    assert verdict(CONDITIONAL, 0, 1, "lan") == "conditional"


def test_only_the_nodes_on_a_trek_are_judged():
    wild = {(1, 2): 3, (2, 1): -2, (2, 3): 1, (4, 3): 1, (4, 5): 1}
    assert verdict(tg.Model.from_edges(wild), 3, 5) == "finite"
    assert verdict(tg.Model.from_edges(wild), 3, 3) == "diverges"
    assert (
        verdict(tg.Model.from_edges(wild | {(5, 6): 0.5, (6, 5): 0.5}), 3, 5, "lan") == "converges"
    )


def test_a_mode_that_cancels_and_a_radius_of_one_are_unknown():
    spinning = tg.Model.from_edges({(1, 2): 3, (2, 1): -3})
    assert not any(tg.explain(spinning, 1, 1, top=0).by_length(30)[1:])
    assert verdict(spinning, 1, 1) == "unknown"
    assert verdict(tg.Model.from_edges({(1, 2): 1, (2, 1): -1}), 1, 1, "lan") == "unknown"


def test_a_mode_that_only_rounding_excites_is_not_called_diverging():
    skew = np.random.default_rng(0).normal(size=(4, 4)).round(1)
    noise = np.array([0.3, 0.7, 1.1, 1.3])
    model = tg.Model.from_lyapunov((skew - skew.T) * noise[:, None] - np.eye(4), np.diag(noise))
    assert verdict(model, 0, 1) == "unknown"


def test_missing_coefficients_leave_an_honest_explanation():
    why = tg.explain(SELF_EXCITING, "a", "b", max_length=4)
    assert (why.series, why.terms, why.remainder) == ("diverges", (), why.covariance)
    assert "entry at a is not negative" in why.reason
    for ask in (lambda: why.by_length(3), lambda: tg.terms(SELF_EXCITING, "a", "b")):
        with pytest.raises(tg.SeriesError, match="no coefficient"):
            ask()


@pytest.mark.parametrize("rule", ["lan", "lyapunov"])
def test_verdicts_agree_with_long_sums(rule):
    seen = set()
    for seed in range(70):
        model = random_model(seed, 4, cyclic=True, size=1.8)
        try:
            why = tg.explain(model, 0, 1, rule, top=0)
        except tg.NotApplicableError:
            continue
        seen.add(why.series)
        sums = np.abs(why.by_length(400))
        if why.series == "diverges":
            assert sums[-20:].max() > sums[100:120].max()
        elif why.series != "unknown":
            assert sums[-20:].max() <= sums[100:120].max() / 2
    assert {"finite", "converges", "diverges"} <= seen


def test_a_large_component_with_unequal_rates():
    rng = np.random.default_rng(0)
    skew = np.triu(rng.normal(size=(30, 30)), 1)
    for scale, expected in ((0.01, "converges"), (0.07, "conditional"), (0.3, "diverges")):
        M = scale * (skew - skew.T) - np.diag(rng.uniform(0.9, 1.1, 30))
        assert verdict(tg.Model.from_lyapunov(M), 0, 1) == expected


@pytest.mark.corpus
@pytest.mark.parametrize("name", ["aircraft", "reactor"])
def test_stable_drifts_with_a_diagonal_entry_above_zero(corpus, name):
    model = tg.read(corpus / f"drift/{name}.csv")
    node = max(model.nodes, key=model.loops.get)
    why = tg.explain(model, node, node)
    assert (why.series, why.terms) == ("diverges", ())
    assert sum(why.by_source().values()) == pytest.approx(why.covariance)
    assert verdict(model, node, node, "lyapunov-loops") in ("converges", "conditional")


@pytest.mark.parametrize("rule", ["lan", "lyapunov"])
@pytest.mark.parametrize("weight", [0.1, 1e-9, 1e6])
def test_a_growing_mode_counts_however_faint_it_starts(rule, weight):
    model = tg.Model.from_edges(
        {(0, 1): 2, (1, 0): -1.5} | {(k, k + 1): weight for k in range(1, 8)}
    )
    assert verdict(model, 8, 8, rule) == "diverges"


@pytest.mark.parametrize("scale", [1e-150, 1e150])
def test_verdicts_do_not_change_with_the_unit_of_time(scale):
    for model, expected in ((DIVERGING, "diverges"), (CONDITIONAL, "conditional")):
        assert verdict(tg.Model.from_lyapunov(model.M * scale, model.C), 0, 0) == expected
    calm = tg.Model.from_lyapunov(np.array([[-1, 0.5], [0.5, -1]]) * scale)
    assert verdict(calm, 0, 1) == verdict(calm, 0, 1, "lyapunov-loops") == "converges"


@pytest.mark.parametrize("rule", ["lan", "lyapunov", "lyapunov-loops"])
@pytest.mark.parametrize("above", [0.1, -0.1])
def test_eigenvalues_that_mislead_do_not_decide(rule, above):
    model = tg.Model.from_lyapunov(tri(60, 2, -1, above))
    why = tg.explain(model, 0, 1, rule, top=0)
    assert (why.series, tg.stability(model.drift).holds) == ("converges", True)
    assert sum(why.by_length(300)) == pytest.approx(why.covariance, abs=1e-9)
    assert getattr(why.rule, "s", 1) == 1
    if rule != "lan" and above > 0:
        assert why.covariance == pytest.approx(0.75067990, abs=1e-8)


def test_growth_that_passes_is_not_called_diverging():
    """The sums grow by 1e40 on their way down the chain, and its cycles have the radius 0.98."""
    M = tri(40, 10, -1, -0.024)
    why = tg.explain(tg.Model.from_lyapunov(M), 39, 39, "lan", top=0)
    assert (why.series, max(np.abs(why.by_length(100))) > 1e40) == ("converges", True)


def test_growth_is_proved_only_where_it_lasts():
    from trekgraph_plugins.series.powers import growth, shrinks

    error, start = np.zeros((30, 30)), np.eye(30)[0]
    for radius, grows in ((0.999, False), (1, False), (1.001, True)):
        jordan = tri(30, 5, -radius, 0)
        assert (growth(jordan, error, start, 29) is not None) == grows
        assert shrinks(jordan / 2, error)
    assert not shrinks(np.array([[0.6, 0.8], [-0.8, 0.6]]), np.zeros((2, 2)))


@pytest.mark.parametrize(("rate", "expected"), [(1.01, "converges"), (0.99, "diverges")])
def test_a_fast_node_on_one_side_makes_up_for_a_cycle_on_the_other(rate, expected):
    """Without signs, the cycle has the eigenvalue 1. Its slow neighbour shares no trek with it."""
    edges = {(1, 2): 2, (2, 1): -2, ("top", 1): 1, ("top", "top"): -rate}
    assert verdict(tg.Model.from_edges(edges), 1, "top") == expected
    more = {("slow", "slow"): -0.1, ("slow", "i"): 1, ("slow", "j"): 1, (1, "i"): 1}
    more |= {("top", "j"): 1, ("j", "j"): -5}
    assert verdict(tg.Model.from_edges(edges | more), "i", "j") == expected


def test_a_radius_of_one_is_not_lost_in_rounding_to_floats():
    edges = {(1, 2): Fraction(1, 3), (2, 1): -3}
    assert tg.explain(
        tg.Model.from_edges(edges), 1, 1, "lan", top=0, arithmetic="exact"
    ).series == ("unknown")


def test_past_the_limit_of_proof_the_verdict_is_unknown(monkeypatch):
    monkeypatch.setattr("trekgraph.limits.VERDICT_STATES", 2)
    why = tg.explain(DIVERGING, 1, 1, top=0)
    assert (why.series, "too many nodes" in why.reason) == ("unknown", True)
