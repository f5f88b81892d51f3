"""The graph files of Tetrad."""

import re

import trekgraph as tg
from trekgraph_plugins.formats.common.draft import Draft
from trekgraph_plugins.formats.common.text import HEAD, quoted, tidy

_HEADING = re.compile(
    r"graph ++(?:(nodes|edges)|[a-z ]++):(.*)|[a-z ]{1,30} triples\b.*:", re.IGNORECASE
)
_EDGE = re.compile(r"(?:\d++\.\s++)?(\S++)\s++([-<o]-[->o])\s++(\S++)(\s.*)?")
#: After an edge come its properties and its bootstrap frequencies.
_REMARKS = re.compile(r"(?:\s++(?:dd|nl|pd|pl))*+(?:\s++\[.*)?")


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
            if text and section == "nodes":
                _read_nodes(draft, text, line)
            elif text and section == "edges":
                _read_edge(draft, text, line)
            elif _EDGE.fullmatch(text) and "edges" not in seen:
                raise document.error('This edge is not under the heading "Graph Edges:".', line)
        if not seen >= {"nodes", "edges"}:
            raise document.error(
                'A Tetrad graph has the headings "Graph Nodes:" and "Graph Edges:".'
            )
        document.note("A Tetrad graph has no weights, so every edge is a free parameter.")
        return draft.model()


def _read_nodes(draft: Draft, text: str, line: int) -> None:
    for entry in filter(None, map(str.strip, text.split(";" if ";" in text else ","))):
        if _EDGE.fullmatch(entry):
            raise draft.document.error('This edge is not under the heading "Graph Edges:".', line)
        # Tetrad parts names by white space too, so that none holds any.
        for word in entry.split():
            is_latent = word.startswith("(") and word.endswith(")") and len(word) > 2
            name = word[1:-1] if is_latent else word
            if name in draft.nodes:
                raise draft.document.error(f"The node {quoted(name)} is listed twice.", line)
            draft.node(name)
            draft.latent.update([name] if is_latent else [])


def _read_edge(draft: Draft, text: str, line: int) -> None:
    error = draft.document.error
    edge = _EDGE.fullmatch(text)
    if not edge or not _REMARKS.fullmatch(edge[4] or ""):
        raise error(f"Cannot read {quoted(text)}. A Tetrad edge looks like 1. X --> Y.", line)
    a, mark, b = edge[1], edge[2], edge[3]
    for name in (a, b):
        if name not in draft.nodes:
            raise error(f'{quoted(name)} is not listed under "Graph Nodes:".', line)
    if mark not in ("-->", "<--", "<->"):
        raise error(
            f"The edge {a} {mark} {b} has no meaning in a linear model. Use -->, <-- or <->.",
            line,
        )
    a, b = (b, a) if mark == "<--" else (a, b)
    draft.edge("blunt" if mark == "<->" else "directed", a, b, None, line)
