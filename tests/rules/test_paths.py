"""The rules over path treks, against polynomials of the whole matrix and networkx's paths."""

import doctest
import gc
import math
import pickle
import weakref
from collections import defaultdict
from fractions import Fraction
from itertools import combinations_with_replacement
from pathlib import Path

import numpy as np
import pytest
import sympy

import path_oracles as oracle
import solver_oracles
import trekgraph as tg
from solver_oracles import fractions
from trekgraph.testing import check_enumerator, check_rule

RULES = ["lan-paths", "lyapunov-paths"]
FIVE = tg.examples.five_node()
DIVERGING = tg.Model.from_lyapunov([[-0.2, 0.4], [-0.4, -0.2]], np.diag([0.2, 0]))
each_rule = pytest.mark.parametrize("rule", RULES)


def true_covariance(model, rule):
    solve = solver_oracles.lan if rule == "lan-paths" else solver_oracles.lyapunov
    return solve(fractions(model.M), fractions(model.C))


def random_dag(seed):
    """Its noise is correlated, and node 2 has none of its own."""
    rng = np.random.default_rng(seed)
    M = np.tril(rng.integers(-9, 10, (5, 5)), -1) - np.diag(rng.integers(5, 20, 5))
    root = rng.integers(-1, 2, (5, 5)) * (np.arange(5) != 2)[:, None]
    return tg.Model.from_lyapunov(M / 10, root @ root.T)


@pytest.fixture(scope="module")
def wright():
    """The rule as the manual has it."""
    page = (Path(__file__).parents[2] / "docs/paths.md").read_text(encoding="utf-8")
    names = {}
    for example in doctest.DocTestParser().get_examples(page):
        exec(example.source, names)
    return names["Wright"]()


def test_the_five_node_table(cli):
    why = cli(
        *["explain", "example:five-node", "1", "3", "--paths", "--exact", "--format", "json"]
    ).json
    found = {
        ("".join(map(str, t["left"])), "".join(map(str, t["right"]))): (
            Fraction(t["coefficient"]) * 11747,
            t["value"],
        )
        for t in why["terms"]
    }
    assert found == {
        ("321", "3"): (2650, "265/11747"),
        ("3541", "3"): (2012, "2012/58735"),
        ("41", "43"): (3558, "1779/58735"),
        ("4321", "43"): (2558, "1279/234940"),
        ("541", "543"): (2938, "1469/58735"),
        ("54321", "543"): (2416, "302/58735"),
    }
    assert (Fraction(why["remainder"]), why["selection"], why["series"]) == (0, "all", "finite")
    static = tg.terms(FIVE, 1, 3, "lan", arithmetic="exact", paths=True)
    assert [term.coefficient for term in static] == [Fraction(8, 3)] * 6


@each_rule
@pytest.mark.parametrize("seed", range(8))
def test_terms_add_up_in_fractions_and_floats_agree(rule, seed):
    model = oracle.stable(seed)
    true, coefficient = true_covariance(model, rule), oracle.coefficients(model, rule)
    for i, j in [(0, 0), (0, 3), (4, 1)]:
        exact = list(tg.terms(model, i, j, rule, arithmetic="exact"))
        assert sorted(term.trek for term in exact) == sorted(oracle.path_treks(model, i, j))
        assert [term.coefficient for term in exact] == [coefficient(term.trek) for term in exact]
        assert sum(term.value for term in exact) == true[i, j]
        rounded = [term.value for term in tg.terms(model, i, j, rule)]
        assert rounded == pytest.approx([float(term.value) for term in exact], rel=1e-11, abs=0)


def test_the_random_models_are_of_the_hard_kinds():
    models = [oracle.stable(seed) for seed in range(8)]
    assert (
        sum(m.M[0, 0] >= 0 and bool(m.graph.blunt) and not m.noise.is_diagonal for m in models) > 2
    )


@pytest.mark.corpus
@pytest.mark.parametrize("name", ["aircraft", "distillation", "oyster-reef", "reactor"])
def test_every_entry_of_the_real_models(corpus, name):
    import pandas as pd

    model = tg.read(corpus / "drift" / f"{name}.csv")
    true = pd.read_csv(corpus / "drift" / f"{name}.cov.csv", index_col=0).loc
    for i, j in combinations_with_replacement(model.nodes, 2):
        total = math.fsum(term.value for term in tg.terms(model, i, j, "lyapunov-paths"))
        assert abs(total - true[i, j]) <= 1e-9 * math.sqrt(true[i, i] * true[j, j])


