"""The judge against planted eigenvalues, and its agreement with check and the solvers."""

import math
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse

import trekgraph as tg
from solver_oracles import covariance, nearly_singular, ring, tri
from trekgraph.numerics import spectrum


def judge(M, **options):
    return tg.stability(tg.Model.from_lyapunov(M).drift, **options)


def planted(rng, size, rightmost, mixing):
    """A matrix of whole numbers whose eigenvalues are `rightmost` and some further left."""
    M = np.triu(rng.integers(-3, 4, (size, size)), 1) + np.diag(rng.integers(-9, -1, size))
    M[0, 0] = rightmost
    for _ in range(mixing):
        (a, b), sign = rng.choice(size, 2, replace=False), rng.choice([-1, 1])
        M[a] += sign * M[b]
        M[:, b] -= sign * M[:, a]
    return M


@pytest.mark.parametrize("rightmost", [-1, 0, 1])
@pytest.mark.parametrize("size", [3, 9, 50])
def test_a_verdict_and_its_eigenvalue_are_never_wrong(size, rightmost):
    rng, decided = np.random.default_rng(size), 0
    for mixing in (size, 2 * size, 4 * size, 9 * size):
        M = planted(rng, size, rightmost, mixing)
        for found in (judge(M), judge(M, thorough=False)):
            assert found.holds in (None, rightmost < 0)
            assert found.eigenvalue in (None, pytest.approx(rightmost, abs=0.05))
            decided += found.holds is not None
    assert decided >= (4 if size < 10 else abs(rightmost))


FAR_FROM_NORMAL = {
    "chain": (tri(60, 2, -1, 0.1), -1 + 2 * math.sqrt(0.2) * math.cos(math.pi / 61)),
    "negative chain": (tri(120, -2, -1, -0.1), -1 + 2 * math.sqrt(0.2) * math.cos(math.pi / 121)),
    "oscillating chain": (tri(60, 4, -0.1, -0.5), -0.1),
    "ring": (ring([10] * 30 + [0.09] * 30), math.sqrt(0.9) - 1),
    "negative ring": (
        ring([10] * 30 + [-0.1] + [0.1] * 29),
        math.cos(math.pi / 60) - 1,
    ),
}


@pytest.mark.parametrize("name", FAR_FROM_NORMAL)
def test_far_from_normal_on_both_sides_of_the_axis(name):
    M, rightmost = FAR_FROM_NORMAL[name]
    found = tg.check(tg.Model.from_lyapunov(M))
    assert (found.stable.holds, found.rules["lyapunov"]) == (True, (True, ""))
    assert f"{rightmost:.6g}" in found.stable.reason
    S = covariance(M).matrix
    spread = np.sqrt(S.diagonal())
    assert np.all(np.abs(M @ S + S @ M.T + np.eye(len(M))) < 1e-9 * np.outer(spread, spread))

    unstable = M + (0.02 - rightmost) * np.eye(len(M))
    assert judge(unstable).holds is False
    for arithmetic in ("float", "exact"):
        with pytest.raises(tg.NotApplicableError, match=r"not stable: it has the eigenvalue 0.02 "):
            covariance(unstable, arithmetic=arithmetic)


def test_the_chain_with_backflow_has_its_covariance():
    assert covariance(tri(60, 2, -1, 0.1))[0, 1] == pytest.approx(0.75067990, abs=1e-8)


@pytest.mark.parametrize("arithmetic", ["float", "exact", "symbolic"])
def test_an_eigenvalue_that_rounding_hides_is_not_named(arithmetic):
    with pytest.raises(tg.NotApplicableError, match="an eigenvalue with real part ≥ 0"):
        covariance([[-1, 1], [1.0000000000000002, -1]], arithmetic=arithmetic)


def test_a_close_call_is_settled_in_fractions():
    for gap in (Fraction(1, 10**40), Fraction(-1, 10**40)):
        assert judge(nearly_singular(gap)).holds is (gap > 0)


def test_floats_do_not_call_unstable_what_they_cannot_tell():
    M = tri(200, 1, -1e-30, -1)  # every eigenvalue has the real part −1e-30
    M[0, 1], M[1, 0] = -2, 0.5
    assert judge(M).holds is not False
    with pytest.raises(tg.AccuracyError, match="cannot tell whether M is stable"):
        covariance(M)


def test_an_answer_without_a_proof_of_stability_says_so(monkeypatch):
    monkeypatch.setattr(spectrum.Form, "is_stable", lambda form: None)
    with pytest.warns(tg.AccuracyWarning, match="cannot tell whether M is stable"):
        covariance(ring([-1] + [1] * 129), np.diag([0] + [1] * 129))


def test_sparse_certificates():
    side = scipy.sparse.csr_array(tri(40, 1.3, -2, 0.7))
    grid, eye = scipy.sparse.kronsum(side, side), scipy.sparse.eye_array(1600)
    rightmost = 2 * (-2 + 2 * math.sqrt(0.91) * math.cos(math.pi / 41))
    assert judge(grid - (rightmost + 1e-6) * eye, thorough=False).holds is True
    assert judge(grid - (rightmost - 1e-6) * eye, thorough=False).holds is False
    assert judge(tri(300, 5, -0.01, -5), thorough=False).holds is True
    assert judge(ring([-4, 1, 1]), thorough=False).holds is None


def test_one_unstable_cycle_among_many_is_found():
    blocks = [ring([0.5, -1.5, 1])] * 800
    assert judge(scipy.sparse.block_diag(blocks)).holds is True
    blocks[500] = ring([2, 2, 2])
    found = judge(scipy.sparse.block_diag(blocks))
    assert (found.holds, found.nodes, found.eigenvalue) == (False, (1500, 1501, 1502), 1)
