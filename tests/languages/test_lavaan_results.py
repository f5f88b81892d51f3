"""What lavaan and semopy save and print of a fit."""

from itertools import product

import numpy as np
import pytest

import trekgraph as tg
from format_tools import arrows, assumptions, load, ties
from printed_fits import MATRICES, SEMOPY, SUMMARY, TABLE, WRAPPED

NODES = ["x", "u", "f", "g", "a", "b", "c", "y"]
LATENT, PREDICTORS = {"f", "g"}, {"x", "u"}
PATHS = {"xf": 0.7, "ug": -0.6, "fa": 1, "fb": 0.8, "gc": 1, "fy": 0.5, "gy": 0.4, "ay": 0.3}
PATHS["cy"] = 0.6
NOISE = {n + n: 1.5 + k / 2 for k, n in enumerate(NODES)} | {"xu": 0.6, "fg": 0.9, "ac": 1.1}


def standardized(scaled, cov_std, digits):
    """A table as standardizedSolution() defines it, and the covariance that it stands for."""
    B, omega, at = np.zeros((8, 8)), np.zeros((8, 8)), NODES.index
    for (a, b), weight in PATHS.items():
        B[at(b), at(a)] = weight
    for (a, b), weight in NOISE.items():
        omega[at(a), at(b)] = omega[at(b), at(a)] = weight
    effects = np.linalg.inv(np.eye(8) - B)
    sigma = effects @ omega @ effects.T
    total = {n: np.sqrt(sigma[at(n), at(n)]) if n in scaled else 1 for n in NODES}
    own = {n: np.sqrt(NOISE[n + n]) if n in scaled and cov_std else total[n] for n in NODES}
    rows = [
        (f"{a},=~,{b}" if b in "abc" else f"{b},~,{a}", weight * total[a] / total[b])
        for (a, b), weight in PATHS.items()
    ]
    rows += [
        (f"{a},~~,{b}", weight / (total[a] ** 2 if a == b else own[a] * own[b]))
        for (a, b), weight in NOISE.items()
    ]
    text = "lhs,op,rhs,est.std\n" + "".join(f"{row},{value:.{digits}f}\n" for row, value in rows)
    return text, sigma / np.outer(*[list(total.values())] * 2)


@pytest.mark.parametrize("digits", [3, 14])
@pytest.mark.parametrize(
    ("scaled", "cov_std"),
    # With std.lv, the factors lead to no standardised node, so cov.std = FALSE cannot show.
    [*product([set(NODES), set(NODES) - PREDICTORS], [True, False]), (LATENT, True)],
)
def test_every_type_of_standardised_solution(scaled, cov_std, digits):
    text, expected = standardized(scaled, cov_std, digits)
    model = load(text)
    found = np.asarray(tg.covariance(model, "lan", nodes=NODES))
    assert found == pytest.approx(expected, abs=20 * 10.0**-digits)
    assert ("with cov.std = FALSE, as" in assumptions(model)) != cov_std


def test_a_reading_that_the_variances_cannot_confirm_is_said():
    table = "lhs,op,rhs,est.std\na,~,x,0.6\nb,~,x,0.8\nx,~~,x,1\na,~~,a,0.64\nb,~~,b,0.36\na,~~,b,"
    assert "unless it was saved with cov.std = FALSE" in assumptions(load(table + "0.25"))
    assert assumptions(load(table + "0.75")) == ""  # too large for a covariance
    edited = load(table.replace("b,~,x,0.8\n", "") + "0.25")
    assert "no variance 1 at b" in assumptions(edited)


def test_levels_without_their_column_are_refused():
    with pytest.raises(tg.FormatError, match=r"line 4: y ~ x is given twice.*levels"):
        load("lhs,op,rhs,est.std\ny,~,x,0.6\ny,~~,y,0.64\ny,~,x,0.8\ny,~~,y,0.36\n")


