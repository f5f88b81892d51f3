"""What a rule keeps and loses when it is bound: subclasses, narrowed treks, bounded questions."""

import math
import pickle

import numpy as np
import pytest

import trekgraph as tg
from specimens import Damped, Hansen, complete_dag, random_model

FIVE = tg.examples.five_node()


class Listed(tg.Rule):
    """Hansen's coefficient, with nothing to say that it depends on the lengths alone."""

    name = "listed"

    def coefficient(self, model, trek):
        return math.comb(trek.length, len(trek.left) - 1) / 2 ** (trek.length + 1)


class Short(tg.Rule):
    name = "short"

    def coefficient(self, model, trek):
        return 1

    def admits(self, trek):
        return trek.length <= 3


def subclass(name, **members):
    return type("Changed", (type(tg.get_rule(name)),), {"name": "changed", **members})()


@pytest.mark.parametrize("name", ["lan", "lyapunov"])
@pytest.mark.parametrize("model", [random_model(1), random_model(5, 4, cyclic=True, size=0.3)])
def test_a_subclass_keeps_its_coefficient(name, model):
    rule = tg.get_rule(name)
    doubled = subclass(name, coefficient=lambda _, *both: 2 * rule.coefficient(*both))
    np.testing.assert_allclose(
        tg.covariance(model, doubled), 2 * tg.covariance(model, rule).matrix, atol=1e-8
    )
    why, single = (tg.explain(model, 0, 1, each, max_length=4) for each in (doubled, rule))
    assert single.total != 0
    assert why.total == pytest.approx(2 * single.total)
    assert why.by_length(4) == pytest.approx([2 * x for x in single.by_length(4)])
    twice = {top: 2 * share for top, share in single.by_source().items()}
    assert why.by_source() == pytest.approx(twice, abs=1e-8)
    with pytest.raises(tg.ArgumentError, match="no form over path treks"):
        tg.explain(model, 0, 1, doubled, paths=True)


def test_a_subclass_keeps_what_it_admits_and_how_it_reads():
    path = tg.examples.path(3)
    one_sided = subclass("lan", admits=lambda _, trek: 1 in (len(trek.left), len(trek.right)))
    assert tg.covariance(path, one_sided)[2, 3] == 1
    tripled = subclass("lan", reading=lambda _, m: tg.Model.from_lyapunov(m.M, 3 * m.C, m.nodes))
    assert tg.covariance(path, tripled)[2, 3] == 6


def test_a_subclass_that_only_renames_keeps_the_solver():
    assert tg.covariance(FIVE, subclass("lyapunov"), "exact")[1, 3].denominator == 234940


def test_a_subclass_with_a_verdict_of_its_own_keeps_the_rest():
    judged = subclass("lyapunov", series=lambda *_: tg.Series("unknown", "Who knows?"))
    why = tg.explain(FIVE, 1, 3, judged)
    assert (why.reason, why.notes) == ("Who knows?", ())
    assert why.by_edge() == tg.explain(FIVE, 1, 3).by_edge()


def test_a_bounded_question_is_answered_where_the_sum_cannot_be_had():
    why = tg.explain(FIVE, 1, 1, Listed(), max_length=2)
    assert why.total == pytest.approx(tg.explain(FIVE, 1, 1, max_length=2).total)
    assert (why.covariance, why.remainder, why.to_dict()["covariance"]) == (None, None, None)
    assert "unknown" in str(why).splitlines()[2]
    with pytest.raises(tg.SeriesError, match="LengthRule"):
        tg.covariance(FIVE, Listed())


def test_only_the_entry_that_was_asked_for_is_summed():
    both = tg.compare(FIVE, ["lyapunov", Listed()], pair=(1, 3), max_length=3)
    assert both["listed"][1, 3] == pytest.approx(0.12269941, abs=1e-8)
    assert math.isnan(both["listed"][1, 1])


def test_narrowed_treks_are_summed_on_a_cyclic_graph():
    why = tg.explain(FIVE, 1, 3, Short())
    assert [term.trek.length for term in why.terms] == [2, 2, 3]
    assert why.covariance == pytest.approx(0.4)
    assert why.by_source() == pytest.approx({(3, 3): 0.3, (4, 4): 0.1, (5, 5): 0})


def test_a_comparison_gives_a_rule_no_term_for_a_trek_that_it_turns_down():
    both = tg.compare(FIVE, ["lan", Short()], pair=(1, 3), max_length=4)
    assert {trek.length for trek, terms in both.treks.items() if terms["short"] is None} == {4}


@pytest.mark.parametrize("rule", ["lan", "lyapunov", Hansen(), Damped()])
def test_a_result_is_small_and_still_answers_after_pickling(rule):
    why = tg.explain(FIVE, 1, 3, rule, top=2)
    assert pickle.loads(pickle.dumps(why)).by_edge() == pytest.approx(why.by_edge())


@pytest.mark.parametrize("rule", ["lan", "lyapunov"])
def test_a_result_keeps_no_dense_factor(rule):
    ring = tg.Model.from_edges({(k, (k + 1) % 300): 0.5 for k in range(300)})
    why = tg.explain(ring, 0, 1, rule, top=0)
    assert sum(why.by_source().values()) == pytest.approx(why.covariance)
    assert len(pickle.dumps(why)) < 300 * 300 * 8 / 2


def test_the_search_passes_over_the_treks_that_a_rule_turns_down():
    class Even(tg.Rule):
        name = "even"

        def coefficient(self, model, trek):
            return 1

        def admits(self, trek):
            return trek.length % 2 == 0

        def bound(self, model, space):
            return tg.TermBound()

    model = complete_dag(9)
    sizes = [abs(term.value) for term in tg.terms(model, 7, 8, "lan") if term.trek.length % 2 == 0]
    why = tg.explain(model, 7, 8, Even(), top=10)
    assert [abs(term.value) for term in why.terms] == sorted(sizes, reverse=True)[:10]
