"""The estimates, their standard errors, and the verdict."""

import numpy as np
import pytest
from scipy.stats import multivariate_normal

import trekgraph as tg
from fit_tools import ACYCLIC, FEEDBACK, draws, sigma, simulate

edges = tg.Model.from_edges
RULES = ("lan", "lyapunov")
GRAPH = edges(list(FEEDBACK))
INSTRUMENT = edges([("z", "x"), ("x", "y")], [("x", "y")])


def feedback(rule="lyapunov", n=500):
    return draws(FEEDBACK, rule, n, np.random.default_rng(1))


def remarks(fit):
    """The remarks on the weights that are free, each of which must have no standard error."""
    assert all((row.se is None) == bool(row.remark) for row in fit.estimates)
    return {row[:3]: row.remark for row in fit.estimates if row.remark not in ("", "fixed")}


@pytest.mark.parametrize("rule", RULES)
def test_planted_weights_come_back_with_the_errors_of_a_numerical_information(rule):
    """A latent node, a marker, a shared name, a cycle and a blunt edge, in one model."""

    def model(load, cross, out, back, last, tie, *noise):
        directed = {("h", "a"): 1, ("h", "b"): load, ("h", "c"): load, ("a", "d"): cross}
        directed |= {("d", "e"): out, ("e", "d"): back, ("b", "e"): last}
        blunt = {("a", "c"): tie} | {(x, x): w for x, w in zip("habcde", noise, strict=True)}
        return edges(directed, blunt, "habcde", latent=["h"])

    def covariance(theta):
        return sigma(rule, model(*theta).M, model(*theta).C)[1:, 1:]

    theta, n = np.array([0.8, 0.7, 0.5, -0.4, -0.6, 0.2, 1.5, 1, 0.7, 0.9, 1.2, 0.8]), 400
    S, steps = covariance(theta), 1e-6 * np.eye(12)
    slopes = [
        np.linalg.solve(S, covariance(theta + h) - covariance(theta - h)) / 2e-6 for h in steps
    ]
    errors = np.sqrt(np.linalg.inv(n / 2 * np.einsum("aij,bji->ab", slopes, slopes)).diagonal())

    fit = tg.fit(model("load", *[None] * 11), cov=S, n=n, ddof=0, rules=rule)[rule]
    assert (fit.converged, fit.df, fit.chisq) == (True, 3, pytest.approx(0, abs=1e-6))
    truth, spread = model(*theta), model(*errors)
    assert np.allclose(fit.model.M, truth.M, atol=1e-4)
    assert np.allclose(fit.model.C, truth.C, atol=1e-4)
    for kind, a, b, _, se, _ in (row for row in fit.estimates if row.remark != "fixed"):
        matrix = spread.M if kind == "directed" else spread.C
        assert se == pytest.approx(matrix[spread.index(b), spread.index(a)], rel=1e-3)


def test_the_measures_and_vuongs_statistic_agree_with_the_densities():
    data = feedback()
    fits = tg.fit(GRAPH, data)
    X, logs = np.array([data[node] for node in fits.nodes]).T, {}
    saturated = multivariate_normal(X.mean(axis=0), np.cov(X.T, ddof=0)).logpdf(X).sum()
    for rule, fit in fits.fits.items():
        Sigma = sigma(rule, fit.model.M, fit.model.C)
        logs[rule] = multivariate_normal(X.mean(axis=0), Sigma).logpdf(X)
        assert fit.loglik == pytest.approx(logs[rule].sum())
        assert fit.chisq == pytest.approx(2 * (saturated - fit.loglik))
        assert (fit.aic, fit.bic) == pytest.approx(10 * np.array([2, np.log(500)]) - 2 * fit.loglik)
        spread = np.sqrt(Sigma.diagonal())
        assert np.allclose(fit.residuals, np.corrcoef(X.T) - Sigma / np.outer(spread, spread))
    gains = logs["lyapunov"] - logs["lan"]
    assert fits.z == pytest.approx(gains.mean() / gains.std() * 500**0.5)


