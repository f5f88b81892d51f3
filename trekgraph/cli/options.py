"""Arguments and options that several analyses take."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from trekgraph.errors import ArgumentError, UnknownNameError

if TYPE_CHECKING:
    from trekgraph import Arithmetic, Model, Node


class Grouping(StrEnum):
    """What the terms can be summed by."""

    length = "length"
    source = "source"
    edge = "edge"

    def limits(self, drawn: bool) -> tuple[None, int | None]:
        """max_length and top for such sums: no terms, unless a graph is drawn to show them on."""
        return None, None if drawn and self is not Grouping.length else 0


First = Annotated[str, typer.Argument(metavar="I", help="The label of a node.")]
Second = Annotated[str, typer.Argument(metavar="J", help="The label of a node.")]
RuleName = Annotated[
    str,
    typer.Option(
        metavar="RULE",
        help="lyapunov, lan, lyapunov-loops, lyapunov-horizon:s=TIME, or a plugin's rule.",
    ),
]
RuleNames = Annotated[str, typer.Option(metavar="RULE,…", help="The rules, with commas between.")]
Nodes = Annotated[
    list[str] | None,
    typer.Option(metavar="A,B,…", help="Only these nodes, which needs only their ancestors."),
]
MaxLength = Annotated[
    int | None, typer.Option(min=0, metavar="L", help="Only the treks up to this length.")
]
Top = Annotated[int | None, typer.Option(min=0, metavar="K", help="Only the K largest terms.")]
By = Annotated[
    Grouping | None,
    typer.Option(help="Sum all the treks by their length, their top or the edges that they use."),
]
Paths = Annotated[
    bool,
    typer.Option("--paths", help="Use path treks: finitely many, even with cycles."),
]
EnumeratorName = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="acyclic, cyclic, bounded or a plugin's; else chosen."),
]


@dataclass
class Numbers:
    """The arithmetic to work in."""

    HEADING = "Arithmetic"

    exact: Annotated[bool, typer.Option("--exact", help="Fractions: 0.1 means 1/10.")] = False
    symbolic: Annotated[
        bool, typer.Option("--symbolic", help="Formulas in the named and unweighted edges.")
    ] = False
    symbols: Annotated[
        str | None,
        typer.Option(
            metavar="KIND,…",
            help="Formulas with a symbol for each weight of these kinds: edges, loops, noise, all.",
        ),
    ] = None

    @property
    def arithmetic(self) -> Arithmetic:
        """The arithmetic that the flags ask for."""
        symbolic = self.symbolic or self.symbols is not None
        if self.exact and symbolic:
            raise ArgumentError("Choose --exact for fractions or --symbolic for formulas.")
        return "symbolic" if symbolic else "exact" if self.exact else "float"

    def apply(self, model: Model) -> Model:
        """The model with the symbols that were asked for."""
        if self.symbols is None:
            return model
        kinds = [] if self.symbols == "all" else split(self.symbols)
        return model.with_symbols(*kinds)  # type: ignore[arg-type]


def split(text: str) -> list[str]:
    """The items of a list with commas."""
    return [item.strip() for item in text.split(",")]


def find_node(model: Model, text: str) -> Node:
    """The node whose label reads like this."""
    found = [node for node in model.nodes if str(node) == text]
    if len(found) > 1:
        raise ArgumentError(f"Several nodes read as {text}: {', '.join(map(repr, found))}.")
    if not found:
        raise UnknownNameError.among("node", text, map(str, model.nodes))
    return found[0]


def find_nodes(model: Model, lists: list[str] | None) -> list[Node] | None:
    """The nodes of a repeated option. A label with a comma in it stands alone."""
    if not lists:
        return None
    labels = set(map(str, model.nodes))
    texts = (item for text in lists for item in ([text] if text in labels else split(text)))
    return [find_node(model, text) for text in texts]
