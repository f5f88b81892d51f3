"""Text as a DOT label. Whatever it holds, it stays text."""

import html

import graphviz

from trekgraph_plugins.renderers.graph.text import SCRIPT_SIZE, Line, Span


def label(*lines: Line) -> dict[str, str]:
    """The attributes that show these lines: a plain label if they have one style, else HTML."""
    first = lines[0][0]
    style = {"fontsize": f"{first.size:g}", "fontcolor": first.colour}
    if lines == ((Span(first.text, first.size, first.colour),),):
        # Graphviz expands entities and backslash escapes even in a quoted string.
        return {"label": graphviz.escape(first.text.replace("&", "&amp;")), **style}
    rows = ("".join(map(_markup, line)) for line in lines)
    return {"label": f"<{'<BR/>'.join(rows)}>", **style}


def _markup(span: Span) -> str:
    # Graphviz's parser refuses an empty element, and stumbles on a closing bracket.
    text = html.escape(span.text or " ").replace("\\", "\\\\").replace("]", "&#93;")
    size = span.size * (SCRIPT_SIZE if span.script else 1)
    text = f'<FONT POINT-SIZE="{size:.3g}" COLOR="{span.colour}">{text}</FONT>'
    for tag in ("I" * span.italic, "B" * span.bold, span.script.upper()):
        text = f"<{tag}>{text}</{tag}>" if tag else text
    return text
