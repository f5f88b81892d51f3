"""A table, and its forms for a terminal, a page, a spreadsheet and a paper."""

from __future__ import annotations

import csv
import html
import io
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any

from rich.cells import cell_len

from trekgraph.display import latex
from trekgraph.display.cells import csv_field, even_texts, is_numeric
from trekgraph.errors import ArgumentError
from trekgraph.model.trek import Trek
from trekgraph.terminal import for_console, printable

_GAP = "  "
#: A cell wider than this sticks out, rather than widen its whole column.
_WIDEST = 200


@dataclass(frozen=True)
class Table:
    """Rows of numbers, formulas, treks, text and None, under column heads.

    In text and HTML, the floats of a column have one number of decimals.

    Parameters
    ----------
    columns
        The heads.
    rows
        The cells, row by row.
    title
        A line above the table.
    digits
        The significant digits of a float of middle size in its column. CSV keeps every digit.
    matrix
        Whether each row starts with its label, and the columns are alike.
    symbols
        A form in LaTeX for some of the heads.

    Examples
    --------
    >>> print(Table(["node", "variance"], [["a", 0.5], ["bc", 12.25]]))
    node  variance
    a         0.50
    bc       12.25
    """

    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]
    title: str = ""
    digits: int = 8
    matrix: bool = False
    symbols: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of_matrix(cls, matrix: Any, nodes: Iterable[object], title: str = "") -> Table:
        """A square array with these labels on both sides.

        Parameters
        ----------
        matrix
            A NumPy array.
        nodes
            The labels of its rows and columns.
        title
            A line above the table.

        Returns
        -------
        Table

        Examples
        --------
        >>> import numpy as np
        >>> Table.of_matrix(np.eye(2), "ab").rows[1]
        ['b', 0.0, 1.0]
        """
        labels = [str(node) for node in nodes]
        rows = _LazyRows(len(labels), lambda k: [labels[k], *matrix[k].tolist()])
        return cls(["", *labels], rows, title, digits=6, matrix=True)

    def head(self, most: int) -> Table:
        """The first rows, or the first corner of a matrix, with a title that says it is cut.

        Parameters
        ----------
        most
            How many rows to keep.

        Returns
        -------
        Table

        Examples
        --------
        >>> Table(["k"], [[1], [2], [3]]).head(2).title
        '(the first 2 of 3 rows)'
        """
        if len(self.rows) <= most:
            return self
        width = most + 1 if self.matrix else len(self.columns)
        rows = [self.rows[k][:width] for k in range(most)]
        cut = f"(the first {most} of {len(self.rows):,} {'nodes' if self.matrix else 'rows'})"
        title = f"{self.title} {cut}".strip()
        return replace(self, columns=self.columns[:width], rows=rows, title=title)

    def to_text(self, width: int | None = None) -> str:
        """Aligned columns, never cut short, in characters that standard output can encode.

        Parameters
        ----------
        width
            A matrix wider than this many characters goes in blocks.

        Returns
        -------
        str
        """
        columns = [_align([*map(for_console, texts)], numeric) for texts, numeric in self._texts()]
        blocks = [columns]
        if self.matrix and width is not None:
            blocks, room = [], 0
            for column in columns[1:]:
                needed = len(_GAP) + cell_len(column[0])
                if needed > room:
                    blocks.append([columns[0]])
                    room = width - cell_len(columns[0][0])
                blocks[-1].append(column)
                room -= needed
        body = "\n\n".join(
            "\n".join(_GAP.join(line).rstrip() for line in zip(*block, strict=True))
            for block in blocks
        )
        return f"{for_console(printable(self.title))}\n{body}" if self.title else body

    def __str__(self) -> str:
        return self.to_text(100)

    def _texts(self) -> list[tuple[list[str], bool]]:
        """Each column as text under its head, and whether it holds only numbers."""
        rows = list(self.rows)
        columns = [[row[k] for row in rows] for k in range(len(self.columns))]
        if self.matrix:  # so that an entry reads like its mirror image
            flat = iter(even_texts([cell for column in columns for cell in column], self.digits))
            texts = [[next(flat) for _ in column] for column in columns]
        else:
            texts = [even_texts(column, self.digits) for column in columns]
        return [
            ([printable(head), *shown], _all_numeric(cells))
            for head, shown, cells in zip(self.columns, texts, columns, strict=True)
        ]

    def to_html(self) -> str:
        """A ``<table>`` element.

        Returns
        -------
        str
        """
        columns = self._texts()

        def line(row: int) -> str:
            cells = ""
            for k, (texts, numeric) in enumerate(columns):
                tag = "th" if not row or (self.matrix and not k) else "td"
                side = "right" if numeric else "left"
                cells += f'<{tag} style="text-align:{side}">{html.escape(texts[row])}</{tag}>'
            return f"<tr>{cells}</tr>"

        caption = f"<caption>{html.escape(printable(self.title))}</caption>" if self.title else ""
        body = "".join(line(k + 1) for k in range(len(self.rows)))
        # The classes keep a notebook from reading dollar signs in labels as mathematics.
        return (
            f'<table class="tex2jax_ignore mathjax_ignore">{caption}'
            f"<thead>{line(0)}</thead><tbody>{body}</tbody></table>"
        )

    def to_csv(self) -> str:
        """CSV with every digit.

        Returns
        -------
        str

        Examples
        --------
        >>> Table(["x"], [[1 / 3]]).to_csv().split()
        ['x', '0.3333333333333333']
        """
        return "".join(csv_lines(self.columns, self.rows))

    def to_latex(self) -> str:
        """A displayed matrix, or a ``tabular``.

        Returns
        -------
        str
        """
        if self.matrix:
            lines = latex.array(self.columns[1:], (row[1:] for row in self.rows), self.digits)
        else:
            heads = [self.symbols.get(head) or latex.escape(head) for head in self.columns]
            aligns = "".join(
                "r" if any(is_numeric(row[k]) for row in self.rows) else "l"
                for k in range(len(heads))
            )
            lines = latex.tabular(heads, aligns, self.rows, self.digits)
        title = [f"% {latex.escape(self.title)}"] if self.title else []
        return "\n".join([*title, *lines])

    def to_frame(self) -> Any:
        """A pandas DataFrame, with treks as text.

        Returns
        -------
        pandas.DataFrame

        Raises
        ------
        ArgumentError
            If pandas is not installed.
        """
        rows = [[format(x) if isinstance(x, Trek) else x for x in row] for row in self.rows]
        frame = pandas().DataFrame(rows, columns=list(self.columns))
        return frame.set_index("").rename_axis(None) if self.matrix else frame


