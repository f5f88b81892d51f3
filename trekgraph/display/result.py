"""What every result shares: it prints, shows in a notebook, and turns into plain data."""

import copy
import html
from abc import ABC, abstractmethod
from dataclasses import replace
from typing import Any, Self

from trekgraph import notebook
from trekgraph.display.table import Table
from trekgraph.terminal import for_console, printable

#: The most rows of a table that a prompt or a notebook shows unasked.
PREVIEW_ROWS = 24
#: The most tables that a notebook shows.
PREVIEW_TABLES = 2


class Result(ABC):
    """The answer of an analysis. A subclass gives `table` and `to_dict`, and may give `sections`.

    A prompt or a notebook shows the start of each table, and says what it leaves out.

    Attributes
    ----------
    notes : tuple of str
        What a reader should know beside the numbers.

    Examples
    --------
    >>> class Count(Result):
    ...     notes = ("Self-loops are not counted.",)
    ...
    ...     def table(self):
    ...         return Table(["edges"], [[7]])
    ...
    ...     def to_dict(self):
    ...         return {"edges": 7}
    >>> print(Count())
    edges
        7
    <BLANKLINE>
    Self-loops are not counted.
    """

    notes: tuple[str, ...]
    #: Whether `sections` may leave rows out.
    _brief = True

    @abstractmethod
    def table(self) -> Table:
        """The one table that stands for the result in CSV and in a frame.

        Returns
        -------
        Table
        """

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """The result in JSON's types.

        Returns
        -------
        dict
        """

    def sections(self) -> list[Table | str]:
        """The tables and the lines of text that a reader is shown, in order.

        Returns
        -------
        list of Table or str
        """
        return [self.table()]

    def whole(self) -> Self:
        """The same result, showing every row and table in place of one screen of them.

        Returns
        -------
        Result
            Of the same class.
        """
        whole = copy.copy(self)
        vars(whole)["_brief"] = False
        return whole

    def to_frame(self) -> Any:
        """The table as a pandas DataFrame.

        Returns
        -------
        pandas.DataFrame

        Raises
        ------
        ArgumentError
            If pandas is not installed.
        """
        return self.table().to_frame()

    def to_text(self, width: int | None = None, digits: int | None = None) -> str:
        """The sections as plain text, without the notes.

        Parameters
        ----------
        width
            A matrix wider than this many characters goes in blocks.
        digits
            Significant digits, in place of each table's own.

        Returns
        -------
        str
        """
        return sections_text(self.sections(), width, digits)

    def to_latex(self, digits: int | None = None) -> str:
        """The tables as LaTeX, with the lines between them as comments.

        Parameters
        ----------
        digits
            Significant digits, in place of each table's own.

        Returns
        -------
        str
        """
        return "\n".join(
            part.to_latex() if isinstance(part, Table) else f"% {printable(part)}"
            for part in _with_digits(self.whole().sections(), digits)
        )

    def _preview(self) -> list[Table | str]:
        """The sections, cut to about one screen."""
        parts = self.sections()
        is_long = any(isinstance(x, Table) and len(x.rows) > PREVIEW_ROWS for x in parts)
        if not (is_long and self._brief):
            return parts
        shown = (x.head(PREVIEW_ROWS) if isinstance(x, Table) else x for x in parts)
        return [*shown, "For every row, use `whole()`."]

    def __str__(self) -> str:
        return sections_text([*self.sections(), *self.notes], 100)

    def __repr__(self) -> str:
        return sections_text([*self._preview(), *self.notes], 100)

    def _repr_html_(self) -> str:
        shown = self._preview()
        left_out = [k for k, part in enumerate(shown) if isinstance(part, Table)][PREVIEW_TABLES:]
        if left_out and self._brief:
            shown = [part for k, part in enumerate(shown) if k not in left_out]
            shown.append(f"For every table ({len(left_out)} more), use `whole()`.")
        body = "".join(
            part.to_html() if isinstance(part, Table) else f"<p>{html.escape(printable(part))}</p>"
            for part in [*shown, *self.notes]
        )
        picture = notebook.picture(self) or ""
        return f'<div class="tex2jax_ignore mathjax_ignore">{body}{picture}</div>'


def _with_digits(sections: list[Table | str], digits: int | None) -> list[Table | str]:
    return [replace(x, digits=digits) if digits and isinstance(x, Table) else x for x in sections]


def sections_text(sections: list[Table | str], width: int | None, digits: int | None = None) -> str:
    """Lines stay together, and a blank line sets each table off."""
    text, apart = "", False
    for part in _with_digits(sections, digits):
        is_table = isinstance(part, Table)
        text += "" if not text else "\n\n" if is_table or apart else "\n"
        text += part.to_text(width) if isinstance(part, Table) else for_console(printable(part))
        apart = is_table
    return text
