"""Matrices as heat maps: the rules on one scale, and their differences on another."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize, SymLogNorm
from matplotlib.figure import Figure
from numpy.typing import NDArray

import trekgraph as tg
from trekgraph import limits
from trekgraph.display import figure_number, printable
from trekgraph_plugins.renderers import fonts
from trekgraph_plugins.renderers.plots import lettering, scales, style
from trekgraph_plugins.renderers.plots.subjects import floats, remarks, rule_title
from trekgraph_plugins.renderers.wording import skipped_notes

#: Unless told, cells hold their values for up to this many nodes, alone and side by side.
VALUES_ALONE, VALUES_BESIDE = 12, 8
#: Up to this many nodes, cells are shapes and not pixels.
MAX_SHAPES = 16
#: A variance this many times the median calls for a logarithmic scale.
LOPSIDED = 100
#: A difference this small beside the standard deviations is rounding.
ROUNDING = 1e-13
#: The scale of residual correlations reaches at least this far.
NOTABLE = 0.1

_COLUMNS, _VALUE_SIZE = 4, 9.0
_GAP, _BAR, _BAR_ROOM = 0.2, 0.12, 1.0  # inches

Spell: TypeAlias = Callable[[float], str]


class Panel(NamedTuple):
    """One matrix, with the colours that it shares with its like."""

    title: str
    matrix: NDArray[np.float64]
    colours: ScalarMappable


@dataclass(frozen=True)
class Grid:
    """What all panels share. `side` is in inches; `spell` gives a cell's text, if it has any."""

    nodes: Sequence[tg.Node]
    side: float
    spell: Spell | None


def draw(
    figure: Figure,
    subject: tg.Covariance | tg.Comparison,
    *,
    correlation: bool = False,
    values: bool | None = None,
    digits: int | None = None,
    log: bool | None = None,
) -> list[str]:
    """Fill the figure, and return its caption."""
    if isinstance(subject, tg.Covariance):
        correlation = correlation or subject.kind == "correlation"
        named, caption = [(rule_title(subject.rule), subject)], []
    else:
        named = [(printable(rule.title), subject[rule.label]) for rule in subject.rules]
        caption = remarks(subject)
    values = _has_values(len(subject.nodes), len(named), values)
    matrices = [_matrix(cov, correlation) for _, cov in named]
    gaps = [_gap(subject, k, matrices, correlation) for k in range(1, len(named))]
    linear = _linear_part(matrices, log)
    colours = _colours("RdBu", [np.array([-1.0, 1.0])] if correlation else matrices, linear)
    rules = [Panel(title, x, colours) for (title, _), x in zip(named, matrices, strict=True)]
    colours = _colours("PuOr", gaps, linear)
    differences = [
        Panel(f"{rule.title} − {rules[0].title}", gap, colours)
        for rule, gap in zip(rules[1:], gaps, strict=True)
    ]
    precision = {"decimals": digits or 2} if correlation else {"digits": digits or 3}
    spell = partial(figure_number, **precision) if values else None
    kind = "Correlation" if correlation else "Covariance"
    if isinstance(subject, tg.Covariance) and subject.kind == "difference":
        kind = "Difference"
    _arrange(figure, subject.nodes, spell, rules, differences, kind)
    return [*_key(matrices, linear), *caption]


draw_correlations = partial(draw, correlation=True)


def draw_residuals(
    figure: Figure, subject: "tg.Fits | tg.Fit", *, values: bool | None = None, digits: int = 2
) -> list[str]:
    """Fill the figure with each fit's residual correlations, and return its caption."""
    fits = list(subject.fits.values()) if isinstance(subject, tg.Fits) else [subject]
    values = _has_values(len(subject.nodes), len(fits), values, beside=VALUES_ALONE)
    matrices = [np.where(np.abs(fit.residuals) > ROUNDING, fit.residuals, 0) for fit in fits]
    # On a scale of their own, the residuals of a good fit would look as bad as any.
    most = max(NOTABLE, *(np.abs(matrix).max() for matrix in matrices))
    colours = _colours("PuOr", [np.array([-most, most])], None)
    panels = [
        Panel(printable(fit.rule.title), matrix, colours)
        for fit, matrix in zip(fits, matrices, strict=True)
    ]
    spell = partial(figure_number, decimals=digits) if values else None
    _arrange(figure, subject.nodes, spell, panels, [], "Residual correlation")
    failed = [fit.rule.label for fit in fits if not fit.converged]
    return [
        f"The correlations of {subject.n:,} cases, less those of the fitted model.",
        *(f"Under {label}, the fit did not converge." for label in failed),
        *_key(matrices, None),
        *(skipped_notes(subject) if isinstance(subject, tg.Fits) else ()),
    ]


