"""Mplus input and output."""

import pytest

import trekgraph as tg
from format_tools import arrows, assumptions, load, ties
from printed_fits import ESTIMATES, OUTPUT, TOP

NAMES = "TITLE: it's a BY b\nVARIABLE: NAMES ARE id y1-y3 age sex; USEV = y1-y3 age sex;\nMODEL:\n"


def edges(text, **options):
    found = arrows(load(NAMES + text, **options))
    return {f"{a} {b}": weight for (a, b), weight in found.items()}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("f BY y1-y3;", {"f y1": None, "f y2": None, "f y3": None}),
        ("f by Y1@1 y2 - Y3 @ -.5;", {"f y1": 1, "f y2": -0.5, "f y3": -0.5}),
        ("y1 On age*2 ! y2\n sex@3; !* y2 ON age;\n *!", {"age y1": None, "sex y1": 3}),
        ("y1 ON y3-sex@2;", {"y3 y1": 2, "age y1": 2, "sex y1": 2}),
        ("y1 y2 ON age@2; y2 ON age;", {"age y1": 2, "age y2": None}),
        ("y1 y2 PON age@2 sex@3;", {"age y1": 2, "sex y2": 3}),
        ("y1 ON y2\n age sex (B);", {"y2 y1": None, "age y1": "b", "sex y1": "b"}),
        ("y1-y2 ON age (1); y3 ON age (2);", {"age y1": "eq1", "age y2": "eq1", "age y3": "eq2"}),
        ("f BY y1-y3 (l1-l3);", {"f y1": None, "f y2": "l2", "f y3": "l3"}),
        ("f BY y1* y2 (a b);", {"f y1": "a", "f y2": "b"}),
        (
            "g BY y1@1; e BY y2@1; g-e ON age@2;",
            {"g y1": 1, "e y2": 1, "age g": 2, "age e": 2},
        ),
        (
            "i s q | y1@0 y2@.1;",
            {"i y1": 1, "i y2": 1, "s y2": 0.1, "q y2": 0.01},
        ),
        (
            "y1 ON age@2; [y1@0] (m); {y1};\nMODEL INDIRECT: y2 IND age;\nMODEL CONSTRAINT: m=0;",
            {"age y1": 2},
        ),
    ],
)
def test_statements(text, expected):
    assert edges(text) == expected


def test_variances_covariances_and_defaults():
    model = load(NAMES + "f BY y1; g BY y2*; y1-y3 WITH y1-y2@.1; y1@2; g; y3 ON age sex; age;")
    assert (model.latent, set(ties(model).values()), len(ties(model))) == ({"f", "g"}, {0.1}, 3)
    assert (model.blunt["y1", "y1"], model.blunt["g", "g"]) == (2, None)
    assert set(model.implied) == {
        ("directed", "f", "y1", 1),
        ("blunt", "f", "g", None),
        ("blunt", "age", "sex", None),
    }
    bare = load("ANALYSIS: MODEL = NOCOV;\nMODEL: f BY a@1; g BY b@1; y z ON u v;")
    assert bare.implied == (("blunt", "u", "v", None),)


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("%WITHIN%\ny1 ON age@1;\n%BETWEEN% y1 ON age@2;", ["within", "between"]),
        (
            "y1 ON age@1;\nMODEL Old: y1 ON age@2;\nVARIABLE: GROUPING IS id (1 = young 2=old);",
            ["young", "old"],
        ),
    ],
)
def test_groups_and_levels(text, names):
    with pytest.raises(tg.FormatError, match=f"`group`: {', '.join(names)}"):
        edges(text)
    assert [edges(text, group=name.upper()) for name in names] == [{"age y1": 1}, {"age y1": 2}]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("y1 ON age\ny2 ON age;", "line 4: .*semicolon missing"),
        ("y1 ON age;\ny2 ON age", "line 5: .*does not end with a semicolon"),
        ("y1 ON age\n  height;", "line 5: 'height' is neither in NAMES"),
        ("y1 ON sex-age;", "range 'sex-age' is empty"),
        ("f1-f2 BY y1-y3 (*1);", "exploratory block"),
        ("s | y1 ON age;", "random slope"),
        ("f BY y1; h | f XWITH age;", "interaction"),
        ("y1 ON y1&1;", "lagged"),
        ("y1 ON age@;", "starting value"),
        ("y1 ON age@0,5;", "Cannot read '5'"),
        ("y1 ON age sex (a b c);", "3 labels for 2"),
        ("%OVERALL% y1 ON age;\nANALYSIS: TYPE = MIXTURE;", "mixture"),
    ],
)
def test_input_faults(text, message):
    with pytest.raises(tg.FormatError, match=message):
        load(NAMES + text)


def test_a_huge_range_is_refused():
    with pytest.raises(tg.LimitError, match="names in ranges"):
        load("MODEL: f BY y1-y999999999;")


FITTED = tg.Model.from_edges(
    {("F", "A"): 1, ("F", "B"): -0.5, ("I", "A"): 2, ("X", "F"): 0.25},
    {("A", "B"): 0.125, ("A", "A"): 2, ("B", "B"): 3, ("F", "F"): 4, ("I", "I"): 5},
    latent="FI",
)


@pytest.mark.parametrize("text", [OUTPUT, OUTPUT[OUTPUT.index("MODEL RESULTS") :]])
def test_output(text):
    assert load(text) == load(text, "m.txt") == FITTED
    assert "the variance is 1 at X" in assumptions(load(text))


@pytest.mark.parametrize("heads", [("Group OLD", "Group NEW"), ("Within Level", "Between Level")])
def test_output_of_several_groups(heads):
    text = f"{TOP}{heads[0]}\n{ESTIMATES.replace('0.250', '0.750')}\n{heads[1]}\n{ESTIMATES}"
    with pytest.raises(tg.FormatError, match="2 groups"):
        load(text)
    assert load(text, group=2) == FITTED


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("MODEL RESULTS", "*** ERROR", "no MODEL RESULTS"),
        (" 0.250", "*********", "line 18: .*too wide"),
        (" F          ON", " S | F ON", "random slope"),
        ("B                  3.000", "A                  3.000", "given twice.*8 characters"),
    ],
)
def test_output_faults(old, new, message):
    with pytest.raises(tg.FormatError, match=message):
        load(OUTPUT.replace(old, new))


def test_names_that_the_output_cuts_alike_are_refused():
    text = OUTPUT.replace("b@9;", "b; f ON distance1 distance2;").replace(" X ", " DISTANCE ")
    with pytest.raises(tg.FormatError, match="may be 'DISTANCE1' or 'DISTANCE2'"):
        load(text)
