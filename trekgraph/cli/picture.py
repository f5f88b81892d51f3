"""The option that saves a plot of a result."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

import trekgraph as tg


@dataclass
class Picture:
    """Where to save a result's plot."""

    HEADING = "Picture"

    file: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="FILE", help="Save a plot: .svg, .pdf or .png."),
    ] = None
    renderer: Annotated[
        str | None, typer.Option(metavar="NAME", help="The renderer, if not the default one.")
    ] = None

    def save(self, subject: object) -> None:
        """Render the subject if a file was asked for."""
        if self.file is not None:
            tg.render(subject, self.file, renderer=self.renderer)
        elif self.renderer is not None:
            raise tg.ArgumentError("--renderer needs a file to write: add -o FILE.")
