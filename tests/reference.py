"""Make docs/reference.md from the docstrings of the public names: python tests/reference.py"""

import dataclasses
import inspect
import re
import textwrap
from functools import cached_property
from pathlib import Path

import trekgraph as tg
import trekgraph.testing
from interface import signature

PAGE = Path(__file__).parent.parent / "docs/reference.md"
HEAD = """# Reference

Made from the docstrings, so `help()` shows the same. These names and their arguments keep working
in later releases; the modules below them are private. The examples start from:

```pycon
>>> import math
>>> from fractions import Fraction
>>> import numpy as np
>>> import trekgraph as tg
>>> from trekgraph import *
>>> from trekgraph.display import *
>>> from trekgraph.examples import *
>>> from trekgraph.testing import *
>>> from trekgraph.theory import *
```
"""
#: Each heading, and the parts of the package whose names stand under it.
SUBJECTS = {
    "Models": "model.model model.graph model.trek examples",
    "Analyses": "analysis",
    "Results": "results",
    "Fitting and what a graph implies": "fitting structure",
    "Files and pictures": "files rendering",
    "Studies": "studies",
    "The paper's formulas": "theory",
    "Errors and warnings": "errors",
    "For plugins": "",
}
ALIASES = """## Other names

| name | is |
|---|---|
| `tg.__version__` | the version, as text |
| `tg.hookimpl` | the decorator for a [hook](plugins.md) |
| `tg.Node`, `tg.Edge` | for annotations: a label (any hashable value), and a pair of labels |
| `tg.Weight`, `tg.Scalar` | for annotations: a weight as given, and a number or formula |
| `tg.Arithmetic` | for annotations: `"float"`, `"exact"` or `"symbolic"` |
"""


def public():
    """Each public function and class, by the name that a user types."""
    modules = {"tg": tg, "trekgraph.testing": trekgraph.testing}
    modules |= {f"tg.{x}": getattr(tg, x) for x in ("examples", "theory", "display")}
    for prefix, module in modules.items():
        for key in sorted(module.__all__, key=str.lower):
            value = getattr(module, key)
            if callable(value) and getattr(value, "__module__", "").startswith("trekgraph."):
                yield f"{prefix}.{key}", value


def sections(value):
    """The text before the first heading of a docstring, and the text under each heading."""
    intro, *rest = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(value) or "", flags=re.M)
    return intro.strip(), dict(zip(rest[::2], map(str.strip, rest[1::2]), strict=True))


def markdown(value):
    intro, parts = sections(value)
    blocks = [examples(intro)]
    for heading, body in parts.items():
        if heading in ("Examples", "Notes", "References"):
            blocks.append(f"*{heading}.* {body}" if heading != "Examples" else examples(body))
            continue
        items = []
        for head, text in re.findall(r"^(\S.*)((?:\n+ .*)*)", body, flags=re.M):
            name, _, kind = head.partition(" : ")
            text = " ".join(text.split())
            items.append(f"- `{name}`{f' ({kind})' * bool(kind)}{f': {text}' * bool(text)}")
        blocks.append(f"{heading}:\n\n" + "\n".join(items))
    return "\n\n".join(blocks)


def examples(text):
    return re.sub(r"(?:^>>> .*(?:\n.+)*)", r"```pycon\n\g<0>\n```", text, flags=re.M)


def members(cls):
    """The public methods and properties that the class itself defines."""
    for key, member in vars(cls).items():
        if key.startswith("_"):
            continue
        if isinstance(member, property | cached_property):
            yield key, member
        elif inspect.isroutine(member):
            call = signature(getattr(cls, key))
            yield key + re.sub(r"^\(self(, |(?=\)))", "(", call), getattr(cls, key)


def entry(name, value):
    blocks = [f"### {name}"]
    parameters = "Parameters" in sections(value)[1]
    made_by_hand = dataclasses.is_dataclass(value) and value.__module__.count(".interfaces.")
    if inspect.isfunction(value) or parameters or made_by_hand:
        lines = textwrap.wrap(name + signature(value), 110, subsequent_indent="    ")
        blocks.append("\n".join(["```text", *lines, "```"]))
    bases = [base.__name__ for base in getattr(value, "__bases__", ())]
    if bases and (issubclass(value, Exception) or bases[0] in (*tg.__all__, "Result")):
        blocks.append(f"Derives from {' and '.join(f'`{base}`' for base in bases)}.")
    blocks.append(markdown(value))
    for call, member in members(value) if inspect.isclass(value) else ():
        if member.__doc__:
            blocks.append(f"**`{call}`**: {markdown(member)}")
    return "\n\n".join(blocks)


def limits():
    """Each constant with the comment above it."""
    source = Path(tg.limits.__file__).read_text(encoding="utf-8")
    rows = ["## Limits\n", "| `tg.limits` | value | is |", "|---|---|---|"]
    for comment, line in re.findall(r"((?:^#: .*\n)+)(.*?) =", source, flags=re.M):
        values = (value_text(getattr(tg.limits, name)) for name in line.split(", "))
        meaning = " ".join(comment.replace("#:", "").split())
        rows.append(f"| `{line}` | {'; '.join(values)} | {meaning} |")
    return "\n".join(rows)


def value_text(value):
    if isinstance(value, dict):
        return "; ".join(f"{key}: {value_text(each)}" for key, each in value.items())
    return " and ".join(map(value_text, value)) if isinstance(value, tuple) else f"{value:,.15g}"


def subject(value):
    home = value.__module__.removeprefix("trekgraph.")
    if home == "errors" and not inspect.isclass(value):
        return "For plugins"
    return next(k for k, parts in SUBJECTS.items() if home.startswith(tuple(parts.split() or [""])))


def page():
    index, body, seen = ["| subject | names |", "|---|---|"], [], set()
    for heading in SUBJECTS:
        found = {name: value for name, value in public() if subject(value) == heading}
        links = []
        for name in found:
            anchor = name.replace(".", "").lower()  # so `fit` and `Fit` need telling apart
            links.append(f"[{name.removeprefix('tg.')}](#{anchor}{'-1' * (anchor in seen)})")
            seen.add(anchor)
        index.append(f"| {heading} | {', '.join(links)} |")
        body += [f"## {heading}", *(entry(name, value) for name, value in found.items())]
    return "\n\n".join([HEAD.rstrip(), "\n".join(index), *body, limits(), ALIASES])


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
