"""What a user of a large model gets: an answer by the cheaper way, a warning or a refusal."""

import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
import scipy.sparse as sp

import trekgraph as tg
from benchmarks.networks import beside, entangled, grid, oscillating, tri
from trekgraph_plugins.solvers import lan_solver, lyapunov_solver

HUGE = 2100
SOLVERS = pytest.mark.parametrize("solver_of", [lan_solver, lyapunov_solver])


@pytest.fixture(autouse=True)
def low_limits(monkeypatch):
    """Models of `HUGE` nodes are past the limit of a dense solve, and get less patience."""
    monkeypatch.setattr("trekgraph.limits.DENSE_NODES", 2000)
    monkeypatch.setattr("trekgraph.limits.ITERATION_WORK", 0)
    monkeypatch.setattr("trekgraph.limits.ITERATION_PRODUCTS", 3000)


def entry(size, i, j):
    return tg.Weights.from_entries(size, [(i, j, 1.0)])


@SOLVERS
@pytest.mark.parametrize("weight", [0.5, 0.7])
def test_one_entry_and_its_shares_need_no_full_matrix(solver_of, weight):
    model = tg.Model.from_lyapunov(entangled(HUGE, weight))
    drift, every = model.drift, np.arange(HUGE)
    tracemalloc.start()
    solver = solver_of(model)
    found, gradient = solver.solve([0, 1]), solver.pullback(entry(HUGE, 0, 1))
    shares = drift.values * gradient.M[drift.rows, drift.columns]
    sources = gradient.C[every, every]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * HUGE**2 / 2
    assert (found.notes, found.error < 1e-11) == ((), True)
    assert sources.sum() == pytest.approx(found.matrix[0, 1], rel=1e-10)
    # The shares of the edges add up to the derivative along M itself.
    up, down = (
        solver_of(tg.Model.from_lyapunov(drift.sparse() * t)).solve([0, 1]).matrix[0, 1]
        for t in (1 + 1e-6, 1 - 1e-6)
    )
    assert shares.sum() == pytest.approx((up - down) / 2e-6, rel=1e-6)


@pytest.mark.parametrize(("solver_of", "size"), [(lan_solver, 900), (lyapunov_solver, 450)])
def test_few_nodes_are_iterated_and_many_solved_directly(solver_of, size):
    model = tg.Model.from_lyapunov(entangled(size))
    solver = solver_of(model)
    few = solver.solve([3, 1]).matrix
    assert not solver.factored
    assert few == pytest.approx(solver.solve(model.nodes).matrix[[3, 1]][:, [3, 1]], abs=1e-13)
    assert solver.factored


def test_what_iteration_cannot_do_falls_back_in_silence():
    solver = lyapunov_solver(tg.Model.from_lyapunov(sp.csr_array(ringing(450))))
    assert solver.solve([0, 1]).matrix == pytest.approx(500 * np.eye(2), abs=1e-6)
    assert solver.factored


def ringing(size, damping=1e-3):
    """With skew couplings and one rate, Σ is the identity over twice that rate."""
    edges = oscillating(size, 0)
    return edges - sp.diags_array(edges.diagonal() + damping)


def test_and_is_refused_with_the_cause_where_no_dense_solve_fits():
    with pytest.raises(tg.LimitError, match=r"2,100 in all.*iteration fails: it converges too"):
        tg.covariance(tg.Model.from_lyapunov(ringing(HUGE)), nodes=[0])


def test_a_stiff_grid_has_its_known_covariance():
    """Without drift M is symmetric, so Σ = −M⁻¹/2."""
    M, nodes = grid(50, 0), [1225, 1328]
    column = sp.linalg.spsolve(sp.csc_array(-2 * M), np.eye(1, 50**2, nodes[0])[0])
    found = tg.covariance(tg.Model.from_lyapunov(M), nodes=nodes)
    assert found.matrix[0] == pytest.approx(column[nodes], rel=1e-10)


def upstream(part):
    """A large component, fed through a long and faint chain by this part."""
    M = beside(entangled(HUGE), tri(200, 0, -1, 0).T + sp.eye_array(200, k=-1) * 0.1, part)
    return tg.Model.from_lyapunov(M)


@pytest.mark.parametrize("part", [[[1e-9]], [[-1, 2], [0.6, -1]], [[0.01, 3], [-3, 0]]])
def test_an_unstable_part_far_upstream_is_refused(part):
    model = upstream(sp.csr_array(np.array(part, float)))
    with pytest.raises(tg.NotApplicableError, match=r"not stable.* on the nodes? 2300"):
        tg.covariance(model, nodes=[0, 1])


def test_an_unstable_part_within_the_component_does_not_pass():
    M = sp.lil_array(tri(HUGE, 0.3, -1, -0.3))
    M[1900, 1900] = 0.5
    with pytest.raises(tg.LimitError, match="noise grows"):
        tg.covariance(tg.Model.from_lyapunov(M), nodes=[0, 1])


def test_without_a_certificate_the_answer_warns():
    M = sp.lil_array(tri(HUGE, 0.3, -1, -0.3))
    expected = tg.covariance(tg.Model.from_lyapunov(M[:100, :100]), nodes=[0, 1]).matrix
    # Two nodes that swing with next to no damping, and hardly touch the others.
    M[1900:1902, :], M[:, 1900:1902] = 0, 0
    M[1900, 1901], M[1901, 1900] = 1, -1
    M[1899, 1900] = M[1900, 1899] = M[1902, 1901] = M[1901, 1902] = 1e-4
    with pytest.warns(tg.AccuracyWarning, match="no certificate of stability"):
        found = tg.covariance(tg.Model.from_lyapunov(M), nodes=[0, 1])
    assert found.matrix == pytest.approx(expected, abs=1e-12)
    assert "no certificate" in found.notes[0]


def test_a_singular_part_far_upstream_does_not_pass_under_lan():
    with pytest.raises(tg.NotApplicableError, match="singular"):
        tg.covariance(upstream(sp.csr_array([[-1.0, 2], [0.5, -1]])), "lan", nodes=[0, 1])


@pytest.mark.parametrize("rule", ["lan", "lyapunov"])
def test_a_node_that_no_noise_reaches_has_no_variance(rule):
    M = beside(entangled(HUGE), sp.csr_array([[-1.0]]))
    model = tg.Model.from_lyapunov(M, sp.diags_array(np.append(np.ones(HUGE), 0)))
    found = tg.covariance(model, rule, nodes=[0, HUGE])
    assert found[0, 0] > 0.3
    assert found[0, HUGE] == found[HUGE, HUGE] == 0


def test_a_small_model_does_not_load_the_iterative_solvers():
    code = (
        "import sys, trekgraph as tg; tg.compare(tg.examples.five_node());"
        "sys.exit('trekgraph_plugins.solvers.sparse' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
