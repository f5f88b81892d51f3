"""Tell labels from weights, and match the rows of a matrix to its columns."""

import re
from collections.abc import Sequence

import trekgraph as tg
from trekgraph_plugins.formats.common.cells import is_number, refuse_errors
from trekgraph_plugins.formats.common.text import quoted
from trekgraph_plugins.formats.tables.delimited import delimiter, label


def are_names(cells: Sequence[str]) -> bool:
    """Whether these are all words."""
    return bool(cells) and not any(c in ("", ".") or is_number(c) for c in cells)


def are_labels(cells: Sequence[str]) -> bool:
    """Whether these could be labels: names or numerals."""
    return bool(cells) and all(cell.isdigit() or are_names([cell]) for cell in cells)


def numbering(cells: Sequence[str]) -> list[int] | None:
    """The place of each cell, if they count from 0 or 1 in some order, as in 2, 1 or V1, V2."""
    found = [re.fullmatch(r"V?(\d{1,9})|\[,?(\d{1,9}),?\]", cell) for cell in cells]
    numbers = [int(match[1] or match[2]) for match in found if match]
    least = min(numbers, default=0)
    counts = least <= 1 and sorted(numbers) == list(range(least, least + len(cells)))
    return [number - least for number in numbers] if counts else None


def distinct(document: tg.Document, cells: list[tuple[int, str]]) -> list[str]:
    """The labels in these cells, each with its line. None may be there twice."""
    if all(re.fullmatch(r"\[(?:,\d++|\d++,)\]", cell) for _, cell in cells):  # R prints [1,] for 1
        cells = [(line, cell.strip("[,]")) for line, cell in cells]
    cause = "" if delimiter(document) else ", or is in merged cells"
    seen: dict[str, None] = {}
    for line, cell in cells:
        refuse_errors(document, line, cell)
        if label(cell) in seen:
            raise document.error(f"The label {quoted(cell)} is used twice{cause}.", line)
        seen[label(cell)] = None
    return list(seen)


def loosely(name: str) -> str:
    """A label without what case, or R's make.names on a header, would change."""
    return re.sub(r"^x(?=[\W\d_])|[\W_]", "", name.casefold())


def match_rows(
    document: tg.Document, header: list[tuple[int, str]], stub: list[tuple[int, str]]
) -> tuple[list[str], list[int]]:
    """The labels in the order of the columns, and the row that belongs to each."""
    columns, names = distinct(document, header), distinct(document, stub)
    if order := _places(columns, names):
        labels = columns
    elif order := _places([*map(loosely, columns)], [*map(loosely, names)]):
        labels = [names[k] for k in order]
        document.note("The header spells the labels a little otherwise than the rows, which count.")
    elif numbers := numbering(names):
        by_number = {number: k for k, number in enumerate(numbers)}
        labels, order = columns, [by_number[k] for k in numbering(columns) or range(len(names))]
        document.note("The rows are numbered, so the labels are those of the header.")
    elif numbering(columns) == (order := [*range(len(names))]) and are_names(names):
        labels = names
        document.note("The columns are numbered, so the labels are those of the rows.")
    else:
        known, named = set(columns), set(names)
        line, odd = next((line, cell) for line, cell in stub if label(cell) not in known)
        lacking = tg.some((quoted(column) for column in columns if column not in named), 3)
        raise document.error(
            f"The row label {quoted(odd)} is not in the header, and no row is labelled {lacking}. "
            "The rows and columns of a model are the same nodes; a table of data is not a model.",
            line,
        )
    if order != sorted(order):
        document.note("The rows are in another order than the columns, and are matched by label.")
    return labels, order


def _places(wanted: list[str], names: list[str]) -> list[int] | None:
    place = {name: k for k, name in enumerate(names)}
    fits = len(place) == len(names) and place.keys() == set(wanted)
    return [place[name] for name in wanted] if fits else None
