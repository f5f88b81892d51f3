"""The model in an R script, or in an assignment that was pasted with it. No R is run."""

import re

import trekgraph as tg
from trekgraph_plugins.formats.common.text import tidy

_ASSIGNMENT = re.compile(
    r"""^[ \t]*+ [\w.]++ [ \t]*+ (?:<-|=) \s*+ (?:(?:dagitty::)?dagitty\(\s*+)?
    (?:'(?P<single>[^']*+)'|"(?P<double>[^"]*+)")""",
    re.VERBOSE | re.MULTILINE,
)
#: What R has, and dagitty has only in a name: a call, or the assignment of one.
_CALL = re.compile(r"^[ \t]*+(?:[\w.]++[ \t]*+(?:<-|=)[ \t]*+)?[\w.:]++\(", re.MULTILINE)
_FORMULA_OR_GRAPH = re.compile(r"~|->|<-|\{")


def _models(text: str) -> tuple[list[re.Match[str]], bool]:
    """The assignments of models, if the text is R, and whether there is other code."""
    found = [m for m in _ASSIGNMENT.finditer(text) if _FORMULA_OR_GRAPH.search(m[m.lastindex or 0])]
    if not found:
        return [], False
    rest = re.sub(r"#.*+", "", _ASSIGNMENT.sub("", text)).strip("); \t\n")
    return (found, bool(rest)) if not rest or _CALL.search(rest) else ([], False)


def model_text(document: tg.Document) -> str:
    """The text, tidied; if it is R, only the first model in it, on the same lines.

    >>> model_text(tg.Document("a.R", b"model <- 'y ~ x'"))
    'y ~ x'
    """
    text = tidy(document.text)
    if not (found := _models(text)[0]):
        return text
    start, end = found[0].span(found[0].lastindex or 0)
    return "\n" * text.count("\n", 0, start) + text[start:end]


def account_for_script(document: tg.Document) -> None:
    """Refuse a script with several models, and say that other code is left out."""
    text = tidy(document.text)
    found, has_code = _models(text)
    if found[1:]:
        line = text.count("\n", 0, found[1].start()) + 1
        raise document.error("A second model starts here. A file holds one.", line)
    if has_code:
        document.assume("Only the quoted model is read. The R code round it is not run.")
