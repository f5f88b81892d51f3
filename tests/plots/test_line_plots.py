from math import comb

import numpy as np
import pytest

import trekgraph as tg
from plot_tools import AWKWARD, NAMES, SPIRAL, Plotted


def sums(axes):
    return axes.lines[-1]


@pytest.mark.parametrize("arithmetic", ["float", "exact"])
def test_partial_sums_of_a_geometric_series(arithmetic):
    # Under LAN, node 1 of this cycle has k + 1 treks of length 2k, each of weight 4⁻ᵏ.
    cycle = tg.Model.from_edges({(1, 2): 0.5, (2, 1): 0.5}, {(2, 2): 0})
    why = tg.explain(cycle, 1, 1, "lan", max_length=8, arithmetic=arithmetic)
    plot = Plotted(why, renderer="partial-sums")
    each = [0 if n % 2 else (n // 2 + 1) / 2**n for n in range(9)]
    (axes,) = plot.panels
    assert [bar.get_height() for bar in axes.patches] == pytest.approx(each)
    assert sums(axes).get_ydata() == pytest.approx(np.cumsum(each))
    assert axes.lines[0].get_ydata() == pytest.approx([16 / 9] * 2)
    assert "True value 1.778; the series converges" in plot.texts


def test_a_diverging_series_does_not_look_like_a_converging_one():
    both = tg.compare(SPIRAL, ["lyapunov", "lyapunov-loops"], pair=(1, 3), top=0)
    plot = Plotted(both.summary("length", 30))
    diverging, converging = plot.panels
    assert diverging.texts[0].get_text().endswith("the series diverges")
    assert (diverging.get_yscale(), converging.get_yscale()) == ("symlog", "linear")
    assert (sums(diverging).get_linestyle(), sums(converging).get_linestyle()) == (":", "-")
    assert len(sums(converging).get_ydata()) == 31
    assert {"Diverging sums", "Partial sums"} <= set(plot.texts)
    assert both.explanations["lyapunov"].reason in plot.prose


def test_a_rule_without_terms_keeps_its_panel():
    model = tg.Model.from_lyapunov([[0.1, -0.5], [0.5, -0.8]], np.eye(2))
    plot = Plotted(tg.compare(model, pair=(0, 1), top=0), renderer="partial-sums")
    assert plot.panels[1].texts[0].get_text().endswith("the series has no terms")
    assert not plot.panels[1].patches


def test_partial_sums_need_a_pair_and_lengths():
    with pytest.raises(tg.ArgumentError, match="name the pair"):
        tg.render(tg.compare(SPIRAL), renderer="partial-sums")
    why = tg.explain(AWKWARD, *NAMES[:2])
    with pytest.raises(tg.ArgumentError, match="No renderer takes"):
        tg.render(why.summary("edge"))
    with pytest.raises(tg.ArgumentError, match="own lengths"):
        tg.render(why.summary("length"), max_length=3)


def test_figure_4_follows_the_formulas_of_the_paper():
    plot = Plotted(tg.variances(tg.examples.path(12), ["lyapunov"], arithmetic="exact"))
    expected = np.cumsum([comb(2 * k, k) / 2 ** (2 * k + 1) for k in range(12)])
    variances, bounds = (line.get_ydata() for line in plot.panels[0].lines)
    assert variances == pytest.approx(expected)
    assert bounds == pytest.approx(0.5 + 0.5 * np.array([0, *expected[:-1]]))


def test_variances_go_in_topological_order_and_say_where_the_bound_fails():
    model = tg.Model.from_edges({("b", "c"): -40, ("a", "b"): 1}, nodes="cba")
    plot = Plotted(tg.variances(model))
    (axes,) = plot.panels
    assert [label.get_text() for label in axes.get_xticklabels()] == ["a", "b", "c"]
    assert axes.lines[0].get_ydata() == pytest.approx([1, 2, 3201])
    assert np.isnan(axes.lines[2].get_ydata()).tolist() == [False, False, True]
    assert axes.get_yscale() == "log"
    assert "no lower bound at c" in plot.prose
    assert not any("$" in text for text in plot.texts)


def test_names_stay_as_typed():
    assert set(NAMES) <= set(Plotted(tg.variances(AWKWARD)).texts)
    why = tg.explain(AWKWARD, "$x$", "</script>")
    assert "Cov($x$, </script>)" in Plotted(why, renderer="partial-sums").texts