@each_rule
@pytest.mark.parametrize("arithmetic", ["float", "exact", "symbolic"])
def test_without_cycles_they_are_the_base_rules(rule, arithmetic):
    model = random_dag(0)
    if arithmetic == "symbolic":
        model = tg.examples.path(5).with_symbols("edges")
    ours, base = (
        tg.explain(model, 3, 4, name, max_length=20, arithmetic=arithmetic)
        for name in (rule, rule.removesuffix("-paths"))
    )
    assert len(base.terms) >= 3
    assert ours.terms == base.terms
    assert (ours.by_length(8), ours.by_edge()) == (base.by_length(8), base.by_edge())


def test_formulas():
    a, b = sympy.symbols("a b")
    model = tg.Model.from_edges({(1, 2): a, (2, 1): b})
    alone, joint = tg.terms(model, 1, 1, "lyapunov-paths", arithmetic="symbolic")
    assert sympy.cancel(alone.coefficient - (2 - a * b) / (4 * (1 - a * b))) == 0
    assert sympy.cancel(joint.coefficient - 1 / (4 * (1 - a * b))) == 0
    both = tg.compare(model.with_symbols(), pair=(1, 2), arithmetic="symbolic", paths=True)
    assert [why.remainder for why in both.explanations.values()] == [0, 0]


def test_one_term_where_the_base_series_diverges():
    (term,) = tg.explain(DIVERGING, 0, 0, paths=True, arithmetic="exact").terms
    assert (term.coefficient, term.value) == (Fraction(3, 2), Fraction(3, 10))


@pytest.mark.parametrize(
    "M",
    [
        [[-1e-9, 1], [-1, -1e-9]],
        [[-1, 2], [0.499999, -1]],
        [[0, 1, 0], [-1, -1, 1], [0, -1, -1e-7]],
        oracle.dense(3, 0.8, decades=12).M,
        FIVE.M * 1e100,
    ],
)
@each_rule
def test_floats_keep_their_digits(M, rule):
    model = tg.Model.from_lyapunov(M)
    true = oracle.coefficients(model, rule)
    for term in tg.terms(model, 0, 1, rule):
        assert abs(Fraction(term.coefficient) - true(term.trek)) <= abs(true(term.trek)) / 10**9


@pytest.mark.parametrize("size", [60, 100])
def test_a_far_from_normal_chain(size):
    model = tg.Model.from_lyapunov(solver_oracles.tri(size, 2, -1, 0.1))
    assert tg.explain(model, 0, 1, paths=True).total == pytest.approx(0.75067990, abs=1e-8)


def test_digits_that_cannot_be_mended_are_not_lost_in_silence(monkeypatch):
    monkeypatch.setattr(tg.limits, "PATH_MENDING", 0)
    model = tg.Model.from_lyapunov([[-1, 2], [0.4999999999999, -1]])
    with pytest.raises(tg.AccuracyError, match="lose the digits"):
        list(tg.terms(model, 0, 1, "lan-paths"))


@pytest.mark.parametrize("arithmetic", ["float", "exact"])
@pytest.mark.parametrize(
    ("rule", "weight", "fault"),
    [("lan-paths", 0.5, "singular"), ("lyapunov-paths", 2, "not stable")],
)
def test_no_terms_without_a_covariance(rule, weight, fault, arithmetic):
    model = tg.Model.from_lyapunov([[-1, 2], [weight, -1]])
    with pytest.raises(tg.NotApplicableError, match=fault):
        list(tg.terms(model, 0, 1, rule, arithmetic=arithmetic))


@pytest.mark.parametrize("seed", range(4))
def test_listing_and_counting(seed):
    model = oracle.stable(seed, d=6, density=0.35)
    for i, j in [(0, 0), (1, 5)]:
        every = oracle.path_treks(model, i, j)
        for most in (None, 0, 4):
            wanted = sorted(trek for trek in every if most is None or trek.length <= most)
            assert sorted(tg.treks(model, i, j, most, paths=True)) == wanted
            assert tg.count_treks(model, i, j, most, paths=True) == len(wanted)


def test_the_checks_for_plugins_pass(wright):
    check_enumerator("paths")
    for rule in (*RULES, wright):
        check_rule(rule)


