"""The treks command."""

import math
from collections.abc import Iterator
from typing import Annotated, Any

import typer

import trekgraph as tg
from trekgraph.cli.options import (
    EnumeratorName,
    First,
    MaxLength,
    Numbers,
    Paths,
    Second,
    find_node,
)
from trekgraph.cli.output import Output, Style, note
from trekgraph.cli.source import ModelSource
from trekgraph.cli.stream import print_count, print_rows
from trekgraph.terminal import printable

#: How many endless treks are listed unless a limit is given: in a table, and in other formats.
SHOWN, ENDLESS = 20, 100


def treks(
    *,
    source: ModelSource,
    i: First,
    j: Second,
    count: Annotated[bool, typer.Option("--count", help="Count them without listing.")] = False,
    max_length: MaxLength = None,
    limit: Annotated[
        int | None,
        typer.Option(
            min=0,
            metavar="N",
            help=f"Stop after N; if endless, {ENDLESS} ({SHOWN} in a table).",
        ),
    ] = None,
    self_loops: Annotated[
        bool, typer.Option("--self-loops", help="Let the treks use directed self-loops.")
    ] = False,
    paths: Paths = False,
    rule: Annotated[
        str | None, typer.Option(metavar="RULE", help="List this rule's treks, with their terms.")
    ] = None,
    enumerator: EnumeratorName = None,
    numbers: Numbers,
    output: Output,
) -> None:
    """List or count the treks between two nodes. No weights are needed."""
    model = source.load(numbers)
    pair = find_node(model, i), find_node(model, j)
    if rule is not None and (count or self_loops):
        raise tg.ArgumentError("A rule chooses its own treks: leave out --count and --self-loops.")
    if count:
        counted = tg.count_treks(model, *pair, max_length, self_loops=self_loops, paths=paths)
        return print_count(counted, pair, max_length, output)

    rows: Iterator[tuple[Any, ...]]
    if rule is None:
        found = tg.treks(model, *pair, max_length, enumerator, self_loops=self_loops, paths=paths)
        heads, rows, foldable = [], zip(found), True
    else:
        from trekgraph.analysis.listing import noted_terms
        from trekgraph.analysis.setup import require_rule

        heads = ["weight", "coefficient", "value"]
        chosen = require_rule(rule, paths)
        rows, notes = noted_terms(model, *pair, chosen, max_length, enumerator, numbers.arithmetic)
        self_loops, paths = chosen.self_loops and not chosen.paths, chosen.paths
        foldable = chosen.over_paths() is not None
        for line in notes:
            note(line)
    total, endless = None, False
    if max_length is None or max_length <= 1000:  # counting far ahead would hold up the first trek
        try:
            total = tg.count_treks(model, *pair, max_length, self_loops=self_loops, paths=paths)
            endless = total == math.inf
        except tg.LimitError:  # path treks that are too many to count
            endless = True
    if limit is None and endless:
        on_screen = output.format is Style.table and not output.every_row
        limit = SHOWN if on_screen else ENDLESS
        if on_screen and total == math.inf:
            print(f"The graph has infinitely many treks between {printable(i)} and {printable(j)}.")
    listed, cut = print_rows(heads, rows, limit, output, total)
    if cut:
        of = "" if rule or total is None else f" of {tg.display.cells.count_text(total)}"
        note(f"The list is cut after {listed:,}{of} treks. See --limit and --max-length.")
        if foldable and not paths and total == math.inf and tg.count_treks(model, *pair) == total:
            note("For the path treks, which are finitely many, use --paths.")
    return None
