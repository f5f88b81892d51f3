from fractions import Fraction

import numpy as np
import pytest

import trekgraph as tg

B = b",x,y\nx,0,0\ny,0.6,0\n"


def test_check_shows_the_reading_with_every_default(cli):
    run = cli("check", "-", stdin=B)
    assert (run.status, run.err) == (0, "")
    for part in ("format 'matrix'", "row = target", "read as B", "C is the identity"):
        assert part in run.out
    assert "Example edge: x → y with weight 0.6" in run.out
    found = cli("check", "-", "--format", "json", "--orientation", "row-source", stdin=B).json
    assert found["example_edge"] == {"source": "y", "target": "x", "weight": 0.6}
    assert (found["cycle"], found["stable"], found["rules"]["lan"]["applies"]) == (None, True, True)


def test_stability_agrees_with_the_eigenvalues_of_the_whole_matrix():
    rng, seen = np.random.default_rng(0), set()
    for _ in range(20):
        M = rng.normal(size=(7, 7)) * (rng.random((7, 7)) < 0.25) - 0.7 * np.eye(7)
        found, largest = tg.check(tg.Model.from_lyapunov(M)), np.linalg.eigvals(M).real.max()
        assert found.stable.holds == (largest < 0)
        assert largest > 0 or f"{largest:.6g}" in found.stable.reason
        assert all(
            M[b, a] for a, b in zip(found.cycle or (), (found.cycle or ())[1:], strict=False)
        )
        seen.add(found.stable.holds)
    assert seen == {True, False}


def test_a_huge_component_is_bounded_or_left_undecided(monkeypatch):
    monkeypatch.setattr("trekgraph.limits.JUDGED_NODES", 2)
    monkeypatch.setattr("trekgraph.limits.JUDGED_PRODUCTS", 0)
    for weight, stable in ((0.5, True), (-1.5, None)):
        ring = tg.Model.from_edges({(k, (k + 1) % 3): weight for k in range(3)})
        assert tg.check(ring).stable.holds is stable


@pytest.mark.parametrize("command", [["cov"], ["constraints"], ["convert", "-"]])
def test_assumptions_reach_standard_error(cli, command):
    run = cli(command[0], "-", *command[1:], stdin=B)
    assert run.status == 0
    assert "row = target" in run.err
    assert "read as B" in run.err
    assert "Cells are parted" not in run.err


def test_labels_put_no_control_codes_on_the_terminal(cli):
    edges = b'from,to\n"a\x1b[2J",b\n"A\x1b[2J",b\n'
    runs = [cli("check", "-", stdin=edges), cli("cov", "-", stdin=edges)]
    formats = ("json", "edges", "matrix", "dagitty", "lavaan")
    runs += [cli("convert", "-", "-", "--to", format, stdin=edges) for format in formats]
    assert [run.status for run in runs] == [0, 2, 0, 0, 0, 0, 0]
    assert not any("\x1b" in run.out + run.err for run in runs)


def converted(cli, tmp_path, *arguments, stdin=b""):
    run = cli("convert", arguments[0], tmp_path / "m.json", *arguments[1:], stdin=stdin)
    assert run.status == 0, run.err
    return tg.read(tmp_path / "m.json")


def test_examples_take_parameters(cli, tmp_path):
    assert converted(cli, tmp_path, "example:five-node") == tg.examples.five_node()
    assert converted(cli, tmp_path, "example:path:d=6,zeta=2") == tg.examples.path(6, 2)
    assert converted(cli, tmp_path, "example:factor:d=3,loadings=1/3,b,noise=2") == (
        tg.examples.factor(3, [Fraction(1, 3), "b"], noise=2)
    )
    model = converted(cli, tmp_path, "example:path:zeta=z,gamma=g", "--set", "z=3", "--set", "g=2")
    assert model == tg.examples.path(5, 3, 2)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["missing.csv"], "Cannot read missing.csv: No such file"),
        (["."], "Cannot read ."),
        (["example:five_nodes"], "Did you mean 'five-node'"),
        (["example:path:zta=2"], "Did you mean 'zeta'"),
        (["example:path:d=2.5"], "whole number"),
        (["example:path:d=1e9"], "at most 1,000,000"),
        (["example:path:6"], "name=value"),
        (["example:path:zeta=0,5"], "decimals with a point"),
        (["example:path", "--from", "edges"], "--from is for a file"),
        (["example:path:zeta=z", "--set", "y=1"], "Unknown parameter 'y'"),
        (["example:path:zeta=z", "--set", "z=1,z=2"], "given twice"),
        (["-", "--noise", "-"], "not both"),
        (["-"], "empty"),
    ],
)
def test_mistakes_get_one_plain_message(cli, arguments, message):
    run = cli("check", *arguments)
    assert (run.status, run.out, run.err.count("\n")) == (2, "", 1)
    assert message in run.err


@pytest.mark.parametrize("cyclic", [False, True])
def test_standardised_variances_are_one(cyclic):
    rng = np.random.default_rng(1)
    for _ in range(10):
        B = rng.uniform(-0.3, 0.3, (6, 6)) * (1 - np.eye(6))
        order = rng.permutation(6)
        B = B if cyclic else np.tril(B)[order][:, order]
        Omega = np.eye(6)
        Omega[1, 4] = Omega[4, 1] = 0.2
        model = tg.standardize(tg.Model.from_lan(B, Omega))
        A = np.linalg.inv(np.eye(6) - B)
        assert np.diag(A @ model.C @ A.T) == pytest.approx(np.ones(6), abs=1e-12)
        assert model.C[1, 4] == 0.2
        assert np.array_equal(model.M, B - np.eye(6))


def test_standardising_is_exact_or_symbolic_on_request(cli, tmp_path):
    text = b"x -> y [beta=0.3] y -> z [beta=b] x <-> y [beta=0.1]"
    model = converted(cli, tmp_path, "-", "--standardize", "--exact", "--set", "b=1/3", stdin=text)
    assert model.C.diagonal().tolist() == [1, Fraction(85, 100), Fraction(8, 9)]
    model = converted(cli, tmp_path, "-", "--standardize", "--symbolic", stdin=text)
    assert str(model.blunt["z", "z"]) == "1 - b**2"


@pytest.mark.parametrize("arithmetic", ["float", "exact"])
def test_the_node_that_cannot_be_standardised_is_named(arithmetic):
    # z would fail too, but only because of y.
    model = tg.Model.from_edges({("y", "z"): 2, ("x", "y"): 0.9, ("u", "y"): 0.9}, nodes="zyxu")
    with pytest.raises(tg.NotApplicableError, match=r"node 'y'.*variance 1.62"):
        tg.standardize(model, arithmetic)
    with pytest.raises(tg.NotApplicableError, match=r"covariance 1.5 of 'a' and 'b'"):
        tg.standardize(tg.Model.from_edges([], {("a", "b"): 1.5}), arithmetic)
    with pytest.raises(tg.NotApplicableError, match="singular"):
        tg.standardize(tg.Model.from_edges({("a", "b"): 1, ("b", "a"): 1}), arithmetic)
    with pytest.raises(tg.ModelError, match="no numeric weight: a → b"):
        tg.standardize(tg.Model.from_edges([("a", "b")]), arithmetic)
