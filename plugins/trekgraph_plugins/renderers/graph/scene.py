"""What a picture shows, before anything has a place. Nodes go by their number in the model."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

from trekgraph_plugins.renderers.text import Line, Span

#: The left and the right side of a trek, each from its top.
Walks: TypeAlias = tuple[tuple[int, ...], tuple[int, ...]]


class Link(NamedTuple):
    """An edge: directed ("d") from `tail` to `head`, or blunt ("b") with tail ≤ head."""

    kind: Literal["d", "b"]
    tail: int
    head: int

    @property
    def is_loop(self) -> bool:
        """Whether both ends are one node."""
        return self.tail == self.head


@dataclass(frozen=True)
class NodeMark:
    """How a node looks. `hint` is what a browser shows under the pointer."""

    name: tuple[Line, ...]
    variance: Line
    hint: str
    colour: str
    fill: str
    pen: float
    dashed: bool


@dataclass(frozen=True)
class EdgeMark:
    """How an edge looks. Two colours run side by side, and a higher layer lies on top.

    Where labels compete for room, that of the higher `importance` gets it.
    """

    label: Line
    hint: str
    colours: tuple[str, ...]
    pen: float
    dashed: bool
    ends: Literal["arrow", "arrows", "tees"]
    layer: float
    importance: float


@dataclass(frozen=True)
class Panel:
    """One graph under its heading. In a gallery it holds one trek `alone`."""

    heading: tuple[Line, ...]
    nodes: Mapping[int, NodeMark]
    edges: Mapping[Link, EdgeMark]
    alone: Walks | None

    @property
    def spans(self) -> list[Span]:
        """The text on its nodes and edges."""
        lines = [line for mark in self.nodes.values() for line in (*mark.name, mark.variance)]
        return [x for line in (*lines, *(edge.label for edge in self.edges.values())) for x in line]


@dataclass
class Remarks:
    """What the caption has `said` and then owns to be `lacking`, and notes for whoever asked."""

    said: list[str] = field(default_factory=list)
    lacking: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def omit(self, what: str, remedy: str = "") -> None:
        """Tell the reader what the picture lacks, and its maker also what to do about it."""
        self.lacking.append(what)
        self.notes.append(f"{what} {remedy}".rstrip())
