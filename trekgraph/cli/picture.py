"""The options that every picture has."""

from dataclasses import dataclass, fields
from pathlib import Path
from typing import Annotated, Any

import typer

import trekgraph as tg
from trekgraph.cli.output import saved
from trekgraph.errors import ArgumentError


@dataclass
class Picture:
    """Where to save a picture, and how to letter it."""

    HEADING = "Picture"

    file: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="FILE", help="Save a picture, by its extension."),
    ] = None
    renderer: Annotated[
        str | None, typer.Option(metavar="NAME", help="Another renderer; see trekgraph plugins.")
    ] = None
    title: Annotated[
        list[str] | None, typer.Option(metavar="TEXT", help="A panel's title; once for each.")
    ] = None
    caption: Annotated[
        bool | None, typer.Option("--caption/--no-caption", help="The small print below.")
    ] = None
    dpi: Annotated[int | None, typer.Option(metavar="N", help="The resolution of a PNG.")] = None

    def __post_init__(self) -> None:
        if self.file is None and (given := self._given()):
            name, value = next(iter(given.items()))
            flag = ("--no-" if value is False else "--") + name.replace("_", "-")
            raise ArgumentError(f"{flag} needs a file to write: add -o FILE.")

    def _given(self) -> dict[str, Any]:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: value for name, value in values.items() if value not in (None, [])}

    def keywords(self, subject: object) -> dict[str, Any]:
        """Only the options that were given, so that a renderer sees no other that it lacks."""
        names = {"label_digits": "digits", "title": "titles", "file": "path"}
        return {names.get(name, name): value for name, value in self._given().items()}

    def save(self, subject: object, **more: Any) -> None:
        """Render the subject if a file was asked for, and name the file."""
        if self.file is not None:
            tg.render(subject, **self.keywords(subject), **more)
            saved.append(self.file)
