"""Figures and reports of a cyclic model under path rules and outside rules."""

import pytest

import trekgraph as tg
from plot_tools import Plotted
from specimens import Hansen
from svg_drawing import Drawing
from trekgraph import limits

FIVE = tg.examples.five_node()


class Growing(tg.Rule):
    name = "growing"

    def coefficient(self, model, trek):
        return 2.0**trek.length


def test_path_treks_fill_a_gallery_and_shade_only_their_edges():
    drawing = Drawing(tg.explain(FIVE, 1, 3, paths=True), gallery=9, labels="shares")
    assert len(drawing.matching(r"p\d-n0")) == 1 + 6
    # Every path trek reaches node 1 last by one of these two edges, and none leaves it.
    shares = [float(drawing[f"p0-d{k}-0"].text) for k in (1, 3)]
    assert sum(shares) == pytest.approx(0.12269941, abs=2e-4)
    assert drawing["p0-d0-1"].pen < drawing["p0-d3-0"].pen
    assert "Path treks" in drawing.caption
    assert "%" not in drawing.caption


def test_a_report_lists_the_path_treks_of_its_pairs():
    page = tg.render(tg.compare(FIVE, paths=True), format="html", pairs=1).decode()
    assert "path treks" in page
    assert "Remainder" not in page


def test_an_estimated_verdict_is_called_so():
    why = tg.explain(FIVE, 1, 3, Hansen())
    assert "seems to converge" in Drawing(why, gallery=1).caption
    assert "0.1227; the series converges (estimated)" in Plotted(why, renderer="partial-sums").prose


def test_a_covariance_that_is_unknown_is_never_a_number(monkeypatch):
    monkeypatch.setattr(limits, "ENDLESS_TREKS", 200)
    both = tg.compare(FIVE, ["lan", Growing()], pair=(1, 3), max_length=3)
    assert both.explanations["growing"].covariance is None
    drawing = Drawing(both, gallery=1)
    assert drawing.lines("p1-heading") == ["growing", "Cov(1, 3) is not known"]
    assert [len(drawing[f"p{k}-n0"].texts) for k in (0, 1)] == [2, 1]
    page = tg.render(both, format="html").decode()
    for words in ("True value unknown", "Grey marks what is unknown", ">unknown</span>"):
        assert words in page
    assert "correlations agree" not in page
