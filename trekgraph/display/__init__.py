"""Tables and results as text, HTML, CSV, LaTeX and JSON. Labels stay text in all of them."""

from trekgraph.display.cells import guard, number_text, to_json, unguard
from trekgraph.display.figures import figure_number
from trekgraph.display.result import Result
from trekgraph.display.table import Table
from trekgraph.terminal import printable

__all__ = [
    "Result",
    "Table",
    "figure_number",
    "guard",
    "number_text",
    "printable",
    "to_json",
    "unguard",
]
