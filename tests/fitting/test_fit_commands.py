"""The commands fit and identify."""

import csv

import numpy as np
import pytest

import trekgraph as tg
from fit_tools import FEEDBACK, draws

DATA = draws(FEEDBACK, "lyapunov", 8000, np.random.default_rng(1))


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tg.write(tg.Model.from_edges(list(FEEDBACK)), "graph.csv")
    np.savetxt(
        "data.csv", np.array([*DATA.values()]).T, "%.6f", ",", header="a,b,c,d,e", comments=""
    )


def test_the_verdict_comes_first_and_all_fits_a_screen(cli):
    run = cli("fit", "graph.csv", "data.csv")
    assert run.out.startswith("The data favour lyapunov over lan")
    assert len(run.out.splitlines()) <= 24


def test_json_and_csv_hold_every_estimate(cli):
    found = cli("fit", "graph.csv", "data.csv", "c", "e", "--format", "json").json
    assert found["better"] == "lyapunov"
    assert found["pair_sample"] == pytest.approx(np.cov(DATA["c"], DATA["e"], ddof=0)[0, 1], 1e-5)
    assert list(found["explanations"]) == ["lan", "lyapunov"]
    rows = list(
        csv.DictReader(cli("fit", "graph.csv", "data.csv", "--format=csv").out.splitlines())
    )
    expected = [row["value"] for fit in found["fits"].values() for row in fit["estimates"]]
    assert [float(row["value"]) for row in rows] == expected


def test_a_pair_shows_its_sample_value_and_its_treks(cli):
    out = cli("fit", "graph.csv", "data.csv", "a", "e").out
    assert "In the sample, the covariance of a and e is" in out
    assert "a ⊢⊣ a → c → d → e" in out


def test_each_fitted_model_is_saved(cli):
    assert "{rule}" in cli("fit", "graph.csv", "data.csv", "--save", "fit.json").err
    assert cli("fit", "graph.csv", "data.csv", "--save", "fit-{rule}.json").status == 0
    assert tg.read("fit-lyapunov.json").edges["a", "c"] == pytest.approx(0.7, abs=0.1)
    assert cli("explain", "fit-lan.json", "a", "e", "--rule", "lan").status == 0


def test_the_fits_are_drawn_and_their_residuals_plotted(cli, tmp_path):
    run = cli("fit", "graph.csv", "data.csv", "-o", "fits.svg", "--residuals", "residuals.svg")
    assert run.status == 0
    assert "Linear additive noise" in (tmp_path / "fits.svg").read_text(encoding="utf-8")
    assert (tmp_path / "residuals.svg").stat().st_size


def test_simulated_data_need_no_file(cli):
    found = cli("fit", "example:path:d=3", "simulate:lan", "--n", 900, "--format", "json").json
    assert (found["n"], found["better"], found["fits"]["lan"]["parameters"]) == (900, "lan", 5)


def test_what_lavaan_would_add_is_added_and_said(cli, tmp_path):
    (tmp_path / "model.lav").write_text("f =~ c + d + e\nf ~ a + b\n")
    run = cli("fit", "model.lav", "data.csv", "--rules", "lan", "--format", "json")
    assert run.json["fits"]["lan"]["df"] == 4
    assert "f → c at 1" in run.err
    assert "a ⊢⊣ b" in run.err
    assert len(run.err.splitlines()) == len(run.json["notes"])  # none on how others read the file


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["example:path:d=3", "data.csv"], "no column for '1', '2', '3'"),
        (["graph.csv", "data.csv", "a"], "two nodes"),
        (["graph.csv", "data.csv", "--n", 5], "--n is for a covariance matrix"),
        (["graph.csv", "absent.csv"], "absent.csv"),
        (["-", "-"], "not both"),
    ],
)
def test_a_mistake_gives_one_message(cli, arguments, words):
    run = cli("fit", *arguments)
    assert (run.status, run.out) == (2, "")
    assert words in run.err


def test_identify_leads_with_each_class(cli):
    lines = cli("identify", "graph.csv").out.splitlines()
    assert lines[0] == "Under lan, every parameter is unique, by the half-trek criterion."
    free = cli("identify", "graph.csv", "--rates", "free", "--format", "json").json["rules"]
    assert (free["lyapunov"]["parameters"], free["lan"]["unidentified"]) == (15, [])
    assert ["directed", "a", "a"] in free["lyapunov"]["unidentified"]
    out = cli("identify", "graph.csv", "--format", "csv").out
    assert out.startswith("kind,source,target,lan,lyapunov\ndirected,a,c,unique,unique\n")


def test_a_saved_fit_says_when_another_rule_reads_it(cli):
    assert cli("fit", "graph.csv", "data.csv", "--save", "fit-{rule}.json").status == 0
    for command in (
        "cov fit-lan.json --nodes a",
        "explain fit-lan.json a e",
        "compare fit-lan.json",
    ):
        assert "fitted under lan, so under lyapunov they" in cli(*command.split()).err
    for command in ("fit-lan.json --rule lan --paths", "fit-lyapunov.json --rule lyapunov-loops"):
        run = cli("explain", *command.split(), "a", "e")
        assert (run.status, "fitted" in run.err) == (0, False)
    assert (
        "does not say that the weights were fitted" in cli("convert", "fit-lan.json", "x.csv").err
    )
