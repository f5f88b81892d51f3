"""The options of a picture, shared by the commands that make one."""

from dataclasses import dataclass, fields
from pathlib import Path
from typing import Annotated, Any

import typer

import trekgraph as tg
from trekgraph.cli.options import find_node
from trekgraph.errors import ArgumentError


@dataclass
class Drawing:
    """Where to save a picture, and what to show in it."""

    HEADING = "Picture"

    file: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="FILE", help="Save a picture, by its extension."),
    ] = None
    renderer: Annotated[
        str | None, typer.Option(metavar="NAME", help="The renderer, if not the default one.")
    ] = None
    labels: Annotated[
        str | None, typer.Option(metavar="KIND", help="On edges: weights, symbols, shares, none.")
    ] = None
    label_digits: Annotated[
        int | None, typer.Option(metavar="N", help="Significant digits in the picture.")
    ] = None
    loops: Annotated[
        bool | None, typer.Option("--loops/--no-loops", help="Self-loops, whatever the size.")
    ] = None
    base: Annotated[
        bool | None, typer.Option("--base", help="The base graph: no directed self-loops.")
    ] = None
    widths: Annotated[
        bool | None, typer.Option("--widths", help="Wider edges for larger weights.")
    ] = None
    signs: Annotated[
        bool | None, typer.Option("--signs/--no-signs", help="Dash the negative edges.")
    ] = None
    variances: Annotated[
        bool | None, typer.Option("--variances/--no-variances", help="Variances on the nodes.")
    ] = None
    bidirected: Annotated[
        bool | None, typer.Option("--bidirected", help="↔ for ⊢⊣ in the LAN panel.")
    ] = None
    focus: Annotated[
        tuple[str, str] | None,
        typer.Option(metavar="I J", help="Only the nodes on treks between these two."),
    ] = None
    whole: Annotated[
        bool | None, typer.Option("--whole", help="Every node, even those on none of the treks.")
    ] = None
    highlight: Annotated[
        bool | None,
        typer.Option("--highlight/--no-highlight", help="Shade a pair's edges by their share."),
    ] = None
    trek: Annotated[
        int | None, typer.Option(metavar="K", help="Pick out the pair's K-th largest trek.")
    ] = None
    gallery: Annotated[
        int | None, typer.Option(metavar="K", help="Add a panel for each of K leading treks.")
    ] = None
    layout: Annotated[
        str | None,
        typer.Option(metavar="STYLE", help="Place nodes anew: down, right, spring or circle."),
    ] = None
    columns: Annotated[int | None, typer.Option(metavar="N", help="Panels in a row.")] = None
    title: Annotated[
        list[str] | None, typer.Option(metavar="TEXT", help="A panel's title; once for each.")
    ] = None
    caption: Annotated[
        bool | None, typer.Option("--caption/--no-caption", help="The small print below.")
    ] = None
    dpi: Annotated[int | None, typer.Option(metavar="N", help="The resolution of a PNG.")] = None
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="When to give up on a drawing.")
    ] = None

    def __post_init__(self) -> None:
        if self.file is None and (given := self._given()):
            name, value = next(iter(given.items()))
            flag = ("--no-" if value is False else "--") + name.replace("_", "-")
            raise ArgumentError(f"{flag} needs a file to write: add -o FILE.")
        if self.whole and self.focus:
            raise ArgumentError("Choose --focus for a part of the graph, or --whole for all.")

    def _given(self) -> dict[str, Any]:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: value for name, value in values.items() if value not in (None, [])}

    def save(self, subject: object, **more: Any) -> None:
        """Render the subject if a file was asked for, passing only the options that were given.

        A renderer thus sees no option that it does not know, unless the user typed it.
        """
        if self.file is None:
            return
        keywords = {"label_digits": "digits", "title": "titles"}
        options = {keywords.get(name, name): value for name, value in self._given().items()}
        if options.pop("whole", False):
            options["focus"] = False
        elif self.focus:
            model: Any = getattr(subject, "model", subject)
            options["focus"] = tuple(find_node(model, text) for text in self.focus)
        tg.render(subject, options.pop("file"), **options, **more)
