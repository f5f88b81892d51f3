"""The statements of Hansen's paper, by their numbers there."""

import math
from collections import Counter
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
import sympy

import trekgraph as tg
from specimens import random_model
from trekgraph.theory import D, H, K, kappa, rho, self_loop_counts

FIVE = tg.examples.five_node()


def test_example_1_2():
    printed = [
        [0.496, -0.091, 0.123, 0.207, 0.151],
        [-0.091, 0.594, 0.013, -0.038, -0.005],
        [0.123, 0.013, 0.838, 0.676, 0.647],
        [0.207, -0.038, 0.676, 1.412, 0.912],
        [0.151, -0.005, 0.647, 0.912, 1.147],
    ]
    assert np.round(tg.covariance(FIVE), 3).tolist() == printed
    assert tg.covariance(FIVE, arithmetic="exact")[1, 3] == Fraction(28827, 234940)
    assert tg.covariance(FIVE, "lan", "exact")[1, 3] == Fraction(22, 15)


def test_example_1_2_with_its_seven_edges_free():
    formula = tg.covariance(FIVE.with_symbols("edges"), arithmetic="symbolic", nodes=[1, 3])[1, 3]
    values = {f"m_{b}{a}": sympy.Rational(str(w)) for (a, b), w in FIVE.edges.items() if a != b}
    assert len(formula.free_symbols) == 7
    assert formula.subs(values) == sympy.Rational(28827, 234940)


def test_table_1():
    values = {
        ("41", "43"): 0.025,
        ("321", "3"): 0.0125,
        ("3541", "3"): 0.0125,
        ("32121", "3"): -0.0015625,
        ("4121", "43"): -0.00625,
        ("4321", "43"): 0.003125,
        ("541", "543"): 0.01875,
        ("354321", "3"): 0.00078125,
        ("354121", "3"): -0.0015625,
        ("43541", "43"): 0.00390625,
        ("321", "3543"): 0.0078125,
        ("41", "43543"): 0.00390625,
    }
    terms = tg.explain(FIVE, 1, 3, max_length=5).terms
    found = {tuple("".join(map(str, side)) for side in t.trek): t.value for t in terms}
    assert found == pytest.approx(values)


@pytest.mark.parametrize(
    ("length", "treks", "total"), [(5, 12, 0.07890625), (10, 74, 0.10992737), (20, 515, 0.1212733)]
)
def test_example_2_6(length, treks, total):
    why = tg.explain(FIVE, 1, 3, max_length=length)
    assert (len(why.terms), round(why.total, 8)) == (treks, total)
    assert round(sum(why.by_length(length)), 8) == total


def loop_sums(lambdas, size):
    """For k = 0 … size − 1, the sum over the ways to place k self-loops of ∏ λ/2."""
    sums = np.eye(1, size)[0]
    for x in lambdas:
        sums = np.convolve(sums, (x / 2) ** np.arange(size))[:size]
    return sums


def series_for_D(left, right, size=150):
    n, m = len(left) - 1, len(right) - 1
    pairs = product(enumerate(loop_sums(left, size)), enumerate(loop_sums(right, size)))
    return sum(math.comb(n + m + a + b, n + a) * x * y for (a, x), (b, y) in pairs)


@pytest.mark.parametrize("seed", range(5))
def test_the_closed_form_of_D_is_the_series_of_definition_2_4(seed):
    rng = np.random.default_rng(seed)
    lambdas = dict(enumerate(rng.uniform(-0.4, 0.6, 4).tolist()))
    trek = tg.Trek((0, 1, 0, 2)[: 1 + seed % 4], (3, 1, 2)[: 1 + seed % 3])
    sides = ([lambdas[node] for node in side] for side in trek)
    assert D(lambdas, trek) == pytest.approx(series_for_D(*sides), rel=1e-10)


def test_D_in_fractions_and_as_a_sum_over_rho():
    lambdas = {k: Fraction(x, 10) for k, x in zip("abcde", (1, 5, 3, 4, -3), strict=True)}
    assert D(lambdas, tg.Trek(tuple("abac"), tuple("ade"))) == Fraction(91915000, 2675673)
    trek, small = tg.Trek((1, 2, 1), (1,)), {1: 0.1, 2: -0.05}
    total = sum(
        rho(trek, {1: a, 2: b}, {1: c})
        * math.comb(2 + a + b + c, c)
        * 0.05 ** (a + c)
        * (-0.025) ** b
        for a, b, c in product(range(14), repeat=3)
    )
    assert D(small, trek) == pytest.approx(total, rel=1e-10)


