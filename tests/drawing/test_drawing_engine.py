"""Formats, limits, and what happens when Graphviz hangs, crashes or is missing."""

import struct
import sys

import numpy as np
import pytest

import trekgraph as tg
from svg_drawing import Drawing
from trekgraph_plugins.renderers import fonts

PAIR = tg.Model.from_edges({("a", "b"): 1})
PLACED = tg.examples.path(2)


@pytest.fixture
def stand_in(tmp_path, monkeypatch):
    """Put this code where the child process looks for pygraphviz, with no `dot` to be found."""

    def install(code):
        (tmp_path / "pygraphviz.py").write_text(code)
        monkeypatch.syspath_prepend(tmp_path)
        monkeypatch.setenv("PATH", str(tmp_path))

    return install


def png_size(content):
    assert content.startswith(b"\x89PNG")
    return np.array(struct.unpack(">II", content[16:24]))


def test_pdf_and_png_need_no_system_graphviz(monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert tg.render(PLACED, format="pdf").startswith(b"%PDF")
    small, large = (png_size(tg.render(PLACED, format="png", dpi=dpi)) for dpi in (100, 200))
    assert large == pytest.approx(2 * small, abs=2)


@pytest.mark.filterwarnings("ignore:On a printed page")
def test_a_png_stays_within_its_limit():
    with pytest.warns(tg.RenderWarning, match="dpi, not 2400"):
        content = tg.render(tg.examples.path(25), format="png", dpi=2400, loops=False)
    assert 12_000 < png_size(content).max() <= 16_000


def test_150_nodes_and_300_edges():
    rng = np.random.default_rng(0)
    pairs = np.transpose(np.triu_indices(150, 1))
    edges = [tuple(pair) for pair in rng.permutation(pairs)[:300].tolist()]
    drawing = Drawing(tg.Model.from_edges(edges, nodes=range(150)))
    nodes, arrows = drawing.matching(r"p0-n.*"), drawing.matching(r"p0-d.*")
    assert (len(nodes), len(arrows)) == (150, 300)
    points = np.concatenate([arrow.strokes[0][::3] for arrow in arrows.values()])
    assert not any(node.covers(points).any() for node in nodes.values())


def test_a_graph_past_the_size_limit_can_still_be_drawn_in_part():
    model = tg.examples.path(501)
    with pytest.raises(tg.LimitError, match=r"501 nodes .* 500 nodes .*`focus`"):
        tg.render(model)
    assert b"p0-d1-2" in tg.render(model, format="dot", focus=(2, 3))


def test_the_size_is_checked_before_shares_are_worked_out(monkeypatch):
    why = tg.explain(tg.examples.path(6), 1, 6)
    monkeypatch.setattr("trekgraph.limits.DRAWN_NODES", 5)
    monkeypatch.setattr(tg.Explanation, "by_edge", lambda _: pytest.fail("worked out in vain"))
    with pytest.raises(tg.LimitError, match="6 nodes"):
        tg.render(why)


def test_a_letter_that_no_font_has_is_named():
    model = tg.Model.from_edges([("β₁ ℝ", "\U00013000")])
    if fonts.face_for("\U00013000"):
        pytest.skip("a font on this machine has hieroglyphs")
    with pytest.warns(tg.RenderWarning, match="No font on this machine has \U00013000[.]"):
        tg.render(model, format="png", dpi=20)
    assert "\U00013000" in tg.render(model, format="dot").decode()  # without a warning


def test_a_name_past_the_limit():
    with pytest.raises(tg.LimitError, match="may have 500 characters"):
        tg.render(tg.Model.from_edges(nodes=["a" * 501]))


@pytest.mark.parametrize(
    ("code", "options", "error", "message"),
    [
        ("import time; time.sleep(60)", {"time_limit": 0.3}, tg.LimitError, "limit of 0.3 s"),
        ("raise SystemExit('out of memory')", {}, tg.RenderError, "status 1: out of memory"),
        ("raise ImportError('no libglib')", {}, tg.RenderError, "no libglib.*Install Graphviz"),
    ],
)
def test_a_failure_leaves_the_old_file(stand_in, tmp_path, code, options, error, message):
    stand_in(code)
    file = tmp_path / "figure.svg"
    file.write_text("old")
    with pytest.raises(error, match=message):
        tg.render(PAIR, file, **options)
    assert file.read_text() == "old"


def test_dot_text_needs_no_graphviz(stand_in):
    stand_in("raise ImportError")
    source = tg.render(PAIR, format="dot").decode()
    assert '"p0-n0" -> "p0-n1"' in source
    assert "layout=nop2" in source


@pytest.mark.skipif(sys.platform == "win32", reason="the stand-in for dot is a shell script")
def test_a_dot_program_takes_over(stand_in, tmp_path):
    stand_in("raise ImportError")
    program = tmp_path / "dot"
    program.write_text('#!/bin/sh\nread -r first\necho "$@" "$first"\n')
    program.chmod(0o755)
    assert tg.render(PLACED, format="pdf") == b"-Knop2 -Tpdf digraph trekgraph {\n"