def _has_values(count: int, panels: int, asked: bool | None, beside: int = VALUES_BESIDE) -> bool:
    """Whether the cells of a matrix of so many nodes hold their numbers."""
    if not count:
        raise tg.ArgumentError("A heat map needs at least one node.")
    if asked and count > limits.HEATMAP_VALUES:
        raise tg.LimitError(
            f"Cells can hold their values for up to {limits.HEATMAP_VALUES} nodes, not {count:,}. "
            "Choose some with `nodes`."
        )
    return count <= (VALUES_ALONE if panels == 1 else beside) if asked is None else asked


def _matrix(cov: tg.Covariance, correlation: bool) -> NDArray[np.float64]:
    if cov.arithmetic == "symbolic":
        floats(cov.matrix)  # refuse formulas before taking their roots
    return floats((cov.correlation() if correlation and cov.kind == "covariance" else cov).matrix)


def _gap(
    both: tg.Covariance | tg.Comparison,
    k: int,
    matrices: list[NDArray[np.float64]],
    correlation: bool,
) -> NDArray[np.float64]:
    """Rule k less the first. On a scale of its own, rounding would look like a finding."""
    assert isinstance(both, tg.Comparison)
    label = both.rules[k].label
    if both[label].arithmetic != "float" and not correlation:
        return floats(both.difference(label))
    gap = matrices[k] - matrices[0]
    spread = np.sqrt(matrices[0].diagonal())
    gap[np.abs(gap) <= np.outer(ROUNDING * spread, spread)] = 0
    return gap


def _linear_part(matrices: list[NDArray[np.float64]], log: bool | None) -> float | None:
    """The size below which a logarithmic scale turns linear, or None for a linear scale."""
    variances = np.concatenate([matrix.diagonal() for matrix in matrices])
    variances = variances[variances > 0]
    if log is False or not variances.size:
        return None
    if log is None and variances.max() / LOPSIDED <= np.quantile(variances, 0.5, method="lower"):
        return None
    return scales.power_below(max(variances.min(), variances.max() * 1e-100)) / 10


def _colours(
    name: str, matrices: list[NDArray[np.float64]], linear: float | None
) -> ScalarMappable:
    """White is zero, and equal sizes of either sign are equally dark."""
    least = min((np.nanmin(x, initial=0) for x in matrices), default=0)
    most = max((np.nanmax(x, initial=0) for x in matrices), default=0)
    if least == most:
        least, most = -1, 1
    top = max(-least, most)

    def norm(low: float, high: float) -> Normalize:
        return SymLogNorm(linear, 0.5, low, high) if linear else Normalize(low, high)

    # The bar spans only the values that occur, so it takes only their part of the colours.
    whole = colormaps[name](np.linspace(0.04, 0.96, 129))
    whole[64] = 1
    start, stop = norm(-top, top)(np.array([least, most]))
    part = LinearSegmentedColormap.from_list(name, whole, 1025)(np.linspace(start, stop, 255))
    shades = LinearSegmentedColormap.from_list(name, part, 255).with_extremes(bad="#b4b4b4")
    return ScalarMappable(norm(least, most), shades)


def _side(panels: list[Panel], spell: Spell | None) -> float:
    count, title = len(panels[0].matrix), max(fonts.width(x.title, style.TITLE) for x in panels)
    if spell is None:
        return max(title / 72, 4.0 if count > limits.PLOT_NAMES else max(2.6, 0.115 * count))
    texts = {spell(x) for panel in panels for x in panel.matrix.flat}
    widest = max(fonts.width(text, _VALUE_SIZE) for text in texts)
    return max(title / 72, 1.7, count * max(0.38, (widest + 5) / 72))


def _arrange(
    figure: Figure,
    nodes: Sequence[tg.Node],
    spell: Spell | None,
    rules: list[Panel],
    gaps: list[Panel],
    kind: str,
) -> None:
    """Two rules and their difference make a row. Of more, each difference is under its rule."""
    grid = Grid(nodes, _side([*rules, *gaps], spell), spell)
    figure.set_layout_engine(None)
    figure.set_size_inches(1, 1)  # so that places are in inches; the canvas fits the page to them
    across = grid.side + _GAP
    columns = math.ceil(len(rules) / math.ceil(len(rules) / _COLUMNS))
    rows = math.ceil(len(rules) / columns)

    def block(panels: list[Panel], start: int, left: float, top: int, label: str) -> None:
        for k, panel in enumerate(panels, start):
            row, column = divmod(k, columns)
            corner = left + column * across, -(top + row) * (grid.side + 0.5)
            axes = figure.add_axes((*corner, grid.side, grid.side))
            _paint(axes, panel, grid)
            is_lowest = k + columns >= start + len(panels) and (top > 0 or len(gaps) < 2)
            _name(axes, grid, rows=not left and (column == 0 or k == start), columns=is_lowest)
        right = left + (min(columns, start + len(panels)) - 1) * across + grid.side
        place = right + 0.12, -top * (grid.side + 0.5), _BAR, grid.side
        _bar(figure, figure.add_axes(place, label="<colorbar>"), panels[0].colours, label)

    block(rules, 0, 0, 0, kind)
    if len(gaps) == 1:
        block(gaps, 0, 2 * across + _BAR_ROOM - _GAP, 0, "Difference")
    elif gaps:
        block(gaps, 1, 0, rows, "Difference")


