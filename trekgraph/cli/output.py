"""Results go to standard output, and notes to standard error."""

from __future__ import annotations

import json
import shutil
import sys
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

from trekgraph.cli.flags import with_flags
from trekgraph.cli.progress import clear_progress
from trekgraph.terminal import for_console, printable

if TYPE_CHECKING:
    from trekgraph.display import Result, Table


#: The warnings of this run. A result repeats them among its notes.
warned: set[str] = set()
#: The files that this run wrote. They are named last, so that the answer comes first.
saved: list[object] = []


class Style(StrEnum):
    """The forms that a result can be printed in."""

    table = "table"
    json = "json"
    csv = "csv"
    latex = "latex"


@dataclass
class Output:
    """How to print a result."""

    HEADING = "Printing"

    format: Annotated[Style, typer.Option(metavar="FORM", help="table, json, csv or latex.")] = (
        Style.table
    )
    digits: Annotated[
        int | None,
        typer.Option(min=1, max=17, metavar="N", help="Significant digits in a table or LaTeX."),
    ] = None
    every_row: Annotated[bool, typer.Option("--all", help="Print every row.")] = False

    def show(self, result: Result, *, with_context: bool = False) -> None:
        """Print the result, and then its notes.

        CSV holds one table. `with_context` makes notes of the lines and totals round it.
        """
        from trekgraph.display.result import sections_text

        if self.every_row or self.format is not Style.table:
            result = result.whole()
        if self.format is Style.json:
            text = json.dumps(result.to_dict(), allow_nan=False)
            text = json.dumps(_with_flags(json.loads(text))) if "`" in text else text
        elif self.format is Style.csv:
            text = _table(result.table()).to_csv().removesuffix("\n")
        elif self.format is Style.latex:
            lines = result.to_latex(self.digits).split("\n")
            text = "\n".join(with_flags(x) if x.startswith("%") else x for x in lines)
        else:
            width = shutil.get_terminal_size((100, 24)).columns
            text = sections_text(_flagged(result), width, self.digits)
        clear_progress()
        print(text, flush=True)
        context = _context(result) if with_context and self.format is Style.csv else ()
        for line in (*context, *result.notes):
            note(line)


def _with_flags(value: Any) -> Any:
    """The value with flags in its sentences. Labels stay as they are."""
    if isinstance(value, dict):
        return {key: _with_flags(each) for key, each in value.items()}
    if isinstance(value, list):
        return [*map(_with_flags, value)]
    return with_flags(value) if isinstance(value, str) and " " in value else value


def _table(part: Table) -> Table:
    rows = part.rows if part.matrix else [[*map(_with_flags, row)] for row in part.rows]
    return replace(part, title=with_flags(part.title), rows=rows)


def _flagged(result: Result) -> list[Table | str]:
    return [with_flags(x) if isinstance(x, str) else _table(x) for x in result.sections()]


def _context(result: Result) -> Iterator[str]:
    from trekgraph.display import number_text

    for part in result.sections():
        if isinstance(part, str):
            yield part
        elif not (part.matrix or part.columns[0]):
            for head, *row in part.rows:
                known = zip(part.columns[1:], row, strict=True)
                values = (f"{number_text(x)} under {rule}" for rule, x in known if x is not None)
                yield f"{head.capitalize()}: {', '.join(values)}."
        elif part.title and not part.matrix:
            yield f"{part.title}."


def note(message: str, kind: str = "Note") -> None:
    """Say something on standard error, unless a warning has said it."""
    if kind != "Error" and any(message.endswith(earlier) for earlier in warned):
        return
    if kind == "Warning":
        warned.add(message)
    clear_progress()
    lines = "\n".join(map(printable, with_flags(message).split("\n")))
    print(f"{kind}: {for_console(lines)}", file=sys.stderr)


def name_saved() -> None:
    """Name on standard error each file that was written."""
    while saved:
        print(for_console(f"Saved {printable(saved.pop(0))}"), file=sys.stderr)
