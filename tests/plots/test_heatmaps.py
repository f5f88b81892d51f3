from fractions import Fraction

import numpy as np
import pytest
from scipy.linalg import solve_continuous_lyapunov

import trekgraph as tg
from plot_tools import AWKWARD, NAMES, Plotted

M = np.array([[-1, 0.4, 0], [-0.8, -2, 0], [0.5, 1.5, -1]])
MODEL = tg.Model.from_lyapunov(M, np.eye(3))
LYAPUNOV = solve_continuous_lyapunov(M, -np.eye(3))
TOTAL_EFFECTS = np.linalg.inv(np.eye(3) - M + np.diag(M.diagonal()))
LAN = TOTAL_EFFECTS @ TOTAL_EFFECTS.T


def cells(axes):
    return np.ma.filled(axes.collections[0].get_array(), np.nan)


def written(axes):
    size = len(cells(axes))
    found = np.empty((size, size))
    for text in axes.texts:
        column, row = text.get_position()
        found[row, column] = float(text.get_text().replace("−", "-"))
    return found


def correlation(matrix):
    return matrix / np.sqrt(np.outer(matrix.diagonal(), matrix.diagonal()))


@pytest.mark.parametrize("arithmetic", ["float", "exact"])
def test_rules_share_a_scale_and_the_difference_is_second_less_first(arithmetic):
    plot = Plotted(tg.compare(MODEL, arithmetic=arithmetic), renderer="heatmap")
    for axes, expected in zip(plot.panels, (LAN, LYAPUNOV, LYAPUNOV - LAN), strict=True):
        assert cells(axes) == pytest.approx(expected)
        assert written(axes) == pytest.approx(expected, rel=5e-3)
    lan, lyapunov, gap = (axes.collections[0] for axes in plot.panels)
    assert lan.get_clim() == lyapunov.get_clim() == pytest.approx((LAN.min(), LAN.max()))
    assert lan.to_rgba(0.3) == lyapunov.to_rgba(0.3)
    for mesh in (lan, gap):
        assert mesh.to_rgba(0.0) == pytest.approx((1, 1, 1, 1), abs=0.03)
    assert "Lyapunov − Linear additive noise" in plot.texts


def test_correlations_span_minus_one_to_one():
    lan, _, gap = Plotted(tg.compare(MODEL), renderer="heatmap", correlation=True).panels
    assert lan.collections[0].get_clim() == (-1, 1)
    assert written(gap) == pytest.approx(correlation(LYAPUNOV) - correlation(LAN), abs=5e-3)


def test_many_rules_get_panels_apart_and_rounding_is_no_difference():
    rules = ["lyapunov", "lyapunov-loops", "lyapunov-horizon:s=500", "lan", "lyapunov-horizon:s=1"]
    plot = Plotted(tg.compare(MODEL, rules), renderer="heatmap", values=False)
    assert len(plot.panels) == 9
    assert [cells(axes).any() for axes in plot.panels[5:]] == [False, False, True, True]
    boxes = [axes.get_tightbbox() for axes in plot.figure.axes]
    assert [box.count_overlaps(boxes) for box in boxes] == [1] * len(boxes)


def test_names_stay_as_typed_on_both_sides():
    plot = Plotted(tg.covariance(AWKWARD), values=False)
    assert [plot.texts.count(name) for name in NAMES] == [2] * len(NAMES)


def test_a_skipped_rule_and_a_missing_correlation_are_explained():
    unstable = tg.Model.from_lyapunov([[1, 0], [1, -1]], [[0, 0], [0, 1]])
    plot = Plotted(tg.compare(unstable), renderer="correlations")
    assert np.isnan(cells(plot.panels[0])).tolist() == [[True, True], [True, False]]
    assert "No panel for lyapunov" in plot.prose
    assert "Grey marks" in plot.prose


def test_a_lone_entry_of_a_big_matrix_stays_in_sight():
    matrix = np.eye(1201)
    matrix[1200, 301] = matrix[301, 1200] = -0.9
    plot = Plotted(tg.Covariance("lan", tuple(range(1201)), matrix))
    pixels = plot.panels[0].images[0].get_array().astype(int)
    assert np.argwhere(pixels[..., 0] > pixels[..., 2] + 50).tolist() == [[75, 300], [300, 75]]
    assert "block of 4 × 4" in plot.prose
    assert len(plot.texts) < 40
    assert len(plot.svg) < 100_000


def test_lopsided_variances_get_a_log_scale_unless_refused():
    cov = tg.covariance(tg.examples.path(5, 30), "lan")
    assert "logarithmic" in Plotted(cov, values=False).prose
    assert "logarithmic" not in Plotted(cov, values=False, log=False).prose


def test_what_cannot_be_drawn_is_refused():
    with pytest.raises(tg.LimitError, match="`nodes`"):
        tg.render(tg.covariance(tg.examples.path(41)), values=True)
    huge = tg.covariance(tg.examples.path(2, Fraction(10**200)), arithmetic="exact")
    with pytest.raises(tg.AccuracyError, match="beyond their range"):
        tg.render(huge)
