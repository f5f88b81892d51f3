"""The model: a mixed graph with weights."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, ClassVar, Literal

import numpy as np
from numpy.typing import NDArray

from trekgraph import notebook
from trekgraph.errors import ModelError, UnknownNameError, some
from trekgraph.model import scalars
from trekgraph.model.edges import Edges, read_edges, split_networkx, write_networkx
from trekgraph.model.matrices import read_lan, read_matrices
from trekgraph.model.noise import check_noise
from trekgraph.model.parameters import filled, name_missing, names_in, require_numbers
from trekgraph.model.scalars import Arithmetic, Weight
from trekgraph.model.trek import Node
from trekgraph.model.weighted_graph import WeightedGraph
from trekgraph.model.weights import DEFAULT_LOOP, DEFAULT_NOISE, Weights
from trekgraph.terminal import for_console

if TYPE_CHECKING:
    import networkx as nx

_NOWHERE: Mapping[Node, tuple[float, float]] = MappingProxyType({})


@dataclass(frozen=True, eq=False, repr=False)
class Model(WeightedGraph):
    """A mixed graph with weights, built by one of the ``from_`` methods.

    ``M[j, i]`` is the weight of i → j. The Lyapunov rules read the model as (M, C), and the LAN
    rule as B = M without its diagonal and Ω = C. A weight of zero in the input is no edge.

    Attributes
    ----------
    nodes : tuple
        The labels, in their input order.
    drift, noise : Weights
        M and C, in sparse form.
    positions : mapping
        Where to draw some of the nodes, as (x, y) with y growing upward.
    latent : frozenset
        The nodes that are not observed.
    notes : tuple of str
        How a file was read.
    implied : tuple
        What the file's own program would add or fix before fitting, as (kind, source, target,
        weight). The kind is "directed" or "blunt", and None is a free weight.
    fitted : str or None
        The label of the rule that the weights were fitted under. Other rules say so in a note.
    DEFAULT_LOOP, DEFAULT_NOISE : float
        What a directed and a blunt self-loop count as when the input does not state them.

    Examples
    --------
    >>> model = Model.from_edges({("a", "b"): 0.5}, blunt={("a", "c"): 0.2})
    >>> model.nodes
    ('a', 'b', 'c')
    >>> model.M.tolist()
    [[-1.0, 0.0, 0.0], [0.5, -1.0, 0.0], [0.0, 0.0, -1.0]]
    """

    positions: Mapping[Node, tuple[float, float]] = field(default_factory=dict)
    latent: frozenset[Node] = frozenset()
    notes: tuple[str, ...] = ()
    implied: tuple[tuple[Literal["directed", "blunt"], Node, Node, Weight], ...] = ()
    fitted: str | None = None

    DEFAULT_LOOP: ClassVar[float] = DEFAULT_LOOP
    DEFAULT_NOISE: ClassVar[float] = DEFAULT_NOISE

    def __post_init__(self) -> None:
        given = _mapping("positions", self.positions, "nodes to (x, y)")
        self._indices(given)
        places = {node: _position(node, place) for node, place in given.items()}
        latent = frozenset(self.nodes[k] for k in self._indices(self.latent))
        self.__dict__.update(positions=MappingProxyType(places), latent=latent)

    @classmethod
    def from_lyapunov(cls, M: Any, C: Any = None, nodes: Iterable[Node] | None = None) -> Model:
        """The model of a drift matrix and a noise matrix.

        ``M[j, i]`` is the weight of i → j, in a DataFrame too. Transpose an adjacency matrix
        whose rows are the sources, as those of networkx and igraph are.

        Parameters
        ----------
        M, C
            Arrays, sparse arrays, nested lists, DataFrames or SymPy matrices. C is the identity
            unless given. A float32 C may have its variances raised by a rounding error.
        nodes
            The labels: by default a DataFrame's own, or 0 … d − 1.

        Returns
        -------
        Model

        Raises
        ------
        ModelError
            If a cell is no weight, sizes or labels disagree, or C is no covariance matrix.

        Examples
        --------
        >>> Model.from_lyapunov([[-1, 0], [0.5, -2]], nodes="xy").edges["x", "y"]
        0.5
        """
        return cls._checked(*read_matrices(M, C, nodes, ("M", "C")))

    @classmethod
    def _checked(cls, nodes: tuple[Node, ...], drift: Weights, noise: Weights) -> Model:
        if len(noise.unstated) < noise.size:
            check_noise(noise, nodes)
        # A frozen dataclass would take a call for each field, which shows in a small solve.
        model = object.__new__(cls)
        model.__dict__.update(
            nodes=nodes, drift=drift, noise=noise, positions=_NOWHERE, _noise_checked=True
        )
        return model

    @classmethod
    def from_lan(cls, B: Any, Omega: Any = None, nodes: Iterable[Node] | None = None) -> Model:
        """The model of X = BX + ε. Its directed self-loops, which LAN does not read, are −1.

        Parameters
        ----------
        B, Omega, nodes
            As M, C and nodes of `from_lyapunov`, so ``B[j, i]`` is the weight of i → j. Omega is
            the covariance of ε.

        Returns
        -------
        Model

        Raises
        ------
        ModelError
            As `from_lyapunov`, or if the diagonal of B is not zero.

        Examples
        --------
        >>> Model.from_lan([[0, 0], [0.5, 0]]).M.tolist()
        [[-1.0, 0.0], [0.5, -1.0]]
        """
        return cls._checked(*read_lan(B, Omega, nodes))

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
        """The model with these edges. A self-loop that is not stated is −1, or 1 if blunt.

        Parameters
        ----------
        edges, blunt
            Mappings from (source, target) to weights, or lists of pairs and weighted triples.
        nodes
            All the labels, in order; by default as they first appear.
        positions
            Where to draw some of the nodes.
        latent
            The nodes that are not observed.

        Returns
        -------
        Model

        Raises
        ------
        ModelError
            If an edge is malformed, or is given twice with different weights.

        Examples
        --------
        >>> Model.from_edges([("x", "y"), ("y", "z", "beta"), ("z", "z", -2)]).parameters
        ('m_yx', 'beta')
        """
        marks: Any = {} if positions is None else positions, latent
        return cls(*read_edges(edges, blunt, nodes), *marks)

    @classmethod
    def from_networkx(cls, graph: nx.DiGraph[Any]) -> Model:
        """The model of a networkx DiGraph or MultiDiGraph. Parallel edges add up.

        Parameters
        ----------
        graph
            Its edges may have a `weight` and a `kind` ("directed" or "blunt"), and its nodes
            `pos` and `latent`.

        Returns
        -------
        Model

        Raises
        ------
        ModelError
            If the graph is undirected, or only some parallel edges have weights.

        Examples
        --------
        >>> import networkx as nx
        >>> Model.from_networkx(nx.MultiDiGraph([(1, 2, {"weight": 0.3})] * 2)).edges[1, 2]
        0.6
        """
        edges, blunt = split_networkx(graph)
        marks = graph.nodes.items()
        positions = {node: data["pos"] for node, data in marks if data.get("pos") is not None}
        latent = [node for node, data in marks if data.get("latent")]
        return cls.from_edges(edges, blunt, graph.nodes, positions=positions, latent=latent)

    def to_networkx(self) -> nx.MultiDiGraph[Node]:
        """The graph that `from_networkx` reads back. Every self-loop is there, even a zero.

        Returns
        -------
        networkx.MultiDiGraph

        Examples
        --------
        >>> Model.from_edges({(1, 2): 0.5}).to_networkx().edges[1, 2, "directed"]["weight"]
        0.5
        """
        return write_networkx(self, self.positions, self.latent)

    def check_noise(self) -> None:
        """Raise a ModelError unless C is positive semidefinite, as far as it is numeric."""
        if "_noise_checked" not in self.__dict__:
            check_noise(self.noise, self.nodes)
            self.__dict__["_noise_checked"] = True

    def subgraph(self, nodes: Iterable[Node]) -> Model:
        """The model on some nodes alone, which keep their order.

        Parameters
        ----------
        nodes
            Their labels, or a single one.

        Returns
        -------
        Model

        Examples
        --------
        >>> Model.from_edges([(1, 2), (2, 3)]).subgraph([3, 2]).nodes
        (2, 3)
        """
        return self._take(np.unique(np.array(self._indices(nodes), np.intp)))

    def ancestral(self, nodes: Iterable[Node]) -> Model:
        """The model on some nodes and their ancestors: all that their covariances depend on.

        Parameters
        ----------
        nodes
            Their labels, or a single one.

        Returns
        -------
        Model

        Examples
        --------
        >>> Model.from_edges([(1, 2), (2, 3)]).ancestral([2]).nodes
        (1, 2)
        """
        return self._take(np.flatnonzero(self.drift.reach(self._indices(nodes))))

    def _take(self, indices: NDArray[np.intp]) -> Model:
        if len(indices) == len(self.nodes):
            return self
        nodes = tuple(map(self.nodes.__getitem__, indices.data))
        kept = set(nodes) if self.positions or self.latent or self.implied else set()
        positions = {node: place for node, place in self.positions.items() if node in kept}
        drift, noise = self.drift.take(indices), self.noise.take(indices)
        implied = tuple(edge for edge in self.implied if kept.issuperset(edge[1:3]))
        return Model(nodes, drift, noise, positions, self.latent & kept, (), implied, self.fitted)

    @property
    def arithmetic(self) -> Arithmetic | None:
        """The arithmetic that every weight is in, or None when they are mixed."""
        return self.drift.arithmetic if self.drift.arithmetic == self.noise.arithmetic else None

    def in_arithmetic(self, arithmetic: Arithmetic) -> Model:
        """The model with every weight a float, a Fraction or a SymPy expression, and none zero.

        Parameters
        ----------
        arithmetic
            "float", "exact" or "symbolic".

        Returns
        -------
        Model

        Raises
        ------
        ModelError
            If numbers are asked for, and an edge has none.

        Examples
        --------
        >>> Model.from_edges({(1, 2): 0.1}).in_arithmetic("exact").edges[1, 2]
        Fraction(1, 10)
        """
        if self.drift._is_ready(arithmetic) and self.noise._is_ready(arithmetic):
            return self
        scalars.in_arithmetic(0, arithmetic)  # an unknown arithmetic is the first thing to report
        if arithmetic != "symbolic":
            require_numbers(self.edges, self.blunt)
        drift, noise = (
            matrix.map(lambda _, __, weight: scalars.in_arithmetic(weight, arithmetic), arithmetic)
            for matrix in name_missing(self.nodes, self.drift, self.noise)
        )
        return replace(self, drift=drift, noise=noise)

    @cached_property
    def parameters(self) -> tuple[str, ...]:
        """The names of the free parameters. An edge i → j without a weight is named m_ji."""
        if self.arithmetic in ("float", "exact"):
            return ()
        matrices = name_missing(self.nodes, self.drift, self.noise)
        names = (name for matrix in matrices for *_, w in matrix for name in names_in(w))
        return tuple(dict.fromkeys(names))

    def with_symbols(self, *kinds: Literal["edges", "loops", "noise"]) -> Model:
        """The model with a symbol in place of each number of some kinds.

        Parameters
        ----------
        *kinds
            "edges" for directed edges between nodes, "loops" for directed self-loops, and
            "noise" for blunt edges with their self-loops. By default, all three.

        Returns
        -------
        Model

        Examples
        --------
        >>> Model.from_edges({(1, 2): 0.5}).with_symbols("edges", "loops").parameters
        ('m_11', 'm_21', 'm_22')
        """
        known = ("edges", "loops", "noise")
        for kind in (kind for kind in kinds if kind not in known):
            raise UnknownNameError.among("kind of weight", kind, known)

        def freed(kind: str, weight: Weight) -> Weight:
            return None if kind in (kinds or known) and scalars.is_number(weight) else weight

        drift = self.drift._refill(lambda a, b, w: freed("loops" if a == b else "edges", w))
        noise = self.noise._refill(lambda _, __, weight: freed("noise", weight))
        return replace(self, drift=drift, noise=noise).with_values({})

    def with_values(self, values: Mapping[str, Weight]) -> Model:
        """The model with values for some parameters; the others stay free, by name.

        An edge that is set to 0 stays in the graph, so results report the same nodes and edges
        at every value.

        Parameters
        ----------
        values
            A weight for each of some of the names in `parameters`.

        Returns
        -------
        Model

        Raises
        ------
        UnknownNameError
            If a name is not a parameter.

        Examples
        --------
        >>> Model.from_edges({(1, 2): "a", (2, 3): "b"}).with_values({"a": 0.5}).parameters
        ('b',)
        """
        values = _mapping("values", values, "names to weights")
        for name in values.keys() - set(self.parameters):
            raise UnknownNameError.among("parameter", name, self.parameters)
        given = {name: scalars.as_weight(value) for name, value in values.items()}
        named = name_missing(self.nodes, self.drift, self.noise)
        drift, noise = (matrix._refill(lambda _, __, w: filled(w, given)) for matrix in named)
        return replace(self, drift=drift, noise=noise)

    def _key(self) -> tuple[object, ...]:
        weights = (
            tuple((a, b, scalars.comparable(weight)) for a, b, weight in matrix if weight != 0)
            for matrix in (self.drift, self.noise)
        )
        return self.nodes, *weights, frozenset(self.positions.items()), self.latent

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Model) and self._key() == other._key())

    def __hash__(self) -> int:
        return hash(
            (self.nodes, *(np.count_nonzero(m.values != 0) for m in (self.drift, self.noise)))
        )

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
        return notebook.picture(self)


def _mapping(name: str, given: Any, what: str) -> dict[Any, Any]:
    if not hasattr(given, "items"):
        raise ModelError(f"`{name}` must map {what}, and not be a {type(given).__name__}.")
    return dict(given.items())


def _position(node: Node, place: Any) -> tuple[float, float]:
    try:
        x, y = map(float, place)
    except (TypeError, ValueError, OverflowError):
        x = y = math.nan
    if not (math.isfinite(x) and math.isfinite(y)):
        raise ModelError(f"The position of {node!r} must be two finite numbers, not {place!r}.")
    return x, y
