import re
import warnings
from contextlib import suppress
from itertools import permutations, product

import numpy as np
import pytest
from scipy.linalg import block_diag

import trekgraph as tg
from solver_oracles import (
    ORACLES,
    covariance,
    error,
    in_units,
    lan,
    lyapunov,
    mixed,
    nearly_singular,
    tri,
    troublesome,
)

#: Allows the warning that rates are far apart, but none that the solver has lost digits.
stiff = pytest.mark.filterwarnings("ignore:.*Few digits are lost in solving")


@pytest.mark.parametrize("rule", ORACLES)
@pytest.mark.parametrize("seed", range(4))
def test_units_of_the_nodes_do_not_matter(seed, rule):
    M, C = mixed(seed, [3, 1, 2])
    units = 10.0 ** np.random.default_rng(seed).integers(-60, 60, 6)
    found = covariance(*in_units(M, C, units), rule)
    assert error(found, ORACLES[rule](M, C) * np.outer(units, units)) < 1e-12


@pytest.mark.parametrize("sizes", [[1] * 5, [2, 1, 2], [5]])
@pytest.mark.parametrize("seed", range(4))
@stiff
def test_stiff_rates_lose_nothing(seed, sizes):
    M, C = mixed(seed, sizes)
    M *= 10.0 ** np.random.default_rng(seed).integers(-6, 6, (5, 1))
    assert error(covariance(M, C), lyapunov(M, C)) < 1e-10


@pytest.mark.parametrize("order", list(permutations(range(3))))
@stiff
def test_a_cycle_too_stiff_for_its_schur_form_is_right_or_refused(order):
    M = np.array([[-2e-13, 0, 0], [-1e11, -2e-11, 9e-30], [0, 9e6, -3e18]])[np.ix_(order, order)]
    turning = np.array([[0, 1e20, 0], [-1e20, -1, 1], [1e-3, 1e-3, -1e-12]])[np.ix_(order, order)]
    for drift, node in product((M, turning), range(3)):
        with suppress(tg.AccuracyError):
            found = covariance(drift, nodes=[node])[node, node]
            assert found == pytest.approx(lyapunov(drift, np.eye(3))[node, node], rel=1e-9)


@pytest.mark.parametrize(
    ("M", "noise"),
    [
        ([[-1e70, 1e65, 1e-53], [0, -2e8, 0], [-3e79, 0, -1e8]], [1e-19, 1e-24, 1e111]),
        ([[-2e43, 0, 3e-105], [0, -1, 0], [3e-64, 0, -1e-57]], [1e77, 1, 1e-144]),
    ],
)
@stiff
def test_an_edge_that_the_schur_form_drops_is_restored(M, noise):
    C = np.diag(noise)
    assert error(covariance(M, C, nodes=[2]), lyapunov(M, C)[2:, 2:]) < 1e-12


@pytest.mark.parametrize("masses", [1, 2, 3, 10, 60])
def test_springs_whose_positions_have_neither_self_loops_nor_noise(masses):
    eye = np.eye(masses)
    springs = 2 * eye - np.eye(masses, k=1) - np.eye(masses, k=-1)
    M = np.block([[0 * eye, eye], [-springs, -0.3 * eye]])
    found = covariance(M, np.diag([0] * masses + [0.6] * masses))
    assert error(found, block_diag(np.linalg.inv(springs), eye)) < 1e-10  # equipartition


def test_a_node_whose_own_equation_has_only_zero_terms():
    M, C = [[-3, 2, -1], [0, -2, -1], [0, 1, 0]], [[1, -1, 0], [-1, 2, 0], [0, 0, 0]]
    assert error(covariance(M, C), lyapunov(M, C)) < 1e-14


def test_far_from_normal():
    M = np.diag([1e4] * 5, -1) - np.eye(6)
    M[0, 5] = 1e-22
    assert error(covariance(M), lyapunov(M, np.eye(6))) < 1e-10


