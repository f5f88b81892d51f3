"""Cells and tables as LaTeX, in the notation of the paper. It needs no package."""

import re
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any

from trekgraph.display.cells import cell_text, is_numeric, number_text
from trekgraph.model.scalars import is_expression
from trekgraph.model.trek import Trek
from trekgraph.terminal import printable

BLUNT = r"\mathrel{\vdash\!\!\dashv}"
_TEXT = {char: f"\\{char}" for char in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # After \\, these two would be read as its arguments.
    "[": "{[}",
    "*": "{*}",
    "→": r"$\rightarrow$",
    "←": r"$\leftarrow$",
    "−": "$-$",
    "Σ": r"$\Sigma$",
    "⊥": r"$\perp$",
}


def escape(label: object) -> str:
    r"""A label as LaTeX text that runs no command.

    >>> print(escape(r"$x_1$ \input"))
    \$x\_1\$ \textbackslash{}input
    """
    return printable(label).translate(str.maketrans(_TEXT)).replace("⊢⊣", f"${BLUNT}$")


def formula(value: Any, digits: int) -> str:
    """A number, an expression or a trek, for mathematics mode."""
    if isinstance(value, Trek):
        left = r" \leftarrow ".join(map(_node, reversed(value.left)))
        right = r" \rightarrow ".join(map(_node, value.right))
        return f"{left} {BLUNT} {right}"
    if is_expression(value):
        import sympy

        odd = (s for s in value.free_symbols if not re.fullmatch(r"[^\W_]+(_[^\W_]+)*", s.name))
        return str(sympy.latex(value, symbol_names={s: _node(s.name) for s in odd}))
    text = number_text(value, digits)
    if isinstance(value, Fraction):
        return re.sub(r"(\d+)/(\d+)", r"\\frac{\1}{\2}", text)
    named = {"inf": r"\infty", "-inf": r"-\infty", "nan": r"\mbox{NaN}"}
    return named.get(text) or re.sub(r"e\+?(-?)0*(\d+)", r" \\cdot 10^{\1\2}", text)


def _node(node: object) -> str:
    text = str(node)
    return text if re.fullmatch(r"[0-9]+|[A-Za-z]", text) else rf"\mbox{{{escape(text)}}}"


def _cell(cell: object, digits: int) -> str:
    if is_numeric(cell) or is_expression(cell) or isinstance(cell, Trek):
        return f"${formula(cell, digits)}$"
    return escape(cell_text(cell, digits))


def tabular(
    heads: Sequence[str], aligns: str, rows: Iterable[Sequence[Any]], digits: int
) -> Iterator[str]:
    """The lines of a table whose heads are LaTeX already."""
    yield rf"\begin{{tabular}}{{{aligns}}}"
    yield "  " + " & ".join(heads) + r" \\ \hline"
    for row in rows:
        yield "  " + " & ".join(_cell(cell, digits) for cell in row) + r" \\"
    yield r"\end{tabular}"


def array(nodes: Sequence[str], rows: Iterable[Sequence[Any]], digits: int) -> Iterator[str]:
    """The lines of a displayed matrix, with a dot for zero."""
    yield f"% rows and columns: {', '.join(map(escape, nodes))}"
    yield rf"\[ \left(\begin{{array}}{{{'r' * len(nodes)}}}"
    for row in rows:
        yield "  " + " & ".join("." if x == 0 else formula(x, digits) for x in row) + r" \\"
    yield r"\end{array}\right) \]"
