"""What R and pandas print, as it is copied from a console or a knitted page."""

import re
from collections.abc import Iterator
from itertools import islice

import trekgraph as tg
from trekgraph_plugins.formats.common.limits import require
from trekgraph_plugins.formats.common.text import HEAD, MINUS, tidy

#: A number as it is printed, with R's option of a decimal comma.
NUMBER = r"[-+]?(?:\d++[.,]?\d*+|\.\d++)(?:[eE][-+]?\d++)?"

_START = r"(?m)^(?:[ \t]*+(?:#++>?|>))?[ \t]*+"
SUMMARY = re.compile(
    rf"{_START}(?:Latent [Vv]ariables|Composites|Regressions|Covariances|Variances):[ \t]*+\n"
    r"(?:.*+\n){0,6}?.*?(?:\bEstimate\b|~[ \t]*+$)"
)
TABLE = re.compile(rf"{_START}(?:id ++)?(?:lhs ++op(?: ++rhs|$)|lval ++op ++rval)\b(?!.*[\t,;|])")
_MATRIX = rf"{_START}(?:\$[^$\n]++|\[\[\d++\]\])?\$"
_MARGIN = re.compile(r"[ \t]*+(?:##|#>) ?")
_CUT = re.compile(r"\s*+(?:\[ reached .*max|\.\.\.?(?:\s|$)|# (?:ℹ|…|\.\.\.) .*more row)")


def has_matrices(document: tg.Document) -> bool:
    """Whether this is a printed list of lavaan's model matrices."""
    text = document.text
    names = ("psi", "(?:lambda|beta)")
    return "$psi" in text and all(re.search(rf"{_MATRIX}{name}[ \t]*+$", text) for name in names)


def is_printed(document: tg.Document) -> bool:
    """Whether this is something that lavaan prints."""
    head = document.text[:HEAD]
    return bool(SUMMARY.search(head) or TABLE.search(head)) or has_matrices(document)


def lines(document: tg.Document) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, with their numbers, and without knitr's margin."""
    text = tidy(document.text)
    for line, row in enumerate((text if text.isascii() else text.translate(MINUS)).split("\n"), 1):
        if _CUT.match(row := row[margin.end() :] if (margin := _MARGIN.match(row)) else row):
            raise document.error("Rows were left out of the print here. Print them all.", line)
        if row.strip() and not row.startswith("```"):
            yield line, row.rstrip()


def aligned_table(document: tg.Document) -> list[tuple[int, list[str]]] | None:
    """The header and the rows of a table whose cells end where their headings do.

    That shows which cells are blank. A wide table goes on in blocks that repeat the row numbers.
    The result is None for a table that is not so aligned.
    """
    rest = lines(document)
    first = next((row for row in islice(rest, 10_000) if TABLE.match(row[1])), None)
    if first is None or not (body := list(rest)):
        return None
    header: list[str] = []
    rows: dict[str, tuple[int, dict[int, str]]] = {}
    # Copying often drops the spaces at the very start.
    sign = re.search(r"\s(?:[=<~]~|~1?|:=)(?=\s)", body[0][1])
    shift = sign.end() - first[1].index(" op") - 3 if sign and first[1][0] != " " else 0
    places = _add_columns(header, " " * shift + first[1])
    is_wrapped = False
    for k, (line, text) in enumerate(body):
        label, *cells = re.finditer(r"\S++", text)
        is_row = label[0].isdecimal() and bool(cells or is_wrapped)
        if is_row and all(cell.end() in places for cell in cells):
            if (label[0] in rows) != is_wrapped:
                return None
            rows.setdefault(label[0], (line, {}))[1].update((places[c.end()], c[0]) for c in cells)
        elif not rows or is_row:
            return None
        elif TABLE.match(text):
            raise document.error("A second table starts here. A file holds one.", line)
        elif text[0] == " " and k + 1 < len(body) and body[k + 1][1].split()[0] == next(iter(rows)):
            places, is_wrapped = _add_columns(header, text), True
        elif any(TABLE.match(later) or re.match(r"\d.*~", later) for _, later in body[k:]):
            raise document.error("The table is interrupted here, or a second follows.", line)
        else:
            break
    table = [(line, [row.get(k, "") for k in range(len(header))]) for line, row in rows.values()]
    return [(first[0], header), *table]


def _add_columns(header: list[str], text: str) -> dict[int, int]:
    """Add a line's headings, and give the column that ends at each place of the line."""
    headings = [*re.finditer(r"(?:Std|Est)\. \w++|\S++", text)]
    require(len(header) + len(headings), "columns in a printed table")
    places = {heading.end(): len(header) + k for k, heading in enumerate(headings)}
    header += [heading[0] for heading in headings]
    return places
