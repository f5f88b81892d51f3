"""Parse with a lark grammar, and turn its errors into plain ones."""

from __future__ import annotations

import re
from functools import cache
from typing import TYPE_CHECKING, Any

import trekgraph as tg
from trekgraph_plugins.formats.common.limits import require
from trekgraph_plugins.formats.common.text import quoted

if TYPE_CHECKING:
    from lark import Lark


@cache
def _parser(grammar: str) -> Lark:
    from lark import Lark

    return Lark(grammar, parser="lalr")


def require_shallow(text: str, skipped: str) -> None:
    """Refuse braces that nest too deeply, but for those in what matches `skipped`."""
    depth = 0
    for mark in re.finditer(rf"{skipped}|(?P<brace>[{{}}])", text):
        depth += {"{": 1, "}": -1, None: 0}[mark["brace"]]
        require(depth, "levels of nesting")


def parse(grammar: str, text: str, document: tg.Document, hint: str, line: int = 1) -> Any:
    """The tree of a text that starts on this line of the document."""
    from lark import UnexpectedInput

    try:
        return _parser(grammar).parse(text)
    except UnexpectedInput as error:
        token = getattr(error, "token", None)
        start = error.pos_in_stream or 0
        rest = text[start : start + 80].partition("\n")[0].strip()
        ended = token is not None and token.type == "$END"
        fault = "The statement is not finished" if ended else f"Cannot read {quoted(rest)}"
        raise document.error(f"{fault}. {hint}", line + max(error.line, 1) - 1) from None
