"""Parse JSON strictly, with its numbers as they were typed."""

import json
import re
from collections import Counter
from typing import Any

import trekgraph as tg
from trekgraph_plugins.formats.common.limits import require
from trekgraph_plugins.formats.common.text import quoted


class Number(str):
    """A JSON number as its text, so that no digit is lost before it becomes a weight."""

    __slots__ = ()


def is_object(document: tg.Document) -> bool:
    """Whether the file starts like a JSON object with a key."""
    return bool(re.match(r'\s*+\{\s*+"[^"]*+"\s*+:', document.text))


def load(document: tg.Document, text: str) -> dict[str, Any]:
    """The object in the text of a file. A key that is given twice is refused."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(found := dict(pairs)) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise document.error(f"The key {quoted(key)} is given twice in one object.")
        return found

    try:
        content = json.loads(
            text,
            object_pairs_hook=unique,
            parse_float=Number,
            parse_int=Number,
            parse_constant=Number,
        )
    except json.JSONDecodeError as error:
        message = (
            f"This is not valid JSON: {error.msg.removesuffix(' at')} at column {error.colno}."
        )
        raise document.error(message, error.lineno) from None
    except RecursionError:
        require(float("inf"), "levels of nesting")
    if not isinstance(content, dict):
        raise document.error("A model in JSON is an object, in { }.")
    return content
