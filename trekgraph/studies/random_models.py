"""Seeded random models: Erdős–Rényi DAGs, scale-free DAGs, and stable cyclic graphs."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from trekgraph import limits
from trekgraph.arguments import require_count
from trekgraph.errors import ArgumentError, LimitError, UnknownNameError
from trekgraph.model.model import Model
from trekgraph.model.weights import Weights

Seed: TypeAlias = int | Sequence[int] | np.random.Generator | None
#: The ends of a uniform distribution, or one fixed value.
Span: TypeAlias = float | Sequence[float]

GRAPHS = ("erdos-renyi", "scale-free", "cyclic")
#: Weights on cycles are scaled down until no loop gain is above this.
GAIN = 0.9


def random_model(
    d: int,
    *,
    graph: str = "erdos-renyi",
    edges_per_node: float = 2,
    weights: Span = (0.5, 2),
    rates: Span = 1,
    noise: Span = 1,
    seed: Seed = None,
) -> Model:
    """A random model on the nodes 0 … d − 1, whose order says nothing of the causal one.

    With k edges a node, an Erdős–Rényi DAG has round(kd) edges, drawn uniformly from those that
    follow a random order. A scale-free DAG has k(d − k), by preferential attachment; new nodes
    point to old ones, so the hubs are effects. A cyclic graph has round(kd), drawn uniformly from
    all ordered pairs; if they make no cycle, one is replaced to close one. Within each of its
    strong components, the weights are scaled down until the spectral radius of their sizes, each
    divided by min(1, its target's rate), is at most 0.9. Then M is stable and the trek series of
    both classes converge, but such weights may fall below `weights`.

    With one seed, other `rates` or `noise` leave the graph as it is.

    Parameters
    ----------
    d
        The number of nodes.
    graph
        "erdos-renyi", "scale-free" or "cyclic".
    edges_per_node
        The number of directed edges, divided by d.
    weights, rates, noise
        Each a positive number, or the two ends of a uniform distribution: the size of an edge,
        whose sign is random; minus a directed self-loop; a noise variance.
    seed
        A number, a sequence of numbers or a NumPy Generator. Without one, each call differs.

    Returns
    -------
    Model

    Raises
    ------
    ArgumentError
        If an argument is out of range, or no such graph has that many edges.
    LimitError
        Past 10 million nodes and edges in all, or 10,000 nodes in one strong component.

    Examples
    --------
    >>> model = random_model(20, rates=(0.5, 2), seed=1)
    >>> len(model.graph.base().directed), model.graph.cycle()
    (40, None)
    """
    return Design.checked(d, graph, edges_per_node, weights, rates, noise).draw(generator(seed))


def generator(seed: Seed) -> np.random.Generator:
    """NumPy's generator for this seed."""
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise ArgumentError(
            f"`seed` must be whole numbers that are not negative, or a Generator, not {seed!r}."
        ) from None


@dataclass(frozen=True)
class Design:
    """A distribution over models."""

    d: int
    graph: str
    edges_per_node: float
    weights: tuple[float, float]
    rates: tuple[float, float]
    noise: tuple[float, float]

    @classmethod
    def checked(
        cls, d: int, graph: str, edges_per_node: float, weights: Span, rates: Span, noise: Span
    ) -> Design:
        """The design with these arguments of `random_model`, if there is one."""
        if not (size := require_count("d", d)):
            raise ArgumentError(f"`d` must be a number of nodes, at least 1, not {d!r}.")
        if graph not in GRAPHS:
            raise UnknownNameError.among("kind of graph", graph, GRAPHS)
        if not (isinstance(edges_per_node, Real) and 0 <= float(edges_per_node) < math.inf):
            raise ArgumentError(f"`edges_per_node` must be 0 or more, not {edges_per_node!r}.")
        most = limits.GENERATED
        if size > most or size * (1 + min(float(edges_per_node), size)) > most:
            raise LimitError(
                f"A random model has at most {most:,} nodes and edges in all. Lower "
                "`d` or `edges_per_node`."
            )
        spans = _span("weights", weights), _span("rates", rates), _span("noise", noise)
        design = cls(size, graph, float(edges_per_node), *spans)
        design._check_edges()
        return design

    @property
    def edges(self) -> int:
        """The number of directed edges between nodes."""
        if self.graph == "scale-free":
            return int(self.edges_per_node * (self.d - self.edges_per_node))
        return round(self.edges_per_node * self.d)

    def _check_edges(self) -> None:
        d, k = self.d, self.edges_per_node
        most = d - 1 if self.graph == "cyclic" else (d - 1) / 2
        if self.graph == "scale-free":
            if not (k.is_integer() and 1 <= k < d):
                raise ArgumentError(
                    "A scale-free graph needs a whole number of edges a node, at least 1 and "
                    f"less than d = {d}, not {k:g}."
                )
        elif k > most:
            raise ArgumentError(
                f"With {d} nodes, `edges_per_node` can be at most {most:g} for "
                f"this kind of graph, not {k:g}."
            )
        elif self.graph == "cyclic" and self.edges < 2:
            raise ArgumentError(f"A cycle needs two edges, and {k:g} a node gives {self.edges}.")

    def draw(self, rng: np.random.Generator) -> Model:
        """One model."""
        d, m = self.d, self.edges
        pick = {"erdos-renyi": _erdos_renyi, "scale-free": _scale_free, "cyclic": _cyclic}
        sources, targets = rng.permutation(d)[pick[self.graph](self, rng)]
        values = rng.uniform(*self.weights, m) * rng.choice([-1, 1], m)
        rates, noise = rng.uniform(*self.rates, d), rng.uniform(*self.noise, d)
        edges = Weights._sorted(d, targets, sources, values, "float")
        drift = (_damped(edges, rates) if self.graph == "cyclic" else edges).with_diagonal(-rates)
        return Model(tuple(range(d)), drift, Weights.from_entries(d, ()).with_diagonal(noise))


def _span(name: str, given: Any) -> tuple[float, float]:
    try:
        low, high = map(float, (given, given) if isinstance(given, Real) else tuple(given))
    except (TypeError, ValueError, OverflowError):
        low = high = math.nan
    if isinstance(given, str) or not 0 < low <= high < math.inf:
        raise ArgumentError(
            f"`{name}` must be a positive number, or two with the lower first, not {given!r}."
        )
    return low, high


def _erdos_renyi(design: Design, rng: np.random.Generator) -> NDArray[np.intp]:
    """Sources and targets of edges drawn uniformly from those that go up in number."""
    chosen = rng.choice(math.comb(design.d, 2), design.edges, replace=False)
    firsts = np.cumsum(np.arange(design.d)) - np.arange(design.d)
    targets = firsts.searchsorted(chosen, side="right") - 1
    return np.array([chosen - firsts[targets], targets], dtype=np.intp)


def _scale_free(design: Design, rng: np.random.Generator) -> NDArray[np.intp]:
    """Preferential attachment, where each new node points to older ones, so hubs are effects."""
    import networkx as nx

    grown = nx.barabasi_albert_graph(design.d, int(design.edges_per_node), int(rng.integers(2**62)))
    return np.array([(max(edge), min(edge)) for edge in grown.edges], dtype=np.intp).T


def _cyclic(design: Design, rng: np.random.Generator) -> NDArray[np.intp]:
    """Edges drawn uniformly. If they make no cycle, the last becomes the first one's reverse."""
    d = design.d
    sources, steps = np.divmod(rng.choice(d * (d - 1), design.edges, replace=False), d - 1)
    edges = np.array([sources, (sources + steps + 1) % d], dtype=np.intp)
    pattern = Weights._sorted(d, edges[0], edges[1], np.ones(len(steps)), "float")
    if not any(pattern.components.cyclic()):
        edges[:, -1] = edges[::-1, 0]
    return edges


def _damped(edges: Weights, rates: NDArray[np.float64]) -> Weights:
    """The edges, scaled within each strong component so that both classes are stable.

    |N| with its rows divided by min(rate, 1) bounds the feedback of both. With its spectral radius
    below 1, M is stable and the trek series of both classes converge absolutely.
    """
    gains = replace(edges, values=np.abs(edges.values) / np.minimum(rates, 1)[edges.rows])
    values, parts = edges.values.copy(), edges.components
    for members in (np.sort(parts.order[places]) for places in parts.cyclic()):
        if len(members) > limits.DENSE_NODES:
            raise LimitError(
                f"A random cyclic model may have {limits.DENSE_NODES:,} nodes in one strong "
                f"component, and this one has {len(members):,}. Lower `d`."
            )
        radius = np.abs(np.linalg.eigvals(gains.take(members).dense())).max()
        if radius > GAIN:
            inside = np.isin(edges.rows, members) & np.isin(edges.columns, members)
            # Rounded, so that the model does not depend on the last bits of this machine's LAPACK.
            values[inside] *= float(f"{0.99 * GAIN / radius:.3g}")
    return replace(edges, values=values)
