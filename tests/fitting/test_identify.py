"""What the covariance determines."""

import numpy as np
import pytest

import trekgraph as tg
from fit_tools import census, sigma

edges = tg.Model.from_edges
RULES = ("lan", "lyapunov")


def test_the_census_of_small_digraphs():
    assert [census(3), census(4)] == [(0, 2), (3, 80)]


def by_differences(rule, d, places, observed, rng):
    """The rank of a numerical Jacobian, and the places on which its kernel does not vanish."""

    def covariance(theta):
        weights = np.array([-np.eye(d), np.zeros((d, d))])
        for (kind, a, b), value in zip(places, theta, strict=True):
            weights[int(kind == "blunt"), b, a] = value
        M, C = weights
        return sigma(rule, M, C + C.T)[np.ix_(observed, observed)].ravel()

    theta = rng.uniform(0.2, 0.5, len(places)) * rng.choice([-1, 1], len(places))
    steps = 1e-5 * np.eye(len(places))
    J = np.array([covariance(theta + h) - covariance(theta - h) for h in steps]).T / 2e-5
    _, values, vectors = np.linalg.svd(J)
    rank = (values > 1e-8).sum()
    moving = np.linalg.norm(vectors[rank:], axis=0) > 1e-6
    return rank, {place for place, moves in zip(places, moving, strict=True) if moves}


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("seed", range(12))
def test_random_mixed_graphs_agree_with_a_numerical_jacobian(rule, seed):
    rng, d = np.random.default_rng(seed), 5
    directed = [(a, b) for a in range(d) for b in range(d) if a != b and rng.random() < 0.25]
    blunt = [(a, b) for b in range(d) for a in range(b) if rng.random() < 0.15]
    latent = [0] * (seed % 3 == 0)
    known = tg.identify(edges(directed, blunt, range(d), latent=latent), rule)[rule]
    places = [("directed", *edge) for edge in directed]
    places += [("blunt", *edge) for edge in [*blunt, *((k, k) for k in range(d))]]
    expected = by_differences(rule, d, places, range(len(latent), d), rng)
    assert (known.parameters, known.dimension, known.unidentified) == (len(places), *expected)


def test_unique_is_said_only_where_it_is_proved():
    cycle = tg.identify(edges([(1, 2), (2, 3), (3, 1)]))
    assert set(cycle["lan"].status.values()) == {"finitely many"}
    assert "up to finitely many values" in cycle["lan"].verdict
    assert "unique, by the linearity" in cycle["lyapunov"].verdict
    instrument = tg.identify(edges([("z", "x"), ("x", "y")], [("x", "y")]))
    assert "unique, by the half-trek criterion" in instrument["lan"].verdict


@pytest.mark.parametrize("rule", RULES)
def test_a_factor_needs_a_scale_and_then_keeps_a_sign_in_doubt(rule):
    loadings = [("h", x) for x in "abc"]
    assert ("blunt", "h", "h") in tg.identify(edges(loadings, latent=["h"]))[rule].unidentified
    known = tg.identify(edges(loadings, {("h", "h"): 1}, latent=["h"]))[rule]
    assert (known.parameters, known.dimension, known.unique) == (6, 6, False)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("back", [0.3, "w"])
def test_a_fixed_weight_or_a_shared_name_identifies_a_two_cycle(rule, back):
    known = tg.identify(edges({("x", "y"): "w", ("y", "x"): back}))[rule]
    assert (known.parameters, known.dimension, known.unidentified) == (3, 3, set())


def test_free_rates_and_free_noise_lose_the_scale_of_time():
    star = [(1, k) for k in range(2, 7)]
    known = tg.identify(edges(star), rates="free")
    assert known["lyapunov"].parameters - known["lyapunov"].dimension == 1
    assert any("scale of time" in note for note in known.notes)
    assert known["lan"].parameters == known["lan"].dimension == 11
    assert tg.identify(edges(star, {(1, 1): 1}), rates="free")["lyapunov"].unique


def test_refusals_name_their_cause(monkeypatch):
    with pytest.raises(tg.UnknownNameError, match="rates"):
        tg.identify(edges([(1, 2)]), rates="same")
    with pytest.raises(tg.ModelError, match="Every node is latent"):
        tg.identify(edges([(1, 2)], latent=[1, 2]))
    for limit, words in (("FREE_WEIGHTS", "5 free weights"), ("FITTED_NODES", "2 nodes")):
        monkeypatch.setattr(f"trekgraph.limits.{limit}", 2)
        with pytest.raises(tg.LimitError, match=words):
            tg.identify(edges([(1, 2), (2, 3)]))