@each_rule
@pytest.mark.parametrize("arithmetic", ["float", "exact"])
@pytest.mark.parametrize("model", [oracle.stable(1), oracle.stable(3, 6, 0.3)])
def test_sums_are_those_of_the_terms(model, rule, arithmetic):
    terms = list(tg.terms(model, 0, 2, rule, arithmetic="exact"))
    why = tg.explain(model, 0, 2, rule, top=0, arithmetic=arithmetic)
    for found, keys_of in [
        (dict(enumerate(why.by_length(12))), lambda trek: [trek.length]),
        (why.by_source(), lambda trek: [trek.top]),
        (why.by_edge(), lambda trek: trek.edges),
    ]:
        sums = defaultdict(int, dict.fromkeys(found, 0))
        for term in terms:
            for key in keys_of(term.trek):
                sums[key] += term.value
        assert len(sums) > 2
        assert found == (sums if arithmetic == "exact" else pytest.approx(sums, abs=1e-10))


@each_rule
@pytest.mark.parametrize(
    ("model", "most"),
    [
        (oracle.dense(5, 0.3), None),
        (oracle.dense(5, 0.8, decades=5), None),
        (oracle.dense(5, 0.8), 4),
        (oracle.stable(1, 5, 0.8), None),
    ],
)
def test_the_search_finds_and_proves_the_largest(model, most, rule):
    sizes = {term.trek: abs(term.value) for term in tg.terms(model, 0, 3, rule, most)}
    ranking = tg.get_rule(rule).bind(model).entry(0, 3).largest(7, most)
    assert ranking.doubt is None
    best = sorted(sizes.values(), reverse=True)[:7]
    assert [sizes[trek] for trek in ranking.treks] == pytest.approx(best)
    exact = tg.explain(model, 0, 3, rule, most, top=7, arithmetic="exact")
    assert exact.selection == "largest"
    assert [float(abs(term.value)) for term in exact.terms] == pytest.approx(best)


def test_an_honest_label_where_treks_cannot_be_counted(monkeypatch, cli, tmp_path):
    monkeypatch.setattr(tg.limits, "PATH_STEPS", 3000)
    monkeypatch.setattr(tg.limits, "PATH_SEARCH", 50_000)
    model = oracle.dense(14, 0.8, decades=3)
    why = tg.explain(model, 0, 3, paths=True)
    assert (len(why.terms), why.selection, why.count) == (20, "largest found", None)
    assert "not proved" in why.notes[0]
    assert why.remainder == tg.covariance(model)[0, 3] - why.total
    assert sum(why.by_source().values()) == pytest.approx(why.covariance)
    with pytest.raises(tg.LimitError, match="too many"):
        why.by_edge()
    with pytest.raises(tg.LimitError, match="at least"):
        tg.count_treks(model, 0, 3, paths=True)
    tg.write(model, tmp_path / "dense.json")
    listed = cli("treks", tmp_path / "dense.json", 0, 3, "--paths", "--format", "json").json
    assert (listed["listed"], listed["complete"]) == (100, False)


def test_a_doubt_among_few_treks_is_settled_by_listing(monkeypatch):
    model = oracle.dense(5, 0.9)
    proved = tg.explain(model, 0, 3, paths=True)
    monkeypatch.setattr(tg.limits, "PATH_SEARCH", 1)
    monkeypatch.setattr(tg.limits, "PATH_SEARCH_PER_TERM", 0)
    why = tg.explain(model, 0, 3, paths=True)
    assert (why.selection, why.terms) == ("largest", proved.terms)


@pytest.mark.parametrize(
    ("back", "said"),
    [(-0.5, None), (-0.98, "99 times"), (-0.999999, "lost digits"), (-1, "covariance is 0")],
)
def test_a_note_on_terms_that_cancel(back, said):
    notes = tg.explain(tg.Model.from_lyapunov([[-1, 1], [back, -1]]), 0, 1, paths=True).notes
    assert [said in note for note in notes] == [True] * bool(said)


@pytest.mark.parametrize("pairing", ["same", "steady"])
def test_comparisons_keep_their_covariances(pairing):
    model = oracle.stable(0)
    base, both = (
        tg.compare(model, pair=(0, 1), pairing=pairing, arithmetic="exact", max_length=x, paths=y)
        for x, y in [(0, False), (10, True)]
    )
    for name, rule in zip(("lan", "lyapunov"), RULES, strict=True):
        assert sum(terms[rule].value for terms in both.treks.values()) == base[name][0, 1]
    assert pickle.loads(pickle.dumps(both)).treks == both.treks


