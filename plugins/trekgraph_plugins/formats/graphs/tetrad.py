"""The graph files of Tetrad."""

import re

import trekgraph as tg
from trekgraph_plugins.formats.common.draft import Draft
from trekgraph_plugins.formats.common.text import HEAD, quoted, tidy

_HEADING = re.compile(
    r"graph ++(?:(nodes|edges)|[a-z ]++):(.*)|[a-z ]{1,30} triples\b.*:", re.IGNORECASE
)
_EDGE = re.compile(r"(?:\d++\.\s++)?+(.*?\S)\s++([-<o]-[->o])\s++(.++)")
#: After an edge come its properties and its bootstrap frequencies.
_REMARKS = re.compile(r"(?<=\S)(?:\s++(?:dd|nl|pd|pl)){0,4}+(?:\s++\[.*)?$")


class Tetrad(tg.Format):
    """The sections "Graph Nodes:" and "Graph Edges:", which have no weights."""

    name = "tetrad"
    extensions = ("txt",)

    def recognizes(self, document: tg.Document) -> bool:
        return bool(re.search(r"(?im)^[ \t]*+graph ++nodes:", tidy(document.text[:HEAD])))

    def read(self, document: tg.Document) -> tg.Model:
        draft, section, seen = Draft(document), None, set()
        for line, text in enumerate(map(str.strip, tidy(document.text).split("\n")), 1):
            if heading := _HEADING.fullmatch(text):
                section, text = heading[1] and heading[1].lower(), (heading[2] or "").strip()
                if section and section in seen:
                    raise document.error("A second graph starts here. A file holds one.", line)
                seen.add(section)
            if text and section == "edges":
                _read_edge(draft, text, line)
            elif _EDGE.fullmatch(text) and (section == "nodes" or "edges" not in seen):
                raise document.error('This edge is not under the heading "Graph Edges:".', line)
            elif text and section == "nodes":
                _read_nodes(draft, text, line)
        if not seen >= {"nodes", "edges"}:
            raise document.error(
                'A Tetrad graph has the headings "Graph Nodes:" and "Graph Edges:".'
            )
        document.note("A Tetrad graph has no weights, so every edge is a free parameter.")
        return draft.model()


def _read_nodes(draft: Draft, text: str, line: int) -> None:
    mark = next((mark for mark in ";," if mark in text), None)
    for entry in filter(None, map(str.strip, text.split(mark))):
        brackets = entry[0] + entry[-1] if len(entry) > 2 else ""
        name = entry[1:-1].strip() if brackets in ("()", "[]") else entry
        draft.declare(name, line)
        if brackets == "()":
            draft.latent.add(name)
        elif brackets == "[]":
            draft.document.assume(
                f"The selection node {quoted(name)} is an ordinary one: nothing is conditioned on."
            )


def _read_edge(draft: Draft, text: str, line: int) -> None:
    error = draft.document.error
    edge = _EDGE.fullmatch(text)
    rest = edge[3] if edge else ""
    b = rest if rest in draft.nodes else _REMARKS.sub("", rest)
    if not edge or _EDGE.fullmatch(b):
        raise error(f"Cannot read {quoted(text)}. A Tetrad edge looks like 1. X --> Y.", line)
    a, mark = edge[1], edge[2]
    for name in (name for name in (a, b) if name not in draft.nodes):
        hint = " There, names with a space need ; between them." * (" " in name)
        raise error(f'{quoted(name)} is not listed under "Graph Nodes:".{hint}', line)
    if mark not in ("-->", "<--", "<->"):
        raise error(
            f"The edge {a} {mark} {b} has no meaning in a linear model. Use -->, <-- or <->.",
            line,
        )
    a, b = (b, a) if mark == "<--" else (a, b)
    draft.edge("blunt" if mark == "<->" else "directed", a, b, None, line)
