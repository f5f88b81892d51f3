"""Gather the nodes and edges of a file, and say which defaults fill the rest."""

from typing import Literal, TypeAlias

import trekgraph as tg
from trekgraph.display import number_text
from trekgraph_plugins.formats.common.limits import require
from trekgraph_plugins.formats.common.text import MINUS, count, quoted, sentence

Kind: TypeAlias = Literal["directed", "blunt"]
SIGNS: dict[Kind, str] = {"directed": "→", "blunt": "⊢⊣"}
DEFAULTS: dict[Kind, float] = {"directed": tg.Model.DEFAULT_LOOP, "blunt": tg.Model.DEFAULT_NOISE}


def stated_edges(model: tg.Model, kind: Kind) -> dict[tg.Edge, tg.Weight]:
    """What a file must list: the stated self-loops, zeros too, and then the other edges."""
    edges = model.edges if kind == "directed" else model.blunt
    unstated = model.unstated_loops if kind == "directed" else model.unstated_noise
    loops = {(a, a): edges.get((a, a), 0.0) for a in model.nodes if a not in unstated}
    return loops | {(a, b): weight for (a, b), weight in edges.items() if a != b}


def default_text(kind: Kind) -> str:
    """The weight of a self-loop that is not stated, for a note."""
    return number_text(DEFAULTS[kind]).replace("-", "−")


class Draft:
    """A model being read. Nodes keep the order in which they are first named.

    With `restate`, an edge may be named once without its weight and once with it.
    """

    def __init__(self, document: tg.Document, *, restate: bool = False) -> None:
        self.document, self.restate = document, restate
        self.nodes: dict[tg.Node, int] = {}
        self.edges: dict[Kind, dict[tg.Edge, tg.Weight]] = {"directed": {}, "blunt": {}}
        self.positions: dict[tg.Node, tuple[float, float]] = {}
        self.latent: set[tg.Node] = set()
        self._repeats: list[str] = []
        self._might_add = False
        self._from_groups = 0

    def mention(self, *labels: tg.Node) -> None:
        """Add the nodes that are not there yet."""
        for label in labels:
            if label not in self.nodes:
                self.nodes[label] = len(self.nodes)
                require(len(self.nodes), "nodes")

    def declare(self, label: tg.Node, line: int | None = None) -> None:
        """Add a node from a list that must name each once."""
        if label in self.nodes:
            raise self.document.error(f"The node {quoted(str(label))} is listed twice.", line)
        self.mention(label)

    def weight(self, text: str, line: int | None = None) -> tg.Weight:
        """The weight that a piece of the file spells."""
        try:
            return tg.as_weight(text.translate(MINUS))
        except tg.ModelError as error:
            raise self.document.error(sentence(error), line) from None

    def key(self, kind: Kind, a: tg.Node, b: tg.Node) -> tg.Edge:
        """The one name of an edge between two known nodes."""
        return (b, a) if kind == "blunt" and self.nodes[a] > self.nodes[b] else (a, b)

    def edge(
        self, kind: Kind, a: tg.Node, b: tg.Node, weight: tg.Weight, line: int | None = None
    ) -> None:
        """Add an edge with its nodes, refusing a second weight for it."""
        self.mention(a, b)
        edges, key = self.edges[kind], self.key(kind, a, b)
        if key not in edges or (self.restate and edges[key] is None):
            edges[key] = weight
        elif edges[key] == weight:
            self._repeats.append(f"{a} {SIGNS[kind]} {b}")
            self._might_add |= kind == "directed" and weight is not None and not self.restate
        elif not (self.restate and weight is None):
            first, second = ("no weight" if w is None else w for w in (edges[key], weight))
            raise self.document.error(
                f"The edge {a} {SIGNS[kind]} {b} is given twice, with {first} and with {second}. "
                "Keep one of them.",
                line,
            )

    def expect_product(self, left: int, right: int) -> None:
        """Count the edges from each of `left` nodes to each of `right`, before they are made."""
        self._from_groups += max(0, left * right - left - right)
        require(self._from_groups, "edges made by groups of nodes")

    def unstated(self, kind: Kind) -> list[tg.Node]:
        """The nodes whose self-loop of this kind the file does not give."""
        edges = self.edges[kind]
        return [node for node in self.nodes if (node, node) not in edges]

    def between(self, kind: Kind) -> dict[tg.Edge, tg.Weight]:
        """The edges of this kind that are not self-loops."""
        return {(a, b): weight for (a, b), weight in self.edges[kind].items() if a != b}

    def model(self, *, own_noise: bool = True) -> tg.Model:
        """The model, with a note for each default."""
        document = self.document
        if not self.nodes:
            raise document.error("The file has no nodes.")
        if self._repeats:
            say = document.assume if self._might_add else document.note
            say(f"Edges given twice alike count once: {tg.some(self._repeats, 3)}.")
        zeros = [
            f"{a} {SIGNS[kind]} {b}"
            for kind, edges in self.edges.items()
            for (a, b), weight in edges.items()
            if weight == 0 and a != b
        ]
        if zeros:
            document.note(f"A weight of zero is no edge: {tg.some(zeros, 3)}.")
        loops: dict[Kind, str] = {"directed": "directed self-loop", "blunt": "noise variance"}
        for kind, name in loops.items():
            if (own_noise or kind == "directed") and (nodes := self.unstated(kind)):
                listed = f"{count(len(nodes), 'node')}: {tg.some(nodes, 5)}"
                where = "every node" if len(nodes) == len(self.nodes) else listed
                document.note(f"The {name} is the default, {default_text(kind)}, at {where}.")
        return tg.Model.from_edges(
            self.edges["directed"],
            self.edges["blunt"],
            self.nodes,
            positions=self.positions,
            latent=self.latent,
        )