def test_a_pair_ignores_the_nodes_below_it():
    model = tg.Model.from_edges({("z", "z"): -1, (1, 2): 0.5, (2, 1): -1, (2, "z"): 1, ("z", 3): 1})
    shared = tg.compare(model, pair=(1, 2), paths=True).explanations["lyapunov-paths"]
    alone = tg.explain(model, 1, 2, paths=True, arithmetic="exact")
    assert shared.by_edge() == pytest.approx(alone.by_edge())
    assert shared.by_length(2) == pytest.approx(alone.by_length(2))


def test_variances():
    base, ours = (tg.variances(tg.examples.path(3), [r])[r] for r in ("lyapunov", RULES[1]))
    assert ours == base


def test_which_rules_have_a_form_over_paths():
    class Doubled(type(tg.get_rule("lyapunov"))):
        def coefficient(self, model, trek):
            return 2 * super().coefficient(model, trek)

    class Unmatched(type(tg.get_rule("lan"))):
        def matched(self, model):
            return model

    for rule in (Doubled(), Unmatched(), "lyapunov-horizon:s=1"):
        with pytest.raises(tg.ArgumentError, match="no form over path treks"):
            tg.explain(FIVE, 1, 3, rule, paths=True)
    for rule in ("lyapunov-loops", "lyapunov-paths"):
        assert tg.explain(FIVE, 1, 3, rule, paths=True).rule.name == "lyapunov-paths"


@each_rule
def test_a_subclass_keeps_what_it_overrides_and_no_model(rule):
    class Doubled(type(tg.get_rule(rule))):
        def coefficient(self, model, trek):
            return 2 * super().coefficient(model, trek)

    model = tg.examples.five_node().in_arithmetic("float")
    doubled = tg.explain(model, 1, 3, Doubled(), paths=True).covariance
    assert doubled == pytest.approx(2 * tg.covariance(model, rule)[1, 3])
    Doubled().coefficient(model, tg.Trek((1,), (1,)))
    alive = weakref.ref(model)
    del model
    gc.collect()
    assert alive() is None


@pytest.mark.parametrize("seed", range(3))
def test_wrights_rule_is_lan_without_cycles(wright, seed):
    model = random_dag(seed)
    assert (tg.covariance(model, wright, "exact").matrix == true_covariance(model, RULES[0])).all()


def test_an_outside_rule_on_cycles(wright):
    why = tg.explain(FIVE, 1, 3, wright, arithmetic="exact")
    assert [term.trek.left for term in why.terms] == [(3, 2, 1), (4, 1), (3, 5, 4, 1)]
    assert (why.covariance, why.series, why.by_edge()[1, 2]) == (3, "finite", 0)


def test_an_outside_bound_leads_the_search_to_no_walk_with_a_cycle():
    class Plain(tg.Rule):
        name, paths = "plain", True

        def coefficient(self, model, trek):
            return 1

        def bound(self, model, space):
            return tg.TermBound()

    model = oracle.dense(6, 0.9)
    why = tg.explain(model, 0, 0, Plain(), top=30)
    weights = sorted(abs(term.weight) for term in tg.terms(model, 0, 0, Plain()))
    assert [abs(term.value) for term in why.terms] == weights[:-31:-1]


def test_the_pointer_to_paths(cli):
    assert "`paths=True`" in str(tg.explain(DIVERGING, 0, 0))
    for command, points in [
        ("explain example:five-node 1 3", True),
        ("compare example:five-node 1 3", True),
        ("treks example:five-node 1 3", True),
        ("treks example:five-node 1 3 --paths --limit 2", False),
        ("treks example:five-node 1 3 --rule lyapunov-horizon:s=1", False),
        ("treks example:path 1 3 --self-loops", False),
        ("explain example:path 1 3", False),
        ("compare example:five-node 1 3 --rules lyapunov,lyapunov-paths", False),
    ]:
        run = cli(*command.split())
        assert (run.status, (run.out + run.err).count("--paths")) == (0, points), command


def test_the_treks_command(cli):
    def run(*flags):
        return cli("treks", "example:five-node", 1, 3, "--paths", *flags)

    assert run("--count").out == "6\n"
    terms = run("--rule", "lan", "--exact", "--format", "json").json["treks"]
    assert sum(Fraction(term["value"]) for term in terms) == Fraction(22, 15)
    assert (run("--self-loops").status, run("--enumerator", "cyclic").status) == (2, 2)
