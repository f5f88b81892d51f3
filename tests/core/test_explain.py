import math
from fractions import Fraction

import numpy as np
import pytest
import sympy
from scipy import sparse

import trekgraph as tg
from specimens import Damped, complete_dag, random_model

FIVE = tg.examples.five_node()


def test_few_terms_are_all_listed():
    why = tg.explain(complete_dag(4), 3, 3)
    assert (why.selection, why.count, why.series) == ("all", 22, "finite")
    assert why.total == pytest.approx(why.covariance)
    assert "remainder" not in str(why)


def test_of_many_terms_the_largest_are_listed_and_the_cut_is_said():
    why = tg.explain(complete_dag(30), 29, 29)
    assert (why.selection, len(why.terms)) == ("largest", 20)
    assert f"the 20 largest of {why.count:,} treks" in str(why)
    assert "remainder" in str(why)
    assert why.remainder == why.covariance - why.total


def test_a_length_that_covers_every_trek_is_no_cut():
    assert tg.explain(complete_dag(4), 3, 3, max_length=6).selection == "all"
    assert tg.explain(complete_dag(4), 3, 3, max_length=5).selection == "shortest"


@pytest.mark.parametrize(
    "rule", ["lan", "lyapunov", "lyapunov-loops", "lyapunov-horizon:s=1", Damped()]
)
def test_a_pair_without_treks(rule):
    why = tg.explain(tg.Model.from_edges({("a", "c"): 1, ("b", "c"): 1}), "a", "b", rule, tol=1e-9)
    assert (why.terms, why.covariance, why.series) == ((), 0, "finite")
    assert (why.by_length(2), why.by_source(), why.by_edge()) == ([0, 0, 0], {}, {})
    assert "no treks" in str(why)


@pytest.mark.parametrize("rule", ["lan", "lyapunov"])
def test_tol_stops_at_the_first_length_that_meets_it(rule):
    why = tg.explain(FIVE, 1, 3, rule, tol=1e-3)
    assert abs(why.remainder) <= 1e-3
    assert abs(tg.explain(FIVE, 1, 3, rule, max_length=why.max_length - 1).remainder) > 1e-3


def test_tol_says_why_it_cannot_be_met():
    with pytest.raises(tg.AccuracyError, match="finer than floats"):
        tg.explain(FIVE, 1, 3, tol=1e-30)
    with pytest.raises(tg.SeriesError, match=r"At length 5, the remainder is still 0\.0438"):
        tg.explain(FIVE, 1, 3, max_length=5, tol=1e-6)
    with pytest.raises(tg.LimitError, match="by_length"):
        tg.explain(complete_dag(30), 29, 29, tol=1e-9)


def test_too_many_treks_are_refused_before_any_is_listed():
    with pytest.raises(tg.LimitError, match="past the limit of 1,000,000"):
        tg.explain(complete_dag(30), 29, 29, max_length=10**9)


@pytest.mark.parametrize(
    "options", [{"top": -1}, {"tol": 0}, {"tol": math.nan}, {"top": 1, "tol": 1}]
)
def test_bad_limits_are_refused(options):
    with pytest.raises(tg.ArgumentError):
        tg.explain(FIVE, 1, 3, **options)


def test_a_named_enumerator_may_refuse():
    with pytest.raises(tg.NotApplicableError, match="cycle"):
        tg.explain(FIVE, 1, 3, enumerator="acyclic")


def test_a_term_is_right_when_its_factors_are_past_the_range_of_floats():
    (term,) = tg.terms(tg.examples.path(1500, 2, 2), 1, 1500)
    assert term.value == pytest.approx(1)
    edges = {(1, 2): 1e-170, (2, 3): 1e-150, (3, 4): 1e300, (2, 2): -3}
    (term,) = tg.terms(tg.Model.from_edges(edges), 1, 4)
    assert term.value == pytest.approx(1e-20 / 32, rel=1e-12, abs=0)


def test_only_ancestors_are_touched():
    d = 30_000
    drift = sparse.eye_array(d, k=-1) / 2 - sparse.diags_array([*np.ones(d - 1), -1])
    model = tg.Model.from_lyapunov(drift)  # the last node is unstable
    why = tg.explain(model, 1, 2)
    assert why.covariance == tg.covariance(tg.examples.path(3, 0.5))[2, 3]
    assert sum(why.by_source().values()) == pytest.approx(why.covariance)
    with pytest.raises(tg.LimitError, match="`nodes`"):
        tg.covariance(model)


@pytest.mark.parametrize("rule", ["lan", "lyapunov"])
def test_exact_terms_leave_an_exact_remainder(rule):
    why = tg.explain(random_model(3), 0, 0, rule, max_length=10, arithmetic="exact")
    assert why.remainder == 0
    assert {type(x) for term in why.terms for x in term[1:]} == {Fraction}


@pytest.mark.parametrize("rule", ["lan", "lyapunov"])
def test_symbolic_terms_and_sums_agree_with_numbers(rule):
    numeric = tg.Model.from_edges({(1, 2): 0.5, (2, 1): -0.25, (2, 3): 2, (2, 2): -3, (3, 3): -0.5})
    values = {"m_21": "1/2", "m_12": "-1/4", "m_32": 2, "m_11": -1, "m_22": -3, "m_33": "-1/2"}
    free = numeric.with_symbols("edges", "loops")
    formulas = tg.explain(free, 1, 3, rule, max_length=4, arithmetic="symbolic")
    numbers = tg.explain(numeric, 1, 3, rule, max_length=4, arithmetic="exact")

    def parts(why):
        shares = [*why.by_source().values(), *why.by_edge().values(), *why.by_length(4)]
        return [why.covariance, why.remainder, *(term.value for term in why.terms), *shares]

    values = {name: sympy.Rational(value) for name, value in values.items()}
    assert [formula.subs(values) for formula in parts(formulas)] == parts(numbers)
    assert formulas.series == "unknown"


def test_formulas_have_no_largest_and_no_endless_size():
    free = FIVE.with_symbols("edges")
    assert tg.explain(free, 1, 3, "lan", arithmetic="symbolic").selection == "shortest"
    with pytest.raises(tg.ArgumentError, match="no order of size"):
        tg.explain(free, 1, 3, "lan", top=3, arithmetic="symbolic")
    with pytest.raises(tg.LimitError, match="too long a formula"):
        list(tg.terms(tg.examples.path(12).with_symbols(), 12, 12, arithmetic="symbolic"))


def test_irrational_weights_leave_no_remainder():
    model = tg.Model.from_lyapunov([[-sympy.sqrt(2), 0], [1, -sympy.pi]])
    assert tg.explain(model, 1, 1, arithmetic="symbolic").remainder == 0


def test_enormous_lengths():
    assert tg.explain(tg.examples.path(3), 1, 3, max_length=10**30).selection == "all"
    for ask in (lambda n: tg.count_treks(FIVE, 1, 3, n), tg.explain(FIVE, 1, 3).by_length):
        with pytest.raises(tg.LimitError):
            ask(10**30)
