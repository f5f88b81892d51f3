"""The options of a drawing of the graph."""

from dataclasses import dataclass
from typing import Annotated, Any

import typer

import trekgraph as tg
from trekgraph.cli.options import find_node
from trekgraph.cli.picture import Picture
from trekgraph.errors import ArgumentError


@dataclass
class Drawing(Picture):
    """What to show in a drawing, beside what every picture has."""

    labels: Annotated[
        str | None, typer.Option(metavar="KIND", help="On edges: weights, symbols, shares, none.")
    ] = None
    label_digits: Annotated[
        int | None, typer.Option(metavar="N", help="Significant digits in the picture.")
    ] = None
    loops: Annotated[
        bool | None, typer.Option("--loops/--no-loops", help="All self-loops, even unstated ones.")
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
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="When to give up on a drawing.")
    ] = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.whole and self.focus:
            raise ArgumentError("Choose --focus for a part of the graph, or --whole for all.")

    def keywords(self, subject: object) -> dict[str, Any]:
        options = super().keywords(subject)
        if options.pop("whole", False):
            options["focus"] = False
        elif self.focus and isinstance(model := getattr(subject, "model", subject), tg.Model):
            options["focus"] = tuple(find_node(model, text) for text in self.focus)
        return options
