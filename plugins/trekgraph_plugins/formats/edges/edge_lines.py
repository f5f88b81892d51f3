"""Edge lists that are no tables: lines with an arrow, and those that networkx writes."""

import re
from collections.abc import Iterator
from itertools import islice

import trekgraph as tg
from trekgraph_plugins.formats.common.cells import Numbers, is_number
from trekgraph_plugins.formats.common.draft import Draft, Kind
from trekgraph_plugins.formats.common.text import HEAD, quoted, tidy
from trekgraph_plugins.formats.tables import workbook
from trekgraph_plugins.formats.tables.delimited import COMMENTS

FORWARD, BACKWARD, BLUNT = ("->", "-->", "→"), ("<-", "<--", "←"), ("<->", "<-->", "↔", "⊢⊣")
ARROWS = (*FORWARD, *BACKWARD, *BLUNT)

_NAME = r'[\w.]++(?:-[\w.]++)*+|"[^"]++"'
_WITH_ARROW = re.compile(
    rf"(?P<a>{_NAME})\s*+(?P<arrow>{'|'.join(ARROWS)})\s*+(?P<b>{_NAME})"
    r"(?:[\s,:]++(?P<weight>[-+−–.\d][^\s#]*+))?\s*+(?:(?:#|(?<=\s)%\s).*+)?"
)
_NETWORKX = re.compile(r"(?P<a>[^\s,{]++)[\s,](?P<b>[^\s,{]++)[\s,]\{(?P<data>(?:'.*)?)\}")
_WEIGHT = re.compile(r"(?:^|, )'weight': (?:np\.\w++\()?([^,)]*+)")
_KEY = re.compile(r"(?:^|, )'([^']*+)': ")


def _lines(text: str) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(text.split("\n"), 1):
        if (line := tidy(line).strip()) and not line.startswith(COMMENTS):
            yield number, line


def _head(document: tg.Document) -> list[re.Match[str]]:
    """The first lines, if they are all edges in one of the two styles."""
    if workbook.is_workbook(document):
        return []
    lines = [line for _, line in islice(_lines(document.text[:HEAD]), 100)]
    for style in (_WITH_ARROW, _NETWORKX):
        found = [match for line in lines if (match := style.fullmatch(line))]
        if len(found) == len(lines):
            return found
    return []


def fits(document: tg.Document) -> bool:
    """Whether the file can be read as such lines."""
    return bool(_head(document))


def recognizes(document: tg.Document) -> bool:
    """Whether it fits and is not also dagitty, which has no bare weights and only three arrows."""
    return any(
        edge.re is _NETWORKX or edge["weight"] or edge["arrow"] not in ("->", "<-", "<->")
        for edge in _head(document)
    )


def read(document: tg.Document) -> Draft:
    """The edges of a file that `fits`."""
    style, draft, numbers = _head(document)[0].re, Draft(document), Numbers(document, " ")
    keys: dict[str, None] = {}
    for line, text in _lines(document.text):
        if not (edge := style.fullmatch(text)):
            raise document.error(f"{quoted(text)} is not an edge like those above it.", line)
        parts = edge.groupdict()
        a, b, arrow = edge["a"].strip('"'), edge["b"].strip('"'), parts.get("arrow")
        cell = parts.get("weight")
        if data := parts.get("data"):
            keys |= dict.fromkeys(_KEY.findall(data))
            cell = found[1] if (found := _WEIGHT.search(data)) else None
        if cell is not None and not is_number(cell):
            raise document.error(f"The weight {quoted(cell)} is not a number.", line)
        draft.mention(a, b)
        kind: Kind = "blunt" if arrow in BLUNT else "directed"
        ends = (b, a) if arrow in BACKWARD else (a, b)
        draft.edge(kind, *ends, None if cell is None else numbers.read(cell, line), line)
    numbers.finish()
    if others := [quoted(key) for key in keys if key != "weight"]:
        document.assume(f"Ignored the attributes {tg.some(others, 5)}; read only 'weight'.")
    if style is _NETWORKX:
        document.note("Each line is a directed edge, from its first node to its second.")
    else:
        document.note("Each line is an edge, and a number after it is its weight.")
    return draft
