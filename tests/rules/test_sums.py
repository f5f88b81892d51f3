"""Terms and their sums, against solvers that share no code with them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm, solve_continuous_lyapunov

import solver_oracles
import trekgraph as tg
from specimens import DIVERGING, SELF_EXCITING, random_model
from trekgraph.testing import check_rule

FIVE = tg.examples.five_node()
ORACLES = {"lan": solver_oracles.lan, "lyapunov": solver_oracles.lyapunov}


@pytest.mark.parametrize("rule", ["lan", "lyapunov", "lyapunov-loops", "lyapunov-horizon:s=1.5"])
def test_rules_conform(rule):
    check_rule(tg.get_rule(rule))


@pytest.mark.parametrize("rule", ORACLES)
@given(seed=st.integers(0, 10**6), i=st.integers(0, 3), j=st.integers(0, 3))
def test_terms_sum_exactly_to_an_independent_solution(rule, seed, i, j):
    model = random_model(seed, 4)
    terms = tg.terms(model, i, j, rule, arithmetic="exact")
    assert sum(term.value for term in terms) == ORACLES[rule](model.M, model.C)[i, j]


@pytest.mark.parametrize("seed", range(10))
def test_float_terms_sum_to_scipys_solution(seed):
    model = random_model(seed, 8)
    sums = [[sum(t.value for t in tg.terms(model, i, j)) for j in range(3)] for i in range(8)]
    np.testing.assert_allclose(
        sums, solve_continuous_lyapunov(model.M, -model.C)[:, :3], atol=1e-12
    )


@pytest.mark.parametrize("rule", ORACLES)
@pytest.mark.parametrize("seed", range(4))
def test_summaries_are_exactly_those_of_the_listed_terms(rule, seed):
    why = tg.explain(random_model(seed, 6), 0, 1, rule, max_length=12, arithmetic="exact")

    def total(times):
        return sum(term.value * times(term.trek) for term in why.terms)

    assert why.by_length(12) == [total(lambda t, n=n: t.length == n) for n in range(13)]
    assert why.by_source() == {
        x.trek.top: total(lambda t, x=x: t.top == x.trek.top) for x in why.terms
    }
    edges = {edge for term in why.terms for edge in term.trek.edges}
    assert why.by_edge() == {e: total(lambda t, e=e: t.edges.count(e)) for e in edges}


@pytest.mark.parametrize("rule", [*ORACLES, "lyapunov-horizon:s=2"])
@pytest.mark.parametrize("model", [FIVE, DIVERGING, SELF_EXCITING])
def test_shares_hold_on_cycles_and_where_the_series_diverges(model, rule):
    i, j = model.nodes[:2]
    why = tg.explain(model, i, j, rule, top=0)
    assert sum(why.by_source().values()) == pytest.approx(why.covariance)
    assert why.by_edge()
    for (a, b), share in why.by_edge().items():
        ends = []
        for factor in (1 + 1e-6, 1 - 1e-6):
            M = model.M
            M[model.index(b), model.index(a)] *= factor
            ends.append(tg.covariance(tg.Model.from_lyapunov(M, model.C, model.nodes), rule)[i, j])
        assert share == pytest.approx((ends[0] - ends[1]) / 2e-6, rel=1e-6, abs=1e-8)


@pytest.mark.parametrize(("s", "expected"), [(1, 0.0149658320), (2, 0.0459307936)])
def test_the_horizon_rule(s, expected):
    why = tg.explain(FIVE, 1, 3, tg.get_rule("lyapunov-horizon", s=s), max_length=6)
    sigma, flow = solve_continuous_lyapunov(FIVE.M, -FIVE.C), expm(s * FIVE.M)
    assert why.covariance == pytest.approx((sigma - flow @ sigma @ flow.T)[0, 2])
    assert round(why.covariance, 10) == round(sum(why.by_length(60)), 10) == expected
    assert why.total == pytest.approx(sum(why.by_length(6)))


@pytest.mark.parametrize("option", ["", ":s=0", ":s=nan", ":t=1", ":s"])
def test_the_horizon_rule_needs_a_time(option):
    with pytest.raises(tg.TrekgraphError, match=r"\bs\b"):
        tg.covariance(FIVE, f"lyapunov-horizon{option}")


def test_the_rescaling_is_chosen_and_reported():
    fast = tg.Model.from_edges({(1, 2): 3, (1, 1): -2, (2, 2): -6})
    why = tg.explain(fast, 1, 2, "lyapunov-loops", max_length=3)
    assert "s = 0.25 and ρ(Λ) = 0.5" in why.notes[0]
    assert why.terms[0].weight == 0.25 * 0.75
    assert sum(why.by_length(80)) == pytest.approx(why.covariance)
    assert "s = 1 " in tg.explain(DIVERGING, 1, 1, "lyapunov-loops", top=0).notes[0]
    assert tg.explain(fast, 1, 2, "lyapunov-loops:s=1", top=0).series == "diverges"


@pytest.mark.parametrize("seed", range(8))
def test_the_loops_rule_converges_for_every_stable_drift(seed):
    M = np.random.default_rng(seed).normal(size=(3, 3)) * 10.0 ** (seed - 3)
    M -= (np.linalg.eigvals(M).real.max() + np.abs(M).max() / 2) * np.eye(3)
    why = tg.explain(tg.Model.from_lyapunov(M), 0, 1, "lyapunov-loops", top=0)
    assert why.series in ("converges", "conditional")
    if "s = 1 " not in why.notes[0]:
        assert sum(why.by_length(2000)) == pytest.approx(why.covariance)


@pytest.mark.corpus
def test_ecoli(corpus):
    both = tg.compare(tg.read(corpus / "networks/ecoli70.json"), pair=("lacY", "lacZ"))
    totals = [round(why.total, 7) for why in both.explanations.values()]
    assert (len(both.treks), totals) == (56, [2.7159258, 0.7672057])
