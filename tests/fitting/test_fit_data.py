"""Data in the forms that people have, and data that cannot be fitted."""

import numpy as np
import pytest

import trekgraph as tg
from fit_tools import draws

pd = pytest.importorskip("pandas")

GRAPH = tg.Model.from_edges([("x", "y"), ("y", "z")])
FRAME = pd.DataFrame(draws({("x", "y"): 0.6, ("y", "z"): 0.6}, "lan", 80, np.random.default_rng(0)))


def lan(data=None, model=GRAPH, **options):
    return tg.fit(model, data, "lan", **options)


def assert_regression(fits, frame=FRAME):
    """Under LAN the first edge is a least-squares slope."""
    (slope, _), squares, *_ = np.polyfit(frame.x, frame.y, 1, full=True)
    values = [row.value for row in fits["lan"].estimates]
    assert (fits.n, values[0], values[3]) == pytest.approx(
        (len(frame), slope, squares[0] / len(frame))
    )


@pytest.mark.parametrize(
    "given",
    [
        {"data": FRAME[["z", "x", "y"]].assign(name="text")},
        {"data": FRAME.to_dict("list")},
        {"data": FRAME.to_records()},
        {"data": FRAME.to_numpy()},
        {"data": FRAME.cov(), "n": 80},
        {"cov": FRAME.cov().loc[["z", "x", "y"], ["y", "z", "x"]], "n": 80},
        {"cov": np.cov(FRAME.T, ddof=0), "n": 80, "ddof": 0},
    ],
)
def test_forms_in_memory(given):
    assert_regression(lan(**given))


@pytest.mark.parametrize(
    "options", [{}, {"sep": ";", "decimal": ","}, {"sep": "\t", "index": False}, {"sep": " "}]
)
def test_files(tmp_path, options):
    FRAME[["z", "y", "x"]].assign(who="ann").to_csv(tmp_path / "data.csv", **options)
    assert_regression(lan(tmp_path / "data.csv"))


def test_a_workbook_and_a_file_of_covariances(tmp_path):
    FRAME.to_excel(tmp_path / "data.xlsx", sheet_name="wave 1")
    assert_regression(lan(tmp_path / "data.xlsx", sheet="wave 1"))
    FRAME.cov().to_csv(tmp_path / "cov.csv")
    assert_regression(lan(tmp_path / "cov.csv", n=80))


def test_whole_numbers_as_labels_match_columns_of_text():
    frame = FRAME.set_axis(["3", "1", "2"], axis=1)[["1", "2", "3"]]
    assert_regression(lan(frame, tg.Model.from_edges([(3, 1), (1, 2)])))


def test_the_order_that_an_array_is_read_in_is_stated():
    fits = lan(FRAME.to_numpy(), tg.Model.from_edges([(3, 1), (1, 2)]))
    assert fits.notes == ("The array's columns are taken to be 3, 1, 2.",)
    assert lan(FRAME.to_numpy(), tg.Model.from_edges([(1, 2), (2, 3)])).notes == ()


def test_rows_with_missing_values_are_dropped_and_counted_and_the_data_left_alone():
    frame = FRAME.assign(unused=np.nan)
    frame.loc[:4, "x"] = frame.loc[3:6, "z"] = np.nan
    before = frame.copy()
    fits = lan(frame)
    assert_regression(fits, FRAME[7:])
    assert fits.notes == ("Dropped 7 of 80 rows for missing values: 5 in x, 4 in z.",)
    assert frame.equals(before)


def test_correlations_give_the_same_test_and_a_note():
    fits = lan(cov=FRAME.corr(), n=80)
    assert fits["lan"].chisq == pytest.approx(lan(FRAME)["lan"].chisq)
    assert "These are correlations" in fits.notes[0]


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"data": FRAME.rename(columns={"y": "Y"})}, "no column for 'y'. Is it 'Y'.*latent"),
        ({"data": FRAME.assign(y=0.1)}, "constant column.*'y'"),
        ({"data": FRAME.assign(y=np.where(FRAME.x > 0, 0.1 + 0.2, 0.3))}, "constant column.*'y'"),
        ({"data": FRAME.assign(y="low")}, "'y' is not numeric"),
        ({"data": FRAME.assign(y=np.inf)}, "'y' holds an infinite"),
        ({"data": FRAME[["x", "y", "z", "y"]]}, "more than one column named 'y'"),
        ({"data": FRAME.assign(z=1 - 2 * FRAME.x)}, "'z' is a copy or a multiple of 'x'"),
        ({"data": FRAME.assign(z=FRAME.x + FRAME.y)}, "'z' is a linear combination of 'x', 'y'"),
        ({"data": FRAME[:3]}, "3 complete rows for 3 variables"),
        ({"data": FRAME.to_numpy().T}, r"shape \(3, 80\)"),
        ({"data": FRAME, "n": 80}, "rows of data"),
        ({"data": FRAME, "cov": FRAME.cov()}, "either"),
        ({"data": FRAME, "top": 3}, "name the pair"),
        ({"cov": FRAME.cov()}, "number of cases"),
        ({"cov": FRAME.cov(), "n": 3}, "more than the 3 variables"),
        ({"cov": FRAME, "n": 80}, "must be square"),
        ({"cov": np.tril(FRAME.cov()), "n": 80}, "not symmetric"),
        ({"cov": np.ones((3, 3)), "n": 80}, "'y' is a copy"),
        ({"cov": 1.9 * np.eye(3) - 0.9, "n": 80}, "not positive definite"),
    ],
)
def test_what_cannot_be_fitted_is_named(given, words):
    with pytest.raises(tg.ArgumentError, match=words):
        lan(**given)
