"""The sums of a pair's terms up to each length, against the covariance itself."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

import trekgraph as tg
from trekgraph.display import figure_number, printable
from trekgraph_plugins.renderers import fonts
from trekgraph_plugins.renderers.plots import lettering, scales, style
from trekgraph_plugins.renderers.plots.subjects import floats, remarks
from trekgraph_plugins.renderers.wording import entry_name

#: Up to this many lengths get a marker and a bar each.
MAX_MARKERS = 60
#: Sums this many times the covariance call for a logarithmic scale.
LOPSIDED = 100

_COLUMNS = 3
_LONGEST_LABEL = 115  # points, along the y axis
_BARS: dict[str, Any] = {"label": "Terms of this length", "color": "#c3c8d4", "linewidth": 0}
_VERDICTS = {
    "finite": "the sum is finite",
    "converges": "the series converges",
    "conditional": "converges by length only",
    "diverges": "the series diverges",
    "unknown": "convergence is not known",
}
#: Only sums that reach the covariance are drawn as a solid line. Each look has its legend.
_SOUND: dict[str, Any] = {
    "label": "Partial sums",
    "color": style.BLUE,
    "marker": "o",
    "markersize": 3.5,
}
_DOUBTFUL: dict[str, dict[str, Any]] = {
    "diverges": {"label": "Diverging sums", "color": style.RED, "marker": "x", "linestyle": ":"},
    "unknown": _SOUND | {"label": "Unproved sums", "color": style.ORANGE, "linestyle": ":"},
}


def draw(
    figure: Figure,
    subject: Any,
    *,
    max_length: int | None = None,
    digits: int = 4,
    log: bool | None = None,
) -> list[str]:
    """Fill the figure from an explanation, a comparison or their summary; return its caption."""
    summary = _by_length(subject, max_length)
    whys: list[tg.Explanation] = list(summary.explanations.values())
    rows = math.ceil(len(whys) / _COLUMNS)
    columns = math.ceil(len(whys) / rows)
    figure.set_size_inches(1.5 + 3.4 * columns, 0.5 + 2.9 * rows)
    entry = entry_name(whys[0].i, whys[0].j, printable)
    if fonts.width(entry, style.TEXT) > _LONGEST_LABEL:
        figure.suptitle(entry)
        figure.set_figheight(figure.get_figheight() + 0.3)
        entry = "Variance" if whys[0].i == whys[0].j else "Covariance"
    caption = remarks(subject) if isinstance(subject, tg.Comparison) else []
    keys: dict[str, Any] = {}
    for k, (label, why) in enumerate(summary.explanations.items()):
        axes = figure.add_subplot(rows, columns, k + 1)
        axes.set_title(printable(why.rule.title), pad=19)
        axes.set(xlabel="Trek length", ylabel=entry)
        _panel(axes, why, list(summary.sums.get(label, {}).values()), digits, log)
        said = [why.reason] * (why.series not in ("finite", "converges"))
        if said := [*said, *why.rule.remarks(why.model)]:
            caption.append(" ".join([f"{why.rule.title}:"] * (len(whys) > 1) + said))
        keys |= {name: key for key, name in zip(*axes.get_legend_handles_labels(), strict=True)}
    names = sorted(keys)
    figure.legend(
        map(keys.__getitem__, names), names, loc="outside lower center", ncols=5, columnspacing=1.4
    )
    return caption


def _by_length(subject: Any, max_length: int | None) -> Any:
    if not isinstance(subject, tg.Explanation | tg.Comparison):
        if max_length is not None:
            raise tg.ArgumentError("A summary has its own lengths, so it takes no `max_length`.")
        return subject
    whys = [subject] if isinstance(subject, tg.Explanation) else subject.explanations.values()
    for why in whys:
        floats([why.covariance, why.total])  # refuse formulas before summing them
        max_length = why.max_length if max_length is None else max_length
    return subject.summary("length", max_length)


def _panel(
    axes: Axes, why: tg.Explanation, sums: Sequence[tg.Scalar], digits: int, log: bool | None
) -> None:
    (truth,) = floats([why.covariance])
    if is_known := math.isfinite(truth):
        axes.axhline(truth, label="True value", color=style.INK, dashes=(5, 3), lw=0.9, zorder=3)
    axes.axhline(0, color="#a0a0a0", linewidth=0.5, zorder=1)
    axes.grid(axis="y")
    axes.yaxis.set_major_formatter(lettering.EvenTicks())
    verdict = _VERDICTS[why.series] if sums else "the series has no terms"
    verdict += " (estimated)" * why.estimated
    axes.annotate(
        f"True value {figure_number(truth, digits) if is_known else 'unknown'}; {verdict}",
        (0.5, 1),
        (0, 6),
        xycoords="axes fraction",
        textcoords="offset points",
        ha="center",
        size=10,
        color=style.RED if why.series == "diverges" else style.MUTED,
    )
    if not sums:
        axes.set_xticks([])
        return
    # Exact sums are added before they are rounded.
    each, running = floats(sums), floats(list(itertools.accumulate(sums)))
    lengths, few = np.arange(len(sums)), len(sums) <= MAX_MARKERS
    if linear := _linear_part(truth if is_known else 0, np.concatenate([each, running]), log):
        axes.set_yscale("symlog", linthresh=linear)
        axes.yaxis.set_major_formatter(lettering.tick)
        axes.minorticks_off()
        axes.set_ylabel(f"{axes.get_ylabel()}, log scale")
    if few:
        axes.bar(lengths, each, 0.62, **_BARS, zorder=2)
    else:
        axes.fill_between(lengths, each, step="mid", **_BARS, zorder=2)
    line = _DOUBTFUL.get(why.series, _SOUND)
    axes.plot(lengths, running, **line, markevery=None if few else [-1], zorder=4)
    axes.xaxis.set_major_locator(MaxNLocator(8, integer=True, steps=(1, 2, 5, 10), min_n_ticks=1))
    axes.use_sticky_edges = False
    axes.margins(y=0.06)
    room = max(0.7, 0.03 * len(sums))
    axes.set_xlim(-room, len(sums) - 1 + room)
    if linear:
        axes.set_yticks(scales.decades(*axes.get_ylim(), linear))


def _linear_part(truth: float, values: NDArray[np.float64], log: bool | None) -> float | None:
    """Where a log scale turns linear, if sums that dwarf the covariance call for one."""
    sizes = np.abs(values[values != 0])
    if log is False or not sizes.size:
        return None
    usual = max(abs(truth), sizes[0] * (not truth))
    if log or sizes.max() / LOPSIDED > usual:
        return scales.power_below(min(usual, sizes.max()) / (1000 if log else 1))
    return None
