"""Text as a DOT label. Whatever it holds, it stays text."""

import html

import graphviz

from trekgraph_plugins.renderers.text import SCRIPT_SIZE, Line, Span


def label(*lines: Line) -> dict[str, str]:
    """The attributes that show these lines: a plain label if they have one style, else HTML."""
    first = lines[0][0]
    style = {"fontsize": f"{first.size:g}", "fontcolor": first.colour}
    if len(lines) == 1 and is_plain(lines[0]):
        # Graphviz expands entities and backslash escapes even in a quoted string.
        return {"label": graphviz.escape(first.text.replace("&", "&amp;")), **style}
    rows = ["".join(map(_markup, line)) for line in lines]
    if len(rows) == 1:
        return {"label": f"<{rows[0]}>", **style}
    # After <BR/>, a smaller line would touch the descenders of the one above.
    cells = "".join(f"<TR><TD>{row}</TD></TR>" for row in rows)
    table = f'<TABLE BORDER="0" CELLPADDING="0" CELLSPACING="0">{cells}</TABLE>'
    return {"label": f"<{table}>", **style}


def anchor(line: Line, centre: complex) -> complex:
    """Where to put a line so that its baseline is in step: Graphviz sets HTML too high."""
    return centre if is_plain(line) else centre - 0.12j * line[0].size


def is_plain(line: Line) -> bool:
    """Whether a line is one upright span on the baseline."""
    first = line[0]
    return line == (Span(first.text, first.size, first.colour),)


def _markup(span: Span) -> str:
    # Graphviz's parser refuses an empty element, and stumbles on a closing bracket.
    text = html.escape(span.text or " ").replace("\\", "\\\\").replace("]", "&#93;")
    size = span.size * (SCRIPT_SIZE if span.script else 1)
    text = f'<FONT POINT-SIZE="{size:.3g}" COLOR="{span.colour}">{text}</FONT>'
    for tag in ("I" * span.italic, span.script.upper()):
        text = f"<{tag}>{text}</{tag}>" if tag else text
    return text
