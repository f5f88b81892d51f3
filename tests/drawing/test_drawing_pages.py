"""Figures that can be printed, read, and sent to someone else."""

import shutil
import subprocess
import tempfile
import warnings
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations, permutations

import numpy as np
import pytest

import trekgraph as tg
from plot_tools import SPIRAL, texts
from svg_drawing import Drawing, carried_fonts

PAIR = tg.Model.from_edges({("a", "b"): 0.5})
FIVE = tg.examples.five_node()


def complete(size, **more):
    weights = np.random.default_rng(1).normal(size=size * size)
    return tg.Model.from_edges(
        dict(zip(permutations(range(size), 2), weights, strict=False)), **more
    )


@pytest.mark.parametrize(
    "subject",
    [
        PAIR,
        tg.covariance(PAIR),
        tg.explain(tg.examples.path(2, "zeta"), 1, 2, arithmetic="symbolic"),
    ],
)
def test_an_svg_carries_every_letter_and_stays_small(subject):
    svg = tg.render(subject)
    carried = set().union(*carried_fonts(svg.decode()).values())
    assert set("".join(texts(svg))) <= carried
    assert len(svg) < 40_000


@pytest.mark.poppler
@pytest.mark.skipif(not shutil.which("pdffonts"), reason="poppler is not installed")
def test_a_pdf_embeds_our_typeface_alone(tmp_path):
    tg.render(tg.explain(FIVE, 1, 3), tmp_path / "a.pdf", labels="symbols", gallery=1)
    listing = subprocess.run(["pdffonts", tmp_path / "a.pdf"], capture_output=True, text=True)
    rows = listing.stdout.splitlines()[2:]
    assert rows
    assert all("TrekgraphSerif" in row and row.split()[-5] == "yes" for row in rows)


def test_foreign_scripts_get_room_and_long_names_fold_but_stay_whole():
    names = ["血圧の変化", "ضغط الدم", "Suspended Particulate Carbon"]
    drawing = Drawing(tg.Model.from_edges({(names[0], names[1]): 1, (names[1], names[2]): 1}))
    assert drawing.faults() == []
    assert [drawing[f"p0-n{k}"].text for k in range(3)] == names
    assert len(list(drawing["p0-n2"].boxes())) == 2


def test_unstated_self_loops_are_drawn_on_request_or_where_a_trek_needs_them():
    def loops(drawing):
        return set(drawing.matching(r"p0-[db](\d)-\1"))

    assert loops(plain := Drawing(PAIR)) == set()
    assert "blunt self-loops of 1 and directed self-loops of −1 are not drawn" in plain.caption
    assert loops(Drawing(PAIR, loops=True)) == {"p0-d0-0", "p0-d1-1", "p0-b0-0", "p0-b1-1"}
    assert loops(Drawing(tg.explain(PAIR, "a", "b"), highlight=False)) == {"p0-b0-0"}
    assert loops(picked := Drawing(PAIR, trek=tg.Trek(("a",), ("a", "b")))) == {"p0-b0-0"}
    assert "are not drawn, except on treks" in picked.caption


def test_a_gallery_shows_what_each_trek_touches_in_rows():
    why = tg.explain(FIVE, 1, 3)
    drawing = Drawing(why, gallery=12)
    assert drawing.faults() == []
    for k, term in enumerate(why.terms[:12], 1):
        names = {node.text for node in drawing.matching(rf"p{k}-n\d").values()}
        assert names == set(map(str, term.trek.left + term.trek.right))
        assert len(drawing.matching(rf"p{k}-[db].*")) == len(set(term.trek.edges)) + 1
    assert drawing.width < 900
    assert drawing["p12-n0"].centre.imag > drawing["p1-n0"].centre.imag + 100


def test_a_caption_names_a_diverging_series_and_claims_no_share_of_it():
    caption = Drawing(tg.explain(SPIRAL, 1, 3), gallery=2).caption
    assert "The series diverges" in caption
    assert "Only 2 treks are shown" in caption
    assert "%" not in caption
    both = tg.compare(SPIRAL, ["lyapunov", "lyapunov-loops"], pair=(1, 3))
    assert "Under the rule lyapunov, the series diverges" in Drawing(both).caption


def test_a_dense_graph_counts_the_weights_that_it_leaves_out():
    drawing = Drawing(complete(5, positions={k: (k**2, 0) for k in range(5)}))
    assert drawing.faults() == []
    bare = sum(not edge.text for edge in drawing.matching(r"p0-d.*").values())
    assert 0 < bare < 14
    assert f"Left out for lack of room: {bare} edge label" in drawing.caption


def test_packing_a_complete_graph_keeps_its_nodes_apart():
    drawing = Drawing(tg.Model.from_edges(list(combinations(range(20), 2))))
    for a, b in combinations(drawing.matching(r"p0-n.*").values(), 2):
        assert abs(a.centre - b.centre) > a.rx + b.rx
    assert "no clear way" not in drawing.caption


def test_a_long_chain_is_packed_onto_a_page_unless_its_positions_forbid_it():
    packed = Drawing(tg.Model.from_edges([(k, k + 1) for k in range(40)]))
    assert packed.faults() == []
    assert max(packed.width, packed.height) < 900
    assert "too small" not in packed.caption
    in_a_row = Drawing(tg.examples.path(41))
    assert "too small to read" in in_a_row.caption
    assert "too small to read" in in_a_row.notes


def test_no_room_for_temporary_files(monkeypatch, tmp_path, cli):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "missing"))
    run = cli("draw", "example:path", "-o", tmp_path / "a.pdf")
    assert run.status == 2
    assert "no room for temporary files" in run.err
    assert not (tmp_path / "a.pdf").exists()


def test_threads_keep_their_own_notes_and_leave_the_warning_filters_alone():
    subjects = [tg.examples.path(30), PAIR, tg.covariance(tg.Model.from_edges({("漢", "b"): 1}))]
    tg.render(subjects[-1])  # the libraries may set filters as they load
    before = list(warnings.filters)
    with ThreadPoolExecutor(3) as pool:
        pages = list(pool.map(lambda subject: subject._repr_html_(), subjects * 2))
    assert ["left out" in page for page in pages] == [True, False, False] * 2
    assert warnings.filters == before


@pytest.mark.corpus
def test_a_food_web_fits_a_page(corpus):
    web = tg.read(corpus / "drift/chesapeake.csv")
    drawing = Drawing(tg.explain(web, "Zooplankton", "Striped Bass", "lan"))
    assert drawing.faults() == []
    assert drawing.width <= 1200
    assert "diverges" in drawing.caption
    assert "too small" not in drawing.caption


@pytest.mark.corpus
def test_every_weight_of_the_reactor_is_plain(corpus):
    drawing = Drawing(tg.read(corpus / "drift/reactor.csv"))
    assert drawing.faults() == []
    assert [bool(edge.text) for edge in drawing.matching(r"p0-d.*").values()] == [True] * 35