def test_noise_that_fades_along_a_cycle_keeps_its_digits():
    M, C = tri(14, 0.1, -1, 0.1), np.diag([1] + [0] * 13)
    model = tg.Model.from_lyapunov(M, C)
    assert error(tg.covariance(model), tg.covariance(model, "lyapunov", "exact").matrix) < 1e-12
    found, true = (tg.explain(model, 13, 13, top=0, arithmetic=x) for x in ("float", "exact"))
    assert found.by_source() == pytest.approx(true.by_source(), rel=1e-11, abs=0)
    assert found.by_edge() == pytest.approx(true.by_edge(), rel=1e-11, abs=0)


@pytest.mark.parametrize("rule", ["lyapunov", "lan", "lyapunov-horizon:s=1"])
@pytest.mark.parametrize("back", [0, 1e-4])
def test_variances_that_fade_below_floats_do_not_cost_the_rest(back, rule):
    M, C = tri(50, 1e-4, -1, back), np.diag([1] + [0] * 49)
    with pytest.warns(
        tg.AccuracyWarning, match=r"lost at the nodes 3\d, .* others? entries are accurate"
    ):
        found = covariance(M, C, rule).matrix
    assert error(found[:9, :9], covariance(M[:20, :20], C[:20, :20], rule).matrix[:9, :9]) < 1e-12
    with pytest.raises(tg.AccuracyError, match="beyond the range"):
        covariance(M, C, rule, nodes=[49])


def test_noise_at_one_end_of_a_long_chain():
    found = covariance(tri(400, 1, -3, 1), np.diag([1] + [0] * 399), nodes=[0])
    assert (found[0, 0], found.notes) == (pytest.approx(0.17754187, abs=1e-8), ())


@pytest.mark.parametrize(("forward", "back"), [(4, 0.01), (0.01, 4)])
def test_a_long_chain_with_backflow_does_not_pass_for_unstable(forward, back):
    M = tri(60, forward, -1, back)  # the eigenvalues are real, and within 0.4 of −1
    found = covariance(M).matrix
    spread = np.sqrt(found.diagonal())
    assert found.min() > 0
    assert np.all(np.abs(M @ found + found @ M.T + np.eye(60)) < 1e-12 * np.outer(spread, spread))
    shares = tg.explain(tg.Model.from_lyapunov(M), 30, 31, top=0).by_source()
    assert sum(shares.values()) == pytest.approx(found[30, 31], rel=1e-11)
    with pytest.raises(tg.NotApplicableError, match="not stable"):
        covariance(M + 0.7 * np.eye(60))


@pytest.mark.parametrize(
    ("M", "C"),
    [
        ([[-1, 0], [0, -1e-17]], np.eye(2)),
        ([[-1e-3]], [[1e297]]),
        ([[-1e200, 0], [1, -1e-200]], np.eye(2)),
        ([[-1e-300, 2e-300], [-2e-300, -1e-300]], np.eye(2)),
        ([[-1e300, 2e300], [-2e300, -3e300]], 1e300 * np.eye(2)),
        ([[-1, 2, 0], [-2, -1, 0], [1e-20, 0, -1e-20]], np.eye(3)),
        ([[-1e-20, 3e-20, 0], [-1e-20, -1e-20, 0], [1, 0, -1]], np.eye(3)),
        ([[-1, 0], [1e-140, -1]], np.diag([1, 0])),
    ],
)
@stiff
def test_extreme_scales_are_right(M, C):
    found = covariance(M, C)
    assert error(found, lyapunov(M, C)) < 1e-13
    assert found.residual < 1e-15


@pytest.mark.parametrize(
    ("rule", "M", "C"),
    [
        ("lyapunov", [[-1e-20]], [[1e297]]),
        ("lyapunov", [[-1e200]], [[1e-200]]),
        ("lyapunov", [[-1, 0], [0, -1e200]], np.diag([1, 1e-200])),
        ("lyapunov", [[-1e308]], [[1e-10]]),
        *(
            (rule, [[-1, 0], [weight, -1]], np.diag([1, 0]))
            for rule in ("lyapunov", "lan", "lyapunov-horizon:s=1")
            for weight in (1e-200, 1e200)
        ),
        ("lyapunov-horizon:s=1000", [[1]], [[1]]),
    ],
)
def test_beyond_the_range_of_floats_is_refused(rule, M, C):
    with pytest.raises(tg.AccuracyError, match="beyond the range of floats"):
        covariance(M, C, rule)


