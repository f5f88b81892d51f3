"""The plot of a study: a panel for each measure, a band for each setting, a mark for each rule."""

import numpy as np
from matplotlib.figure import Figure

import trekgraph as tg
from trekgraph.display import printable
from trekgraph_plugins.renderers.plots import style
from trekgraph_plugins.renderers.plots.lettering import tick

_TITLES = {"varsortability": "Varsortability", "r2_sortability": "R²-sortability"}
_GRAPHS = {"erdos-renyi": "Erdős–Rényi"}


def draw(figure: Figure, study: tg.Study) -> list[str]:
    """Fill the figure, and return its caption."""
    rows, rules = np.arange(len(study.settings)), len(study.rules)
    figure.set_size_inches(8, 0.8 + len(rows) * (0.16 + 0.17 * max(rules, 2)))
    panels = figure.subplots(1, len(study.measures), sharex=True, sharey=True)
    places = rows[:, None] + 0.72 * ((np.arange(rules) + 0.5) / rules - 0.5)
    spread = np.quantile(study.scores, [0, 1, 0.25, 0.75], axis=-1)
    for m, axes in enumerate(panels):
        for r, y in enumerate(places.T):
            look, (least, most, lower, upper) = style.look(r), spread[:, :, r, m]
            axes.hlines(y, least, most, look["color"], lw=0.8, alpha=0.5)
            axes.hlines(y, lower, upper, look["color"], lw=8, alpha=0.25)
            means, errors = study.means[:, r, m], 2 * study.standard_errors[:, r, m]
            axes.errorbar(means, y, xerr=errors, fmt="none", ecolor=style.INK, lw=0.7, capsize=3)
            axes.plot(means, y, linestyle="none", zorder=3, **look)
    left, right = panels[0].get_xlim()
    for axes, measure in zip(panels, study.measures, strict=True):
        for row in rows[1:]:
            axes.axhline(row - 0.5, color=style.FAINT, lw=0.6)
        axes.axvline(0.5, color=style.MUTED, lw=0.7, linestyle=":")
        axes.set(title=_TITLES[measure], xlim=(left, right), ylim=(len(rows) - 0.5, -0.5))
        axes.xaxis.set_major_formatter(tick)
        axes.grid(axis="x")
        axes.tick_params(axis="y", length=0)
    labels = [
        f"{_GRAPHS.get(graph, graph)}, d = {d}, {tick(k)} edge{'' if k == 1 else 's'} a node"
        for graph, d, k in study.settings
    ]
    panels[0].set_yticks(rows, labels, size=style.SMALL)
    for (_, r), y in np.ndenumerate(places):
        beside = {"transform": panels[-1].get_yaxis_transform(), "va": "center"}
        name, colour = printable(study.rules[r]), style.look(r)["color"]
        panels[-1].text(1.02, y, name, size=style.SMALL, color=colour, **beside)
    return [
        f"{study.caption}.",
        "Marks are means, with two standard errors to each side in black; bands hold the middle "
        "half of the models, and thin lines all of them.",
        *study.notes,
    ]
