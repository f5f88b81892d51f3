"""Fits side by side, and their residuals."""

import numpy as np
import pytest

import trekgraph as tg
from plot_tools import Plotted
from svg_drawing import Drawing

DATA = tg.sample(tg.examples.path(3), 400, "lan", seed=0)
GRAPH = tg.Model.from_edges([(1, 2), (2, 3)])


@pytest.fixture(scope="module")
def fits():
    return tg.fit(GRAPH, DATA, pair=(1, 3))


def test_each_panel_has_its_own_estimates(fits):
    drawing = Drawing(fits)
    assert drawing.faults() == []
    slope = np.polyfit(DATA[:, 0], DATA[:, 1], 1)[0]
    assert float(drawing["p0-d0-1"].text) == pytest.approx(slope, rel=5e-3)
    for k, fit in enumerate(fits.fits.values()):
        # The noise was not stated, but once estimated it is drawn, even on no trek of the pair.
        for name, value in (("d1-2", fit.model.edges[2, 3]), ("b2-2", fit.model.blunt[3, 3])):
            assert float(drawing[f"p{k}-{name}"].text) == pytest.approx(value, rel=5e-3)
        assert drawing.lines(f"p{k}-heading")[1].startswith(f"χ² = {fit.chisq:.2f} on 1 df, p ")
    assert f"sample, Cov(1, 3) = {np.cov(DATA.T, ddof=0)[0, 2]:#.4g}." in drawing.caption
    assert "The data favour lan" in drawing.caption
    assert not Drawing(fits["lyapunov"]).matching("p1-.*")


def test_residuals_are_the_sample_less_the_fit(fits):
    plot = Plotted(fits, renderer="residuals")
    r = np.corrcoef(DATA.T)
    # Under LAN a chain fits its neighbours exactly, and gives its ends the product.
    expected = np.fliplr(np.diag([1, 0, 1])) * (r[0, 2] - r[0, 1] * r[1, 2])
    lan, lyapunov = (axes.collections[0] for axes in plot.panels)
    assert np.asarray(lan.get_array()) == pytest.approx(expected, abs=1e-6)
    assert lan.get_clim() == lyapunov.get_clim()
    assert [axes.get_title() for axes in plot.panels] == ["Linear additive noise", "Lyapunov"]


def test_every_saved_file_is_named(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = "-o", "a.svg", "--residuals", "b.svg", "--save", "{rule}.json"
    run = cli("fit", "example:path", "simulate:lan", "--n", 200, *files)
    said = (
        run.err + cli("convert", "lan.json", "M.csv", "--to", "matrix", "--noise-out", "C.csv").err
    )
    named = {line[6:] for line in said.splitlines() if line.startswith("Saved ")}
    assert named == {file.name for file in tmp_path.iterdir()}
    assert len(named) == 6
