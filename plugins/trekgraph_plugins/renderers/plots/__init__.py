"""Plots of results, drawn with matplotlib."""

from functools import partial

import trekgraph as tg
from trekgraph_plugins.renderers.plots.base import Draw, Plot
from trekgraph_plugins.renderers.plots.study import StudyPlot


class Heatmap(Plot):
    """A covariance, or those of a comparison on one scale with their difference."""

    name = "heatmap"
    shared = ("titles", "caption", "dpi")  # the cells set the size

    def accepts(self, subject: object) -> bool:
        return isinstance(subject, tg.Covariance | tg.Comparison)

    def drawer(self) -> Draw:
        from trekgraph_plugins.renderers.plots.heatmap import draw

        return draw


class CorrelationHeatmap(Heatmap):
    """The heat map of the correlations."""

    name = "correlations"

    def drawer(self) -> Draw:
        return partial(super().drawer(), correlation=True)


class Residuals(Heatmap):
    """The correlations of the sample less those of each fit."""

    name = "residuals"

    def accepts(self, subject: object) -> bool:
        return isinstance(subject, tg.Fits | tg.Fit)

    def drawer(self) -> Draw:
        from trekgraph_plugins.renderers.plots.heatmap import draw_residuals

        return draw_residuals


class PartialSums(Plot):
    """A pair's terms summed up to each length, against the covariance."""

    name = "partial-sums"

    def accepts(self, subject: object) -> bool:
        # A comparison without a pair is let in, to be told that it needs one.
        by_length = isinstance(subject, tg.Summary) and subject.by == "length"
        return by_length or isinstance(subject, tg.Explanation | tg.Comparison)

    def drawer(self) -> Draw:
        from trekgraph_plugins.renderers.plots.partial_sums import draw

        return draw


class VariancePlot(Plot):
    """Variances along a topological order, with their lower bounds."""

    name = "variances"

    def accepts(self, subject: object) -> bool:
        return isinstance(subject, tg.Variances)

    def drawer(self) -> Draw:
        from trekgraph_plugins.renderers.plots.variances import draw

        return draw


RENDERERS: list[tg.Renderer] = [
    Heatmap(),
    CorrelationHeatmap(),
    Residuals(),
    PartialSums(),
    VariancePlot(),
    StudyPlot(),
]
