"""Take R code to tokens, with the contents of each bracket under its opening token."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import trekgraph as tg
from trekgraph_plugins.formats.common.limits import require
from trekgraph_plugins.formats.common.text import tidy

CONTROL = ("if", "for", "while", "repeat", "function")
#: The first line of a chunk of R Markdown, Quarto or Sweave.
CHUNK = re.compile(r"(?mi)^[ \t]*+(?:```++[ \t]*+(?:\{r\b.*|r[ \t]*+)|<<.*>>=[ \t]*+)$")

_CHUNK_END = re.compile(r"(?m)^[ \t]*+(?:```++|@)[ \t]*+$")
_NAME = r"(?:[^\W\d]|\.(?!\d))[\w.]*+"
_TOKEN = re.compile(
    rf"""[^\S\n]++ | \#.*+
    | [rR](?P<quote>["'])(?P<dashes>-*+)[(\[{{] (?P<raw>(?s:.*?)) [)\]}}](?P=dashes)(?P=quote)
    | (?P<fence>"{{3}}|'{{3}}) (?P<fenced>(?s:.*?)) (?P=fence)  # as in Python, for semopy
    | (?P<unclosed>[rR]["']|"{{3}}|'{{3}})
    | (?P<string>"(?:[^"\\]++|\\(?s:.))*+" | '(?:[^'\\]++|\\(?s:.))*+' | ‘[^‘’]*+’ | “[^“”]*+”)
    | (?P<number>(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d++)?)L?
    | {_NAME}:::?+ | (?P<name>{_NAME}) | `(?P<ticked>[^`\n]++)`
    | (?P<op><<?-|->>?|%[^%\n]*+%|\|>|[=!<>]=|(?s:.))""",
    re.VERBOSE,
)
_ESCAPE = re.compile(
    r"\\(?:[xuU]\{([\da-f]{1,5})\}|x([\da-f]{1,2})|u([\da-f]{1,4})|([0-7]{1,3})|(.))",
    re.DOTALL | re.IGNORECASE | re.ASCII,
)
_LETTERS = {"n": "\n", "r": "\n", "t": "\t", "f": " ", "v": " "}


class Token(NamedTuple):
    """A name, a string, a number, an operator (its own `kind`), or a bracket with its `items`."""

    kind: str
    text: str
    line: int
    items: Sequence[Token] = ()
    #: Whether a string's lines are those of the file.
    is_verbatim: bool = False


def chunks(document: tg.Document) -> Iterator[tuple[str, int, bool]]:
    """Each stretch of code, its first line, and whether the document says that it is not run."""
    text = tidy(document.text)
    if not (CHUNK.search(text) or document.extension in ("rmd", "qmd", "rnw")):
        if re.match(r"\s*+> ", text):  # of a console, keep what follows its prompts
            text = "\n".join(row[1:] * row.startswith((">", "+")) for row in text.split("\n"))
        yield text, 1, False
    place, line = 0, 1
    while start := CHUNK.search(text, place):
        end = _CHUNK_END.search(text, start.end())
        code = text[start.end() : end.start() if end else None]
        is_off = re.search(r"eval *+= *+F|(?m:^#\| *+eval: *+false)", start[0] + code)
        yield code, line + text.count("\n", place, start.end()), bool(is_off)
        stop = end.end() if end else len(text)
        place, line = stop, line + text.count("\n", place, stop)


def _unescaped(escape: re.Match[str]) -> str:
    if escape[5]:
        return _LETTERS.get(escape[5], escape[5])
    return chr(int(escape[escape.lastindex or 0], 8 if escape[4] else 16))


def parse(document: tg.Document, code: str, line: int) -> list[Token]:
    """The tokens of code that starts on this line."""
    top: list[Token] = []
    brackets, items = [("{", line, top)], top
    for found in _TOKEN.finditer(code):
        kind, text = found.lastgroup, found[found.lastgroup or 0]
        if kind == "unclosed" or (kind == "op" and text in "\"'"):
            raise document.error("A quote opens here and is not closed.", line)
        if kind in ("string", "raw", "fenced"):
            plain = text if kind != "string" else _ESCAPE.sub(_unescaped, text[1:-1])
            items.append(Token("string", plain, line, (), plain.count("\n") == text.count("\n")))
        elif kind == "op" and text in "([{":
            inner: list[Token] = []
            items.append(Token(text, text, line, inner))
            brackets.append((text, line, items := inner))
            require(len(brackets) - 1, "levels of nesting")
        elif kind == "op" and text in ")]}":
            del brackets[max(len(brackets) - 1, 1) :]
            items = brackets[-1][2]
        elif kind == "op":
            if text != "\n" or brackets[-1][0] == "{":
                items.append(Token("function" if text == "\\" else text, text, line))
        elif kind:
            is_keyword = kind == "name" and text in (*CONTROL, "else")
            items.append(Token(text if is_keyword else kind.replace("ticked", "name"), text, line))
        line += text.count("\n")
    if len(brackets) > 1:
        raise document.error(f"A {brackets[-1][0]} opens here and is not closed.", brackets[-1][1])
    return top


def split(items: Sequence[Token], kinds: Collection[str]) -> list[list[Token]]:
    """The stretches between the tokens of these kinds."""
    parts: list[list[Token]] = [[]]
    for token in items:
        if token.kind in kinds:
            parts.append([])
        else:
            parts[-1].append(token)
    return parts


def statements(items: Sequence[Token]) -> list[list[Token]]:
    """The statements of a script or of braces. A line that is not complete goes on."""
    found: list[list[Token]] = []
    goes_on = False
    for part in filter(None, split(items, ("\n", ";"))):
        if goes_on or (found and part[0].kind == "else"):
            found[-1] += part
        else:
            found.append(part)
        *_, before, last = ["", *(token.kind for token in part[-2:])]
        is_operand = last in ("name", "string", "number", "(", "[", "{")
        goes_on = not is_operand or (last == "(" and before in CONTROL)
    return found


def arguments(bracket: Token) -> list[tuple[str, list[Token]]]:
    """The name of each argument in a bracket, or an empty one, with its tokens."""
    return [
        (part[0].text, part[2:]) if part[1:] and part[1].kind == "=" else ("", part)
        for part in split(bracket.items, (",",))
        if part
    ]
