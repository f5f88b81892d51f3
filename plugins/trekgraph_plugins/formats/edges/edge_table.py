"""A list of edges as a table."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain

import trekgraph as tg
from trekgraph_plugins.formats.common.cells import (
    Numbers,
    is_error,
    is_missing,
    is_number,
    is_total,
    is_value,
    refuse_errors,
)
from trekgraph_plugins.formats.common.draft import DEFAULTS, Draft, Kind, stated_edges
from trekgraph_plugins.formats.common.text import quoted
from trekgraph_plugins.formats.edges import edge_lines
from trekgraph_plugins.formats.matrices import market
from trekgraph_plugins.formats.matrices.arrays import read_noise
from trekgraph_plugins.formats.matrices.meaning import with_noise
from trekgraph_plugins.formats.matrices.square import sheet_pairs
from trekgraph_plugins.formats.tables import delimited as tables
from trekgraph_plugins.formats.tables import headers, workbook
from trekgraph_plugins.formats.tables.labels import numbering
from trekgraph_plugins.formats.tables.writer import label_cell, weight_cell, write_table

COLUMNS = ("source", "target", "weight", "kind")
#: The last marks a default self-loop that is there only to name its node.
_READ = (*COLUMNS, "stated")
KINDS: dict[str, Kind] = {
    **dict.fromkeys(("", "directed", *edge_lines.FORWARD), "directed"),
    **dict.fromkeys(("blunt", "bidirected", *edge_lines.BLUNT), "blunt"),
}
#: Cells which say that an edge does not run from its source to its target.
_NOT_FORWARD = {*edge_lines.BACKWARD, *edge_lines.BLUNT, "--", "blunt", "bidirected", "undirected"}
_FOOTNOTE = re.compile(r"(?:sources?|notes?):(?:\s|$)", re.IGNORECASE)
_COMMENT = re.compile(r"\s[#%]\s")


class EdgeList(tg.Format):
    """The columns source and target, and optionally weight and kind."""

    name = "edges"
    extensions = (*tables.EXTENSIONS, "xlsx", "edges", "edgelist")
    generic = True

    def recognizes(self, document: tg.Document) -> bool:
        if market.fits(document):
            return False
        if sheet_pairs(document):  # a small matrix can look like numbered edges
            return headers.has_header(document, headers.edge_columns)
        if edge_lines.recognizes(document) or headers.commented_columns(document):
            return True
        heads = ([*_uncommented(document, head)] for head in tables.heads(document))
        return any(map(_is_like_edges, heads))

    def read(
        self, document: tg.Document, *, noise: tg.Document | None = None, sheet: str | None = None
    ) -> tg.Model:
        if sheet is None and edge_lines.fits(document):
            draft = edge_lines.read(document)
        else:
            draft = _read_rows(document, _uncommented(document, tables.rows(document, sheet)))
        _note_lookalikes(draft)
        if noise is None:
            return draft.model()
        if draft.edges["blunt"]:
            raise document.error("The file has its own blunt edges, so it takes no `noise`.")
        return with_noise(draft.model(own_noise=False), read_noise(noise), by_position=False)

    def write(self, model: tg.Model, extension: str) -> str | bytes:
        if extension == "xlsx":
            return workbook.write_sheets({"edges": _rows(model)})
        return write_table(_rows(model), extension)


def _uncommented(document: tg.Document, rows: Iterable[tables.Row]) -> Iterator[tables.Row]:
    """The rows without a comment at their ends, where it cannot be part of a label."""
    has_spaces = tables.delimiter(document) == " "
    for line, cells in rows:
        for mark in "#%" if has_spaces else ():
            if mark in cells[2:-1]:
                cells = cells[: cells.index(mark, 2)]
        if cells[2:] and " " in cells[-1]:
            last = _COMMENT.split(cells[-1])[0].strip()
            cells = [*cells[:-1], last] if is_number(last) or last in KINDS else cells
        yield line, cells


def _is_like_edges(head: list[tables.Row]) -> bool:
    rows = [cells[: tables.used(cells)] for _, cells in head]
    if any(map(headers.edge_columns, rows)):
        return not headers.has_labels_on_both_sides(head)
    if not rows or not all(2 <= len(cells) <= 4 and all(cells[:2]) for cells in rows):
        return False
    if headers.is_of_triplets(rows[0]) and all(c.isdigit() for r in rows[1:] for c in r[:2]):
        return len(rows) == 4  # three of them would pass for a matrix
    if all(cell.isdigit() for cells in rows for cell in cells[:2]):
        # Numbered edges that make a square, with or without the first as its header, are as good
        # a matrix; claiming them makes the user say.
        pairs = {(cells[0], cells[1]) for cells in rows if cells[0] != cells[1]}
        weighted = all(cell.strip("0.") for cells in rows for cell in cells[2:])
        size = len(rows) - (len(rows) > len(rows[0]) and bool(numbering(rows[0])))
        return weighted and len(pairs) == len(rows) and all(len(cells) == size for cells in rows)
    names = all(_is_name(cell) for cells in rows for cell in cells[:2])
    is_list = len(rows) > 1 or any(map(is_number, rows[0]))
    return (
        names and is_list and all(map(_is_weight, (cell for cells in rows for cell in cells[2:3])))
    )


def _is_name(cell: str) -> bool:
    return is_error(cell) or not (is_value(cell) or any(m in cell for m in '~<>{}[]"=:#'))


def _is_weight(cell: str) -> bool:
    return is_value(cell) or (cell.lstrip("-").isidentifier() and cell not in ("op", "rhs"))


def _unheaded(document: tg.Document, taken: list[tables.Row]) -> list[str]:
    """The columns of a list without a header, provided that its first row is surely an edge."""
    if not taken:
        raise document.error("The table is empty.")
    if roles := headers.commented_columns(document):
        document.assume(f"By the comment above them, the columns are {', '.join(roles)}.")
        return roles
    line, first = taken[0]
    later = {cell for _, cells in taken[1:] for cell in cells[:2]}
    if not (any(map(is_number, first[:3])) or later.intersection(first[:2])):
        raise document.error(
            f"{quoted(' '.join(first))} could be an edge or a header. "
            "Start an edge list with the header source,target,weight.",
            line,
        )
    nodes = later.union(first[:2])
    for line, cells in taken:
        if cells[2:] and cells[2] in nodes and not is_value(cells[2]):
            raise document.error(
                f"{quoted(cells[2])} in the third column could be a weight or a node. "
                "Give each edge a row, under the header source,target,weight.",
                line,
            )
    document.assume("With no header, the columns are read as source, target, weight and kind.")
    return list(COLUMNS)


def _read_rows(document: tg.Document, rows: Iterator[tables.Row]) -> Draft:
    header, taken = headers.find_header(document, rows, headers.edge_columns)
    if header is None:
        header, rows = _unheaded(document, taken), chain(taken, rows)
    refuse_errors(document, taken[0][0], *taken[0][1])
    places = headers.column_places(document, header, _READ, taken[0][0])
    unread = [place for place, name in enumerate(header) if name and name not in _READ]
    if unread:
        others = tg.some((quoted(header[place]) for place in unread), 5)
        document.assume(f"Ignored the columns {others}; read {', '.join(places)}.")
    source, target = places["source"], places["target"]
    weight_at, kind_at, stated_at = (places.get(name) for name in _READ[2:])
    draft, numbers = Draft(document), Numbers(document, tables.delimiter(document))
    for line, cells in headers.body(document, rows, header):
        cells += [""] * (len(header) - len(cells))
        a, b = cells[source], cells[target]
        cell = "" if weight_at is None else cells[weight_at]
        if (not (a and b) and is_total(a or b)) or (_FOOTNOTE.match(cells[0]) and not cell):
            tables.note_title(document, line, cells)
            continue
        if not (a and b):
            raise document.error("An edge needs a source and a target.", line)
        if cells == taken[0][1] and headers.edge_columns(cells):
            if not draft.nodes:  # a comment has announced it
                continue
            raise document.error("The header is repeated here. A file holds one table.", line)
        word = "" if kind_at is None else cells[kind_at]
        if (kind := KINDS.get(word) or KINDS.get(tables.label(word).lower())) is None:
            raise document.error(f"The kind {quoted(word)} is neither directed nor blunt.", line)
        if (cell and cell.lower() in KINDS) or b in edge_lines.ARROWS:
            raise document.error(f"The cells are not in the order {tg.some(places)}.", line)
        for place in unread if kind == "directed" else ():
            said = tables.label(cells[place]).lower()
            if said in _NOT_FORWARD or (header[place], said) == ("directed", "false"):
                raise document.error(
                    f"{quoted(cells[place])} in the column {quoted(header[place])} says that this "
                    "edge is not source → target. Mark blunt edges in a column named kind.",
                    line,
                )
        refuse_errors(document, line, a, b, cell)
        weight = None if not cell or is_missing(cell) else numbers.read(cell, line)
        a, b = tables.label(a), tables.label(b)
        is_default = a == b and weight == DEFAULTS[kind]
        if is_default and stated_at is not None and cells[stated_at].lower() == "no":
            draft.mention(a)
        else:
            draft.edge(kind, a, b, weight, line)
    numbers.finish()
    return draft


def _note_lookalikes(draft: Draft) -> None:
    alike = defaultdict(list)
    for node in map(str, draft.nodes):
        # A column of numerals that has passed through floats has 2.0 for 2.
        plain = unicodedata.normalize("NFKC", node).casefold().removesuffix(".0").rstrip(".")
        alike[" ".join(plain.split())].append(node)
    if pairs := [" and ".join(map(quoted, nodes[:2])) for nodes in alike.values() if nodes[1:]]:
        draft.document.assume(f"These are read as different nodes: {tg.some(pairs, 3)}.")
    labels = map(str, draft.nodes)
    if words := [quoted(text) for text in labels if is_missing(text) or _COMMENT.search(text)]:
        draft.document.assume(f"{tg.some(words, 3)} is read as the label of a node.")


def _rows(model: tg.Model) -> Iterator[list[str | float]]:
    given = [
        (a, b, w, kind) for kind in DEFAULTS for (a, b), w in stated_edges(model, kind).items()
    ]
    between = [edge for edge in given if edge[0] != edge[1]]
    loops = [edge for edge in given if edge[0] == edge[1]]

    def place(edge: tuple[tg.Node, tg.Node, tg.Weight, Kind]) -> tuple[int, bool]:
        a, b = model.index(edge[0]), model.index(edge[1])
        return max(a, b), a + 1 != b

    # Nodes are read in the order in which they are first named.
    orders = (between + loops, loops + between, sorted(between + loops, key=place))
    kept = (o for o in orders if tuple(dict.fromkeys(n for e in o for n in e[:2])) == model.nodes)
    labels = {node: label_cell(node) for node in model.nodes}
    if (edges := next(kept, None)) is not None:
        yield [*COLUMNS]
        for a, b, weight, kind in edges:
            yield [labels[a], labels[b], weight_cell(weight), kind]
        return
    yield [*_READ]
    named: list[tuple[tg.Node, tg.Node, tg.Weight, Kind]]
    named = [(node, node, weight, "directed") for node, weight in model.loops.items()]
    for a, b, weight, kind in named + between + [edge for edge in loops if edge[3] == "blunt"]:
        is_unstated = (b, kind) == (a, "directed") and a in model.unstated_loops
        stated = "no" if is_unstated else "yes"
        yield [labels[a], labels[b], weight_cell(weight), kind, stated]
