"""Names appear as typed and stay text; numbers and parameters are typeset."""

import shutil
import subprocess
from fractions import Fraction
from itertools import pairwise

import pytest
import sympy

import trekgraph as tg
from svg_drawing import SVG, Drawing

ODD = ["a:b", "<b>x</b>", "a\\", "%1", "&alpha;", "$x$", "</script>", "β₁", '"q"', "\\N\\n\\E"]
ODD += ["node", "]]>", "<!--", "a  b", "a\u00a0b", "&#160;", "{a|b}", "-->", "'", ""]


@pytest.fixture(scope="module")
def chain():
    return tg.Model.from_edges(dict.fromkeys(pairwise(ODD), 0.5))


@pytest.mark.parametrize("variances", [False, True])
def test_names_are_as_typed_in_svg(chain, variances):
    drawing = Drawing(chain, variances=variances, titles=["<i>&amp;\\G"], loops=False)
    for k, name in enumerate(ODD[:-1]):
        assert drawing[f"p0-n{k}"].texts[0].text == drawing[f"p0-n{k}"].hint == name
    assert not drawing[f"p0-n{len(ODD) - 1}"].texts[0].text
    assert drawing.lines("p0-heading") == ["<i>&amp;\\G"]
    tags = {element.tag.removeprefix(SVG) for element in drawing.root.iter()}
    assert tags <= {"svg", "g", "title", "text", "ellipse", "path", "polygon", "style"}


def test_names_are_as_typed_in_a_trek():
    model = tg.Model.from_edges({("<b>x</b>", "a\\"): 1, ("<b>x</b>", "&alpha;"): 1})
    drawing = Drawing(tg.explain(model, "a\\", "&alpha;"))
    assert " ".join(drawing.lines("p1-heading")[:-1]) == "a\\ ← <b>x</b> ⊢⊣ <b>x</b> → &alpha;"


@pytest.mark.poppler
@pytest.mark.skipif(not shutil.which("pdftotext"), reason="pdftotext is not installed")
def test_names_are_text_in_pdf(chain):
    pdf = tg.render(chain.subgraph(ODD[:10]), format="pdf", labels="none")
    text = subprocess.run(["pdftotext", "-", "-"], input=pdf, capture_output=True, check=True)
    assert set(ODD[:10]) <= set(text.stdout.decode().split())


def test_control_characters_are_spelt_out():
    drawing = Drawing(tg.Model.from_edges([("a\x00\x1b", "b\n\ud800")]))
    assert [drawing[f"p0-n{k}"].text for k in (0, 1)] == ["a\\x00\\x1b", "b\\n\\ud800"]


def test_every_kind_of_weight():
    a, b = sympy.symbols("a b")
    expected = {
        -0.123456: "−0.123",
        12345.6: "12346",
        0.99999: "1.00",
        -2.5e-7: "−2.5×10−7",
        Fraction(1, 3): "1/3",
        Fraction(10**400, 3): "3.33×10399",
        "zeta": "ζ",
        "b_21": "b21",
        a**2 - b: "a2 − b",
        None: "",
    }
    model = tg.Model.from_edges({(0, k + 1): weight for k, weight in enumerate(expected)})
    drawing = Drawing(model, loops=False, widths=True, signs=True)
    assert [drawing[f"p0-d0-{k + 1}"].text for k in range(10)] == list(expected.values())


def test_a_long_formula_is_cut_and_says_so():
    drawing = Drawing(tg.Model.from_edges({(0, 1): sum(sympy.symbols("x:40"))}))
    assert drawing["p0-d0-1"].text.endswith("…")
    assert "cut short" in drawing.notes


def test_right_to_left_names_cannot_swap_round_an_arrow():
    a, b = "\u05d0", "\u05d1"
    drawing = Drawing(tg.explain(tg.Model.from_edges({(a, b): 1}), a, b), trek=1)
    assert drawing.lines("p0-heading")[0].replace("\u200e", "|") == f"|{a}| ⊢⊣ |{a}| → |{b}|"


def test_a_symbolic_comparison_names_the_edges_as_its_formulas_do():
    both = tg.compare(tg.Model.from_edges([(1, 2)]), arithmetic="symbolic")
    drawing = Drawing(both)
    assert drawing["p0-d0-1"].text == drawing["p1-d0-1"].text == "m21"
