"""Other people's files, against the answers of other programs."""

import csv
import json
import re
from collections import defaultdict
from itertools import product

import numpy as np
import pytest

import trekgraph as tg
from format_tools import arrows, ties

pytestmark = pytest.mark.corpus


def assert_covariance(model, rule, path):
    with path.open(newline="") as file:
        (_, *nodes), *rows = csv.reader(file)
    expected = np.array([row[1:] for row in rows], dtype=float)
    spread = np.sqrt(expected.diagonal())
    found = np.asarray(tg.covariance(model, rule, nodes=nodes))
    assert set(nodes) == set(model.nodes)
    assert np.abs((found - expected) / np.outer(spread, spread)).max() < 1e-9


@pytest.mark.parametrize("name", ["fixed.lav", "estimates.csv"])
def test_political_democracy(corpus, name):
    model = tg.read(corpus / f"lavaan/political_democracy.{name}")
    assert model.latent == {"ind60", "dem60", "dem65"}
    assert_covariance(model, "lan", corpus / "lavaan/political_democracy.cov_all.csv")
    bridges = defaultdict(list)
    with (corpus / "lavaan/political_democracy.bridges.csv").open(newline="") as file:
        for row in csv.DictReader(file):
            bridges[row["varA"], row["varB"]].append(float(row["value"]))
    total = 0
    for i, j in product(model.nodes, repeat=2):
        values = sorted(term.value for term in tg.terms(model, i, j, rule="lan"))
        assert values == pytest.approx(sorted(bridges[i, j]), rel=1e-9)
        total += len(values)
    assert total == 509


def test_feedback_model(corpus):
    model = tg.read(corpus / "lavaan/feedback.fixed.lav")
    assert_covariance(model, "lan", corpus / "lavaan/feedback.cov.csv")


@pytest.mark.parametrize(("folder", "rule"), [("networks", "lan"), ("drift", "lyapunov")])
def test_networks_and_drift_matrices(corpus, folder, rule):
    answers = sorted((corpus / folder).glob("*.cov.csv"))
    assert answers
    for answer in answers:
        name = answer.name.replace(".cov.csv", ".json" if folder == "networks" else ".csv")
        assert_covariance(tg.read(answer.with_name(name)), rule, answer)


def test_check_finds_which_drift_matrices_are_stable(corpus):
    for name, stable in (("aircraft", True), ("reactor", True), ("unstable-column", False)):
        found = tg.check(tg.read(corpus / f"drift/{name}.csv"))
        assert found.stable.holds is found.rules["lyapunov"].holds is stable


def test_dagitty_diagrams(corpus):
    answers = json.loads((corpus / "dagitty/expected.json").read_text())
    assert answers.keys() == {path.stem for path in (corpus / "dagitty").glob("*.dagitty")}
    for name, expected in answers.items():
        model = tg.read(corpus / f"dagitty/{name}.dagitty")
        edges = expected["edges"]
        assert (set(model.nodes), model.latent) == (set(expected["nodes"]), set(expected["latent"]))
        assert arrows(model).keys() == {(a, b) for a, mark, b in edges if mark == "->"}
        assert set(map(frozenset, ties(model))) == {
            frozenset((a, b)) for a, mark, b in edges if mark != "->"
        }
        for pair, count in dict(expected["trek_counts"]).items():
            assert tg.count_treks(model, *pair.split("|")) == count, (name, pair)


def test_tetrad_graphs(corpus):
    paths = sorted((corpus / "tetrad").glob("*.txt"))
    assert len(paths) == 5
    for path in paths:
        text = path.read_text()
        forward, back = re.findall(r"(\w+) --> (\w+)", text), re.findall(r"(\w+) <-- (\w+)", text)
        assert arrows(tg.read(path)).keys() == {*forward, *((b, a) for a, b in back)}
    assert ("raf", "mek") in tg.read(paths[-1]).edges


def test_r_matrices(corpus):
    matrices = [tg.read(path).M.tolist() for path in (corpus / "r-matrices").iterdir()]
    assert matrices == [[[-1, 0], [0.5, -1e-5]]] * 5
