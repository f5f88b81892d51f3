import numpy as np
import pytest

import solver_oracles
import trekgraph as tg
from specimens import DIVERGING, SELF_EXCITING, complete_dag, random_model

FIVE = tg.examples.five_node()


def correlation(sigma):
    sigma = np.asarray(sigma, float)
    return sigma / np.sqrt(np.outer(sigma.diagonal(), sigma.diagonal()))


@pytest.mark.parametrize("arithmetic", ["float", "exact", "symbolic"])
def test_differences_and_the_pairs_that_stand_out(arithmetic):
    both = tg.compare(FIVE, arithmetic=arithmetic)
    lan, lyapunov = solver_oracles.lan(FIVE.M, FIVE.C), solver_oracles.lyapunov(FIVE.M, FIVE.C)
    gaps = correlation(lyapunov) - correlation(lan)
    np.testing.assert_allclose(both.difference().astype(float), (lyapunov - lan).astype(float))
    np.testing.assert_allclose(both.difference(correlation=True).astype(float), gaps, atol=1e-12)
    assert [(x.i, x.j) for x in both.largest_differences(2)] == [(1, 3), (1, 5)]
    assert [(x.i, x.j) for x in both.largest_differences(1, correlation=False)] == [(4, 4)]
    assert [(x.i, x.j) for x in both.sign_changes()] == [(2, 3)]


def test_a_rounded_zero_changes_no_sign():
    cancelling = {(1, 2): 0.1, (2, 3): 0.7, (1, 3): -0.07}
    assert tg.compare(tg.Model.from_edges(cancelling)).sign_changes() == []


def test_one_table_of_treks_has_every_rules_term():
    both = tg.compare(complete_dag(8), pair=(6, 7), top=5)
    assert 5 < len(both.treks) <= 10
    for rule in ("lan", "lyapunov"):
        every = {term.trek: term for term in tg.terms(complete_dag(8), 6, 7, rule)}
        assert all(terms[rule] == every[trek] for trek, terms in both.treks.items())


def test_a_rule_has_no_term_for_a_trek_that_is_not_its_own():
    both = tg.compare(random_model(0), ["lan", "lyapunov-horizon:s=1"], pair=(0, 0), max_length=2)
    for trek, terms in both.treks.items():
        assert (terms["lan"] is None) == any(a == b for a, b in trek.edges)
    assert both["lyapunov-horizon"].rule == "lyapunov-horizon:s=1"


def test_a_rule_that_does_not_apply_is_left_out_with_its_reason():
    both = tg.compare(tg.Model.from_edges({(1, 2): 2, (2, 1): 2}), pair=(1, 2), top=3)
    assert [rule.name for rule in both.rules] == ["lan"]
    assert "lyapunov does not apply" in str(both)
    assert "may be no largest term" in str(both)
    with pytest.raises(tg.NotApplicableError, match="eigenvalue"):
        both["lyapunov"]
    with pytest.raises(tg.NotApplicableError, match=r"(?s)lan: .*lyapunov: "):
        tg.compare(tg.Model.from_edges({(1, 2): 1, (2, 1): 1}))


def test_the_steady_pairing_matches_responses_and_isolated_variances():
    model = tg.Model.from_edges({(1, 2): 0.6, (1, 1): -4, (2, 2): -0.5}, {(1, 1): 3}, [1, 2, 3])
    both = tg.compare(model, pairing="steady")
    assert both["lan"][1, 1] == pytest.approx(both["lyapunov"][1, 1])
    assert both["lan"][3, 3] == pytest.approx(both["lyapunov"][3, 3])
    assert both["lan"][1, 2] / both["lan"][1, 1] == pytest.approx(0.6 / 0.5)
    assert "Pairing: steady" in str(both)
    assert tg.compare(model).to_dict()["pairing"] == "same"


@pytest.mark.parametrize("seed", range(4))
def test_the_steady_pairing_by_its_formula(seed):
    model = random_model(seed)
    rates = -model.M.diagonal()
    expected = solver_oracles.lan(model.M / rates[:, None], model.C / np.add.outer(rates, rates))
    found = tg.compare(model, pairing="steady")["lan"]
    np.testing.assert_allclose(found, expected.astype(float), atol=1e-12)


def test_the_steady_pairing_needs_negative_loops():
    assert "'a'" in tg.compare(SELF_EXCITING, pairing="steady").skipped["lan"]


def test_summaries_stand_side_by_side():
    summary = tg.compare(DIVERGING, pair=(1, 1)).summary("source")
    assert summary.table().columns == ["source", "lan", "lyapunov"]
    assert summary.sums["lyapunov"] == pytest.approx({(1, 1): 0.3})
    assert list(tg.compare(SELF_EXCITING, pair=["a", "b"]).summary("length").sums) == ["lan"]


def test_a_zero_variance_has_no_correlation():
    model = tg.Model.from_edges({(1, 2): 1}, blunt={(1, 1): 0})
    for arithmetic in ("float", "exact"):
        found = tg.covariance(model, arithmetic=arithmetic).correlation()
        np.testing.assert_array_equal(found, [[np.nan, np.nan], [np.nan, 1]])
        assert "zero at 1" in found.notes[-1]
    assert tg.compare(model).to_dict()["correlation"]["lan"][0] == [None, None]


def test_pairs_without_a_correlation_are_not_said_to_agree():
    both = tg.compare(tg.Model.from_edges({(1, 2): -1}, blunt={(1, 2): 1}), arithmetic="exact")
    assert "Pairs with 2 are not compared" in str(both)


def test_exact_signs_and_correlations_hold_at_any_size():
    faint = tg.Model.from_edges({(1, 2): 1e-13, (1, 3): 1, (3, 2): -1.5e-13})
    assert (1, 2) in [x[:2] for x in tg.compare(faint, arithmetic="exact").sign_changes()]
    tiny = tg.covariance(tg.Model.from_edges({(1, 2): "1e-200"}), "lan", "exact")
    assert tiny.correlation()[1, 2] == 1e-200


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        (lambda model: tg.compare(model, ("a", "b")), r"pair=\('a', 'b'\)"),
        (lambda model: tg.covariance(model, "a", "b"), r"\[i, j\]"),
        (lambda model: tg.explain(tg.compare(model), "a", "b"), r"its \.model"),
        (lambda model: tg.Model.from_edges(model.graph.digraph), "from_networkx"),
    ],
)
def test_a_call_by_habit_is_shown_the_right_one(call, advice):
    with pytest.raises(tg.TrekgraphError, match=advice):
        call(tg.Model.from_edges({("a", "b"): 0.5}))


def test_a_comparison_iterates_over_its_rules_whose_options_may_be_fractions():
    both = tg.compare(tg.examples.path(2), ["lan", "lyapunov-horizon:s=1/2"])
    assert list(both) == ["lan", "lyapunov-horizon:s=0.5"]


def test_a_pair_leads_with_both_covariances_and_fits_a_screen(cli):
    lines = cli("compare", "example:five-node", 1, 3).out.splitlines()
    assert lines[2].split() == ["covariance", "1.46666667", "0.122699413"]
    assert sum("⊢⊣" in line for line in lines) == 20
    assert len(lines) < 36
