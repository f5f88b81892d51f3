import base64
import html
import re

import pytest

import trekgraph as tg
from plot_tools import AWKWARD, NAMES, texts
from trekgraph_plugins.renderers.graph import GraphvizRenderer

pytestmark = pytest.mark.filterwarnings("error::trekgraph.RenderWarning")


def picture(page):
    found = re.search(r'src="data:image/svg\+xml;base64,([^"]*)"', page)
    return found and texts(base64.b64decode(found[1]))


def test_a_model_is_a_picture():
    assert set(NAMES) <= set(picture(AWKWARD._repr_html_()))


def test_a_result_is_a_picture_and_tables_in_which_names_stay_text():
    page = tg.compare(AWKWARD, pair=("<b>x</b>", "</script>"))._repr_html_()
    assert "Lyapunov" in picture(page)
    assert all(html.escape(name) in page for name in ("<b>x</b>", "</script>", "$x$"))
    assert "<b>" not in page
    assert "</script>" not in page


def test_formulas_are_drawn_on_a_graph_but_a_matrix_of_them_is_a_table():
    model = tg.examples.path(2, "zeta")
    assert "ζ" in picture(tg.explain(model, 1, 2, arithmetic="symbolic")._repr_html_())
    page = tg.covariance(model, arithmetic="symbolic")._repr_html_()
    assert "zeta/4" in page
    assert "picture" not in page
    assert picture(page) is None


def test_a_picture_says_what_it_leaves_out():
    page = tg.examples.path(30)._repr_html_()
    assert picture(page)
    assert "left out of this large graph" in page


def test_a_huge_model_says_what_it_is_and_why_it_has_no_picture():
    page = tg.examples.path(600)._repr_html_()
    assert picture(page) is None
    assert "&lt;Model: 600 nodes" in page
    assert "past the limit" in page


def test_without_graphviz_the_tables_remain(tmp_path, monkeypatch):
    (tmp_path / "pygraphviz.py").write_text("raise ImportError('no <libX11>')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PATH", str(tmp_path))
    page = tg.explain(tg.examples.path(2), 1, 2)._repr_html_()
    assert picture(page) is None
    assert "no &lt;libX11&gt;" in page
    assert "1 ⊢⊣ 1 → 2" in page


def test_a_notebook_has_its_own_time_limit(monkeypatch):
    monkeypatch.setattr(GraphvizRenderer, "notebook_options", {"time_limit": 1e-9})
    assert "time limit" in AWKWARD._repr_html_()
