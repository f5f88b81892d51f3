import subprocess
import sys

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse

import trekgraph as tg
from solver_oracles import ORACLES, covariance, error, mixed
from trekgraph_plugins.solvers import lyapunov_solver
from trekgraph_plugins.solvers.floats.schur import Schur

SHAPES = {
    "one node": [1],
    "small acyclic": [1] * 7,
    "small mixed": [2, 1, 3, 1, 4],
    "acyclic": [1] * 260,
    "many cycles": [2, 3, 1, 1, 5] * 20,
    "one component": [170],
    "large components in a chain": [1] * 30 + [90] + [1] * 40 + [75, 2] + [1] * 30,
}


def peer(rule, M, C):
    if rule == "lyapunov":
        return scipy.linalg.solve_continuous_lyapunov(M, -C)
    A = np.linalg.inv(np.eye(len(M)) - M + np.diag(M.diagonal()))
    return A @ C @ A.T


@pytest.mark.parametrize("rule", ORACLES)
@pytest.mark.parametrize("edges", [1, 3, 12])
@pytest.mark.parametrize("shape", SHAPES)
def test_agrees_with_scipy(shape, edges, rule):
    M, C = mixed(1, SHAPES[shape], edges)
    M = M / 4 if edges == 12 else M
    found = covariance(M, C, rule)
    assert error(found, peer(rule, M, C)) < 1e-9
    assert np.array_equal(found.matrix, found.matrix.T)
    assert found.residual < 1e-14
    assert not found.notes


@pytest.mark.parametrize("sizes", [[130], [70, 65], [1] * 130])
@pytest.mark.parametrize("noise", ["diagonal", "some nodes", "full", "rank two"])
def test_dense_models_with_each_kind_of_noise(sizes, noise, monkeypatch):
    # The slower method would cover up a fault in the products.
    monkeypatch.setattr("trekgraph.limits.DOUBLED_NODES", 0)
    M, rng = mixed(1, sizes, edges=100)[0] - 5 * np.eye(sum(sizes)), np.random.default_rng(0)
    root = rng.standard_normal((len(M), 2 if noise == "rank two" else 200))
    C = root @ root.T
    if noise in ("diagonal", "some nodes"):
        C = np.diag(C.diagonal() * (noise == "diagonal" or np.arange(len(M)) % 2))
    model, true = tg.Model.from_lyapunov(M, C), peer("lyapunov", M, C)
    found = tg.covariance(model)
    assert np.abs(found.matrix - true).max() < 1e-12 * true.max()
    schur = Schur(model)  # one solve, with no refinement to mend it
    order = np.ix_(*[schur.parts.order] * 2)
    assert np.abs(schur.solve(C[order]) - true[order]).max() < 1e-12 * true.max()
    unit = np.outer(*np.eye(len(M))[[3, 8]])
    G = peer("lyapunov", M.T, unit)
    assert np.abs(lyapunov_solver(model).pullback(unit).C - G).max() < 1e-12 * np.abs(G).max()


@pytest.mark.parametrize("rule", ["lyapunov", "lan", "lyapunov-horizon:s=3"])
@pytest.mark.parametrize("sizes", [[2, 3, 2, 1, 3, 2], [2, 3, 1, 4] * 17])
def test_no_trek_is_exactly_zero(sizes, rule):
    M, C = mixed(2, sizes, edges=0.4)
    above = np.isfinite(scipy.sparse.csgraph.shortest_path(M != 0)) * 1.0
    no_trek = above @ (C != 0) @ above.T == 0
    found = covariance(M, C, rule).matrix
    assert no_trek.any()
    assert not found[no_trek].any()
    assert not np.signbit(found[no_trek]).any()


@pytest.mark.parametrize("rule", ORACLES)
def test_strong_edges_leave_zeros_exact(rule):
    M, C = mixed(2, [2, 3, 2, 1, 3, 2], edges=0.6)
    parts = scipy.sparse.csgraph.connected_components(M != 0, connection="strong")[1]
    M = np.where(parts[:, None] == parts, M, 9 * M)  # which makes LAPACK swap rows
    found = covariance(M, C, rule).matrix
    assert np.array_equal(found != 0, covariance(M, C, rule, "exact").matrix != 0)


def test_a_small_model_loads_no_heavy_library():
    code = """if True:
        import sys, scipy.linalg
        before = set(sys.modules)
        import trekgraph as tg
        from trekgraph_plugins.solvers import lan_solver, lyapunov_solver
        for model in (tg.examples.five_node(), tg.examples.path(60, 0.5)):
            for solver in (lan_solver, lyapunov_solver):
                solver(model.in_arithmetic("float")).solve(model.nodes)
        print(*sys.modules.keys() - before)"""
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    heavy = {"scipy.sparse", "scipy.optimize", "networkx", "trekgraph_plugins.solvers.exact"}
    assert heavy.isdisjoint(loaded)


