"""The gradient of ⟨W, Σ⟩, against elimination in fractions."""

from fractions import Fraction

import numpy as np
import pytest
import sympy

import trekgraph as tg
from solver_oracles import ORACLES, fractions, in_units, mixed, troublesome
from trekgraph_plugins.solvers import lan_solver, lyapunov_solver
from trekgraph_plugins.solvers.floats import schur, small, substitution

SOLVERS = {"lan": lan_solver, "lyapunov": lyapunov_solver}


def solver(rule, M, C, arithmetic="float"):
    return SOLVERS[rule](tg.Model.from_lyapunov(M, C).in_arithmetic(arithmetic))


def entry(size, i, j):
    return tg.Weights.from_entries(size, [(i, j, 1.0)])


@pytest.fixture(params=["short road", "long road"])
def road(request, monkeypatch):
    if request.param == "long road":
        monkeypatch.setattr(small, "SMALL", 0)


@pytest.mark.parametrize("rule", ORACLES)
@pytest.mark.parametrize("sizes", [[1] * 3, [2, 1], [3]])
def test_agrees_with_differences_at_every_place(sizes, rule, road):
    M, C = mixed(7, sizes)
    C, W = (C + 0.25).round(2), np.array([[1, -2, 0], [5, 0, 3], [0, 1, 4]])
    true, step = ORACLES[rule], Fraction(1, 10**20)
    by_drift, by_noise = np.zeros((2, 3, 3), object)
    for place in np.ndindex(3, 3):
        unit = np.zeros((3, 3), object)
        unit[place] = 1
        by_noise[place] = (true(M, unit) * W).sum()
        by_drift[place] = ((true(fractions(M) + step * unit, C) - true(M, C)) * W).sum() / step
    sparse = tg.Weights.from_entries(3, [(*k, float(w)) for k, w in np.ndenumerate(W)])
    for arithmetic in ("float", "exact"):
        for weights in (W, sparse):
            found = solver(rule, M, C, arithmetic).pullback(weights)
            slopes, shares = (x[tuple(np.indices((3, 3)))] for x in (found.M, found.C))
            assert slopes.astype(float) == pytest.approx(by_drift.astype(float), rel=1e-11)
            assert shares.astype(float) == pytest.approx(by_noise.astype(float), rel=1e-11)
    assert shares.tolist() == by_noise.tolist()
    assert {type(x) for x in slopes.flat} == {Fraction}


@pytest.mark.parametrize("rule", ORACLES)
def test_in_symbols_it_is_the_derivative_of_the_formula(rule):
    model = tg.Model.from_edges([(0, 1), (1, 0), (1, 2)], [(0, 2)]).with_symbols("noise")
    model = model.in_arithmetic("symbolic")
    found = SOLVERS[rule](model).pullback(entry(3, 0, 2))
    formula = tg.covariance(model, rule, "symbolic")[0, 2]
    assert sympy.cancel(sum(c * found.C[a, b] for a, b, c in model.noise) - formula) == 0
    point = {sympy.Symbol(x): sympy.Rational(k + 2, 11) for k, x in enumerate(model.parameters)}
    for a, b, weight in model.drift.off_diagonal():
        assert found.M[a, b].xreplace(point) == formula.diff(weight).xreplace(point)


@pytest.mark.parametrize("rule", ORACLES)
def test_the_stated_error_covers_the_true_one(rule):
    rng, ratios, worst = np.random.default_rng(1), [], 0
    for _ in range(80):
        M, C = troublesome(rng)
        i, j = rng.integers(len(M), size=2)
        try:
            with tg.collecting(tg.AccuracyWarning):
                S = solver(rule, M, C).solve(range(len(M))).matrix
        except (tg.AccuracyError, tg.NotApplicableError):
            continue
        found, true = (
            solver(rule, M, C, x).pullback(entry(len(M), i, j)) for x in ("float", "exact")
        )
        every = tuple(np.indices(M.shape))
        pairs = (M, found.M, true.M), (C, found.C, true.C)
        missed = max(np.abs(w * (x[every] - y[every].astype(float))).max() for w, x, y in pairs)
        assert missed <= 2 * found.error
        ratios += [found.error / missed] if missed else []
        worst = max(worst, missed / np.sqrt(S[i, i] * S[j, j]))
    assert worst > 1e-6
    assert np.median(ratios) < 300


@pytest.mark.parametrize("rule", ORACLES)
def test_a_large_model_in_odd_units_is_factored_once(rule, monkeypatch):
    M, C = mixed(8, [1, 2, 3] * 20 + [70])
    M, C = in_units(M, C, 10.0 ** np.random.default_rng(0).integers(-20, 20, len(M)))
    found = solver(rule, M, C)
    assert not found.factored
    S = found.solve(range(len(M))).matrix
    assert found.factored
    monkeypatch.delattr(schur, "dgees")
    monkeypatch.delattr(substitution, "_component")
    i, j = np.argsort(np.count_nonzero(S, axis=0))[-2:]
    gradient, scale = found.pullback(np.asarray(entry(len(M), i, j))), np.sqrt(S[i, i] * S[j, j])
    assert (C * gradient.C).sum() == pytest.approx(S[i, j], abs=1e-11 * scale)
    assert gradient.error < 1e-10 * scale
    if rule == "lyapunov":  # Σ is homogeneous of degree −1 in M
        assert (M * gradient.M).sum() == pytest.approx(-S[i, j], abs=1e-11 * scale)


def test_lan_on_a_huge_path_forms_no_full_matrix():
    model = tg.examples.path(50_000, 1, 1).in_arithmetic("float")
    found = lan_solver(model).pullback(entry(50_000, 49_999, 49_999))
    assert found.C[[0, 7], [0, 9]].tolist() == [1, 1]
    assert found.M[[1, 100, 5], [0, 99, 5]].tolist() == [2, 200, 0]


@pytest.mark.parametrize("arithmetic", ["float", "exact"])
@pytest.mark.parametrize("rule", ORACLES)
def test_weights_of_the_wrong_shape_are_refused(rule, arithmetic):
    with pytest.raises(tg.ArgumentError, match=r"shape \(2, 2\)"):
        solver(rule, -np.eye(2), None, arithmetic).pullback(np.eye(3))


def test_an_explanation_with_both_sums_takes_one_schur_form(monkeypatch):
    forms, dgees = [], schur.dgees
    monkeypatch.setattr(schur, "dgees", lambda *a, **k: (forms.append(1), dgees(*a, **k))[1])
    monkeypatch.delattr("trekgraph.numerics.spectrum.schur")
    M = np.random.default_rng(0).normal(size=(160, 160)) / 30 - np.eye(160)
    why = tg.explain(tg.Model.from_lyapunov(M), 0, 1, top=0)
    assert sum(why.by_source().values()) == pytest.approx(why.covariance)
    assert len(why.by_edge()) == 160 * 159
    assert len(forms) == 1
