"""Plots of results, drawn with matplotlib, which loads on first use."""

import inspect
import pkgutil
from functools import partial
from typing import Any

import trekgraph as tg
from trekgraph_plugins.renderers.checks import check_options


class Plot(tg.Renderer):
    """A renderer made from a function that fills a figure and returns its caption's sentences."""

    formats = ("svg", "pdf", "png")
    #: That function, as "module:name" within this package. Its keywords are the plot's options.
    function: str
    #: The options that the canvas sees to.
    shared: tuple[str, ...] = ("titles", "caption", "size", "dpi")

    def render(self, subject: Any, format: str, **options: Any) -> bytes:
        from trekgraph_plugins.renderers.plots.canvas import paint

        draw = pkgutil.resolve_name(f"{__name__}.{self.function}")
        parameters = inspect.signature(draw).parameters.values()
        own = [p.name for p in parameters if p.kind is p.KEYWORD_ONLY]
        given = check_options(options, [*own, *self.shared], self.name)
        draw = partial(draw, **{name: given.pop(name) for name in own if name in given})
        return paint(lambda figure: draw(figure, subject), format, **given)


class Heatmap(Plot):
    """A covariance, or those of a comparison on one scale with their difference."""

    name, function = "heatmap", "heatmap:draw"
    shared = ("titles", "caption", "dpi")  # the cells set the size

    def accepts(self, subject: object) -> bool:
        return isinstance(subject, tg.Covariance | tg.Comparison)


class CorrelationHeatmap(Heatmap):
    """The heat map of the correlations."""

    name, function = "correlations", "heatmap:draw_correlations"


class Residuals(Heatmap):
    """The correlations of the sample less those of each fit."""

    name, function = "residuals", "heatmap:draw_residuals"

    def accepts(self, subject: object) -> bool:
        return isinstance(subject, tg.Fits | tg.Fit)


class PartialSums(Plot):
    """A pair's terms summed up to each length, against the covariance."""

    name, function = "partial-sums", "partial_sums:draw"

    def accepts(self, subject: object) -> bool:
        # A comparison without a pair is let in, to be told that it needs one.
        by_length = isinstance(subject, tg.Summary) and subject.by == "length"
        return by_length or isinstance(subject, tg.Explanation | tg.Comparison)


class VariancePlot(Plot):
    """Variances along a topological order, with their lower bounds."""

    name, function = "variances", "variances:draw"

    def accepts(self, subject: object) -> bool:
        return isinstance(subject, tg.Variances)


class StudyPlot(Plot):
    """Mean sortability with its standard error, over the spread of the single models."""

    name, function = "study", "study:draw"

    def accepts(self, subject: object) -> bool:
        return isinstance(subject, tg.Study)


RENDERERS: list[tg.Renderer] = [
    kind()
    for kind in (Heatmap, CorrelationHeatmap, Residuals, PartialSums, VariancePlot, StudyPlot)
]
