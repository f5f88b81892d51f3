"""Sums by source and derivatives by edge, and the covariance at a finite time."""

import math
from fractions import Fraction
from functools import partial

import numpy as np
import pytest
import sympy

import trekgraph as tg
from solver_oracles import ORACLES, covariance, error, fractions, horizon, lyapunov, mixed
from trekgraph_plugins import solvers


def question(M, C, i, j, arithmetic="float"):
    """The model and the treks as a rule hands them over, with every self-loop in the graph."""
    model = tg.Model.from_lyapunov(M, C).ancestral([i, j]).in_arithmetic(arithmetic)
    loops = [(node, node) for node in model.nodes]
    return model, tg.TrekSpace(
        tg.MixedGraph(model.nodes, [*model.edges, *loops], model.blunt), i, j
    )


def check_shares(sources, gradient, true, M, C, i, j, step, tolerance):
    assert sum(sources.values()) == pytest.approx(true(M, C)[i, j], rel=tolerance, abs=0)
    for (a, b), found in sources.items():
        alone = 0 * C
        alone[a, b] = C[a, b]
        assert found == pytest.approx(true(M, alone)[i, j], rel=tolerance, abs=0)
    assert gradient
    for (source, target), found in gradient.items():
        nudge = 0 * M
        nudge[target, source] = step
        slope = (true(M + nudge, C)[i, j] - true(M - nudge, C)[i, j]) / (2 * step)
        assert float(found) == pytest.approx(float(slope), rel=max(tolerance, 1e-12))


@pytest.mark.parametrize("arithmetic", ["float", "exact"])
@pytest.mark.parametrize("rule", ORACLES)
@pytest.mark.parametrize(("sizes", "i", "j"), [([1] * 3, 0, 2), ([2, 2], 1, 2), ([3], 2, 2)])
def test_shares_agree_with_elimination(sizes, i, j, rule, arithmetic):
    M, C = mixed(7, sizes)
    C = (C + 0.25).round(2)
    asked = question(M, C, i, j, arithmetic)
    sources, gradient = (getattr(solvers, f"{rule}_{x}")(*asked) for x in ("sources", "gradient"))
    kind, tolerance = (float, 1e-11) if arithmetic == "float" else (Fraction, 0)
    assert {type(x) for x in [*sources.values(), *gradient.values()]} == {kind}
    step = Fraction(1, 10**9)
    check_shares(
        sources, gradient, ORACLES[rule], fractions(M), fractions(C), i, j, step, tolerance
    )


@pytest.mark.parametrize("rule", ORACLES)
def test_symbolic_shares_are_derivatives_of_the_formula(rule):
    model = tg.Model.from_edges([(1, 2), (2, 1), (2, 3)], [(1, 3)]).with_symbols("noise")
    model = model.in_arithmetic("symbolic")
    space, entry = (
        tg.TrekSpace(model.graph.base(), 1, 3),
        tg.covariance(model, rule, "symbolic")[1, 3],
    )
    assert (
        sympy.cancel(sum(getattr(solvers, f"{rule}_sources")(model, space).values()) - entry) == 0
    )
    point = {sympy.Symbol(x): sympy.Rational(k + 2, 11) for k, x in enumerate(model.parameters)}
    for edge, slope in getattr(solvers, f"{rule}_gradient")(model, space).items():
        assert slope.xreplace(point) == entry.diff(model.edges[edge]).xreplace(point)


@pytest.mark.parametrize("rule", ORACLES)
def test_shares_of_a_large_model_in_odd_units(rule):
    M, C = mixed(8, [1, 2, 3] * 20 + [70])
    units = 10.0 ** np.random.default_rng(0).integers(-20, 20, len(M))
    M, C = M * units[:, None] / units, C * np.outer(units, units)
    i, j = np.argsort(np.count_nonzero(covariance(M, np.diag(units**2)).matrix, axis=0))[-2:]
    model, space = question(M, C, i, j)
    true = covariance(M, C, rule)[i, j]
    assert sum(getattr(solvers, f"{rule}_sources")(model, space).values()) == pytest.approx(true)
    if rule == "lyapunov":  # Σ is homogeneous of degree −1 in M
        slopes = solvers.lyapunov_gradient(model, space)
        assert sum(model.edges[e] * slope for e, slope in slopes.items()) == pytest.approx(-true)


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
    asked = question(M, C, 1, 2)
    sources, gradient = solvers.horizon_sources(*asked, s), solvers.horizon_gradient(*asked, s)
    assert {(0, 0), (1, 1), (2, 2)} < gradient.keys()
    check_shares(sources, gradient, partial(horizon, s=s, digits=25), M, C, 1, 2, 1e-5, 1e-6)


@pytest.mark.parametrize("s", [1e3, 1e300])
def test_a_far_horizon_is_the_steady_state(s):
    M, C = mixed(10, [2, 1, 2])
    assert error(covariance(M, C, f"lyapunov-horizon:s={s}"), lyapunov(M, C)) < 1e-13
    asked = question(M, C, 0, 1)
    assert solvers.horizon_gradient(*asked, s) == pytest.approx(solvers.lyapunov_gradient(*asked))


def test_horizon_keeps_a_slow_rate_beside_a_fast_one():
    found = covariance(np.diag([-1, -1e-17, 0]), rule="lyapunov-horizon:s=1e17")
    assert found.matrix.diagonal() == pytest.approx([0.5, -math.expm1(-2) * 5e16, 1e17], rel=1e-13)


def test_a_long_horizon_keeps_a_small_variance():
    found = covariance(np.diag([-1, -1e-200]), np.diag([1e-120, 1]), "lyapunov-horizon:s=1e250")
    assert found.matrix.diagonal() == pytest.approx([5e-121, 5e199], rel=1e-13, abs=0)


def test_horizon_warns_when_time_magnifies_rounding():
    with pytest.warns(tg.AccuracyWarning, match="digits are lost"):
        covariance([[-0.3, 0.3], [0.7, -0.7]], rule="lyapunov-horizon:s=1e10")
