"""The colours and type sizes of every drawing, and the page that it should fit."""

from trekgraph_plugins.renderers.text import Span

DIRECTED, BLUNT = "#1440c8", "#d62020"
#: The two sides of a trek. They differ in lightness too, so they survive printing in grey.
LEFT, RIGHT = "#1440c8", "#e08a00"
#: Darker shades, for small type.
BLUNT_TEXT, RIGHT_TEXT = "#a51515", "#b86e00"
FADED, FADED_TEXT, MUTED = "#c6c6c6", "#8a8a8a", "#606060"
LATENT_FILL, PAIR_FILL = "#e4e4e4", "#fff3c4"
PEN, FINE_PEN, TREK_PEN = 1.0, 0.8, 1.9
#: The range of pens when width shows size.
THINNEST, THICKEST = 0.6, 2.8

NAME = Span("", 13.5)
VARIANCE = Span("", 10, "#404040")
WEIGHT = Span("", 10.5)
TITLE = Span("", 15)
HEADING = Span("", 12)
CAPTION = Span("", 9.75, MUTED)
#: A name wider than this goes on several lines.
NAME_WIDTH = 66.0

#: The text of a journal's page, and the least type that can be read there, in points.
PAGE, LEAST_TYPE = 480 + 680j, 6.0
#: The largest drawing whose weights can still be read on that page.
LARGEST = PAGE * WEIGHT.size / LEAST_TYPE


def print_scale(size: complex) -> float:
    """The factor at which a picture of this size just fits the page."""
    return min(PAGE.real / max(size.real, 1), PAGE.imag / max(size.imag, 1))


def tint(colour: str, strength: float) -> str:
    """The colour mixed with white. Unlike transparency, this prints the same everywhere."""
    channels = (int(colour[k : k + 2], 16) for k in (1, 3, 5))
    return "#" + "".join(f"{round(255 - strength * (255 - c)):02x}" for c in channels)
