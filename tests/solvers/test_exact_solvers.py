from fractions import Fraction

import numpy as np
import pytest
import sympy

import trekgraph as tg
from solver_oracles import ORACLES, covariance, error, fractions, mixed, nearly_singular
from trekgraph_plugins.solvers.exact.fields import Field, Rationals
from trekgraph_plugins.solvers.exact.formulas import Formulas
from trekgraph_plugins.solvers.exact.lyapunov import ExactLyapunov

a, b, c = sympy.symbols("a b c")


@pytest.fixture
def spent(monkeypatch):
    """Each piece of work that a field has counted."""
    pieces, spend = [], Field.spend
    monkeypatch.setattr(Field, "spend", lambda self, x: (spend(self, x), pieces.append(x))[0])
    return pieces


@pytest.mark.parametrize("arithmetic", ["exact", "symbolic"])
@pytest.mark.parametrize("rule", ORACLES)
@pytest.mark.parametrize("sizes", [[1], [1] * 5, [2, 3], [4, 1], [1, 2, 2], [5]])
def test_agrees_with_elimination(sizes, rule, arithmetic):
    M, C = mixed(5, sizes)
    found = covariance(M, C, rule, arithmetic)
    assert found.matrix.tolist() == ORACLES[rule](M, C).tolist()
    kind = Fraction if arithmetic == "exact" else sympy.Rational
    assert all(isinstance(entry, kind) for entry in found.matrix.flat)
    assert (found.residual, found.notes) == (None, ())


@pytest.mark.parametrize("arithmetic", ["exact", "symbolic"])
def test_noise_that_cancels_what_is_inherited(arithmetic):
    found = covariance([[-1, 0], [-1, -1]], [[2, 1], [1, 2]], arithmetic=arithmetic)
    assert found.matrix.tolist() == [[1, 0], [0, 1]]


def test_a_cycle_of_two_dozen_nodes_solves_its_equation():
    M, C = mixed(6, [1, 24, 3])
    flow = fractions(M) @ covariance(M, C, arithmetic="exact").matrix[:, [0, 9]]
    back = covariance(M, C, arithmetic="exact").matrix @ fractions(M).T[:, [0, 9]]
    assert not (flow + back + fractions(C)[:, [0, 9]]).any()


def test_path_of_sixty():
    S = tg.covariance(tg.examples.path(60, 2, 2), "lyapunov", "exact").matrix
    assert S.diagonal()[:5].tolist() == [1, 3, 9, 29, 99]
    assert np.array_equal(S[1:, 1:], S[:-1, 1:] + S[1:, :-1] + np.eye(59, dtype=int))


def test_stability_is_decided_past_the_reach_of_floats():
    gap = Fraction(1, 10**40)
    assert covariance(nearly_singular(gap), arithmetic="exact")[0, 0] > 10**39
    with pytest.raises(tg.NotApplicableError, match="not stable"):
        covariance(nearly_singular(-gap), arithmetic="exact")


@pytest.mark.parametrize("gap", [Fraction(1, 10**40), Fraction(-1, 10**40)])
def test_fractions_settle_an_oscillation_that_the_judge_leaves_open(gap, monkeypatch):
    monkeypatch.setattr("trekgraph.limits.JUDGED_BITS", 0)
    # (x + 1)³ + 8 has the roots ±√3 i, and all its coefficients are positive.
    M = [[-1, 0, gap - 8], [1, -1, 0], [0, 1, -1]]
    assert tg.stability(tg.Model.from_lyapunov(M).drift).holds is None
    if gap > 0:
        assert not covariance(M, arithmetic="exact").notes
    else:
        with pytest.raises(tg.NotApplicableError, match="not stable"):
            covariance(M, arithmetic="exact")


