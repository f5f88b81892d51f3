"""Find the header of a table whose columns have names, and read its rows by those names."""

import re
from collections.abc import Callable, Iterator

import trekgraph as tg
from trekgraph.limits import TITLE_ROWS
from trekgraph_plugins.formats.common.cells import is_number, is_value
from trekgraph_plugins.formats.common.text import HEAD, count
from trekgraph_plugins.formats.tables.delimited import Row, delimiter, heads, note_title, used

_EDGE_WORDS = {
    "source": ("source", "from", "parent", "cause", "src"),
    "target": ("target", "to", "child", "effect", "dst"),
    "weight": ("weight", "weights", "beta", "coefficient", "coef", "value", "estimate"),
    "kind": ("kind", "type"),
}
_EDGE_ROLES = {word: role for role, words in _EDGE_WORDS.items() for word in words}
#: Words that name a column only if no word above does.
_FALLBACKS = {"destination": "target", "dest": "target", "est": "weight"}


def _words(cells: list[str]) -> list[str]:
    return [re.sub(r"[\s_]+", ".", cell.lower().lstrip("# ")) for cell in cells[: used(cells)]]


def edge_columns(cells: list[str]) -> list[str] | None:
    """The role of each column, if this row is the header of an edge list."""
    words = [re.sub(r"^edge\.|(?<=.)\.?node(?:\.?id)?$", "", word) for word in _words(cells[:100])]
    roles = [_EDGE_ROLES.get(word, word) for word in words]
    # "effect" is the end of an edge beside "cause", and might be its weight beside "to".
    if roles.count("target") > 1 and "effect" in words:
        roles[words.index("effect")] = "effect"
    for word, role in _FALLBACKS.items():
        if word in roles and role not in roles:
            roles[roles.index(word)] = role
    return roles if {"source", "target"} <= set(roles) else None


def commented_columns(document: tg.Document) -> list[str] | None:
    """The roles in a comment such as "% to from weight" above a list with that many columns."""
    if not delimiter(document) or not (head := next(iter(heads(document)), None)):
        return None
    for line in reversed(document.text[:HEAD].split("\n")[: head[0][0] - 1]):
        roles = edge_columns(re.findall(r"\w++", line))
        if roles and _EDGE_WORDS.keys() >= set(roles):
            fits = all(2 <= used(cells) <= len(roles) for _, cells in head)
            is_square = len(head) == len(roles) and all(is_value(c[0]) for _, c in head)
            return roles if fits and not (is_square or has_labels_on_both_sides(head)) else None
    return None


def row_role(corner: str) -> str | None:
    r"""What the rows of a matrix are, "source" or "target", if a corner such as from\to says."""
    roles = [_EDGE_ROLES.get(word) for word in re.findall(r"[^\W_]++", corner.lower())]
    says = roles in (["source"], ["target"], ["source", "target"], ["target", "source"])
    return roles[0] if says else None


def is_of_triplets(cells: list[str]) -> bool:
    """Whether this is a header such as i,j,x or Var1,Var2,value, which names no direction."""
    words = _words(cells[:100])
    return words == ["i", "j", "x"] or (len(words) == 3 and words[2] in _EDGE_WORDS["weight"])


def lavaan_columns(cells: list[str]) -> list[str] | None:
    """The name of each column, if this row is the header of a table of lavaan or semopy."""
    words = _words(cells[:100])
    fits = {"lhs", "op", "rhs"} <= set(words) or {"lval", "op", "rval"} <= set(words)
    return words if fits else None


def has_labels_on_both_sides(head: list[Row]) -> bool:
    """Whether a header with a blank corner names the rows below it, as only a matrix does."""
    rows = [cells for _, cells in head]
    return any(
        not header[0] and {row[0] for row in rows[k + 1 :] if used(row) > 1} <= set(header) - {""}
        for k, header in enumerate(rows[:-1])
        if rows[k + 1][0] in header[1 : used(header)]
    )


def has_header(document: tg.Document, columns: Callable[[list[str]], list[str] | None]) -> bool:
    """Whether such a header is near the top of the text, or of any sheet."""
    return any(columns(cells) for head in heads(document) for _, cells in head)


def find_header(
    document: tg.Document, rows: Iterator[Row], columns: Callable[[list[str]], list[str] | None]
) -> tuple[list[str] | None, list[Row]]:
    """The columns of the header, and the rows that were taken to find it or to give up."""
    taken: list[Row] = []
    for line, cells in rows:
        if not any(cells):
            continue
        if names := columns(cells):
            for number, title in taken:
                note_title(document, number, title)
            return names, [(line, cells)]
        taken.append((line, cells))
        if len(taken) > TITLE_ROWS:
            break
    return None, taken


def column_places(
    document: tg.Document, header: list[str], wanted: tuple[str, ...], line: int
) -> dict[str, int]:
    """Where each of the wanted columns is, refusing one that is there twice."""
    for name in wanted:
        if header.count(name) > 1:
            raise document.error(f"More than one column could be {name!r}. Keep one.", line)
    return {name: place for place, name in enumerate(header) if name in wanted}


def body(document: tg.Document, rows: Iterator[Row], header: list[str]) -> Iterator[Row]:
    """The rows that are not blank, none wider than the header, without R's row names."""
    width, numbered = len(header), None
    # Between commas, one cell too many is more likely a decimal comma than a row's number.
    has_commas = delimiter(document) == ","
    for line, cells in rows:
        if not any(cells):
            continue
        if numbered is None:  # R and pandas number the rows, and give that column no header
            is_long = used(cells) == width + 1 and bool(header[0])
            numbered = is_long and cells[0] in ("0", "1") and not has_commas
            if numbered and is_number(cells[1]):  # or it is the header that lacks a last column
                document.assume("The header is one cell short, so each row starts with its number.")
        if numbered and cells[0].isdigit():
            cells = cells[1:]
        if len(cells) > width and used(cells) > width:
            raise document.error(
                f"This row has {count(used(cells), 'cell')}, but the table has {width} columns. "
                "Name the last column, write decimals with a point, and quote a label that holds "
                "the delimiter.",
                line,
            )
        yield line, cells
