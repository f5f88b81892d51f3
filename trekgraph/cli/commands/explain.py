"""The explain command."""

from typing import Annotated

import typer

import trekgraph as tg
from trekgraph.cli.drawing import Drawing
from trekgraph.cli.options import (
    By,
    EnumeratorName,
    First,
    Grouping,
    MaxLength,
    Numbers,
    Paths,
    RuleName,
    Second,
    Top,
    find_node,
)
from trekgraph.cli.output import Output
from trekgraph.cli.source import ModelSource


def explain(
    *,
    source: ModelSource,
    i: First,
    j: Second,
    rule: RuleName = "lyapunov",
    max_length: MaxLength = None,
    top: Top = None,
    tol: Annotated[
        float | None,
        typer.Option(metavar="SIZE", help="List by length until the remainder is this small."),
    ] = None,
    by: By = None,
    paths: Paths = False,
    enumerator: EnumeratorName = None,
    numbers: Numbers,
    output: Output,
    drawing: Drawing,
) -> None:
    """One covariance, trek by trek.

    With no limit, up to 100 terms are all listed, and of more the 20 largest.
    """
    model = source.load(numbers)
    pair = find_node(model, i), find_node(model, j)
    if by and (top is not None or tol is not None):
        raise tg.ArgumentError("--by sums all the treks, so it takes no --top or --tol.")
    limits = by.limits(drawn=drawing.file is not None) if by else (max_length, top)
    why = tg.explain(
        model,
        *pair,
        rule,
        *limits,
        tol,
        arithmetic=numbers.arithmetic,
        enumerator=enumerator,
        paths=paths,
    )
    result = why.summary(by.value, max_length) if by else why
    drawing.save(result if by is Grouping.length else why)
    output.show(result, with_context=True)
