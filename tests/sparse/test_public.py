"""Large models through the public calls: explanations, their sums, and comparisons."""

import json
import math
import pickle
import tracemalloc
from itertools import islice

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse as sp

import trekgraph as tg
from benchmarks.networks import beside, entangled, grid, oscillating, tri, uneven
from trekgraph_plugins.series import frequencies

RULES = pytest.mark.parametrize("rule", ["lan", "lyapunov"])


@RULES
def test_an_explanation_with_all_its_sums_needs_no_full_matrix(rule):
    size = 2000
    model = tg.Model.from_lyapunov(entangled(size, 0.3))
    tg.explain(tg.Model.from_lyapunov(entangled(500)), 0, 1, rule, top=0).by_length(1)  # imports
    tracemalloc.start()
    why = tg.explain(model, 0, 1, rule)
    lengths, sources, edges = why.by_length(36), why.by_source(), why.by_edge()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * size**2 / 3
    assert (why.series, why.selection, len(why.terms)) == ("converges", "shortest", 20)
    assert 0 < why.error < 1e-11
    assert sum(lengths) == pytest.approx(why.covariance, abs=1e-12)
    assert abs(sum(sources.values()) - why.covariance) < sources.error
    # A term of length l uses l edges.
    assert sum(edges.values()) == pytest.approx(np.arange(37) @ lengths, abs=1e-10)
    assert json.loads(json.dumps(why.to_dict()))["error"] == why.error
    assert "too many edges to be searched" in str(why)
    assert "paths" not in str(why)
    assert f"the first 20 of {len(edges):,} rows" in repr(why.summary("edge"))


def by_definition(M, C, i, j, last):
    E, N = -np.add.outer(M.diagonal(), M.diagonal()), M - sp.diags_array(M.diagonal())
    T = C.toarray() / E
    for _ in range(last + 1):
        yield T[i, j]
        T = (N @ T + (N @ T.T).T) / E


@pytest.mark.parametrize(
    "M",
    [
        entangled(441),
        uneven(441, 6),
        grid(21, 30),
        oscillating(441, 2),
        tri(441, 2, -1, 0.1),
        beside(entangled(30), uneven(411, 1)),
    ],
    ids=["mild", "stiff", "grid", "oscillating", "far from normal", "unlike sides"],
)
def test_sums_by_length_from_vectors_are_those_of_the_definition(M, monkeypatch):
    monkeypatch.setattr("trekgraph.limits.LENGTH_PAIRS", 1000)
    C = tri(441, 0.4, 1, 0.4)
    entry = tg.get_rule("lyapunov").bind(tg.Model.from_lyapunov(M, C)).entry(29, 31)
    found, expected = list(frequencies.sums(entry.step, 14)), [*by_definition(M, C, 29, 31, 14)]
    assert found == pytest.approx(expected, rel=0, abs=1e-11 * np.abs(expected).max())
    with pytest.raises(tg.LimitError, match="pairs of nodes"):
        next(entry.by_length())


def test_sums_that_quadrature_loses_are_computed_anew_or_warned_of(monkeypatch):
    """The only source is far up one side, where the coefficient is 2⁻⁶¹ of the integrand."""
    M, C = tri(420, 1, -1, 1e-30), sp.diags_array(np.eye(1, 420)[0])
    step = tg.get_rule("lyapunov").bind(tg.Model.from_lyapunov(M, C)).entry(0, 60).step
    assert next(islice(frequencies.sums(step, 60), 60, None)) == pytest.approx(2**-61, abs=0)
    monkeypatch.setattr("trekgraph.limits.LENGTH_PAIRS", 1000)
    with pytest.warns(tg.AccuracyWarning, match="lost digits"):
        frequencies.sums(step, 60)


def test_the_iterated_entry_is_within_its_error_of_the_dense_one():
    M = entangled(450)
    why = tg.explain(tg.Model.from_lyapunov(M), 0, 1, top=0)
    expected = scipy.linalg.solve_continuous_lyapunov(M.toarray(), -np.eye(450))[0, 1]
    assert abs(why.covariance - expected) <= why.error < 1e-11


def test_a_comparison_of_a_pair_puts_off_the_full_matrices():
    size = 1100
    model = tg.Model.from_lyapunov(entangled(size))
    tg.compare(model, pair=(0, 1), top=0)  # imports
    tracemalloc.start()
    both = tg.compare(model, pair=(0, 1))
    text, peak = str(both), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * size**2 / 2
    assert ("Covariance of 0 and 1" in text, "lan" in both, "other" in both) == (True, True, False)
    full = pickle.loads(pickle.dumps(both))["lan"]
    assert full.matrix.shape == (size, size)
    assert full[0, 1] == pytest.approx(both.explanations["lan"].covariance, abs=1e-12)


def test_a_full_matrix_that_fails_later_keeps_the_pair():
    M = sp.block_diag([entangled(1001), [[-1, 2], [0.5, -1]]])
    both = tg.compare(tg.Model.from_lyapunov(M), ["lan"], pair=(0, 1), top=0)
    with pytest.warns(tg.AccuracyWarning, match="only the pair's entry.*singular"):
        assert both["lan"][0, 1] == both.explanations["lan"].covariance
    assert math.isnan(both["lan"][2, 2])


def test_an_unstable_part_far_upstream_stops_explain_and_compare(monkeypatch):
    monkeypatch.setattr("trekgraph.limits.DENSE_NODES", 1000)
    chain, wild = tri(200, 0.1, -1, 0), sp.csr_array([[0.01, 3], [-3, 0]])
    model = tg.Model.from_lyapunov(beside(entangled(1100), chain, wild))
    with pytest.raises(tg.NotApplicableError, match="not stable"):
        tg.explain(model, 0, 1)
    assert "not stable" in tg.compare(model, pair=(0, 1), top=0).skipped["lyapunov"]
    assert tg.check(model).stable.holds is False


def test_lan_factorises_a_grid_whose_edges_outweigh_the_identity():
    M, at = grid(60), 1830
    K = sp.eye_array(3600) - M + sp.diags_array(M.diagonal())
    row = sp.linalg.spsolve(sp.csc_array(K.T), np.eye(1, 3600, at)[0])
    why = tg.explain(tg.Model.from_lyapunov(M), at, at, "lan", top=0)
    assert (why.series, why.covariance) == ("diverges", pytest.approx(row @ row, rel=1e-7))
