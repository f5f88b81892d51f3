"""What a picture shows, before anything has a place. Nodes go by their number in the model."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

from trekgraph_plugins.renderers.graph.text import Line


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

    lines: tuple[Line, ...]
    hint: str
    colour: str
    fill: str
    pen: float
    dashed: bool


@dataclass(frozen=True)
class EdgeMark:
    """How an edge looks. Two colours run side by side, and a higher layer lies on top."""

    label: Line
    hint: str
    colours: tuple[str, ...]
    pen: float
    dashed: bool
    ends: Literal["arrow", "arrows", "tees"]
    layer: float


@dataclass(frozen=True)
class Panel:
    """One graph under its heading."""

    heading: tuple[Line, ...]
    nodes: Mapping[int, NodeMark]
    edges: Mapping[Link, EdgeMark]


@dataclass(frozen=True)
class Scene:
    """Panels that share one geometry, the positions that the model gives, and a caption."""

    panels: tuple[Panel, ...]
    positions: Mapping[int, complex]
    caption: Line
