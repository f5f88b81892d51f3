import heapq

import pytest

import trekgraph as tg
from specimens import complete_dag, random_model
from trekgraph.engine import search

RULES = ["lan", "lyapunov", "lyapunov-loops", "lyapunov-horizon:s=1"]


@pytest.fixture(autouse=True)
def always_search(monkeypatch):
    monkeypatch.setattr(search, "FEW", 0)


def sizes(terms, k=None):
    return heapq.nlargest(k or 10**9, (abs(term.value) for term in terms))


@pytest.mark.parametrize("rule", RULES[:2])
@pytest.mark.parametrize("seed", range(8))
def test_search_agrees_with_brute_force_on_dags(rule, seed):
    model = complete_dag(8, seed=seed) if seed % 2 else random_model(seed, 9, size=3)
    why = tg.explain(model, 7, 6, rule, top=15)
    assert [abs(term.value) for term in why.terms] == sizes(tg.terms(model, 7, 6, rule), 15)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("seed", range(4))
def test_search_agrees_with_brute_force_on_cycles(rule, seed):
    model = random_model(seed, 4, cyclic=True, size=0.5)
    why = tg.explain(model, 0, 0, rule, top=6)
    reach = max(term.trek.length for term in why.terms) + 3
    assert sizes(why.terms) == pytest.approx(sizes(tg.terms(model, 0, 0, rule, reach), 6))
    assert why.selection in ("largest", "all")


def test_rates_of_very_different_sizes():
    model = complete_dag(7, seed=3)
    M = model.M * [[10.0 ** (k % 4 - 2)] for k in range(7)]
    model = tg.Model.from_lyapunov(M)
    assert sizes(tg.explain(model, 6, 5, top=10).terms) == sizes(tg.terms(model, 6, 5), 10)


@pytest.mark.parametrize("rule", RULES[:2])
def test_a_length_bounds_the_search(rule):
    why = tg.explain(complete_dag(9), 8, 8, rule, max_length=4, top=12)
    assert sizes(why.terms) == sizes(tg.terms(complete_dag(9), 8, 8, rule, 4), 12)


@pytest.mark.parametrize("rule", RULES[:2])
@pytest.mark.parametrize("weight", [None, 1])
def test_more_treks_than_can_be_listed_even_if_all_are_tied(rule, weight):
    why = tg.explain(complete_dag(40, weight), 39, 39, rule, top=20)
    assert (why.selection, len({term.trek for term in why.terms})) == ("largest", 20)


def test_a_cycle_that_neither_gains_nor_loses():
    why = tg.explain(tg.Model.from_edges({(1, 2): 10, (2, 1): -0.1}), 1, 2, "lan", top=5)
    assert sizes(why.terms) == pytest.approx([10] * 5)


def test_a_spent_budget_is_said(monkeypatch):
    class Loose(type(tg.get_rule("lan"))):
        def bound(self, model, space):
            return tg.TermBound(1e6)

    monkeypatch.setattr(tg.limits, "SEARCH_STEPS", 0)
    why = tg.explain(complete_dag(20), 19, 19, Loose(), top=12)
    assert (why.selection, len(why.terms)) == ("largest found", 12)
    assert "met its budget" in why.notes[0]


def test_exact_terms_are_searched_too():
    why = tg.explain(tg.examples.five_node(), 1, 3, top=2, arithmetic="exact")
    assert [str(term.value) for term in why.terms] == ["1/40", "3/160"]
