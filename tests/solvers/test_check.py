import warnings
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest

import trekgraph as tg
from solver_oracles import nearly_singular


@pytest.mark.parametrize(
    ("edges", "stable", "lan", "lyapunov"),
    [
        ({"ab": 2, "ba": 2}, False, True, False),
        ({"ab": 1, "ba": 1}, False, False, False),
        ({"ab": 1, "ba": 1, "aa": -2}, True, False, True),
        ({"ab": 1, "ba": -3, "aa": 0.5}, True, True, True),
        ({"ab": 1, "aa": 0}, False, True, False),
        ({"ab": None}, True, None, None),
        ({"ab": "x", "ba": 1}, None, None, None),
        ({"ab": "x", "ba": 1, "cc": 1}, False, None, None),
    ],
)
def test_verdicts(edges, stable, lan, lyapunov):
    found = tg.check(tg.Model.from_edges({tuple(edge): w for edge, w in edges.items()}))
    assert found.stable.holds is stable
    assert (found.rules["lan"].holds, found.rules["lyapunov"].holds) == (lan, lyapunov)
    assert all(verdict.reason for verdict in found.rules.values() if not verdict.holds)
    assert str(found).startswith(f"Stable: {found.stable.word}.")


def test_components_and_a_shortest_cycle():
    edges = ["ab", "bc", "cd", "da", "ca", "de", "ef", "fe", "fg"]
    found = tg.check(tg.Model.from_edges({tuple(edge): 0.1 for edge in edges}))
    assert found.components == (tuple("abcd"), tuple("ef"))
    assert found.cycle == tuple("abca")


def test_a_warning_is_a_finding_and_the_filters_are_left_alone():
    seen = []

    class Watcher(tg.Rule):
        name = "watcher"

        def coefficient(self, model, trek):
            return 1

        def solve(self, model, nodes):
            seen.append(warnings.filters)
            return tg.Solution(model.C)

    with tg.using(Watcher()):
        found = tg.check(tg.Model.from_lyapunov(nearly_singular(1e-10)))
    assert "digits are lost" in found.rules["lyapunov"].reason
    assert seen[0] is warnings.filters


def test_a_rule_without_a_solver_is_tried_on_small_models_only():
    class Listed(tg.Rule):
        name = "listed"

        def coefficient(self, model, trek):
            return 1

    with tg.using(Listed()):
        small, large = (tg.check(tg.examples.path(size)).rules for size in (4, 51))
    assert (small["listed"].holds, large["listed"].holds, large["lan"].holds) == (True, None, True)


def test_faulty_noise_and_faulty_rules_are_findings():
    class Broken(tg.Rule):
        name = "broken"

        def coefficient(self, model, trek):
            raise KeyError("oops")

    with tg.using(Broken()):
        rules = tg.check(tg.examples.path(2)).rules
    assert (rules["lan"].holds, rules["broken"].holds) == (True, None)
    verdict = tg.check(tg.Model.from_edges([], {("a", "b"): 2})).rules["lan"]
    assert verdict.holds is False
    assert "positive semidefinite" in verdict.reason


def test_a_stable_model_is_not_called_unstable_for_its_rounding():
    found = tg.check(tg.Model.from_lyapunov(nearly_singular(Fraction(1, 10**40))))
    assert (found.stable.holds, found.rules["lyapunov"].holds) == (True, None)
    assert "exact" in found.rules["lyapunov"].reason


def test_threads_keep_their_findings_apart_and_change_nothing():
    models = [tg.Model.from_lyapunov(nearly_singular(gap)) for gap in (1e-10, 0.5)]
    before = list(warnings.filters), warnings.showwarning, np.geterr()
    with ThreadPoolExecutor(8) as pool:
        found = list(pool.map(tg.check, models * 12))
    assert [bool(each.rules["lyapunov"].reason) for each in found] == [True, False] * 12
    assert (list(warnings.filters), warnings.showwarning, np.geterr()) == before
    with pytest.warns(tg.AccuracyWarning):
        tg.covariance(models[0])