@pytest.mark.parametrize("rule", ORACLES)
def test_block_comes_in_the_order_asked(rule):
    M, C = mixed(3, [2, 1, 3] * 30)
    at = [170, 3, 77, 20]
    assert error(covariance(M, C, rule, nodes=at), peer(rule, M, C)[np.ix_(at, at)]) < 1e-10


def test_deep_path_has_no_layers_to_lean_on():
    model = tg.examples.path(200, 0.9)
    for rule in ORACLES:
        assert error(tg.covariance(model, rule), peer(rule, model.M, model.C)) < 1e-11


def test_order_does_not_rest_on_how_scipy_numbers_components(monkeypatch):
    search = scipy.sparse.csgraph.connected_components

    def renumbered(*arguments, **options):
        count, labels = search(*arguments, **options)
        return count, np.random.default_rng(0).permutation(count)[labels]

    monkeypatch.setattr(scipy.sparse.csgraph, "connected_components", renumbered)
    M, C = mixed(4, [1, 2, 3] * 30)
    assert error(covariance(M, C), peer("lyapunov", M, C)) < 1e-11


def chain(size, weight, closed=False):
    offsets = [-1, size - 1] if closed else [-1]
    B = scipy.sparse.diags_array([weight] * len(offsets), offsets=offsets, shape=(size, size))
    return tg.Model.from_lan(B)


def test_lan_block_of_a_huge_path():
    found = tg.covariance(chain(100_000, 1.0), "lan", nodes=[99_999, 4])
    assert found.matrix.tolist() == [[100_000, 5], [5, 5]]


def test_lan_block_of_a_huge_ring():
    found = tg.covariance(chain(30_000, 0.5, closed=True), "lan", nodes=[0, 29_999])
    assert found.matrix == pytest.approx(np.array([[4, 2], [2, 4]]) / 3)


def test_lan_block_of_a_component_too_entangled_to_factorise():
    size, rng = 12_000, np.random.default_rng(0)
    rows = np.repeat(np.arange(size), 5)
    columns = (rows + rng.integers(1, size, len(rows))) % size
    B = scipy.sparse.csr_array((rng.uniform(-0.3, 0.3, len(rows)), (rows, columns)), (size, size))
    effects = step = np.eye(size, 2)
    for _ in range(60):
        effects = effects + (step := B.T @ step)
    found = tg.covariance(tg.Model.from_lan(B), "lan", nodes=[0, 1])
    assert error(found, effects.T @ effects) < 1e-10
    with pytest.raises(tg.LimitError, match="feedback is too strong"):
        tg.covariance(tg.Model.from_lan(B * 10), "lan", nodes=[0])


def test_horizon_block_with_too_many_ancestors():
    model, rule = chain(10_001, 0.5), "lyapunov-horizon:s=1"
    assert tg.covariance(model, rule, nodes=[3])[3, 3] > 0
    with pytest.raises(tg.LimitError, match="their ancestors are 10,001"):
        tg.covariance(model, rule, nodes=[10_000])


def numbers(path):
    rows = [line.split(",") for line in path.read_text().splitlines()]
    return [label.strip('"') for label in rows[0][1:]], np.array([r[1:] for r in rows[1:]], float)


@pytest.mark.corpus
@pytest.mark.parametrize("arithmetic", ["float", "exact"])
@pytest.mark.parametrize(
    "name", ["aircraft", "chesapeake", "distillation", "oyster-reef", "reactor"]
)
def test_published_drift_matrices(corpus, name, arithmetic):
    found = tg.covariance(tg.read(corpus / "drift" / f"{name}.csv"), "lyapunov", arithmetic)
    _, true = numbers(corpus / "drift" / f"{name}.cov.csv")
    assert error(found.matrix.astype(float), true) < 1e-9


@pytest.mark.corpus
@pytest.mark.parametrize("arithmetic", ["float", "exact"])
def test_published_unstable_matrix(corpus, arithmetic):
    with pytest.raises(tg.NotApplicableError, match=r"not stable: it has the eigenvalue 0\.00"):
        tg.covariance(tg.read(corpus / "drift" / "unstable-column.csv"), "lyapunov", arithmetic)


@pytest.mark.corpus
@pytest.mark.parametrize("name", ["ecoli70", "magic-niab"])
def test_published_networks(corpus, name):
    labels, true = numbers(corpus / "networks" / f"{name}.cov.csv")
    model = tg.read(corpus / "networks" / f"{name}.json")
    assert error(tg.covariance(model, "lan", nodes=labels), true) < 1e-9