def test_stability_agrees_with_the_eigenvalues():
    rng, seen = np.random.default_rng(0), set()
    for _ in range(150):
        size = rng.integers(2, 8)
        M = (rng.integers(-9, 10, (size, size)) - 13.3 * np.eye(size)).round(1)
        seen.add(stable := np.linalg.eigvals(M).real.max() < 0)
        if stable:
            covariance(M, arithmetic="exact")
        else:
            with pytest.raises(tg.NotApplicableError):
                covariance(M, arithmetic="exact")
    assert seen == {True, False}


@pytest.mark.parametrize(("rule", "size"), [("lyapunov", 150), ("lan", 500)])
def test_a_large_component_is_refused(rule, size):
    with pytest.raises(tg.LimitError, match="Use float arithmetic"):
        covariance(*mixed(0, [size]), rule, "exact")


@pytest.mark.parametrize("density", [0.1, 1])
def test_fractions_are_refused_early_or_not_at_all(density, spent, monkeypatch):
    rng, size = np.random.default_rng(0), 36 if density == 1 else 90
    M = np.tril(rng.random((size, size)) < density, -1) * rng.integers(10, 100, (size, size)) / 100
    M -= np.diag(rng.integers(50, 200, size) / 100)
    right = covariance(M, arithmetic="exact").matrix.tolist()
    work, solved = sum(spent), []
    monkeypatch.setattr("trekgraph_plugins.solvers.exact.sweep.PILOT", work / 80)
    for share in (0.9, 0.8, 0.7, 0.6, 0.5, 0.3):
        monkeypatch.setattr(Rationals, "limit", share * work)
        spent.clear()
        try:
            assert covariance(M, arithmetic="exact").matrix.tolist() == right
            solved.append(share)
        except tg.LimitError:
            assert sum(spent[1:]) < Rationals.limit / 3  # the first is paid before any solving
    assert 0.8 in solved
    assert 0.3 not in solved


def agrees_at_a_point(model, rule):
    formulas = tg.covariance(model, rule, "symbolic")
    values = {
        name: sympy.Rational(-40 - k if "-" + name in loops(model) else 2 + k, 23)
        for k, name in enumerate(model.parameters)
    }
    numeric = model.with_values(values).in_arithmetic("float")
    point = {sympy.Symbol(name): value for name, value in values.items()}
    found = [[float(x.xreplace(point)) for x in row] for row in formulas.matrix]
    return error(found, ORACLES[rule](numeric.M, numeric.C)) < 1e-12


def loops(model):
    return [f"-{weight}" for weight in model.loops.values()]


ROOT = sympy.sqrt(2)
FORMULAS = {
    "five nodes": tg.examples.five_node().with_symbols("edges"),
    "path": tg.examples.path(4).with_symbols(),
    "factor": tg.examples.factor(5).with_symbols(),
    "full two-cycle": tg.Model.from_lyapunov([[-1, 1], [1, -1]], [[2, 1], [1, 2]]).with_symbols(),
    "three-cycle": tg.Model.from_edges({(1, 2): 1, (2, 3): 1, (3, 1): 1}).with_symbols(),
    "roots": tg.Model.from_lyapunov([[-ROOT, 1, 0], [ROOT / 3, -2, 0], [a, sympy.pi, -1 - ROOT]]),
    "quotients": tg.Model.from_lyapunov(
        [[-1 / a, b, 0], [1 / (3 + a), -2, 0], [sympy.sqrt(a) ** 3, sympy.exp(-b), -a / (1 + b)]],
        sympy.diag(c**2, c + 1, 1 / c),
    ),
}


@pytest.mark.parametrize("rule", ORACLES)
@pytest.mark.parametrize("name", FORMULAS)
def test_formulas_agree_with_numbers(name, rule):
    assert agrees_at_a_point(FORMULAS[name], rule)


def test_five_nodes_with_free_edges():
    model = tg.examples.five_node()
    found = tg.covariance(model.with_symbols("edges"), "lyapunov", "symbolic")
    point = {f"m_{t}{s}": sympy.Rational(str(w)) for (s, t), w in model.edges.items()}
    assert found[1, 3].subs(point) == sympy.Rational(28827, 234940)
    assert found.notes == ("The formulas hold where M is stable on the nodes 1, 2, 3, 4, 5.",)


