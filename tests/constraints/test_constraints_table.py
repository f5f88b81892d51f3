"""The table of constraints, from Python and from the command line."""

import csv
from itertools import combinations

import pytest

import trekgraph as tg
from trekgraph.progress import listener


def test_rows_are_the_answers_to_the_single_questions():
    model = tg.Model.from_edges([("a", "b"), ("b", "c"), ("d", "c"), ("b", "e")], [("d", "f")])
    result = tg.constraints(model)
    for rule in result.rules:
        rows = [row for row in result.rows if rule in row.holds]
        assert [(r.A, r.B) for r in rows if r.kind == "tetrad"] == tg.vanishing_tetrads(model, rule)
        asked = [
            (a, b, given)
            for size in range(3)
            for given in combinations(model.nodes, size)
            for a, b in combinations([k for k in model.nodes if k not in given], 2)
        ]
        listed = [(*r.A, *r.B, r.given) for r in rows if r.kind != "tetrad"]
        assert listed == [query for query in asked if tg.independent(model, *query, rule)]
    assert result.tested == {"zero": 15, "independence": len(asked) - 15, "tetrad": 45}
    assert 0 == result.error["lan"] < result.error["lyapunov"] < 1e-25


def test_json(cli):
    found = cli("constraints", "example:factor", "--format", "json").json
    assert found["nodes"] == [2, 3, 4, 5]
    assert len(found["constraints"]) == 3
    assert found["constraints"][0] == {
        "kind": "tetrad",
        "A": [2, 3],
        "B": [4, 5],
        "given": [],
        "holds": ["lan"],
        "separation": [[1], []],
    }
    tied = cli("constraints", "example:factor", "--format", "json", "--equal-loops", "--seed", 3)
    assert [row["holds"] for row in tied.json["constraints"]] == [["lan", "lyapunov"]] * 3
    assert "seed 3" in tied.err


def test_options_narrow_the_list(cli):
    options = ["--nodes", "4,1,2", "--kinds", "zero,independence", "--max-given", 1]
    run = cli("constraints", "example:path", *options, "--format", "csv")
    assert list(csv.reader(run.out.splitlines()))[1:] == [
        ["independence", "1 ⊥ 4 | 2", "True", "False", "({}, {2})"]
    ]


def test_a_cut_table_says_so_and_data_is_never_cut(cli, tmp_path):
    model = tg.examples.path(10)
    tg.write(model, file := tmp_path / "path.json")
    total = len(tg.constraints(model).rows)
    run = cli("constraints", file)
    assert f"among 10 nodes: {total} under lan" in run.out.splitlines()[0]
    assert f"{total - 12} of the {total} constraints are not shown. For all, use --all" in run.out
    assert len((run.out + run.err).splitlines()) <= 30
    assert "not shown" not in cli("constraints", file, "--format", "latex").out
    whole = cli("constraints", file, "--all").out
    assert whole.count("⊥") + whole.count("det") == total
    assert len(cli("constraints", file, "--format", "csv").out.splitlines()) == total + 1
    assert "not shown" in str(tg.constraints(model))
    assert "not shown" not in repr(tg.constraints(model).whole())


def test_a_rule_that_does_not_apply_is_left_out_with_its_reason():
    model = tg.Model.from_lyapunov([[-1, 0, 0], [1, 0, 0], [0, 1, -1]])
    result = tg.constraints(model)
    assert result.rules == ("lan",)
    assert "Nothing is decided under lyapunov" in str(result)
    with pytest.raises(tg.NotApplicableError, match="nothing damps"):
        tg.constraints(model, "lyapunov")


@pytest.mark.parametrize("latent", [[], [1], [1, 2]])
def test_too_few_nodes_for_any_constraint(latent):
    assert "None of these" in str(tg.constraints(tg.Model.from_edges([(1, 2)], latent=latent)))


def test_limits(monkeypatch):
    with pytest.raises(tg.LimitError, match=r"statements to test.*`max_given`"):
        tg.constraints(tg.examples.path(200))
    with pytest.raises(tg.LimitError, match="sets to condition on"):
        tg.constraints(tg.examples.path(18), max_given=16)
    with pytest.raises(tg.LimitError, match="statements to test"):
        tg.vanishing_tetrads(tg.examples.path(300))
    monkeypatch.setattr("trekgraph.limits.STATEMENTS_LISTED", 5)
    for listing in (tg.constraints, tg.vanishing_tetrads):
        with pytest.raises(tg.LimitError, match="too many to list"):
            listing(tg.examples.path(7), "lan")


def test_progress_is_reported():
    heard = {}
    token = listener.set(lambda doing, done, total: heard.update({doing: (done + 1, total)}))
    try:
        tg.constraints(tg.examples.path(5), "lan", max_given=1)
    finally:
        listener.reset(token)
    assert sorted(heard.values()) == [(6, 6), (10, 10)]


@pytest.mark.parametrize("options", [["--kinds", "tetrads"], ["--nodes", "9"], ["--rules", "x"]])
def test_mistakes(cli, options):
    run = cli("constraints", "example:path", *options)
    assert (run.status, run.out) == (2, "")
    assert "Unknown" in run.err
