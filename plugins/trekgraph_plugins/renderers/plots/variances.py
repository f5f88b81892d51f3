"""Variances along a topological order, with their lower bounds: the paper's Figure 4."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator

import trekgraph as tg
from trekgraph import limits
from trekgraph.display import printable
from trekgraph_plugins.renderers import fonts
from trekgraph_plugins.renderers.plots import lettering, style
from trekgraph_plugins.renderers.plots.subjects import floats, rule_title

#: A variance this many times the least calls for a logarithmic scale.
LOPSIDED = 300

# Wide enough to show round a variance that meets its bound.
_RING: dict[str, Any] = {"markerfacecolor": "white", "markersize": 5.8, "markeredgewidth": 0.9}


def draw(figure: Figure, result: tg.Variances, *, log: bool | None = None) -> list[str]:
    """Fill the figure, and return its caption."""
    if not (count := len(result.nodes)):
        raise tg.ArgumentError("A plot of variances needs at least one node.")
    axes, caption, drawn = figure.subplots(), list(result.notes), []
    alone, few = len(result.splits) == 1, count <= limits.PLOT_NAMES
    for k, (label, splits) in enumerate(result.splits.items()):
        title = rule_title(label)
        variances, bounds = floats([(s.variance, s.bound) for s in splits.values()]).T
        look: dict[str, Any] = {"color": style.INK, "marker": "o"} if alone else style.look(k)
        look["markevery"] = None if few else _isolated(variances)
        axes.plot(variances, **look, markersize=3.5, label="Variance" if alone else title, zorder=3)
        if not np.isnan(bounds).all():
            look |= {"color": style.BLUE} if alone else {}
            look |= {"markevery": None if few else _isolated(bounds)}
            name = "Lower bound" if alone else f"{title}: lower bound"
            axes.plot(bounds, **look, label=name, linestyle="--", linewidth=1, **_RING)
        caption += _unbounded(title, splits)
        drawn += [variances, bounds]
        axes.set_title(title if alone else "")

    least, most = np.nanmin(drawn), np.nanmax(drawn)
    if log and least <= 0:
        raise tg.ArgumentError("A variance or a bound is zero, which a log scale cannot show.")
    if log := (least > 0 and most / LOPSIDED > least) if log is None else log:
        axes.set_yscale("log")
        axes.yaxis.set_major_locator(LogLocator(subs=(1,) if most / 100 > least else (1, 2, 5)))
        axes.yaxis.set_minor_locator(NullLocator())
    else:
        axes.set_ylim(bottom=min(0, least))
    axes.yaxis.set_major_formatter(lettering.tick if log else lettering.EvenTicks())
    axes.set(xlabel="Node, in topological order", ylabel="Variance" + ", log scale" * bool(log))
    axes.grid(axis="y")
    lines = axes.get_lines()
    axes.legend(lines, [str(line.get_label()) for line in lines], frameon=True, edgecolor="none")

    # Of 1, 2, 3, … a few stand for all; other names are each needed.
    counted = result.nodes == tuple(range(1, count + 1))
    places = lettering.every(count, 12 if counted else count if few else 30)
    names = [printable(result.nodes[k]) for k in places]
    width = max(5.6, 0.9 + 0.14 * len(places))
    room = 72 * (width - 0.9) * places.step / (count + 1)
    lettering.name_columns(axes, places, names, room)
    longest = max(fonts.width(name, 10) for name in names)
    figure.set_size_inches(width, 3.5 + (longest / 72 if longest > room else 0))
    if places.step > 1 and not counted:
        caption.append(f"Only some of the {count:,} nodes are named.")
    return caption


def _isolated(values: Any) -> list[bool]:
    """The points without a neighbour, which a line alone would not show."""
    known = np.pad(~np.isnan(values), 1)
    return list(known[1:-1] & ~known[:-2] & ~known[2:])


def _unbounded(title: str, splits: Mapping[tg.Node, Any]) -> list[str]:
    """Why a rule that has bounds has none at some nodes."""
    reasons = {node: split.reason for node, split in splits.items() if split.reason}
    if not reasons:
        return []
    (first, reason), *others = reasons.items()
    where = f"{len(reasons):,} of the {len(splits):,} nodes, such as {first}" if others else first
    return [f"{title} has no lower bound at {where}: {reason.rstrip('.')}."]