def test_formulas_come_factored_and_by_source():
    model = tg.Model.from_edges([(1, 2), (2, 3), (1, 3)]).with_symbols("noise")
    assert str(tg.covariance(model, "lan", "symbolic")[3, 3]) == (
        "c_11*(m_21*m_32 + m_31)**2 + c_22*m_32**2 + c_33"
    )
    found = tg.covariance(tg.examples.path(2).with_symbols(), "lyapunov", "symbolic")
    assert str(found[1, 2]) == "c_11*m_21/(2*m_11*(m_11 + m_22))"


@pytest.mark.parametrize(
    "M",
    [
        [[sympy.Symbol("p", positive=True)]],
        [[a, 1], [-1, -a]],
        [[-a, a], [b, -b]],
        [[a, 0], [1, -a]],
        [[-ROOT, 2], [1, -ROOT]],
        [[ROOT - 1]],
        [[-1, 0, -6 * ROOT], [1, -1, 0], [0, 1, -1]],
        [[1 / (1 - ROOT), 3], [3, -1]],
    ],
)
def test_formulas_that_are_never_stable(M):
    with pytest.raises(tg.NotApplicableError, match="not stable"):
        covariance(M, arithmetic="symbolic")


def test_irrational_numbers_need_no_assumption():
    M = [[1 / (1 - ROOT), 0, -5 * ROOT], [1, -1, 0], [0, 1, -1]]
    assert not covariance(M, arithmetic="symbolic").notes


@pytest.mark.parametrize(
    ("there", "back"), [(a, 1 / a), (ROOT, ROOT / 2), (sympy.sin(a) ** 2 + sympy.cos(a) ** 2, 1)]
)
def test_formulas_that_are_always_singular(there, back):
    with pytest.raises(tg.NotApplicableError, match="singular"):
        covariance([[0, there], [back, 0]], rule="lan", arithmetic="symbolic")


@pytest.mark.parametrize(
    "model",
    [
        tg.Model.from_lyapunov(np.ones((7, 7))).with_symbols(),
        tg.examples.path(2000).with_symbols("edges"),
        tg.Model.from_edges({(1, 2): (a + b + c) ** 10**7}),
    ],
)
def test_formulas_that_would_not_finish_are_refused(model, monkeypatch):
    monkeypatch.setattr(Formulas, "limit", 3e5)
    with pytest.raises(tg.LimitError, match="Give more of the weights numbers"):
        tg.covariance(model, "lyapunov", "symbolic")


def test_long_numerators_are_refused_before_the_work_is_spent(monkeypatch):
    monkeypatch.setattr(Formulas, "limit", 1.2e6)
    solver = ExactLyapunov(tg.examples.path(7).with_symbols().in_arithmetic("symbolic"))
    with pytest.raises(tg.LimitError):
        solver.covariance(np.arange(7))
    assert solver.field.spent < 0.9e6


@pytest.mark.parametrize(
    ("rule", "size", "arithmetic"),
    [
        *(("lyapunov", size, "symbolic") for size in (4, 5, 8)),
        *(("lan", size, "symbolic") for size in (6, 10)),
        ("lan", 250, "exact"),
    ],
)
def test_a_cycle_past_the_limit_is_refused_after_a_tenth_of_the_work(rule, size, arithmetic, spent):
    if arithmetic == "exact":
        model = tg.Model.from_lan(0.3 * np.roll(np.eye(size), 1, axis=0))
    else:
        model = tg.Model.from_lyapunov(np.ones((size, size))).with_symbols()
    with pytest.raises(tg.LimitError):
        tg.covariance(model, rule, arithmetic)
    assert sum(spent) < tg.limits.SYMBOLIC_WORK / 10