FIT = tg.Model.from_edges(
    {("mood", "sleep_quality_index"): 1, ("mood", "b"): -0.5, ("hours_of_daylight", "mood"): 0.25},
    {("sleep_quality_index", "b"): 0.125, ("b", "b"): 3, ("mood", "mood"): 4}
    | {("sleep_quality_index",) * 2: 2, ("hours_of_daylight",) * 2: 5},
    latent=["mood"],
)
PRINTS = {"table": TABLE, "wrapped": WRAPPED, "semopy": SEMOPY}
PRINTS |= {"summary": SUMMARY, "matrices": MATRICES}
COPIES = {
    "plain": str,
    "trimmed": str.strip,
    "knitted": lambda text: "".join(f"## {row}\n" for row in text.splitlines()),
    "console": lambda text: f"> m <- 'y ~ x'\n> show(fit)\n{text}> 1 + 1\n[1] 2\n",
    "spaced": lambda text: "My results\n\n" + text.replace("\n", "\r\n\r\n"),
}


@pytest.mark.parametrize("copy", COPIES)
@pytest.mark.parametrize("name", PRINTS)
def test_printed_results(name, copy):
    model = load(COPIES[copy](PRINTS[name]))
    names = {"hours_f_dylght": "hours_of_daylight"}
    nodes = [names.get(node, node) for node in model.nodes]
    assert set(nodes) == set(FIT.nodes)
    order = [FIT.index(node) for node in nodes]
    assert np.array_equal(model.M, FIT.M[np.ix_(order, order)])
    assert np.array_equal(model.C, FIT.C[np.ix_(order, order)])
    assert model.latent == (set() if name == "semopy" else {"mood"})


def test_a_saved_table_of_semopy():
    model = load(",lval,op,rval,Estimate,Std. Err\n0,y,~,f,1.0,-\n1,y,~~,z,0.5,0.1\n")
    assert (arrows(model), ties(model)) == ({("f", "y"): 1}, {("y", "z"): 0.5})


def test_groups_in_printed_results():
    other = SUMMARY.replace("0.250", "0.750")
    summary = f"Group 1 [old]:\n{SUMMARY}\nGroup 2 [new]:\n{other.partition('400')[2]}"
    matrices = "$old\n" + MATRICES.replace("$", "$old$")
    matrices += "$`new`\n" + MATRICES.replace("$", "$`new`$").replace("0.25", "0.75")
    for text in (summary, matrices):
        with pytest.raises(tg.FormatError, match="`group`: old, new"):
            load(text)
        assert sorted(arrows(load(text, group="new")).values()) == [-0.5, 0.75, 1]


def test_standardised_matrices_hold_correlations():
    text = "$psi\n x a b\nx 1.000\na 0.000 0.640\nb 0.000 0.500 0.360\n"
    text += "$beta\n x a b\nx 0.0 0 0\na 0.6 0 0\nb 0.8 0 0\n"
    assert ties(load(text)) == {("a", "b"): pytest.approx(0.5 * 0.8 * 0.6)}
    assert ties(load('> inspect(fit, "est")\n' + text)) == {("a", "b"): 0.5}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SUMMARY + SUMMARY, "second summary"),
        (SUMMARY.replace("0.250", "NA"), "line 18: The estimate of mood ~ .* is NA"),
        (SUMMARY.replace("0.250", "0.2x5"), "line 18: Cannot read"),
        (SUMMARY.replace("  mood ~\n", "  mood ~\n page two\n"), "line 18: Cannot read 'page two'"),
        (SUMMARY.replace("  mood ~\n", "  sleep_quality_indax ~\n"), "may be 'sleep_quality_indax"),
        (TABLE + TABLE, "second table"),
        (TABLE + ' [ reached getOption("max.print") -- omitted 9 rows ]', "left out of the print"),
        (SEMOPY.replace("\n3 ", "\n..\n3 "), "left out of the print"),
        (MATRICES.replace("-0.500      0", "-0.500"), "'b' has 1 value, not 2"),
        (MATRICES.replace("$theta", "$other"), r"\$lambda needs \$theta"),
        ("$psi\n a b\na 1\nb 0 2\n$beta\n a b\na 0 0\nb 3 0\n", "number the free parameters"),
    ],
    ids=lambda value: value[:20],
)
def test_faults_in_printed_results(text, message):
    with pytest.raises(tg.FormatError, match=message):
        load(text)


def test_a_number_beyond_floats_is_a_fault_of_the_file(tmp_path):
    (path := tmp_path / "m.csv").write_text("lhs,op,rhs,est.std\ny,~,x,0.1e999\ny,~~,y,0.5\n")
    with pytest.raises(tg.FormatError, match=r"m\.csv.*beyond the range"):
        tg.read(path)
