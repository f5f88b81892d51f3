"""Find the wanted columns in a header, and turn their cells into floats."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import islice

import numpy as np
from numpy.typing import NDArray

import trekgraph as tg
from trekgraph_plugins.formats.common.cells import Numbers, is_missing, is_value
from trekgraph_plugins.formats.common.text import MINUS, count, quoted, tidy
from trekgraph_plugins.formats.tables import delimited as tables
from trekgraph_plugins.formats.tables.delimited import Row
from trekgraph_plugins.formats.tables.labels import loosely

_BLOCK = 500  # rows that become numbers at once
#: Marks for a missing value, beside the words that `is_missing` knows.
_GAPS = {"", ".", "-", "--", "—", "?", "n.a.", "missing", "#null!"}
_USUAL_GAPS = dict.fromkeys(("", "NA", ".", "N/A", "#N/A", "NULL"), "nan")


def is_datum(cell: str) -> bool:
    return is_value(cell) or cell.lower() in _GAPS


def ragged(document: tg.Document, line: int, cells: list[str], width: int) -> tg.FormatError:
    advice = "Write NA for a missing value."
    if len(cells) > width:
        advice = "Quote a cell that holds the delimiter, such as a number with a decimal comma."
    return document.error(
        f"This row has {count(len(cells), 'cell')}, but the table has {count(width, 'column')}. "
        + advice,
        line,
    )


def find_columns(
    document: tg.Document, header: list[str], wanted: Sequence[str], line: int
) -> dict[str, int]:
    """The column of each wanted name: the one spelt alike, or else the one spelt nearly so."""
    exact, near = defaultdict(list), defaultdict(list)
    spelt = {name: tidy(name).strip() for name in wanted}
    taken = set(spelt.values())
    for place, cell in enumerate(header):
        exact[cell].append(place)
        if cell not in taken and loosely(cell):
            near[loosely(cell)].append(place)
    places, guesses = {}, []
    for name, text in spelt.items():
        found = exact.get(text) or near.pop(loosely(text), [])
        if len(found) > 1:
            numbers = " and ".join(str(place + 1) for place in found[:3])
            raise document.error(
                f"The column {quoted(name)} is there more than once, as columns {numbers}. "
                "Keep one.",
                line,
            )
        if found:
            places[name] = found[0]
            if header[found[0]] != text:
                guesses.append(f"{quoted(header[found[0]])} for {quoted(name)}")
    if guesses:
        document.assume(f"Took the column {tg.some(guesses, 5)}.")
    return places


def as_floats(
    document: tg.Document, rows: Iterable[Row], places: dict[str, int]
) -> NDArray[np.float64]:
    numbers, rows = Numbers(document, tables.delimiter(document)), iter(rows)
    blocks = [np.empty((0, len(places)))]
    while block := [*islice(rows, _BLOCK)]:
        lines, table = zip(*block, strict=True)
        columns = [*zip(*table, strict=False)]
        blocks.append(np.empty((len(block), len(places))))
        for k, (name, place) in enumerate(places.items()):
            blocks[-1][:, k] = _column(numbers, name, columns[place], lines)
    numbers.finish()
    return np.concatenate(blocks)


def _column(
    numbers: Numbers, name: str, cells: Sequence[str], lines: Sequence[int]
) -> NDArray[np.float64] | list[float]:
    """A piece of a column as floats: all at once, or cell by cell if any is unusual."""
    text = "\0".join(cells)
    if any(mark in text and not numbers.is_settled(mark) for mark in ".,"):
        for cell, line in zip(cells, lines, strict=True):
            numbers.notice(cell, line)
    plain = text.replace(",", ".").split("\0") if "," in text else cells
    if "_" not in text:  # Python would read 1_2 as 12
        for attempt in (plain, map(_USUAL_GAPS.get, plain, plain)):
            with suppress(ValueError):
                values = np.fromiter(map(float, attempt), float, len(cells))
                if not np.isinf(values).any():
                    return values
    return [_value(numbers.document, name, *pair) for pair in zip(cells, lines, strict=True)]


def _value(document: tg.Document, name: str, cell: str, line: int) -> float:
    text = tables.label(cell).translate(MINUS)
    if text.lower() in _GAPS or is_missing(text):
        return math.nan
    with suppress(ValueError):
        if "_" not in text and not math.isinf(value := float(text.replace(",", "."))):
            return value
    advice = "Write a finite number with no unit or mark for thousands, or NA if it is missing."
    if cell == name:
        advice = "The header is repeated here. A file holds one table."
    raise document.error(
        f"The column {quoted(name)} has the text {quoted(cell)} where a number belongs. {advice}",
        line,
    )