@pytest.mark.parametrize("rule", ["lyapunov", "lan", "lyapunov-horizon:s=1"])
def test_an_ancestor_that_underflows_is_not_silently_lost(rule):
    for weight in (1e200, 1e90):
        M = np.diag([1 / weight, 1 / weight, weight, weight], -1) - np.eye(5)
        with suppress(tg.AccuracyError):
            assert covariance(M, np.diag([1, 0, 0, 0, 1]), rule, nodes=[4])[4, 4] > (
                covariance([[-1]], rule=rule)[0, 0] * (1 + 1e-6)
            )


@pytest.mark.parametrize("rule", ORACLES)
def test_ill_conditioned_is_answered_with_a_warning(rule):
    M = nearly_singular(1e-10)
    with pytest.warns(tg.AccuracyWarning, match="1[01] of 16 digits are lost") as caught:
        found = covariance(M, rule=rule)
    assert found.notes == (str(caught[0].message),)
    assert "solver_oracles" in caught[0].filename
    assert error(found, ORACLES[rule](M, np.eye(2))) < 1e-5


@pytest.mark.parametrize(
    ("rule", "refusal"), [("lyapunov", tg.AccuracyError), ("lan", tg.NotApplicableError)]
)
def test_no_digit_left_is_refused(rule, refusal):
    with pytest.raises(refusal, match="exact"):
        covariance(nearly_singular(2e-16), rule=rule)


@pytest.mark.parametrize("rule", ORACLES)
def test_the_stated_error_covers_the_true_one(rule):
    rng, warned = np.random.default_rng(0), 0
    for _ in range(60):
        M, C = troublesome(rng)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                found = covariance(M, C, rule)
            except (tg.AccuracyError, tg.NotApplicableError):
                continue
        said = " ".join(str(warning.message) for warning in caught)
        if "All digits" not in said:
            stated = float(re.search(r"off by (\S+)", said)[1]) if said else 1e-9
            assert error(found, ORACLES[rule](M, C)) < 3 * stated
        warned += bool(said)
    assert warned > 5


@pytest.mark.parametrize("rule", ["lyapunov", "lan", "lyapunov-horizon:s=1"])
def test_nodes_that_no_noise_reaches_have_no_variance(rule):
    M = [[-1, 0.3, 0], [0.2, -1, 0], [1, 1, -1]]
    found = covariance(M, np.diag([0, 0, 1]), rule).matrix
    assert np.count_nonzero(found) == 1
    assert not covariance(M, np.zeros((3, 3)), rule).matrix.any()


@pytest.mark.parametrize("rule", ["lyapunov", "lan", "lyapunov-horizon:s=1"])
@pytest.mark.parametrize("a", [1, 0.1, 0.7, 1.3])
def test_a_variance_that_cancels_is_never_negative(a, rule):
    M = [[-1, 0, 0, 0], [a, -1, 0, 0], [3 * a, 0, -1, 0], [0, 0.3, -0.1, -1]]
    with pytest.warns(tg.AccuracyWarning, match="variance are lost at the node 3"):
        found = covariance(M, np.diag([1, 0, 0, 0]), rule)
    assert 0 <= found[3, 3] < 1e-15


