"""The covariance at a finite time, and its gradient."""

import math

import numpy as np
import pytest

import trekgraph as tg
from solver_oracles import covariance, error, horizon, lyapunov, mixed
from trekgraph_plugins import solvers

HORIZONS = {
    "stable": mixed(9, [2, 1])[0],
    "unstable": np.array([[0.5, 1, 0], [-2, 0.1, 0], [0.3, 0, -1]]),
    "nilpotent": np.array([[0.0, 0, 0], [2, 0, 0], [0, -3, 0]]),
    "singular": np.array([[-1.0, 1, 0], [1, -1, 0], [0, 1, -2]]),
}


@pytest.mark.parametrize("s", [1e-30, 0.01, 2, 25])
@pytest.mark.parametrize("name", HORIZONS)
def test_horizon_is_right_in_every_entry(name, s):
    M, C = HORIZONS[name], np.diag([1.0, 0, 0])
    found = covariance(M, C, f"lyapunov-horizon:s={s}")
    assert found.matrix == pytest.approx(horizon(M, C, s, digits=200), rel=1e-11, abs=0)
    assert found.residual < 1e-14


@pytest.mark.parametrize("s", [0.1, 3])
@pytest.mark.parametrize("name", ["unstable", "nilpotent"])
def test_horizon_shares(name, s):
    M, C = HORIZONS[name], np.array([[1, 0.5, 0], [0.5, 2, 0], [0, 0, 1]])
    found = solvers.horizon_solver(tg.Model.from_lyapunov(M, C), s).pullback(W := np.eye(3, k=1))

    def true(M, C):
        return (horizon(M, C, s, digits=25) * W).sum()

    for place in [(0, 0), (0, 2), (1, 0), (2, 1)]:
        unit = np.zeros((3, 3))
        unit[place] = 1
        assert abs(found.C[place] - true(M, unit)) <= found.error < 1e-10
        slope = (true(M + 1e-5 * unit, C) - true(M - 1e-5 * unit, C)) / 2e-5
        assert found.M[place] == pytest.approx(slope, rel=1e-6)


@pytest.mark.parametrize("s", [1e3, 1e300])
def test_a_far_horizon_is_the_steady_state(s):
    M, C = mixed(10, [2, 1, 2])
    assert error(covariance(M, C, f"lyapunov-horizon:s={s}"), lyapunov(M, C)) < 1e-13
    model, W = tg.Model.from_lyapunov(M, C), np.eye(5, k=1)
    steady = solvers.lyapunov_solver(model).pullback(W).M
    assert pytest.approx(steady) == solvers.horizon_solver(model, s).pullback(W).M


def test_horizon_keeps_a_slow_rate_beside_a_fast_one():
    found = covariance(np.diag([-1, -1e-17, 0]), rule="lyapunov-horizon:s=1e17")
    assert found.matrix.diagonal() == pytest.approx([0.5, -math.expm1(-2) * 5e16, 1e17], rel=1e-13)


def test_a_long_horizon_keeps_a_small_variance():
    found = covariance(np.diag([-1, -1e-200]), np.diag([1e-120, 1]), "lyapunov-horizon:s=1e250")
    assert found.matrix.diagonal() == pytest.approx([5e-121, 5e199], rel=1e-13, abs=0)


def test_horizon_warns_when_time_magnifies_rounding():
    with pytest.warns(tg.AccuracyWarning, match="digits are lost"):
        covariance([[-0.3, 0.3], [0.7, -0.7]], rule="lyapunov-horizon:s=1e10")
