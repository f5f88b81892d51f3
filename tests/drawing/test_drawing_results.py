"""Explanations and comparisons as pictures."""

import numpy as np
import pytest

import trekgraph as tg
from svg_drawing import Drawing

FIVE = tg.examples.five_node()
# Under LAN, Σ_bc = 2·3 (top a) + 2·2·0.5 (a → b on both sides) + 0.5 (top b) = 8.5.
FORK = tg.Model.from_edges(
    {("a", "b"): 2, ("a", "c"): 3, ("b", "c"): 0.5, ("c", "d"): 1},
    positions={"a": (1, 1), "b": (0, 0), "c": (2, 0), "d": (3.5, 0)},
)


@pytest.fixture(scope="module")
def why():
    return tg.explain(FORK, "b", "c", rule="lan")


def test_an_explanation_has_shares_and_a_gallery(why):
    drawing = Drawing(why, labels="shares")
    assert drawing.faults() == []
    assert drawing.lines("p0-heading")[1] == "Cov(b, c) = 8.5"
    shares = {name: drawing[f"p0-{name}"] for name in ("d0-1", "d0-2", "d1-2", "b0-0", "b1-1")}
    assert [edge.text for edge in shares.values()] == ["10", "6", "2.5", "8", "0.5"]
    assert shares["d0-1"].pen > shares["d0-2"].pen > shares["d1-2"].pen
    assert [drawing.lines(f"p{k}-heading") for k in (1, 2, 3)] == [
        ["b ← a ⊢⊣ a → c", "1 × 6 = 6"],
        ["b ← a ⊢⊣ a → b → c", "1 × 2 = 2"],
        ["b ⊢⊣ b → c", "1 × 0.5 = 0.5"],
    ]
    assert "shown" not in drawing.caption


def test_the_sides_and_the_top_of_a_trek_are_distinct(why):
    drawing = Drawing(why, trek=1, loops=False)
    left, right, top, other = (drawing[f"p0-{k}"] for k in ("d0-1", "d0-2", "b0-0", "d2-3"))
    assert len({edge.colour for edge in (left, right, top, other)}) == 4
    assert other.pen < min(left.pen, right.pen, top.pen)
    assert not drawing.matching("p1-.*|p0-b1-1")

    shared = Drawing(why, trek=tg.Trek(("a", "b"), ("a", "b", "c")))["p0-d0-1"]
    assert {path.get("stroke") for path in shared.paths} == {left.colour, right.colour}


def test_a_cut_gallery_says_how_much_it_shows(why):
    assert "2 treks shown give 94% of the covariance" in Drawing(why, gallery=2).caption


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"trek": 4}, "no trek 4: 3 are listed"),
        ({"trek": tg.Trek(("a",), ("a", "b"))}, "does not run from b to c"),
        ({"trek": 1, "gallery": 2}, "Choose `trek`"),
        ({"rules": ["lan"]}, "its own rules"),
    ],
)
def test_bad_requests(why, options, message):
    with pytest.raises(tg.ArgumentError, match=message):
        tg.render(why, **options)


def test_a_comparison_has_a_panel_for_each_rule_and_nothing_moves():
    both = tg.compare(FIVE, pair=(1, 3))
    drawing = Drawing(both)
    assert drawing.faults() == []
    lan, lyapunov = (drawing.lines(f"p{k}-heading") for k in (0, 1))
    assert [lan[0], lyapunov[0]] == [rule.title for rule in both.rules]
    assert lan[1].startswith("Cov(1, 3) = 1.467,")  # 22/15
    assert lyapunov[1].startswith("Cov(1, 3) = 0.1227,")
    assert set(drawing.matching(r"p\d-d(\d)-\1")) == {f"p1-d{k}-{k}" for k in range(5)}

    shift = drawing["p1-n0"].centre - drawing["p0-n0"].centre
    assert shift.imag == 0
    for k, node in enumerate(FIVE.nodes):
        assert drawing[f"p1-n{k}"].centre - drawing[f"p0-n{k}"].centre == pytest.approx(
            shift, abs=0.05
        )
        variance = float(drawing[f"p1-n{k}"].texts[1].text)
        assert variance == pytest.approx(both["lyapunov"][node, node], rel=5e-3)
    for name, edge in drawing.matching(r"p0-b.*").items():
        moved = drawing[name.replace("p0", "p1")].controls - edge.controls
        assert np.abs(moved - shift).max() < 0.05


def test_without_highlight_all_edges_of_a_kind_look_alike():
    drawing = Drawing(tg.compare(FORK, pair=("b", "c")), highlight=False)
    edges = drawing.matching(r"p\d-[db].*").values()
    assert len({(edge.colour, edge.pen) for edge in edges}) == 2


def test_a_rule_that_does_not_apply_is_named():
    unstable = tg.Model.from_edges({(1, 2): 2, (2, 1): 2})
    drawing = Drawing(tg.compare(unstable))
    assert not drawing.matching("p1-.*")
    assert "No panel for lyapunov" in drawing.notes
    assert "The rule lyapunov does not apply" in drawing.caption


def test_an_outside_rule_gets_its_panel():
    class Damped(tg.Rule):
        name = "damped"

        def coefficient(self, model, trek):
            return 0.5**trek.length

    drawing = Drawing(tg.compare(FORK, rules=["lan", Damped()], pair=("b", "c")), trek=1)
    assert drawing.lines("p1-heading") == ["damped", "b ← a ⊢⊣ a → c", "0.25 × 6 = 1.5"]


@pytest.mark.filterwarnings("ignore:On a printed page")
def test_a_pair_in_a_big_graph_is_drawn_on_its_treks():
    why = tg.explain(tg.examples.path(20), 2, 3)
    drawing = Drawing(why, gallery=0)
    assert len(drawing.matching(r"p0-n.*")) == 3
    assert "Only the 3 of 20 nodes" in drawing.notes
    assert b"p0-n19" in tg.render(why, format="dot", gallery=0, focus=False)