@pytest.mark.parametrize("arithmetic", ["float", "exact", "symbolic"])
@pytest.mark.parametrize(
    ("M", "said"),
    [
        ([[-1, 0], [1, 0.25]], "eigenvalue 0.25 on the node 1"),
        ([[-1, 0], [1, 0]], "eigenvalue 0 on the node 1"),
        ([[-1, 0, 0], [1, -1, 2], [0, 2, -1]], "eigenvalue 1 on the nodes 1, 2"),
        ([[0.5, 2], [-2, 0.5]], "eigenvalue 0.5 ± 2i on the nodes 0, 1"),
        ([[0, 1], [-1, 0]], "eigenvalue 0 ± 1i"),
        (
            [[-0.3, 0.1, 0.2], [0.7, -0.8, 0.1], [0.3, 0.3, -0.6]],
            "eigenvalue 0 on the nodes 0, 1, 2",
        ),
        ([[-1, 0, -8], [1, -1, 0], [0, 1, -1]], "eigenvalue 0 ± 1.73205i"),
    ],
)
def test_unstable_is_refused_by_name(M, said, arithmetic):
    for C in (None, np.zeros_like(M)):
        with pytest.raises(tg.NotApplicableError, match=said):
            covariance(M, C, arithmetic=arithmetic)


@pytest.mark.parametrize("size", [3, 8, 40])
def test_a_closed_system_never_passes_for_stable(size):
    for seed in range(10):
        flows = np.random.default_rng(seed).integers(1, 10, (size, size))
        with pytest.raises(tg.NotApplicableError, match="eigenvalue 0 on"):
            covariance((flows - np.diag(flows.sum(axis=0))) / 10)


@pytest.mark.parametrize("arithmetic", ["float", "exact", "symbolic"])
@pytest.mark.parametrize(("a", "b", "c"), [(1, 1, 1), (0.1, 0.8, 12.5), (0.7, "10/7", 1)])
def test_singular_is_refused_by_name(a, b, c, arithmetic):
    edges = {("w", "x"): 1, ("x", "y"): a, ("y", "z"): b, ("z", "x"): c}
    how = ", to within rounding," if (b, arithmetic) == ("10/7", "float") else ""
    with pytest.raises(tg.NotApplicableError, match=f"singular{how} on the nodes 'x', 'y', 'z'"):
        tg.covariance(tg.Model.from_edges(edges), "lan", arithmetic)


def test_floats_do_not_call_singular_what_only_rounding_makes_so():
    model = tg.Model.from_edges({(1, 2): 3, (2, 1): 1 / 3})
    with pytest.raises(tg.NotApplicableError, match="singular, to within rounding, on the nodes"):
        tg.covariance(model, "lan")
    assert tg.covariance(model, "lan", "exact")[1, 1] > 10**30


@pytest.mark.parametrize("size", [50, 3000])
def test_a_large_singular_component(size):
    ring = tg.Model.from_edges({(k, (k + 1) % size): 1 for k in range(size)})
    with pytest.raises(tg.NotApplicableError, match=f"singular.* and {size - 8:,} more"):
        tg.covariance(ring, "lan", nodes=[0])


@pytest.mark.parametrize("rule", ORACLES)
def test_a_faint_ancestor_without_a_covariance_is_noticed(rule):
    M = [[-1, 0.3, 0.7, 0], [0.9, -1, 0.1, 0], [0.4, 0.6, -1, 0], [1e-30, 0, 0, -1]]
    with pytest.raises(tg.NotApplicableError, match="the nodes 0, 1, 2"):
        covariance(M, rule=rule, nodes=[3])


def test_lan_needs_no_convergent_series():
    M = [[-1, 3], [5, -1]]
    assert error(covariance(M, rule="lan"), lan(M, np.eye(2))) < 1e-14


def test_a_slow_node_is_answered_in_full_with_a_warning():
    with pytest.warns(tg.AccuracyWarning, match="about 10 of 16"):
        assert covariance([[-1, 0], [1, -1e-10]])[1, 1] == pytest.approx(1e10, rel=1e-9)


def test_a_path_that_underflows_halfway_is_not_halved():
    edges = {(1, 2): 1e-200, (2, 3): 1e-200, (3, 4): 1e150, (4, 5): 1e150}
    model = tg.Model.from_edges(edges, blunt={(k, k): 0 for k in range(2, 6)})
    with pytest.raises(tg.AccuracyError):
        tg.covariance(model, "lan", nodes=[1, 5])