def test_units_order_and_means_do_not_matter():
    data = feedback()
    units = dict(zip(data, [1e-6, 3, -40, 1e7, 0.02], strict=True))
    moved = {node: units[node] * (data[node] + 100) for node in reversed(data)}
    plain, other = tg.fit(GRAPH, data), tg.fit(edges(list(FEEDBACK)[::-1]), moved)
    for rule in RULES:
        assert other[rule].chisq == pytest.approx(plain[rule].chisq, abs=1e-6)
        weight = plain[rule].model.edges["c", "d"] * units["d"] / units["c"]
        assert other[rule].model.edges["c", "d"] == pytest.approx(weight, rel=1e-4)
    assert tg.fit(GRAPH, data).to_dict() == plain.to_dict()


@pytest.mark.parametrize("rule", RULES)
def test_intervals_cover_and_verdicts_are_seldom_wrong(rule):
    covered, right, wrong = simulate(ACYCLIC, rule, 3000, 100)
    assert 0.93 <= covered.mean() <= 0.97
    assert right > 0.5
    assert wrong <= 0.02


def test_the_verdict_names_its_assumption_and_says_when_neither_fits():
    data = feedback(n=5000)
    assert "equal rates" in tg.fit(GRAPH, data).verdict
    unit_noise = edges(list(FEEDBACK), {(x, x): 1 for x in "abcde"})
    free = tg.fit(unit_noise, data, rates="free")
    assert "free rates" in free.verdict
    assert any("depends on the units" in note for note in free.notes)
    assert np.allclose(free["lyapunov"].model.M.diagonal(), -1, atol=0.15)
    assert "Neither fits" in tg.fit(edges(list(ACYCLIC)), data).verdict


def test_fits_that_nearly_coincide_are_undecided_whatever_z_is():
    data = draws({("x", "y"): 0.6, ("y", "z"): 0.6}, "lan", 100, np.random.default_rng(0))
    fits = tg.fit(edges([("x", "y"), ("y", "z")]), data, rates="free")
    assert fits.z > 1.96
    assert fits.better is None
    assert "short of 6" in fits.verdict


def test_from_a_covariance_the_verdict_goes_by_bic():
    truth = edges(FEEDBACK)
    S = sigma("lan", truth.M, truth.C)
    few, many = (tg.fit(GRAPH, cov=S, n=n) for n in (8, 5000))
    assert (few.better, many.better, many.z) == (None, "lan", None)


def test_an_unidentified_parameter_gets_no_standard_error_and_costs_no_degree_of_freedom():
    data = feedback()
    lan = tg.fit(edges([("c", "d"), ("d", "e")], [("c", "d")]), data)["lan"]
    loose = [("directed", "c", "d"), ("blunt", "c", "d"), ("blunt", "d", "d")]
    assert remarks(lan) == dict.fromkeys(loose, "not identified")
    assert "c → d" in lan.notes[0]
    plain = tg.fit(edges([("c", "d"), ("d", "e")]), data)["lan"]
    assert (lan.df, lan.bic) == (plain.df, pytest.approx(plain.bic))
    assert lan.estimates[1].se == pytest.approx(plain.estimates[1].se)


def test_equal_rates_cap_a_correlation_and_leave_a_variance_on_zero():
    fits = tg.fit(edges([("x", "y")]), cov=[[4, 1.8], [1.8, 1]], n=300)
    fit = fits["lyapunov"]
    assert remarks(fit) == {("blunt", "y", "y"): "on 0"}
    assert fit.residuals[0, 1] == pytest.approx(0.9 - 0.5**0.5)
    assert "noise of y" in fit.notes[0]
    assert "lyapunov cannot reach" in fits.verdict


def test_the_noise_stays_positive_semidefinite():
    """With a weak instrument, the unconstrained answer has a noise correlation past 1."""
    S = [[1, 0.05, 0.6], [0.05, 1, 0.3], [0.6, 0.3, 1]]
    fit = tg.fit(INSTRUMENT, cov=S, n=200, rules="lyapunov")["lyapunov"]
    assert np.linalg.eigvalsh(fit.model.C)[0] >= -1e-9
    assert remarks(fit)["blunt", "x", "y"] == "on the boundary"


