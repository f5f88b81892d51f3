"""Fits and identifiability beside lavaan, OpenMx and SEMID."""

import json

import pytest

import trekgraph as tg

pytestmark = pytest.mark.corpus

CASES = [
    "political-democracy",
    "holzinger-swineford",
    "feedback",
    "five-node",
    "five-node-unit-noise",
    "acyclic-lyapunov",
    "acyclic-lan",
    "sachs-lan",
    "sachs-lyapunov",
    "sachs-lyapunov-unit-noise",
]


def key(kind, source, target, *_):
    return (kind, *(sorted if kind == "blunt" else list)([str(source), str(target)]))


@pytest.mark.parametrize("name", CASES)
def test_a_fit_agrees_with_another_program(corpus, name):
    folder = corpus / "fits"
    (case,) = (x for x in json.loads((folder / "expected.json").read_text()) if x["name"] == name)
    if "cov" in case:
        given = {"cov": folder / case["cov"], "n": case["n"], "ddof": 0}
    else:
        given = {"data": folder / case["data"]}
    fit = tg.fit(tg.read(folder / case["model"]), rules=case["rule"], **given)[case["rule"]]
    assert (fit.converged, fit.df, fit.parameters) == (True, case["df"], case["npar"])
    for measure in ("loglik", "chisq", "aic", "bic"):
        assert getattr(fit, measure) == pytest.approx(case[measure], abs=1e-4)
    ours = {key(*row): row for row in fit.estimates}
    assert ours.keys() == {key(*row) for row in case["estimates"]}
    for *edge, value, se in case["estimates"]:
        row = ours[key(*edge)]
        assert row.value == pytest.approx(value, abs=0.01 * (se or row.se or 1e-4))
        if name != "sachs-lyapunov":  # the reference has none there, beside a bound
            assert row.se == (se and pytest.approx(se, rel=0.01))


def test_the_verdict_on_the_sachs_data(corpus):
    fits = tg.fit(tg.read(corpus / "fits/sachs.csv"), corpus / "fits/sachs.log.data.csv")
    assert (fits.better, round(fits.z, 2)) == ("lan", 2.10)
    bounded = [row for row in fits["lyapunov"].estimates if row.remark == "on 0"]
    assert [row[:5] for row in bounded] == [("blunt", "akt", "akt", 0, None)]


def test_lavaan_syntax_gets_its_markers_and_covariances(corpus, cli, tmp_path):
    model = tmp_path / "model.lav"
    model.write_text("visual =~ x1 + x2 + x3\ntextual =~ x4 + x5 + x6\nspeed =~ x7 + x8 + x9\n")
    cov = corpus / "fits/holzinger_swineford.cov.csv"
    lan = cli("fit", model, cov, "--n", 301, "--rules", "lan", "--format", "json").json["fits"][
        "lan"
    ]
    assert (round(lan["chisq"], 3), lan["df"]) == (85.306, 24)


def test_dimensions_and_the_half_trek_criterion(corpus):
    cases = json.loads((corpus / "semid/identifiability.json").read_text())
    assert len(cases) == 18
    for case in cases:
        edges = ([tuple(edge) for edge in case[kind]] for kind in ("directed", "blunt"))
        known = tg.identify(tg.Model.from_edges(*edges, nodes=range(1, case["nodes"] + 1)))
        for rule in ("lan", "lyapunov"):
            assert known[rule].parameters == case["parameters"]
            assert known[rule].dimension == case[f"{rule}_dimension"]
        assert known["lan"].unique == (case["half_trek"] == "identifiable")
        assert known["lyapunov"].unique == (case["lyapunov_dimension"] == case["parameters"])
