"""Choose one of a script's models, and hand it on as a document of its own."""

import re
from collections import Counter
from dataclasses import replace

import trekgraph as tg
from trekgraph_plugins.formats.common.limits import require
from trekgraph_plugins.formats.common.memo import once_per_document
from trekgraph_plugins.formats.common.text import HEAD, quoted, tidy
from trekgraph_plugins.formats.r.script import Found, Script, Value
from trekgraph_plugins.formats.r.tokens import CHUNK, chunks, parse

EXTENSIONS = ("r", "rmd", "qmd", "rnw")

#: A call, or the assignment of a string or a call.
_CODE = re.compile(
    r"""(?mx) ^[ \t>(]*+ (?: [\w.:]++\( | ['"](?:$|[^'"\n]*~)
    | [\w.$]++ (?:\[[^\n=<]*+)? [ \t]*+ (?:<<?-|=) \s*+ (?:[(\s]*+['"‘“]|r["']|[\w.:]++[ ]?\() )"""
)
#: A graph's attributes and JSON's strings would pass for R.
_OTHER = re.compile(
    r"""(?ix) (?: \s++ | (?:\#|//).*+ | /\*(?s:.*?)\*/ )*+
    (?: (?:strict\s++)? (?:p?dag|[mp]ag|(?:di)?graph)\b [^{<=(]*+ )? \{"""
)


def is_script(document: tg.Document) -> bool:
    """Whether the file is R: code under R's extensions, or code with a model under any."""
    head = tidy(document.text[:HEAD])
    if document.extension in EXTENSIONS[1:]:
        return True
    if _OTHER.match(head) or not (_CODE.search(head) or CHUNK.search(head)):
        return False
    try:
        return document.extension == "r" or bool(_may_hold_one(document) and _models(document))
    except tg.FormatError:
        return bool(re.search(r"(?m)^library\(|<- *+['\"]", head))


def _may_hold_one(document: tg.Document) -> bool:
    return any(sign in document.text for sign in ("~", "˜", "∼", "->", "<-", "{"))


@once_per_document
def _models(document: tg.Document) -> list[Found]:
    script, code = Script(len(document.content)), [*chunks(document)]
    for text, line, is_off in code:
        try:
            script.walk(parse(document, text, line), is_certain=not is_off)
        except RecursionError:
            require(float("inf"), "levels of nesting")
        except tg.FormatError:
            if len(code) == 1 or not is_off or re.search("~|->", text):
                raise
    # Strings that are used, but never fitted together, are several models or the parts of one.
    loose = {f for f in script.found if len(f.value.strings or ()) > 1 and f.is_read > f.is_fitted}
    for found in script.found:
        value = found.value
        found.is_spare |= value.strings is None and not value.sources
        for source in value.sources:
            source.is_spare |= source.scope is found.scope
    models: list[Found] = []
    for found in script.found:
        if found in loose and not found.is_spare:
            for k, text in enumerate(found.value.strings or (), 1):
                models.append(replace(found, name=f"{found.name}[{k}]", value=Value([text])))
        else:
            models.append(found)
    return models


def _distinct(models: list[Found]) -> list[Found]:
    """The models that are meant to stand alone, if there are any, and each text once."""
    alone = [found for found in models if found.is_fitted or not found.is_spare] or models
    texts: dict[object, Found] = {}
    for found in alone:
        texts.setdefault((tuple(found.value.strings or ()) or found, *found.latent), found)
    return list(texts.values())


def choose(document: tg.Document, wanted: str | None) -> Found:
    """The model that is asked for by name, or the only one."""
    models = _models(document)
    if not models:
        raise document.error(
            "The script has no model: no string of lavaan syntax, and no call of dagitty() or "
            "dagify(). R code is not run, so give the file that has the model's text."
        )
    uses = Counter(found.name for found in models)
    names = {f: f.name if uses[f.name] == 1 else f"{f.name}:{f.line}" for f in models}
    if wanted is not None:
        named = [f for f in models if wanted in (f.name, f"{f.name}:{f.line}")]
        if not (models := named or [found for found in models if wanted in found.aliases]):
            raise tg.UnknownNameError.among("model", wanted, list(names.values()))
    found, *others = _distinct(models)
    if others:
        listed = tg.some((names[each] for each in (found, *others)), 40)
        hint = " After a colon stands the line of an assignment." * (":" in listed)
        raise document.error(
            f"The script has {len(others) + 1:,} models. Choose one with `model`: {listed}.{hint}"
        )
    if found.value.strings is None:
        raise document.error(
            f"The model {quoted(found.name)} depends on {found.value.cause}, which is not worked "
            "out here, since R code is not run. Save its text with writeLines(), and read that.",
            found.line,
        )
    document.assume(
        f"Read the model {quoted(found.name)} of line {found.line}. The R code round it is not run."
    )
    if found.options:
        options = tg.some(dict.fromkeys(found.options))
        document.assume(f"The script fits it with {options}; a fit here follows plain sem().")
    return found


def as_document(document: tg.Document, found: Found) -> tg.Document:
    """The text of a model, whose errors point into the script and whose notes go to it."""
    text, name = "\n".join(found.value.strings or ()), document.name
    if found.value.line:
        text = "\n" * (found.value.line - 1) + text
    else:
        name = f"{name}, in the text of {quoted(found.name)} (made on line {found.line})"
    inner = _Quoted(name, text.encode(errors="replace"))
    inner.notes = document.notes
    return inner


class _Quoted(tg.Document):
    """A model out of a script. It is no script itself, whatever its name."""


def read_graph(reader: tg.Format, document: tg.Document, found: Found) -> tg.Model:
    """A graph of the script, with the nodes that its R code marks as latent."""
    graph = reader.read(as_document(document, found))
    for name in set(found.latent).difference(graph.nodes):
        raise document.error(f"The latent {quoted(name)} is not in the graph.", found.line)
    return replace(graph, latent=graph.latent.union(found.latent))


def in_script(document: tg.Document, wanted: str | None) -> Found | None:
    """The chosen model, if the document is a script."""
    if not isinstance(document, _Quoted) and is_script(document):
        return choose(document, wanted)
    if wanted is not None:
        raise tg.ArgumentError(f"{document.name} is not an R script, so `model` has no use.")
    return None