@pytest.mark.parametrize("strength", [0.4, 0.05, -0.02])
def test_an_instrument_gives_the_ratio_of_covariances_however_weak(strength):
    S = [[1, strength, 0.5], [strength, 1, 0.3], [0.5, 0.3, 1]]
    fit = tg.fit(INSTRUMENT, cov=S, n=200, rules="lan")["lan"]
    assert fit.converged
    assert fit.model.edges["x", "y"] == pytest.approx(0.5 / strength, rel=1e-3)


def test_estimates_that_run_away_are_named(monkeypatch):
    """An instrument that is uncorrelated with x, and yet correlated with y."""
    monkeypatch.setattr("trekgraph.limits.FIT_STARTS", 4)
    S = [[1, 0, 0.4], [0, 1, 0.3], [0.4, 0.3, 1]]
    fits = tg.fit(INSTRUMENT, cov=S, n=200, rules="lan")
    fit = fits["lan"]
    assert (fit.converged, fit.outcome) == (False, "ran away")
    assert remarks(fit)["directed", "x", "y"] == "runs away"
    assert all(row.se is None for row in fit.estimates)
    assert "run away" in fits.verdict


def test_a_fit_that_does_not_converge_has_no_errors_and_loses_no_contest(monkeypatch):
    monkeypatch.setattr("trekgraph.limits.FIT_STEPS", 1)
    fits = tg.fit(edges(list(ACYCLIC)), draws(ACYCLIC, "lan", 5000, np.random.default_rng(0)))
    assert fits["lyapunov"].outcome == "not converged"
    assert all(row.se is None for row in fits["lyapunov"].estimates)
    assert fits.better is None
    assert "did not converge" in fits.verdict


def test_numbers_stay_fixed_until_they_are_freed():
    truth = edges(FEEDBACK, {(x, x): 1 for x in "abcde"})
    fits = tg.fit(truth, feedback())
    assert [(fits[rule].parameters, fits[rule].df) for rule in RULES] == [(0, 15)] * 2
    assert fits["lyapunov"].model.edges == truth.edges
    assert 'free="edges"' in fits.notes[0]
    freed = tg.fit(truth, feedback(), free=["edges", "noise"])
    assert freed["lan"].chisq == pytest.approx(tg.fit(GRAPH, feedback())["lan"].chisq)


def test_a_rule_without_a_covariance_is_left_out():
    fits = tg.fit(edges({("a", "b"): 2, ("b", "a"): 2, ("b", "c"): None}), feedback())
    assert (list(fits), fits.better) == (["lan"], None)
    with pytest.raises(tg.NotApplicableError, match="unstable"):
        fits["lyapunov"]


@pytest.mark.filterwarnings("ignore:.*were fitted under")
@pytest.mark.parametrize("suffix", ["json", "csv"])
def test_a_saved_graph_keeps_its_free_parameters_and_a_saved_fit_its_covariance(tmp_path, suffix):
    path = tmp_path / f"model.{suffix}"
    tg.write(GRAPH, path)
    assert tg.identify(tg.read(path), rates="free")["lyapunov"].parameters == 15
    fit = tg.fit(tg.read(path), feedback())["lyapunov"]
    tg.write(fit.model, path)
    assert np.allclose(tg.covariance(tg.read(path), nodes=fit.nodes).matrix, fit.covariance)


def test_a_pair_on_a_cycle_is_explained_whole_by_path_treks():
    fits = tg.fit(GRAPH, feedback(), pair=("c", "e"))
    place = fits.nodes.index("c"), fits.nodes.index("e")
    for rule in RULES:
        why = fits.explanations[rule]
        assert (why.rule.paths, why.selection) == (True, "all")
        assert why.total == pytest.approx(fits[rule].covariance[place])
    base = tg.fit(GRAPH, feedback(), "lan", pair=("c", "e"), paths=False, top=2)
    assert (base.explanations["lan"].rule.label, len(base.explanations["lan"].terms)) == ("lan", 2)
