"""What sem() adds before it fits. The expected rows are those of lavaanify(auto = TRUE)."""

import pytest

import trekgraph as tg
from format_tools import arrows, assumptions, load


def implied(model):
    signs = {"directed": "=~", "blunt": "~~"}
    return {f"{a}{signs[kind]}{b}": weight for kind, a, b, weight in model.implied}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("f =~ a + b\ng =~ c + d", {"f=~a": 1, "g=~c": 1, "f~~g": None}),
        ("f =~ NA*a + b\ng =~ 2*c + d\nf ~~ 0*g", {}),
        ("f =~ a + NA*a + b\ng =~ start(2)*c + d\ng ~ f", {"g=~c": 2}),
        ("f =~ l*a + b\ng =~ NA*c + l*d\ng ~ f", {"f=~a": 1, "g=~d": 1}),
        ("f =~ a + 1*b", {"f=~a": 1}),
        ("f =~ a\ng =~ f", {"f=~a": 1, "g=~f": 1, "a~~a": 0, "f~~f": 0}),
        ("f =~ 1*a\na ~~ a", {}),
        ("f =~ 1*a\ng =~ 1*a + b\ng ~ f", {}),
        ("y ~ x + u\nz ~ x", {"x~~u": None, "y~~z": None}),
        ("y ~ x + u + v\nx ~~ x", {"u~~v": None}),
        ("y ~ x + u + v\nx ~~ u", {}),
        ("y ~ x + u\nx ~ 1", {}),
        ("m ~ x\nn ~ x\ny ~ m + n", {}),
        ("f =~ 1*a + b\nf ~ x\ny ~ x\na ~ x", {"f~~y": None}),
        ("f =~ 1*a + b\ny ~ f + x", {}),
    ],
)
def test_what_sem_adds(text, expected, tmp_path):
    model = load(text)
    assert implied(model) == expected
    if "start" not in text:
        tg.write(model, tmp_path / "m.lav")
        back = tg.read(tmp_path / "m.lav")
        assert (back, implied(back)) == (model, expected)
        assert back.unstated_noise == model.unstated_noise


def test_the_model_itself_stays_as_it_is_written():
    model = load("income =~ wage\nrent ~ income")
    assert arrows(model) == {("income", "wage"): None, ("income", "rent"): None}
    assert model.blunt["wage", "wage"] == 1
    assert "fixes it at 0 for a factor's only indicator: wage." in assumptions(model)
    assert "estimates it: income, rent." in assumptions(model)


def test_too_many_covariances_are_not_added_in_silence():
    model = load("y ~ " + " + ".join(f"x{k}" for k in range(200)))
    assert model.implied == ()
    assert "over 10,000 covariances" in assumptions(model)


@pytest.mark.parametrize("extension", ["lav", "dagitty"])
def test_a_written_file_keeps_which_variances_are_stated(extension, tmp_path):
    model = tg.Model.from_edges({("a", "b"): 0.5}, {("b", "b"): 1}, ["c", "a", "b"])
    tg.write(model, path := tmp_path / f"m.{extension}")
    assert (tg.read(path), tg.read(path).unstated_noise) == (model, {"a", "c"})


def test_names_that_lavaan_rejects_are_changed_with_a_warning(tmp_path):
    model = tg.Model.from_edges([("CO₂", "größe"), ("intercept", "größe"), ("CO2", "m²")])
    with pytest.warns(tg.FormatWarning, match="'CO₂' reads back as 'CO2_1'"):
        tg.write(model, tmp_path / "m.lav")
    assert tg.read(tmp_path / "m.lav").nodes == ("CO2_1", "größe", "Xintercept", "CO2", "m2")


S = [[2, 0.9, 0.7, 0.8], [0.9, 1.5, 0.5, 0.4], [0.7, 0.5, 1.2, 0.45], [0.8, 0.4, 0.45, 1]]


def fitted(text, name="m.lav"):
    return tg.fit(load(text, name), cov=S, n=300, rules="lan")


@pytest.mark.parametrize(
    ("constrained", "plain"),
    [
        ("f =~ w + a*x + b*y + z; a == b", "f =~ w + a*x + a*y + z"),
        ("f =~ w + a*x + b*y + c*z; c == b; a == b", "f =~ w + a*x + a*y + a*z"),
        ("f =~ w + a*x + b*y + z; a == b; .5 == a", "f =~ w + 0.5*x + 0.5*y + z"),
        ("f =~ a*w + x + b*y + z; b == a", "f =~ w + x + 1*y + z"),
        (
            "f =~ w + x + y + z; x ~~ a*x; y ~~ b*y; a == b",
            "f =~ w + x + y + z; x ~~ a*x; y ~~ a*y",
        ),
    ],
)
def test_equalities_hold_in_a_fit(constrained, plain):
    ours, expected = fitted(constrained)["lan"], fitted(plain)["lan"]
    assert expected.df > 2
    assert (ours.df, ours.chisq) == (expected.df, pytest.approx(expected.chisq))


def test_a_fit_says_what_it_leaves_out():
    for constraint in ("a == 2*b", "a > b", "a == q"):
        assert "constraints are left out" in str(fitted(f"f =~ w + a*x + b*y + z; {constraint}"))
    script = "m <- 'f =~ w + x + y + z'\nfit <- cfa(m, data = d, std.lv = TRUE)"
    assert "std.lv=" in str(fitted(script, "m.R"))
    assert "unless" not in str(fitted("f =~ w + x + y + z"))
    with pytest.raises(tg.FormatError, match="two values"):
        fitted("f =~ w + a*x + y + z; a == 1; a == 2")