class _LazyRows(Sequence[Sequence[Any]]):
    """Rows made on demand, so that the corner of a huge matrix costs little."""

    def __init__(self, size: int, make: Callable[[int], Sequence[Any]]) -> None:
        self._places, self._make = range(size), make

    def __len__(self) -> int:
        return len(self._places)

    def __getitem__(self, place: Any) -> Any:
        found = self._places[place]
        return [*map(self._make, found)] if isinstance(found, range) else self._make(found)


def csv_lines(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> Iterator[str]:
    """The head and then each row as a line of CSV, lazily."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    for row in chain([columns], rows):
        writer.writerow(map(csv_field, row))
        yield buffer.getvalue()
        buffer.seek(0)
        buffer.truncate()


def pandas() -> Any:
    """The pandas module, or an error that says how to get it."""
    try:
        import pandas
    except ImportError:
        raise ArgumentError("A frame needs pandas, which is not installed.") from None
    return pandas


def _all_numeric(cells: list[Any]) -> bool:
    return any(map(is_numeric, cells)) and all(x is None or is_numeric(x) for x in cells)


def _align(column: list[str], numeric: bool) -> list[str]:
    """The head and the cells at one width: numbers line up at their points, and text goes left."""
    head, *texts = column
    if numeric:
        tails = [len(re.sub(r"^[^./e]*", "", text)) for text in texts]
        longest = max(tails)
        texts = [text + " " * (longest - tail) for text, tail in zip(texts, tails, strict=True)]
    sizes = [cell_len(text) for text in (head, *texts)]
    widest = max(size for size in (0, *sizes) if size <= _WIDEST)
    return [
        " " * (widest - size) + text if numeric else text + " " * (widest - size)
        for text, size in zip((head, *texts), sizes, strict=True)
    ]
