import datetime
import json
from fractions import Fraction
from pathlib import Path

import pytest
import sympy

import trekgraph as tg
from format_tools import load, named

#: Every release must read this file as this model. Never edit either: add a file for a new version.
VERSION_1 = Path(__file__).with_name("version-1.json")

a, rate = sympy.Symbol("a"), sympy.Symbol("rate", positive=True)
LABELS = ("x", 2, "2", 2.5, True, ("layer", (0, None)), 'Ünï "q"\x1b', Fraction(1, 2))
LABELS += (frozenset({1, "b"}), b"\x00\xff", datetime.date(2024, 2, 29))
LABELS += (datetime.datetime(2024, 2, 29, 12, 30), sympy.Symbol("s"))
MODEL = tg.Model.from_edges(
    {
        ("x", 2): 0.1,
        (2, "x"): Fraction(-1, 3),
        (2, "2"): "beta",
        ("2", 2.5): None,
        (2.5, True): -a,
        (True, LABELS[5]): sympy.sqrt(2) * a**2 / (1 + rate) + sympy.pi,
        (LABELS[5], LABELS[6]): sympy.exp(-a) + sympy.log(rate) + 0.25 * abs(a) + sympy.E,
        (LABELS[6], LABELS[7]): sympy.sin(a) * sympy.cos(a) * sympy.tan(a),
        (LABELS[7], LABELS[8]): sympy.sinh(a) + sympy.cosh(a) + sympy.tanh(a),
        (LABELS[9], LABELS[10]): sympy.Symbol("not a name"),
        (LABELS[11], LABELS[12]): 10**30 + 1,
        ("x", "x"): -2.5e-7,
        (2, 2): 0,
        ("2", "2"): None,
    },
    {("x", 2.5): 0.25, (2, "2"): None, ("x", "x"): 3, (True, True): 0},
    LABELS,
    positions={"x": (0, 1.5), 2: (-2, 0)},
    latent=["x", 2.5],
)


def test_version_1_opens_unchanged():
    model = tg.read(VERSION_1)
    assert model == MODEL
    assert [*map(type, model.nodes)] == [*map(type, LABELS)]


@pytest.mark.filterwarnings("error")
def test_everything_is_written_and_read_back(tmp_path):
    tg.write(MODEL, tmp_path / "m.json")
    assert tg.read(tmp_path / "m.json") == MODEL


def file(weight="0.5", **changes):
    content = {
        "format": "trekgraph",
        "version": 1,
        "nodes": [{"label": "a"}, {"label": "b"}],
        "directed": [{"source": "a", "target": "b", "weight": "WEIGHT"}],
    }
    return json.dumps(content | changes).replace('"WEIGHT"', weight)


def test_a_typed_file_has_defaults_comments_and_exact_numbers():
    assert load(file(comment="mine")) == tg.Model.from_edges({("a", "b"): 0.5})
    long = "0.12345678901234567890123"
    assert load(file(long)).edges["a", "b"] == Fraction(long)
    unweighted = load(file(directed=[{"source": "a", "target": "b"}]))
    assert unweighted == tg.Model.from_edges([("a", "b")])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            file(version=2, nodes="anything"),
            "of version 2, and this trekgraph reads up to version 1",
        ),
        (file(version="1"), "states its version"),
        (file(format="other"), "neither a model file"),
        (file(edges=[]), "Unknown key 'edges'"),
        (file().replace('"weight"', '"wieght"'), "entry 1 of \"directed\".*Did you mean 'weight'"),
        (file(nodes=[{"label": "a"}]), "The node 'b' is not in"),
        (file(nodes=[{"label": "a"}, {"label": "a"}]), 'entry 2 of "nodes".*used twice'),
        (file(nodes=[{"label": "a", "position": [1]}]), "two numbers"),
        (file(nodes=[{"label": "a", "latent": "no"}]), "true or false"),
        (file(nodes=[{"label": {"pickle": "x"}}]), "one of the keys"),
        (file("NaN"), "not a finite number"),
        (file("true"), "A weight is a number"),
        (file('"a + b"'), "not a finite number"),
        (file('["eval", "a"]'), "A weight is a number"),
        (file('["^", 0, -1]'), "real and finite"),
        (file('["^", -8, "1/3"]'), "real and finite"),
        (file('["^", 9, ["^", 9, 9]]'), "exponent is beyond"),
        (file('["exp", ["exp", ["exp", 5]]]'), "exponent is beyond"),
        (file('["^", ["^", ["^", 99, 999], 999], 999]'), "digits in an expression"),
        (file('["abs", ' * 60 + "1" + "]" * 60), "levels of nesting"),
    ],
    ids=range(20),
)
def test_faults_are_named(content, message):
    with pytest.raises((tg.FormatError, tg.LimitError), match=message):
        load(content, "m.json")


@pytest.mark.parametrize(
    ("edges", "message"),
    [({(object(), 1): 1}, "of the type object"), ({(1, 2): sympy.gamma(a)}, r"gamma\(a\)")],
)
def test_what_it_cannot_hold_is_refused(edges, message):
    with pytest.raises(tg.FormatError, match=message):
        tg.write(tg.Model.from_edges(edges), named(b"", "m.json"))
