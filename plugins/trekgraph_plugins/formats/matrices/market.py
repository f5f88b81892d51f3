"""Matrix Market files. SciPy's reader would add up a repeated entry, and names no line."""

import math
import re
from collections.abc import Iterator
from typing import Any

import trekgraph as tg
from trekgraph_plugins.formats.common.limits import require
from trekgraph_plugins.formats.common.text import HEAD, MINUS, count, quoted
from trekgraph_plugins.formats.tables import workbook

NO_BANNER = "A Matrix Market file starts like: %%MatrixMarket matrix coordinate real general."
_BANNER = re.compile(r"^[ \t]*+%%?MatrixMarket\b(.*+)", re.IGNORECASE | re.MULTILINE)
#: What an entry is multiplied by on the other side of the diagonal.
_MIRRORS = {"general": 0, "symmetric": 1, "hermitian": 1, "skew-symmetric": -1}


def fits(document: tg.Document) -> bool:
    """Whether the file has the banner of the format."""
    return not workbook.is_workbook(document) and bool(_BANNER.search(document.text, 0, HEAD))


def read(document: tg.Document) -> tuple[Any, bool]:
    """The sparse matrix in a file that `fits`, and whether it has values or is only a pattern."""
    from scipy import sparse

    lines = _lines(document.text)
    line, words = next(lines)
    _, what, layout, field, symmetry = [word.lower() for word in (*words, *[""] * 5)[:5]]
    fields = ("real", "double", "integer", "unsigned-integer", *["pattern"] * (layout != "array"))
    if what != "matrix" or layout not in ("coordinate", "array") or symmetry not in _MIRRORS:
        raise document.error(NO_BANNER, line)
    if field not in fields:
        raise document.error(f"The entries are {quoted(field)}, not real numbers.", line)
    line, words = next(lines, (line, []))
    if len(words) != 2 + (layout == "coordinate"):
        raise document.error("The numbers of rows, columns and entries belong here.", line)
    size, width, *stated = (_whole(document, word, line) for word in words)
    require(max(size, width), "nodes")
    if size != width or not size:
        raise document.error(f"The matrix is {size} × {width}. One of weights is square.", line)
    mirror = _MIRRORS[symmetry]
    expected = stated[0] if stated else size * (size + mirror) // 2 if mirror else size * size
    require(expected, "cells in a table")
    # An array goes down the columns, and has only the lower triangle if the rest mirrors it.
    places = ((i, j) for j in range(size) for i in range(j + (mirror < 0) if mirror else 0, size))
    indices, has_values = 2 * len(stated), field != "pattern"
    entries: dict[tuple[int, int], float] = {}
    found = 0
    for line, words in lines:
        if (found := found + 1) > expected:
            raise document.error(f"The file has more than its {expected:,} entries.", line)
        if len(words) != indices + has_values:
            wanted = count(indices + has_values, "number")
            raise document.error(f"An entry of this file has {wanted}.", line)
        i, j = (_whole(document, word, line) - 1 for word in words[:2]) if indices else next(places)
        if not (0 <= i < size and 0 <= j < size):
            raise document.error(f"Rows and columns count from 1 to {size:,}.", line)
        if (i, j) in entries:
            raise document.error(f"The entry ({i + 1}, {j + 1}) is given twice.", line)
        value = _real(document, words[-1], line) if has_values else 1.0
        if mirror:
            entries[j, i] = mirror * value
        entries[i, j] = value
    if found < expected:
        raise document.error(f"The file is cut short: it has {found:,} of {expected:,} entries.")
    ends = ([i for i, _ in entries], [j for _, j in entries])
    matrix = sparse.csr_array(([*entries.values()], ends), shape=(size, size), dtype=float)
    matrix.eliminate_zeros()
    return matrix, has_values


def _lines(text: str) -> Iterator[tuple[int, list[str]]]:
    """The words of the banner, and of each line below it that is not a comment."""
    is_below = False
    for line, content in enumerate(text.split("\n"), 1):
        words = content.split()
        if (words and words[0][0] != "%") if is_below else _BANNER.match(content):
            is_below = True
            yield line, words


def _whole(document: tg.Document, word: str, line: int) -> int:
    if not (word.isdecimal() and len(word) < 19):
        raise document.error(f"{quoted(word)} is not a count or an index.", line)
    return int(word)


def _real(document: tg.Document, word: str, line: int) -> float:
    try:
        value = float(word.translate(MINUS).lower().replace("d", "e"))  # Fortran writes 1D-3
    except ValueError:
        value = math.nan
    if not math.isfinite(value) or "_" in word:
        raise document.error(f"{quoted(word)} is not a finite number with a decimal point.", line)
    return value
