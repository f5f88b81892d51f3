"""The colours and type of every plot. They match those of the graph drawings."""

from typing import Any

from trekgraph_plugins.renderers import fonts

BLUE, ORANGE, RED = "#1440c8", "#e08a00", "#d62020"
INK, MUTED, FAINT = "#000000", "#606060", "#e4e4e4"
#: For one series after another. The markers tell them apart where colour is lost.
COLOURS = (ORANGE, BLUE, "#00876c", "#9c3fb0", RED, MUTED)
MARKERS = ("s", "o", "^", "D", "v", "P")

TEXT, SMALL, TITLE = 11.0, 9.5, 12.5

SETTINGS: dict[str, Any] = {
    "axes.edgecolor": "#404040",
    "axes.linewidth": 0.7,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.axisbelow": True,
    "axes.titlesize": TITLE,
    "figure.figsize": (5.6, 3.5),
    "figure.titlesize": TITLE,
    "font.family": fonts.SOURCES,
    "font.size": TEXT,
    "grid.color": FAINT,
    "grid.linewidth": 0.6,
    "legend.fontsize": 10,
    "legend.frameon": False,
    "lines.linewidth": 1.3,
    "lines.markersize": 4,
    "pdf.fonttype": 42,  # publishers refuse Type 3
    "svg.fonttype": "none",  # names stay text
    "svg.hashsalt": "trekgraph",  # ids are otherwise random
    "text.hinting": "no_hinting",
    "text.parse_math": False,  # a node may be called $x$
    "xtick.labelsize": 10,
    "xtick.major.width": 0.7,
    "ytick.labelsize": 10,
    "ytick.major.width": 0.7,
}


def look(series: int) -> dict[str, Any]:
    """The colour and the marker of a series, as keywords of `plot`."""
    return {"color": COLOURS[series % len(COLOURS)], "marker": MARKERS[series % len(MARKERS)]}
