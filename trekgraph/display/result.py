"""What every result shares: it prints, shows in a notebook, and turns into plain data."""

import html
from abc import ABC, abstractmethod
from dataclasses import replace
from typing import Any

from trekgraph.display.table import Table
from trekgraph.terminal import printable

#: The most rows that a prompt or a notebook shows unasked. Printing shows them all.
PREVIEW_ROWS = 100
PREVIEW_NODES = 24


class Result(ABC):
    """The answer of an analysis. `notes` are what a reader should know beside the numbers."""

    notes: tuple[str, ...]

    @abstractmethod
    def table(self) -> Table:
        """The one table that stands for the result in CSV and in a frame."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """The result in JSON's types."""

    def sections(self) -> list[Table | str]:
        """The tables and the lines of text that a reader is shown, in order."""
        return [self.table()]

    def to_frame(self) -> Any:
        """The table as a pandas DataFrame."""
        return self.table().to_frame()

    def to_text(self, width: int | None = None, digits: int | None = None) -> str:
        """The sections as plain text, without the notes."""
        return sections_text(self.sections(), width, digits)

    def to_latex(self, digits: int | None = None) -> str:
        """The tables as LaTeX, with the lines between them as comments."""
        return sections_latex(self.sections(), digits)

    def _preview(self) -> list[Table | str]:
        shown = (
            part.head(PREVIEW_NODES if part.matrix else PREVIEW_ROWS)
            if isinstance(part, Table)
            else part
            for part in self.sections()
        )
        return [*shown, *self.notes]

    def __str__(self) -> str:
        return sections_text([*self.sections(), *self.notes], 100)

    def __repr__(self) -> str:
        return sections_text(self._preview(), 100)

    def _repr_html_(self) -> str:
        from trekgraph.rendering import notebook_picture

        parts = (
            part.to_html() if isinstance(part, Table) else f"<p>{html.escape(printable(part))}</p>"
            for part in self._preview()
        )
        picture = notebook_picture(self) or ""
        return f'<div class="tex2jax_ignore mathjax_ignore">{picture}{"".join(parts)}</div>'


def _with_digits(sections: list[Table | str], digits: int | None) -> list[Table | str]:
    return [replace(x, digits=digits) if digits and isinstance(x, Table) else x for x in sections]


def sections_latex(sections: list[Table | str], digits: int | None = None) -> str:
    """Tables as LaTeX, and lines as comments."""
    return "\n".join(
        part.to_latex() if isinstance(part, Table) else f"% {printable(part)}"
        for part in _with_digits(sections, digits)
    )


def sections_text(sections: list[Table | str], width: int | None, digits: int | None = None) -> str:
    """Lines stay together, and a blank line sets each table off."""
    text, apart = "", False
    for part in _with_digits(sections, digits):
        is_table = isinstance(part, Table)
        text += "" if not text else "\n\n" if is_table or apart else "\n"
        text += part.to_text(width) if isinstance(part, Table) else printable(part)
        apart = is_table
    return text
