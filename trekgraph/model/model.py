"""The model: a mixed graph with weights."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from itertools import pairwise
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, ClassVar, Literal

import numpy as np
from numpy.typing import NDArray

from trekgraph.errors import ModelError, UnknownNameError, some
from trekgraph.model import scalars
from trekgraph.model.edges import Edges, read_edges, split_networkx
from trekgraph.model.graph import MixedGraph
from trekgraph.model.matrices import read_matrices
from trekgraph.model.noise import check_noise
from trekgraph.model.parameters import name_missing, names_in
from trekgraph.model.scalars import Arithmetic, Scalar, Weight
from trekgraph.model.trek import Edge, Node, Trek
from trekgraph.model.weights import DEFAULT_LOOP, DEFAULT_NOISE, Weights
from trekgraph.terminal import for_console

if TYPE_CHECKING:
    import networkx as nx


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """A mixed graph with weights, built by one of the ``from_`` methods.

    ``M[j, i]`` is the weight of i → j. The Lyapunov rules read the model as (M, C), and the LAN
    rule as B = M without its diagonal and Ω = C. A weight of zero is no edge. Positions have y
    growing upward, and `notes` say how a file was read.

    >>> model = Model.from_edges({("a", "b"): 0.5}, blunt={("a", "c"): 0.2})
    >>> model.nodes
    ('a', 'b', 'c')
    >>> model.M.tolist()
    [[-1.0, 0.0, 0.0], [0.5, -1.0, 0.0], [0.0, 0.0, -1.0]]
    """

    nodes: tuple[Node, ...]
    drift: Weights
    noise: Weights
    positions: Mapping[Node, tuple[float, float]] = field(default_factory=dict)
    latent: frozenset[Node] = frozenset()
    notes: tuple[str, ...] = ()
    implied: tuple[tuple[Literal["directed", "blunt"], Node, Node, Weight], ...] = ()

    DEFAULT_LOOP: ClassVar[float] = DEFAULT_LOOP
    DEFAULT_NOISE: ClassVar[float] = DEFAULT_NOISE

    def __post_init__(self) -> None:
        for node in (*self.positions, *self.latent):
            self.index(node)
        places = {node: _position(node, place) for node, place in self.positions.items()}
        object.__setattr__(self, "positions", MappingProxyType(places))
        object.__setattr__(self, "latent", frozenset(self.latent))

    @classmethod
    def from_lyapunov(cls, M: Any, C: Any = None, nodes: Iterable[Node] | None = None) -> Model:
        """From a drift matrix and a noise matrix, which is the identity unless given.

        Each may be an array, a sparse array, nested lists, a DataFrame or a SymPy matrix.
        """
        model = cls(*read_matrices(M, C, nodes, ("M", "C")))
        model.check_noise()
        return model

    @classmethod
    def from_lan(cls, B: Any, Omega: Any = None, nodes: Iterable[Node] | None = None) -> Model:
        """From the matrices of X = BX + ε. The self-loops, which LAN does not read, are −1."""
        labels, drift, noise = read_matrices(B, Omega, nodes, ("B", "Omega"))
        if len(looped := drift.rows[drift.rows == drift.columns]):
            raise ModelError(
                f"B must have a zero diagonal, but has not at {some(labels[k] for k in looped)}. "
                "For a drift matrix with self-loops, use Model.from_lyapunov."
            )
        drift = drift.with_diagonal([DEFAULT_LOOP] * len(labels))
        model = cls(labels, replace(drift, unstated=np.arange(len(labels))), noise)
        model.check_noise()
        return model

    @classmethod
    def from_edges(
        cls,
        edges: Edges = (),
        blunt: Edges | None = None,
        nodes: Iterable[Node] | None = None,
        *,
        positions: Mapping[Any, tuple[float, float]] | None = None,
        latent: Iterable[Node] = (),
    ) -> Model:
        """From mappings (source, target) → weight, or lists of pairs and weighted triples.

        A self-loop that is not stated is −1 (directed) or 1 (blunt).
        """
        return cls(*read_edges(edges, blunt or (), nodes), positions or {}, frozenset(latent))

    @classmethod
    def from_networkx(cls, graph: nx.DiGraph[Any]) -> Model:
        """From a digraph with `weight` and `kind` on edges, and `pos` and `latent` on nodes."""
        edges, blunt = split_networkx(graph)
        marks = graph.nodes.items()
        positions = {node: data["pos"] for node, data in marks if data.get("pos") is not None}
        latent = [node for node, data in marks if data.get("latent")]
        return cls.from_edges(edges, blunt, graph.nodes, positions=positions, latent=latent)

    def to_networkx(self) -> nx.MultiDiGraph[Node]:
        """The graph that `from_networkx` reads back. Every self-loop is there, even a zero."""
        import networkx as nx

        graph: nx.MultiDiGraph[Node] = nx.MultiDiGraph()
        graph.add_nodes_from(self.nodes)
        nx.set_node_attributes(graph, dict(self.positions), "pos")
        nx.set_node_attributes(graph, dict.fromkeys(self.latent, True), "latent")
        loops = {(node, node): 0.0 for node in self.nodes}
        for kind, edges in (("directed", self.edges), ("blunt", self.blunt)):
            for (a, b), weight in {**loops, **edges}.items():
                weighted = {} if weight is None else {"weight": weight}
                graph.add_edge(a, b, key=kind, kind=kind, **weighted)
        for kind, nodes in (("directed", self.unstated_loops), ("blunt", self.unstated_noise)):
            nx.set_edge_attributes(graph, {(x, x, kind): True for x in nodes}, "unstated")
        return graph

    @property
    def M(self) -> NDArray[Any]:
        """The drift matrix as a new full array; `drift` is the sparse form."""
        return self.drift.dense()

    @property
    def C(self) -> NDArray[Any]:
        """The noise matrix as a new full array; `noise` is the sparse form."""
        return self.noise.dense()

    @cached_property
    def edges(self) -> Mapping[Edge, Weight]:
        """The weight of each directed edge (source, target), self-loops included."""
        nodes = self.nodes
        return MappingProxyType({(nodes[a], nodes[b]): w for a, b, w in self.drift.T})

    @cached_property
    def blunt(self) -> Mapping[Edge, Weight]:
        """The weight of each blunt edge, once, with its ends in the order of the nodes."""
        nodes = self.nodes
        return MappingProxyType({(nodes[a], nodes[b]): w for a, b, w in self.noise if a <= b})

    @cached_property
    def loops(self) -> Mapping[Node, Weight]:
        """The diagonal of M by node, zeros included."""
        return MappingProxyType(dict(zip(self.nodes, self.drift.diagonal().tolist(), strict=True)))

    @cached_property
    def unstated_loops(self) -> frozenset[Node]:
        """The nodes whose directed self-loop the input did not state, so that it is −1."""
        return frozenset(self.nodes[k] for k in self.drift.unstated.tolist())

    @cached_property
    def unstated_noise(self) -> frozenset[Node]:
        """The nodes whose noise variance the input did not state, so that it is 1."""
        return frozenset(self.nodes[k] for k in self.noise.unstated.tolist())

    @cached_property
    def graph(self) -> MixedGraph:
        """The edges without their weights."""
        return MixedGraph(self.nodes, self.edges, self.blunt)

    @cached_property
    def _index(self) -> dict[Node, int]:
        return {node: position for position, node in enumerate(self.nodes)}

    def index(self, node: Node) -> int:
        """The row and column of a node in the matrices."""
        try:
            return self._index[node]
        except (KeyError, TypeError):
            raise UnknownNameError.among("node", node, self.nodes) from None

    def top_weight(self, top: Edge) -> Weight:
        """The weight of a blunt edge, whichever end is named first."""
        return self.blunt[top] if top in self.blunt else self.blunt[top[1], top[0]]

    def trek_weight(self, trek: Trek) -> Scalar:
        """ω: the product of the weights along a trek of this model (Definition 2.2)."""
        weight_of = self.edges.__getitem__
        try:
            left = math.prod(map(weight_of, pairwise(trek.left)), start=self.top_weight(trek.top))
            return math.prod(map(weight_of, pairwise(trek.right)), start=left)
        except KeyError:
            raise ModelError(f"{trek} is not a trek of this model.") from None

    def check_noise(self) -> None:
        """Raise unless C is positive semidefinite, as far as it is numeric."""
        if "_noise_checked" not in self.__dict__:
            check_noise(self.noise, self.nodes)
            self.__dict__["_noise_checked"] = True

    def subgraph(self, nodes: Iterable[Node]) -> Model:
        """The model on these nodes alone, which keep their order."""
        return self._take(np.unique([self.index(node) for node in nodes]))

    def ancestral(self, nodes: Iterable[Node]) -> Model:
        """The model on these nodes and their ancestors: all that their covariances depend on."""
        return self._take(np.flatnonzero(self.drift.reach([self.index(node) for node in nodes])))

    def _take(self, indices: NDArray[np.intp]) -> Model:
        if len(indices) == len(self.nodes):
            return self
        nodes = tuple(self.nodes[k] for k in indices)
        positions = {node: self.positions[node] for node in nodes if node in self.positions}
        drift, noise = self.drift.take(indices), self.noise.take(indices)
        kept = set(nodes) if self.implied or self.latent else set()
        implied = tuple(edge for edge in self.implied if kept.issuperset(edge[1:3]))
        return Model(nodes, drift, noise, positions, self.latent & kept, implied=implied)

    @property
    def arithmetic(self) -> Arithmetic | None:
        """The arithmetic that every weight is in, or None when they are mixed."""
        return self.drift.arithmetic if self.drift.arithmetic == self.noise.arithmetic else None

    def in_arithmetic(self, arithmetic: Arithmetic) -> Model:
        """The model with every weight a float, a Fraction or a SymPy expression."""
        if arithmetic == self.arithmetic:
            return self
        scalars.in_arithmetic(0, arithmetic)  # an unknown arithmetic is the first thing to report
        if arithmetic != "symbolic" and (lacking := self._lacking()):
            raise ModelError(
                f"These edges have no numeric weight: {some(lacking)}. Give them weights, "
                'or ask for formulas with `arithmetic="symbolic"`.'
            )
        drift, noise = (
            matrix.map(lambda _, __, weight: scalars.in_arithmetic(weight, arithmetic), arithmetic)
            for matrix in name_missing(self.nodes, self.drift, self.noise)
        )
        return replace(self, drift=drift, noise=noise)

    def _lacking(self) -> list[str]:
        return [
            f"{a} {sign} {b}" + ("" if weight is None else f" ({weight})")
            for sign, edges in (("→", self.edges), ("⊢⊣", self.blunt))
            for (a, b), weight in edges.items()
            if not scalars.is_number(weight)
        ]

    @cached_property
    def parameters(self) -> tuple[str, ...]:
        """The names of the free parameters. An edge i → j without a weight is named m_ji."""
        if self.arithmetic in ("float", "exact"):
            return ()
        matrices = name_missing(self.nodes, self.drift, self.noise)
        names = (name for matrix in matrices for *_, w in matrix for name in names_in(w))
        return tuple(dict.fromkeys(names))

    def with_symbols(self, *kinds: Literal["edges", "loops", "noise"]) -> Model:
        """The model with a symbol for each number of these kinds, or of all three.

        The kinds are the directed edges of the base graph, the directed self-loops, and the
        blunt edges with their self-loops.

        >>> Model.from_edges({(1, 2): 0.5}).with_symbols("edges", "loops").parameters
        ('m_11', 'm_21', 'm_22')
        """
        known = ("edges", "loops", "noise")
        for kind in set(kinds).difference(known):
            raise UnknownNameError.among("kind of weight", kind, known)

        def freed(kind: str, weight: Weight) -> Weight:
            return None if kind in (kinds or known) and scalars.is_number(weight) else weight

        drift = self.drift.map(lambda a, b, w: freed("loops" if a == b else "edges", w), None)
        noise = self.noise.map(lambda _, __, weight: freed("noise", weight), None)
        return replace(self, drift=drift, noise=noise).with_values({})

    def with_values(self, values: Mapping[str, Weight]) -> Model:
        """The model with these values for its parameters; the others stay free, by name."""
        for name in values.keys() - set(self.parameters):
            raise UnknownNameError.among("parameter", name, self.parameters)
        given = {name: scalars.as_weight(value) for name, value in values.items()}

        def filled(_: int, __: int, weight: Weight) -> Weight:
            if scalars.is_expression(weight):
                known = (symbol for symbol in weight.free_symbols if symbol.name in given)
                swaps = {symbol: scalars.to_expression(given[symbol.name]) for symbol in known}
                return scalars.as_weight(weight.xreplace(swaps))
            return given.get(weight, weight) if isinstance(weight, str) else weight

        drift, noise = name_missing(self.nodes, self.drift, self.noise)
        return replace(self, drift=drift.map(filled, None), noise=noise.map(filled, None))

    def _key(self) -> tuple[object, ...]:
        weights = (
            tuple((a, b, scalars.comparable(weight)) for a, b, weight in matrix)
            for matrix in (self.drift, self.noise)
        )
        return self.nodes, *weights, frozenset(self.positions.items()), self.latent

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Model) and self._key() == other._key())

    def __hash__(self) -> int:
        return hash((self.nodes, len(self.drift.values), len(self.noise.values)))

    def __reduce__(self) -> tuple[Any, ...]:
        state = (getattr(self, part.name) for part in fields(self))
        return Model, tuple(dict(x) if isinstance(x, Mapping) else x for x in state)

    def __repr__(self) -> str:
        directed, blunt = (len(m.off_diagonal().values) for m in (self.drift, self.noise))
        return for_console(
            f"<Model: {len(self.nodes):,} nodes ({some(self.nodes, 5)}), "
            f"{directed:,} directed and {blunt // 2:,} blunt edges between them>"
        )

    def _repr_html_(self) -> str | None:
        from trekgraph.rendering import notebook_picture

        return notebook_picture(self)


def _position(node: Node, place: Any) -> tuple[float, float]:
    try:
        x, y = map(float, place)
    except (TypeError, ValueError, OverflowError):
        x = y = math.nan
    if not (math.isfinite(x) and math.isfinite(y)):
        raise ModelError(f"The position of {node!r} must be two finite numbers, not {place!r}.")
    return x, y
