import json
import subprocess
import sys

import numpy as np
import pytest
from scipy.linalg import solve_discrete_lyapunov

import trekgraph as tg
from trekgraph.testing import check_rule
from trekgraph_discrete import Discrete

A = np.array([[0.5, 0.2], [-0.3, 0.4]])
SIGMA = [[1.37637638, -0.11261261], [-0.11261261, 1.37012012]]
MODEL = tg.Model.from_lyapunov(A - np.eye(2))


def test_conforms():
    check_rule(Discrete())


def test_solves_directly():
    np.testing.assert_allclose(tg.covariance(MODEL, "discrete"), SIGMA, atol=5e-9)


@pytest.mark.parametrize(("i", "j"), [(0, 0), (0, 1), (1, 1)])
def test_sums_by_length(i, j):
    sums = tg.explain(MODEL, i, j, "discrete", top=0).by_length(80)
    powers = [np.linalg.matrix_power(A, n) for n in range(41)]
    assert sums[::2] == pytest.approx([(P @ P.T)[i, j] for P in powers])
    assert not any(sums[1::2])
    assert sum(sums) == pytest.approx(SIGMA[i][j], abs=5e-9)


def test_agrees_with_scipy_near_the_boundary():
    rng = np.random.default_rng(0)
    step, root = rng.normal(size=(2, 8, 8))
    step *= 0.999 / np.abs(np.linalg.eigvals(step)).max()
    found = tg.covariance(tg.Model.from_lyapunov(step - np.eye(8), root @ root.T), "discrete")
    np.testing.assert_allclose(found, solve_discrete_lyapunov(step, root @ root.T), rtol=1e-8)


def test_largest_terms_have_equal_sides():
    why = tg.explain(MODEL, 0, 1, "discrete", top=10)
    every = sorted((abs(t.value) for t in tg.terms(MODEL, 0, 1, "discrete", 10)), reverse=True)
    assert why.selection == "largest"
    assert [abs(term.value) for term in why.terms] == pytest.approx(every[:10])
    assert all(len(term.trek.left) == len(term.trek.right) for term in why.terms)


def test_finite_treks_give_formulas():
    why = tg.explain(tg.examples.path(3, "z"), 3, 3, "discrete", arithmetic="symbolic")
    assert why.covariance.subs("z", 2) == sum(why.by_source().values()).subs("z", 2) == 1 + 4 + 16
    assert [str(total) for total in why.by_length(4)] == ["1", "0", "z**2", "0", "z**4"]


def test_refuses_a_process_that_is_not_stationary():
    with pytest.raises(tg.NotApplicableError, match="spectral radius 2"):
        tg.covariance(tg.Model.from_lyapunov([[-3]]), "discrete")


def test_compares_in_three_columns_and_three_panels(tmp_path):
    command = "-m trekgraph compare example:five-node 1 3 --rules lan,lyapunov,discrete"
    figure = tmp_path / "three.svg"
    arguments = [sys.executable, *command.split(), "--format", "json", "-o", figure]
    run = subprocess.run(arguments, capture_output=True, check=True)
    assert list(json.loads(run.stdout)["treks"][0]["values"]) == ["lan", "lyapunov", "discrete"]
    drawn = figure.read_text(encoding="utf-8")
    assert all(title in drawn for title in ("Linear additive noise", "Lyapunov", "Discrete time"))


def test_endless_treks_of_which_none_has_equal_sides():
    why = tg.explain(tg.Model.from_edges({(1, 2): 0.5, (2, 2): -0.5}), 1, 2, "discrete")
    assert (why.terms, why.covariance) == ((), 0)


def test_the_sums_by_edge_are_weights_times_slopes():
    for (a, b), share in tg.explain(MODEL, 0, 1, "discrete").by_edge().items():
        step = np.zeros((2, 2))
        step[b, a] = 1e-6 * A[b, a]
        up, down = (solve_discrete_lyapunov(A + s, np.eye(2))[0, 1] for s in (step, -step))
        assert share == pytest.approx((up - down) / 2e-6, rel=1e-6)


def test_the_pullback_lets_it_be_fitted():
    graph = tg.Model.from_edges({(0, 1): None, (0, 0): -0.5, (1, 1): -0.5})
    sigma = solve_discrete_lyapunov(np.array([[0.5, 0], [0.7, 0.5]]), np.diag([1.0, 2.0]))
    fit = tg.fit(graph, cov=sigma, n=100, ddof=0, rules=["discrete"])["discrete"]
    assert fit.model.edges[0, 1] == pytest.approx(0.7, abs=1e-5)
