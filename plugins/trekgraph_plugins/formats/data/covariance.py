"""Tell a covariance matrix from observations, and put its rows in order."""

import trekgraph as tg
from trekgraph_plugins.formats.common.text import quoted
from trekgraph_plugins.formats.data.columns import find_columns, ragged
from trekgraph_plugins.formats.tables import delimited as tables
from trekgraph_plugins.formats.tables.delimited import Row, used
from trekgraph_plugins.formats.tables.labels import are_names, loosely


def as_square(
    document: tg.Document, header: list[str], rows: list[Row]
) -> tuple[list[str], list[Row]] | None:
    """The labels and the rows in their order, if the table is of variables by variables."""
    margin = min(next(k for k, cell in enumerate(cells) if cell) for _, cells in rows)
    stub = [tables.label(cells[margin]) for _, cells in rows]
    names = [cell for cell in header if cell] or stub
    for labels in (names, names[1:]):  # the corner may have a name
        for key in (str, loosely):
            place = {key(name): k for k, name in enumerate(stub)}
            if len(labels) < 2 or not place.keys() >= set(map(key, labels)):
                continue
            if are_names(labels) and len(set(map(key, labels))) < len(labels):
                raise document.error("This looks like a covariance matrix, but repeats a column.")
            if len(labels) == len(rows):
                found = [rows[place[key(name)]] for name in labels]
                body = [(line, cells[margin + 1 :]) for line, cells in found]
                return labels, _filled(document, body)
            if are_names(labels) and len(place) == len(rows):
                odd = next(k for k, name in enumerate(stub) if key(name) not in map(key, labels))
                raise document.error(
                    f"This looks like a covariance matrix, but {quoted(stub[odd])} is a row and "
                    "not a column. Keep only the covariances.",
                    rows[odd][0],
                )
    # The labels may stand in any column, and other columns beside the matrix.
    for column in zip(*(cells for _, cells in rows), strict=False):
        if are_names(column) and 1 < len(rows) == len(set(column) & set(header)):
            places = find_columns(document, header, column, rows[0][0]).values()
            return [*column], [(n, ["".join(c[k : k + 1]) for k in places]) for n, c in rows]
    if len(names) != len(rows) or len(rows) < 2:
        return None
    # As many rows as variables are no sample. They are a matrix if they mirror each other.
    left = max(0, max(used(cells) for _, cells in rows) - len(names))
    body = _filled(document, [(line, cells[left:]) for line, cells in rows])
    pairs = ((row[j], body[j][1][i]) for i, (_, row) in enumerate(body) for j in range(i))
    if not all(a[:8] == b[:8] or not (a and b) for a, b in pairs):
        return None
    document.assume("The table is square and symmetric, so its rows are taken for its columns.")
    return names, body


def _filled(document: tg.Document, body: list[Row]) -> list[Row]:
    """The rows of a matrix at full width. Only those of a triangle may be short."""
    size, widths = len(body), [len(cells) for _, cells in body]
    is_lower = all(used(cells) == k for k, (_, cells) in enumerate(body, 1))
    if widths == [*range(size, 0, -1)] and tables.delimiter(document) == " ":
        return [(line, [""] * k + cells) for k, (line, cells) in enumerate(body)]
    for line, cells in body:
        is_short = len(cells) < size and not is_lower and tables.delimiter(document)
        if is_short or used(cells) > size:
            raise ragged(document, line, cells, size)
    return [(line, cells + [""] * (size - len(cells))) for line, cells in body]