def test_rho_counts_the_treks_with_a_base_trek_and_loop_counts():
    model = tg.Model.from_edges([(1, 2), (2, 1)])
    groups = Counter(
        (base, frozenset(alpha.items()), frozenset(beta.items()))
        for base, alpha, beta in map(self_loop_counts, tg.treks(model, 1, 1, 6, self_loops=True))
    )
    assert max(groups.values()) > 3
    assert all(rho(base, dict(a), dict(b)) == count for (base, a, b), count in groups.items())
    assert rho(tg.Trek((1,), (1,)), {2: 1}, {}) == 0


def test_a_coefficient_that_does_not_exist_is_refused():
    with pytest.raises(tg.SeriesError, match="no coefficient"):
        K([-1.0, 0.5], [-0.5])
    assert K([-1, Fraction(1, 2)], [-1]) == 1


@pytest.mark.parametrize(("a", "b", "z"), [(0, 0, 0.0), (1, 2, 0.25), (4, 0, 0.3), (2, 2, -0.2)])
def test_H_is_the_series_of_definition_3_5(a, b, z):
    rising = lambda x, n: math.perm(x + n - 1, n)  # noqa: E731
    series = sum(
        rising(a + b + 1, n + m + 2) / (rising(a + 1, n + 1) * rising(b + 1, m + 1)) * z ** (n + m)
        for n, m in product(range(60), repeat=2)
    )
    assert H(a, b, z) == pytest.approx(series, rel=1e-9)


def test_proposition_3_6():
    lambdas = {1: 0.2, 2: 0.1, 3: 0.4}
    pairs = product(enumerate(loop_sums([0.2, 0.1], 22)), enumerate(loop_sums([0.2], 22)))
    total = sum(H(1 + a, b, 0.2) * math.comb(1 + a + b, b) * x * y for (a, x), (b, y) in pairs)
    assert D(lambdas, tg.Trek((1, 2, 3), (1, 3))) == pytest.approx(total, rel=1e-10)


def test_lemma_3_7():
    values = [H(a, b, Fraction(k, 10)) for a, b, k in product(range(6), range(6), range(5))]
    assert min(values) == 2


def test_kappa():
    s = sympy.Symbol("s")
    assert kappa(s, tg.Trek((1, 2, 3), (1, 3))) == s**4 / 8


def test_example_3_1_in_integers():
    sigma = tg.covariance(tg.examples.path(60, 2, 2), arithmetic="exact")
    assert [sigma[k, k] for k in range(1, 6)] == [1, 3, 9, 29, 99]
    for i, j in product(sigma.nodes, repeat=2):
        assert sigma[i, j] == sum(math.comb(i + j - 2 * k, i - k) for k in range(1, min(i, j) + 1))


def test_example_3_1_in_symbols():
    z, g = sympy.symbols("zeta gamma")
    sigma = tg.covariance(tg.examples.path(5, "zeta", "gamma"), arithmetic="symbolic")
    for i, j in product(range(2, 6), repeat=2):
        tops = sum(
            (4 / z**2) ** k * math.comb(i + j - 2 * k, i - k) for k in range(1, min(i, j) + 1)
        )
        assert sympy.expand(sigma[i, j] - g / 2 * (z / 2) ** (i + j) * tops) == 0
        step = z / 2 * (sigma[i - 1, j] + sigma[i, j - 1]) + g / 2 * int(i == j)
        assert sympy.expand(sigma[i, j] - step) == 0


