"""A rule that states only a coefficient of the two lengths, on graphs with and without cycles."""

import math
from fractions import Fraction

import numpy as np
import pytest
import scipy.linalg
import sympy

import trekgraph as tg
from specimens import CONDITIONAL, Damped, Hansen, random_model

FIVE = tg.examples.five_node()


class Geometric(tg.LengthRule):
    """LAN with every weight multiplied by the rate."""

    name = "geometric"

    def __init__(self, rate):
        self.rate = rate

    def of_lengths(self, n, m):
        return self.rate ** (n + m)


def cyclic(seed, d=6, radius=0.7):
    """Unit rates, correlated noise, and edges whose sizes have this spectral radius."""
    rng = np.random.default_rng(seed)
    N = rng.normal(size=(d, d)) * (rng.random((d, d)) < 3 / d) * (1 - np.eye(d))
    N += 0.5 * np.roll(np.eye(d), 1, axis=0)
    N *= radius / np.abs(np.linalg.eigvals(np.abs(N))).max()
    root = np.eye(d) + np.eye(d, k=1) * (rng.random(d) < 0.4) / 2
    return tg.Model.from_lyapunov(N - np.eye(d), root @ root.T)


def stationary(M, C):
    return scipy.linalg.solve_continuous_lyapunov(M, -C)


def test_the_five_node_entry():
    assert tg.covariance(FIVE, Hansen())[1, 3] == pytest.approx(0.12269941, abs=1e-8)
    assert tg.covariance(FIVE, Geometric(0.5))[1, 3] == pytest.approx(0.08414815, abs=1e-8)


@pytest.mark.parametrize("model", [cyclic(0), cyclic(1, 50), cyclic(2, radius=0.9)])
def test_the_covariance_needs_no_trek(model, monkeypatch):
    monkeypatch.setattr(Hansen, "coefficient", None, raising=False)
    found = tg.covariance(model, Hansen())
    np.testing.assert_allclose(found, stationary(model.M, model.C), atol=1e-11)
    total = np.linalg.inv(np.eye(len(model.nodes)) - (model.M + np.eye(len(model.nodes))) / 2)
    np.testing.assert_allclose(
        tg.covariance(model, Geometric(0.5)), total @ model.C @ total.T, atol=1e-11
    )


@pytest.mark.parametrize("seed", range(3))
def test_the_sums_are_those_of_the_built_in_rule(seed):
    why, same = (tg.explain(cyclic(seed), 1, 4, rule) for rule in (Hansen(), "lyapunov"))
    assert [term.trek for term in why.terms[:8]] == [term.trek for term in same.terms[:8]]
    assert why.by_length(12) == pytest.approx(same.by_length(12))
    for found, right in ((why.by_source(), same.by_source()), (why.by_edge(), same.by_edge())):
        assert found.error < 1e-9
        assert found == pytest.approx(right, abs=found.error + right.error)


@pytest.mark.parametrize("model", [cyclic(3, 4), tg.examples.path(4)])
def test_the_gradient_is_the_slope(model):
    W, dM, dC = np.random.default_rng(0).normal(size=(3, 4, 4))
    dM, dC, h = dM * (1 - np.eye(4)), dC + dC.T, 1e-6
    up, down = (stationary(model.M + s * dM, model.C + s * dC) for s in (h, -h))
    found = Hansen().bind(model).pullback(W)
    slope = (found.M * dM).sum() + (found.C * dC).sum()
    assert slope == pytest.approx((W * (up - down)).sum() / (2 * h), rel=1e-6)


def test_a_verdict_says_that_it_is_an_estimate():
    why = tg.explain(FIVE, 1, 3, Hansen())
    assert (why.series, why.estimated, "estimate" in str(why)) == ("converges", True, True)
    why = tg.explain(tg.examples.path(3), 1, 3, Hansen())
    assert (why.series, why.estimated) == ("finite", False)
    assert tg.explain(CONDITIONAL, 0, 1, Geometric(1), top=0).series == "conditional"


def test_a_series_that_grows_gives_its_terms_and_no_covariance():
    why = tg.explain(FIVE, 1, 3, Geometric(2), max_length=2)
    assert (why.covariance, why.remainder, why.series) == (None, None, "unknown")
    assert why.total == pytest.approx(0.8)
    with pytest.raises(tg.SeriesError, match="do not fall"):
        tg.covariance(FIVE, Geometric(2))


def test_finite_sums_come_in_fractions_and_symbols():
    model = random_model(1)
    listed = tg.covariance(model, Damped(), "exact").matrix
    assert (tg.covariance(model, Geometric(Fraction(1, 2)), "exact").matrix == listed).all()
    model = tg.Model.from_edges({(1, 2): "a", (2, 3): "b"})
    a, b = sympy.symbols("a b")
    found = tg.covariance(model, Geometric(2), "symbolic")[2, 3]
    assert sympy.expand(sympy.sympify(str(found)) - 2 * b - 8 * a**2 * b) == 0


def test_coefficients_and_weights_may_each_leave_the_range_of_floats():
    class Tiny(tg.LengthRule):
        name = "tiny"

        def of_lengths(self, n, m):
            return Fraction(1, 10**30) ** (n + m)

    model = tg.Model.from_edges({(1, 2): 5e29, (2, 1): 5e29})
    assert tg.covariance(model, Tiny())[1, 2] == pytest.approx(16 / 9)
    with pytest.raises(tg.AccuracyError, match="Fraction"):
        tg.covariance(model, Geometric(1e-30))


def test_a_coefficient_that_favours_one_side_is_refused():
    class Lopsided(tg.LengthRule):
        name = "lopsided"

        def of_lengths(self, n, m):
            return 0.5**n / math.factorial(m)

    with pytest.raises(tg.NotApplicableError, match="symmetric"):
        tg.covariance(FIVE, Lopsided())


def test_a_subclass_that_narrows_the_treks_is_summed_from_them():
    class Short(Geometric):
        def admits(self, trek):
            return trek.length <= 3

    assert tg.covariance(FIVE, Short(1))[1, 3] == pytest.approx(0.1 + 0.1 + 0.2)


@pytest.mark.parametrize("early", [0, 1])
def test_coefficients_that_pause_are_summed_when_they_resume(early):
    class Late(tg.LengthRule):
        name = "late"

        def of_lengths(self, n, m):
            return float(n + m >= 60) + early * (n + m == 1)

    # On a 2-cycle, an odd length l has l + 1 treks between the two nodes.
    expected = 1.8 * early + sum((l + 1) * 0.9**l for l in range(61, 2000, 2))
    loop = tg.Model.from_edges({(1, 2): 0.9, (2, 1): 0.9})
    assert tg.covariance(loop, Late())[1, 2] == pytest.approx(expected)


def test_a_length_past_the_limit_is_refused_before_any_is_summed():
    class Counted(tg.LengthRule):
        name, longest = "counted", 0

        def of_lengths(self, n, m):
            self.longest = max(self.longest, n + m)
            return 0.5 ** (n + m)

    why = tg.explain(tg.examples.five_node(), 1, 3, rule := Counted())
    with pytest.raises(tg.LimitError):
        why.by_length(100_000)
    assert rule.longest < 300


def test_the_pullback_of_zero_is_zero():
    found = Hansen().bind(tg.examples.path(3)).pullback(np.zeros((3, 3)))
    assert not np.any([found.M, found.C])