def _paint(axes: Axes, panel: Panel, grid: Grid) -> None:
    count, colours = len(grid.nodes), panel.colours
    look: dict[str, Any] = {"cmap": colours.cmap, "norm": colours.norm}
    if count <= MAX_SHAPES:
        borders = np.arange(count + 1) - 0.5
        axes.pcolormesh(borders, borders, panel.matrix, edgecolor="white", linewidth=0.6, **look)
    else:
        cells, step = _thinned(panel.matrix)
        # Viewers blur an image of few pixels, so each cell gets several.
        times = max(1, limits.HEATMAP_CELLS // len(cells))
        pixels = colours.to_rgba(cells, bytes=True).repeat(times, 0).repeat(times, 1)
        end = len(cells) * step - 0.5
        axes.imshow(pixels, interpolation="none", extent=(-0.5, end, end, -0.5))
    axes.set(xlim=(-0.5, count - 0.5), ylim=(count - 0.5, -0.5), title=panel.title)
    axes.spines[:].set(visible=True, color="#a0a0a0", linewidth=0.5)
    if grid.spell is not None:
        dark = colours.to_rgba(panel.matrix)[..., :3] @ (0.299, 0.587, 0.114) < 0.52
        for (row, column), value in np.ndenumerate(panel.matrix):
            text = axes.text(column, row, grid.spell(value), size=_VALUE_SIZE)
            ink = "white" if dark[row, column] else style.INK if value else "#909090"
            text.set(ha="center", va="center_baseline", color=ink, in_layout=False)


def _thinned(matrix: NDArray[np.float64]) -> tuple[NDArray[np.float64], int]:
    """The largest entry of each square block, and the block's side. A mean would hide it."""
    step = math.ceil(len(matrix) / limits.HEATMAP_CELLS)
    starts = np.arange(0, len(matrix), step)
    low, high = (
        pick.reduceat(pick.reduceat(matrix, starts, axis=1), starts, axis=0)
        for pick in (np.fmin, np.fmax)
    )
    return np.where(-low > high, low, high), step


def _name(axes: Axes, grid: Grid, *, rows: bool, columns: bool) -> None:
    count = len(grid.nodes)
    numbered = all(isinstance(node, int) for node in grid.nodes)
    places = lettering.every(count, count if count <= limits.PLOT_NAMES else 8 if numbered else 25)
    names = [printable(grid.nodes[k]) for k in places]
    room = 72 * grid.side * places.step / count
    axes.tick_params(length=0 if places.step == 1 else 2.5, pad=3)
    axes.set(xticks=[], yticks=[])
    if rows:
        axes.set_yticks(places, names, size=min(10, 0.9 * room))
    if columns:
        lettering.name_columns(axes, places, names, room)


def _bar(figure: Figure, axes: Axes, colours: ScalarMappable, label: str) -> None:
    bar = figure.colorbar(colours, cax=axes, format=lettering.EvenTicks())
    if isinstance(norm := colours.norm, SymLogNorm):
        ticks = scales.decades(*axes.get_ylim(), norm.linthresh)
        ticks = ticks if len(ticks) > 1 else list(axes.get_ylim())
        bar.set_ticks(ticks, labels=[figure_number(x) for x in ticks])
    else:
        axes.locator_params(axis="y", nbins=7, steps=(1, 2, 5, 10))
    bar.minorticks_off()
    bar.set_label(printable(label), size=10)
    bar.outline.set(color="#a0a0a0", facecolor="none", linewidth=0.5)
    axes.tick_params(length=2, labelsize=9)


def _key(matrices: list[NDArray[np.float64]], linear: float | None) -> list[str]:
    """A sentence for each convention that a reader could not guess."""
    count = len(matrices[0])
    step = math.ceil(count / limits.HEATMAP_CELLS)
    conventions = {
        f"The colour scale is logarithmic beyond ±{figure_number(linear or 0)}.": linear,
        "Grey marks what is unknown, or a correlation with a node that has no variance.": any(
            np.isnan(matrix).any() for matrix in matrices
        ),
        f"Only some of the {count:,} nodes are named.": count > limits.PLOT_NAMES,
        f"Each cell shows the entry of largest size in a block of {step} × {step}.": step > 1,
    }
    return [sentence for sentence, used in conventions.items() if used]
