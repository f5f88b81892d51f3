"""The compare command."""

from enum import StrEnum
from typing import Annotated

import typer

import trekgraph as tg
from trekgraph.cli.drawing import Drawing
from trekgraph.cli.options import (
    By,
    Grouping,
    MaxLength,
    Nodes,
    Numbers,
    Paths,
    RuleNames,
    Top,
    find_node,
    find_nodes,
    split,
)
from trekgraph.cli.output import Output
from trekgraph.cli.source import ModelSource


class Pairing(StrEnum):
    """How the weights of the two classes are related."""

    same = "same"
    steady = "steady"


def compare(
    *,
    source: ModelSource,
    i: Annotated[str | None, typer.Argument(metavar="I", help="The label of a node.")] = None,
    j: Annotated[str | None, typer.Argument(metavar="J", help="The label of a node.")] = None,
    rules: RuleNames = "lan,lyapunov",
    pairing: Annotated[
        Pairing,
        typer.Option(help="Give LAN the same weights, or those with the same steady responses."),
    ] = Pairing.same,
    nodes: Nodes = None,
    max_length: MaxLength = None,
    top: Top = None,
    by: By = None,
    paths: Paths = False,
    numbers: Numbers,
    output: Output,
    drawing: Drawing,
) -> None:
    """The LAN and Lyapunov covariances side by side.

    With a pair I J, its treks under both rules. With -o, a drawing, or for FILE.html a report.
    """
    if i is not None and j is None:
        raise tg.ArgumentError(f"A pair needs two nodes. For the variance, write {i} twice.")
    if by and top is not None:
        raise tg.ArgumentError("--by sums all the treks, so it takes no --top.")
    model = source.load(numbers)
    pair = None if i is None or j is None else (find_node(model, i), find_node(model, j))
    if by and pair is None:
        raise tg.ArgumentError("--by sums the treks of one pair: name the pair, as I J.")
    limits = by.limits(drawn=drawing.file is not None) if by else (max_length, top)
    both = tg.compare(
        model,
        split(rules),
        pair=pair,
        nodes=find_nodes(model, nodes),
        pairing=pairing.value,
        arithmetic=numbers.arithmetic,
        max_length=limits[0],
        top=limits[1],
        paths=paths,
    )
    result = both.summary(by.value, max_length) if by else both
    drawing.save(result if by is Grouping.length else both)
    output.show(result, with_context=True)
