"""The iterative solvers against dense ones that share no code with them."""

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse as sp

import trekgraph as tg
from benchmarks.networks import entangled, grid, oscillating, tri, uneven
from trekgraph_plugins.solvers.sparse.lan import IterativeLan
from trekgraph_plugins.solvers.sparse.lyapunov import IterativeLyapunov
from trekgraph_plugins.solvers.sparse.products import Matrix

SIZE, AT = 100, np.array([0, 7, 41])
W = np.array([[0, 1, 0], [0, 0.5, 0], [-2, 0, 0]])
EYE, ONE_SOURCE = sp.eye_array(SIZE), sp.diags_array(np.eye(1, SIZE, 50)[0])
MODELS = {
    "mild": (entangled(SIZE), EYE),
    "signs that matter": (entangled(SIZE, 0.65), EYE),
    "correlated noise": (entangled(SIZE), tri(SIZE, 0.5, 1, 0.5)),
    "one source": (entangled(SIZE), ONE_SOURCE),
    "stiff": (uneven(SIZE, 4), EYE),
    "diffusion": (grid(10), ONE_SOURCE),
    "convection": (grid(10, 100), EYE),
    "oscillating": (oscillating(SIZE, 0.1), EYE),
    "far from normal": (tri(SIZE, 1.05, -1, 0.02), EYE),
    "a self-exciting node": (tri(SIZE, 1, -1, -1) + 1.2 * ONE_SOURCE, EYE),
}


def started(kind, M, C):
    way = kind(tg.Model.from_lyapunov(M, C))
    way.M.allowance = 1e10
    assert not way.doubt()
    return way


def refined_lyapunov(M, C):
    """SciPy's solution, corrected by residuals in extended precision."""
    X, wide = np.zeros(M.shape, np.longdouble), M.astype(np.longdouble)
    for _ in range(3):
        X += scipy.linalg.solve_continuous_lyapunov(M, -(wide @ X + X @ wide.T + C).astype(float))
    return X.astype(float)


def spread_out(block):
    full = np.zeros((SIZE, SIZE))
    full[np.ix_(AT, AT)] = block
    return full


def check(way, Sigma, by_drift, by_noise):
    """The errors are within their estimates, and those are small."""
    block, slopes = way.block(AT), way.slopes(AT, W)
    expected = Sigma[np.ix_(AT, AT)]
    spread = np.sqrt(expected.diagonal())
    assert np.abs((block.matrix - expected) / np.outer(spread, spread)).max() <= block.error < 1e-10
    assert block.residual < 1e-12
    assert slopes.error < 1e-9 * slopes.scale
    for weights, found, right in (
        (way.model.drift, slopes.by_drift, by_drift),
        (way.model.noise, slopes.by_noise, by_noise),
    ):
        places = weights.rows, weights.columns
        assert np.abs(weights.values * (found(*places) - right[places])).max() <= slopes.error


def check_lyapunov(M, C):
    way, M = started(IterativeLyapunov, M, C), M.toarray()
    Sigma, G = refined_lyapunov(M, C.toarray()), refined_lyapunov(M.T, spread_out(W))
    check(way, Sigma, (G + G.T) @ Sigma, G)


@pytest.mark.parametrize("name", MODELS)
def test_lyapunov_entries_and_gradients_are_within_their_estimates(name, monkeypatch):
    monkeypatch.setattr(Matrix, "factors_cheaply", True)
    check_lyapunov(*MODELS[name])


@pytest.mark.parametrize("M", [uneven(SIZE, 2), oscillating(SIZE, 2)], ids=["stiff", "oscillating"])
def test_poles_without_factors(M, monkeypatch):
    monkeypatch.setattr("trekgraph.limits.LU_WORK", 0)
    check_lyapunov(M, EYE)


@pytest.mark.parametrize("name", [*list(MODELS)[:4], "oscillating"])
def test_lan_entries_and_gradients_are_within_their_estimates(name, monkeypatch):
    monkeypatch.setattr("trekgraph.limits.LU_WORK", 0)
    M, C = MODELS[name]
    hollow = 1 - np.eye(SIZE)
    A = np.linalg.inv(np.eye(SIZE) - M.toarray() * hollow)
    Sigma, full = A @ C @ A.T, spread_out(W)
    by_drift = A.T @ (full + full.T) @ Sigma * hollow
    check(started(IterativeLan, M, C), Sigma, by_drift, A.T @ full @ A)


@pytest.mark.parametrize("size", [300, 3000])
def test_the_estimate_holds_where_rounding_matters(size):
    """For the second difference, Σ = −M⁻¹/2 is known in closed form."""
    at = np.array([0, size // 3, size // 2])
    block = started(IterativeLyapunov, tri(size, 1, -2, 1), None).block(at)
    low, high = np.minimum.outer(at, at) + 1, np.maximum.outer(at, at) + 1
    expected = low * (size + 1 - high) / (size + 1) / 2
    error = np.abs((block.matrix - expected) / np.outer(block.spread, block.spread)).max()
    assert error <= block.error < 1e-9


def test_eigenvalues_that_mislead_do_no_harm():
    block = started(IterativeLyapunov, tri(60, 2, -1, 0.1), None).block(np.array([0, 1]))
    assert block.matrix[0, 1] == pytest.approx(0.75067990, abs=1e-8)


@pytest.mark.parametrize("kind", [IterativeLan, IterativeLyapunov])
def test_the_units_of_the_nodes_do_not_matter(kind):
    units = 10 ** np.random.default_rng(0).uniform(-8, 8, SIZE)
    D, M = sp.diags_array(units), entangled(SIZE)
    found = started(kind, D @ M @ sp.diags_array(1 / units), D @ D).block(AT)
    expected = started(kind, M, None).block(AT).matrix
    assert found.matrix / np.outer(units[AT], units[AT]) == pytest.approx(expected, abs=1e-13)
    assert found.error < 1e-11


@pytest.mark.parametrize("kind", [IterativeLan, IterativeLyapunov])
def test_products_in_panels_give_the_same_block(kind, monkeypatch):
    whole = started(kind, *MODELS["mild"]).block(AT).matrix
    monkeypatch.setattr("trekgraph_plugins.solvers.sparse.products._PANEL", 16)
    assert np.allclose(started(kind, *MODELS["mild"]).block(AT).matrix, whole, rtol=0, atol=1e-14)