def test_example_3_2():
    model = tg.examples.factor(5, loadings=None, loops=None, noise=None)
    a, b, c, d = sympy.symbols("m_22 m_33 m_44 m_55")
    own = tg.explain(model, 2, 2, arithmetic="symbolic").terms[0]
    (shared,) = tg.explain(model, 2, 3, arithmetic="symbolic").terms
    assert own.coefficient == -1 / (2 * a)
    assert sympy.cancel(shared.coefficient - (a + b - 2) / (2 * (1 - a) * (1 - b) * (a + b))) == 0
    sigma = tg.covariance(model, arithmetic="symbolic")
    tetrad = sympy.factor(sigma[2, 3] * sigma[4, 5] - sigma[2, 5] * sigma[4, 3])
    condition = sympy.factor((a + b) * (c + d) - (a + d) * (b + c))
    assert sympy.rem(sympy.numer(tetrad), condition) == 0
    assert tetrad != 0


def test_example_3_4():
    splits = tg.variances(tg.examples.path(12), arithmetic="exact")
    half = Fraction(1, 2)
    for d in range(2, 13):
        split, before = splits["lyapunov"][d], splits["lyapunov"][d - 1].variance
        assert split.variance == before + Fraction(math.comb(2 * d - 2, d - 1), 2 ** (2 * d - 1))
        assert (split.own, split.bound) == (half, half + before / 2)
        assert split.bound <= split.variance == split.bound + split.slack < half + before
        assert splits["lan"][d][:4] == (d, 1, d - 1, None)


@pytest.mark.parametrize("seed", range(12))
def test_proposition_3_3_at_any_scale(seed):
    drift = random_model(seed, 6).M
    drift = np.abs(drift) + 2 * np.diag(drift.diagonal())
    noise = np.diag(np.arange(1.0, 7))
    small, large = (
        tg.variances(tg.Model.from_lyapunov(scale * drift, scale * noise))["lyapunov"]
        for scale in (1e-3, 50)
    )
    for node, split in small.items():
        assert split.own <= split.bound
        assert split.slack >= 0
        assert large[node].bound == pytest.approx(split.bound)


def test_a_failed_condition_is_named_and_gives_no_bound():
    model = tg.Model.from_lyapunov([[-1, 0, 0], [-2, -1, 0], [-2, -1, -1]], nodes=[1, 2, 3])
    splits, sigma = tg.variances(model)["lyapunov"], np.asarray(tg.covariance(model))
    assert 0.5 + model.M[2, :2] @ sigma[:2, :2] @ model.M[2, :2] / 2 == pytest.approx(1.25)
    assert (splits[3].variance, splits[3].bound) == (pytest.approx(1), None)
    assert "is negative" in splits[3].reason
    assert splits[1].bound == 0.5
    tied = tg.variances(tg.Model.from_edges({(1, 3): 1, (2, 3): 1}, {(1, 2): 0.5}))["lyapunov"]
    assert (tied[2].reason, tied[3].reason) == (None, "C is not diagonal: 1 ⊢⊣ 2")
    with pytest.raises(tg.NotApplicableError, match="cycle"):
        tg.variances(FIVE)


def test_the_bound_in_symbols_needs_known_signs():
    free = tg.variances(tg.examples.path(2, "zeta"), arithmetic="symbolic")["lyapunov"]
    assert "may be negative" in free[2].reason
    zeta = sympy.Symbol("zeta", positive=True)
    known = tg.variances(tg.examples.path(3, zeta), arithmetic="symbolic")["lyapunov"]
    assert known[3].slack == zeta**4 / 16


@pytest.mark.parametrize("blunt", [{}, {(1, 2): 1e-9}])
def test_a_tiny_inherited_part_keeps_its_digits(blunt):
    splits = tg.variances(tg.Model.from_edges({(1, 2): 1e-8}, blunt))
    tie = blunt.get((1, 2), 0)
    assert splits["lan"][2].inherited == pytest.approx(1e-16 + 2e-8 * tie, rel=1e-9, abs=0)
    assert splits["lyapunov"][2].inherited == pytest.approx(2.5e-17 + 5e-9 * tie, rel=1e-9, abs=0)


def test_formulas_do_not_overflow():
    assert K(np.full(30, -3), np.full(30, -3)) == Fraction(math.comb(58, 29), 6**59)
    assert kappa(np.int64(10), tg.Trek((1,) * 12, (1,) * 12)) == pytest.approx(2728731, abs=1)
    assert H(600, np.int64(600), 0.1) == pytest.approx(4 / 0.8**2, rel=1e-2)
