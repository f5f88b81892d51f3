"""Awkward names, and ways to read a plot back."""

import xml.etree.ElementTree as ET
from itertools import pairwise
from unittest import mock

from matplotlib.figure import Figure

import trekgraph as tg

NAMES = ["a:b", "<b>x</b>", "a\\", "%1", "&alpha;", "$x$", "</script>", "β₁", '_ id="q"  \\$']
#: A path through all of them.
AWKWARD = tg.Model.from_edges(dict.fromkeys(pairwise(NAMES), 0.5))
#: Stable, though its base treks grow without bound.
SPIRAL = tg.Model.from_edges({(1, 2): 3, (2, 1): -1.5, (2, 3): 1})


def texts(svg):
    """Every piece of text in a well-formed SVG."""
    found = ET.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")
    return ["".join(text.itertext()) for text in found]


class Plotted:
    """A subject's SVG with its text, and the figure that it was saved from."""

    def __init__(self, subject, **options):
        with mock.patch.object(Figure, "savefig", autospec=True, side_effect=Figure.savefig) as spy:
            self.svg = tg.render(subject, **options)
        self.figure = spy.call_args.args[0]
        self.panels = [axes for axes in self.figure.axes if axes.get_label() != "<colorbar>"]
        self.texts = texts(self.svg)
        self.prose = " ".join(self.texts)
