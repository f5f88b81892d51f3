"""The draw command."""

from typing import Annotated

import typer

from trekgraph.cli.drawing import Drawing
from trekgraph.cli.options import split
from trekgraph.cli.source import ModelSource
from trekgraph.errors import ArgumentError


def draw(
    source: ModelSource,
    drawing: Drawing,
    rules: Annotated[
        str | None,
        typer.Option(metavar="RULE,…", help="A panel for each rule's reading of the graph."),
    ] = None,
) -> None:
    """Draw the annotated graph as SVG, PDF, PNG or DOT."""
    if drawing.file is None:
        raise ArgumentError("Say where to save the picture, as in -o graph.svg.")
    drawing.save(source.load(), **({} if rules is None else {"rules": split(rules)}))
