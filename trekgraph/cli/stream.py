"""Print treks as they come, so that a long list needs no memory."""

from __future__ import annotations

import json
import sys
from collections.abc import Iterator
from itertools import islice
from typing import TYPE_CHECKING, Any

from trekgraph.cli.output import Output, Style
from trekgraph.progress import track
from trekgraph.terminal import for_console

if TYPE_CHECKING:
    from trekgraph import Edge

#: This many rows at a time are given one number of decimals.
PAGE = 200


def print_count(total: float, pair: Edge, max_length: int | None, output: Output) -> None:
    """The number of treks alone."""
    from trekgraph.display import Table, number_text, to_json

    table = Table(["i", "j", "count"], [[*map(str, pair), total]])
    if output.format is Style.json:
        known = {"i": pair[0], "j": pair[1], "max_length": max_length, "count": total}
        print(json.dumps(to_json(known)))
    elif output.format is Style.table:
        print(number_text(total))
    else:
        print(table.to_csv().rstrip() if output.format is Style.csv else table.to_latex())


def print_rows(
    heads: list[str],
    rows: Iterator[tuple[Any, ...]],
    limit: int | None,
    output: Output,
    total: float | None,
) -> tuple[int, bool]:
    """Print rows of a trek and its numbers. Returns how many there were, and if more are left."""
    listed, complete = 0, True

    def counted() -> Iterator[tuple[Any, ...]]:
        nonlocal listed, complete
        wanted = islice(rows, limit and min(limit, sys.maxsize))
        # On a terminal the list itself shows the progress.
        for row in wanted if sys.stdout.isatty() else track(wanted, "Listing treks", total):
            listed += 1
            yield row
        complete = next(rows, None) is None

    if output.format is Style.json:
        sys.stdout.writelines(_json(heads, counted()))
        print(f', "listed": {listed}, "complete": {json.dumps(complete)}}}')
    else:
        sys.stdout.writelines(_lines(heads, counted(), output))
    sys.stdout.flush()
    return listed, not complete


def _json(heads: list[str], rows: Iterator[tuple[Any, ...]]) -> Iterator[str]:
    from trekgraph.display import to_json

    yield '{"treks": ['
    for k, (trek, *numbers) in enumerate(rows):
        known = trek._asdict() | {"length": trek.length} | dict(zip(heads, numbers, strict=True))
        yield f"{',' if k else ''}\n{json.dumps(to_json(known))}"
    yield "\n]"


def _lines(heads: list[str], rows: Iterator[tuple[Any, ...]], output: Output) -> Iterator[str]:
    from trekgraph.display import latex, printable
    from trekgraph.display.cells import even_texts
    from trekgraph.display.table import csv_lines

    digits = output.digits or 8
    if output.format is Style.table:
        # The trek goes last, since its width is not known ahead.
        width = digits + 7
        yield f"length{''.join(f'  {head:>{width}}' for head in heads)}  trek\n"
        while page := list(islice(rows, PAGE if heads else 1)):
            treks, *columns = zip(*page, strict=True)
            texts = (even_texts(column, digits) for column in columns)
            for trek, *numbers in zip(treks, *texts, strict=True):
                cells = "".join(f"  {text:>{width}}" for text in numbers)
                yield f"{trek.length:6}{cells}  {for_console(printable(trek))}\n"
        return
    flat = ([trek, trek.length, *numbers] for trek, *numbers in rows)
    if output.format is Style.csv:
        yield from csv_lines(["trek", "length", *heads], flat)
    else:
        names = [r"$\omega$" if x == "weight" else x.title() for x in heads]
        lines = latex.tabular(["Trek", "$l$", *names], "lr" + "r" * len(heads), flat, digits)
        yield from (f"{line}\n" for line in lines)
