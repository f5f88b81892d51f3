"""Positions for the nodes: the model's own, or the best of several Graphviz layouts."""

import math
from collections.abc import Mapping
from itertools import takewhile

import graphviz
import networkx as nx
import numpy as np
from numpy.typing import NDArray

import trekgraph as tg
from trekgraph_plugins.renderers.graph.engine import Clock, Job, NoGraphvizError, run
from trekgraph_plugins.renderers.graph.geometry.canvas import corners
from trekgraph_plugins.renderers.graph.geometry.plan import Layout, Skeleton
from trekgraph_plugins.renderers.graph.geometry.shapes import Oval, Points
from trekgraph_plugins.renderers.graph.geometry.spacing import pack, spread, wanted_gap
from trekgraph_plugins.renderers.graph.geometry.untangling import crosses, untangle
from trekgraph_plugins.renderers.graph.scene import Link, Walks

#: Up to this many edges, several layouts are made and compared.
_FEW_EDGES = 100
_SPRING_STARTS = 12
_MOST_PASSAGES = 900
_LAYERS_EXCESS = 1.15
_TREK_ROWS = 5


def lay_out(
    skeleton: Skeleton,
    given: Mapping[int, complex],
    style: str,
    room: complex,
    clock: Clock,
    notes: list[str],
) -> Layout:
    """Positions in this style, within the room if possible. What it overrules goes in `notes`."""
    nodes = skeleton.nodes
    if style == "auto" and (known := [given[node] for node in nodes if node in given]):
        if len(known) == len(nodes):
            points, moved = spread(np.array(known), skeleton, faithful=True)
            if moved:
                notes.append("Some given positions were too close together and were moved apart.")
            return Layout(points)
        notes.append(
            f"Only {len(known)} of the {len(nodes)} nodes have a position, so all are placed anew."
        )
    links = [link for link in skeleton.links if not link.is_loop]
    flow: nx.DiGraph[int] = nx.DiGraph()
    flow.add_nodes_from(nodes)
    flow.add_edges_from((link.tail, link.head) for link in links if link.kind == "d")
    acyclic, few = nx.is_directed_acyclic_graph(flow), len(links) <= _FEW_EDGES
    if style == "auto" and not (acyclic and flow.number_of_edges()):
        style = "spring"
    if style == "circle" or len(nodes) == 1:
        return _spaced(_circle(len(nodes)), skeleton)

    def tidiest(layouts: list[Layout]) -> Layout:
        if len(layouts) == 1:
            return layouts[0]
        return min(layouts, key=lambda layout: round(_untidiness(layout, skeleton), 3))

    try:
        if style != "spring":
            ways = [style] if style != "auto" else ["down", "right"] if few else ["down"]
            layers = _layers(skeleton, flow, ways, clock)
            # Layers show the flow, which is worth somewhat smaller type.
            fitting = [x for x in layers if _excess(x, skeleton, room) < _LAYERS_EXCESS]
            if fitting or style != "auto":
                return tidiest(fitting or layers)
        springs = tidiest(_springs(skeleton, links, _SPRING_STARTS if few else 1, clock))
    except NoGraphvizError:
        # A .dot file can still be written; any other format raises this error again.
        return _spaced(_generations(flow, style) if acyclic else _circle(len(nodes)), skeleton)
    if _excess(springs, skeleton, room) <= 1 and _tangles(springs, skeleton) < 3:
        return springs
    points, box = pack(springs.centres, skeleton, room.real - 60)
    packed = Layout(untangle(points, skeleton.radii, _pairs(skeleton), wanted_gap(skeleton), box))
    return packed if _excess(springs, skeleton, room) > 1 else tidiest([springs, packed])


def lay_out_trek(skeleton: Skeleton, walks: Walks) -> Layout:
    """A trek alone: its top above, and each side going down on its own side, winding if long."""
    left, right = (list(dict.fromkeys(walk)) for walk in walks)
    stem = list(takewhile(lambda pair: pair[0] == pair[1], zip(left, right, strict=False)))
    # A node on both sides stands once: in the stem that they share, or else on the left.
    sides = {-1: left[len(stem) :], 1: [node for node in right if node not in left]}
    if not (sides[-1] and sides[1]):
        stem, sides = [], {1: list(dict.fromkeys(left + right))}
    places = {node: -1j * k for k, (node, _) in enumerate(stem)}
    for sign, side in sides.items():
        across = math.ceil(len(side) / _TREK_ROWS)
        for k, node in enumerate(side):
            row, column = divmod(k, across)
            column = across - 1 - column if row % 2 else column
            places[node] = complex(sign * (0.5 + column), -row - len(stem))
    radii, grid = skeleton.radii, np.array([places[node] for node in skeleton.nodes])
    widest = max(size.real for size in skeleton.links.values())
    step = complex(2 * radii.real.max() + max(widest + 14, 40), 2 * radii.imag.max() + 34)
    return Layout(step.real * grid.real + 1j * step.imag * grid.imag, is_trek=True)


def _spaced(points: Points, skeleton: Skeleton) -> Layout:
    points, _ = spread(points, skeleton, faithful=False)
    return Layout(points)


def _circle(count: int) -> Points:
    return np.asarray(1j * np.exp(-2j * np.pi * (np.arange(count) - 0.5) / count))


def _generations(flow: "nx.DiGraph[int]", style: str) -> Points:
    places = nx.multipartite_layout(flow, dict(enumerate(nx.topological_generations(flow))))
    turn = 1 if style == "right" else -1j
    return np.array([turn * complex(*places[node]) for node in flow])


def _springs(skeleton: Skeleton, links: list[Link], starts: int, clock: Clock) -> list[Layout]:
    jobs = []
    for start in range(1, starts + 1):
        graph = graphviz.Graph(strict=True, graph_attr={"start": str(start), "splines": "none"})
        for node in skeleton.nodes:
            graph.node(str(node), label="", shape="point")
        graph.edges((str(link.tail), str(link.head)) for link in links)
        jobs.append(Job(graph.source, "neato", "plain"))
    clouds = [_levelled(_read(output, skeleton)) for output in run(jobs, clock)]
    if len(skeleton.nodes) <= 12:
        clouds = [_circle(len(skeleton.nodes)), *clouds, *map(_on_circle, clouds)]
    # Wide names need more room across than down.
    shape = np.mean(skeleton.radii.real / skeleton.radii.imag)
    stretch = min(1 + 0.25 * (shape - 1), 1.6)
    return [_spaced(stretch * cloud.real + 1j * cloud.imag, skeleton) for cloud in clouds]


def _levelled(points: Points) -> Points:
    """Turned so that the long axis lies level, with the first node to the upper left."""
    points = points - points.mean()
    points = points * np.exp(-0.5j * np.angle((points**2).sum()))
    x, y = points.real, points.imag
    return np.asarray(x * (-1 if x[0] > 0 else 1) + 1j * y * (-1 if y[0] < 0 else 1))


def _on_circle(points: Points) -> Points:
    """The points spaced evenly on a circle, in their order round the centre."""
    return _circle(len(points))[np.argsort(np.argsort(-np.angle(points * -1), kind="stable"))]


def _layers(
    skeleton: Skeleton, flow: "nx.DiGraph[int]", ways: list[str], clock: Clock
) -> list[Layout]:
    jobs = [Job(_layered_source(skeleton, flow, way), "dot", "plain") for way in ways]
    edges = _pairs(skeleton, "d")
    return [
        _deepened(_read(output, skeleton), edges, flow=-1j if way == "down" else 1)
        for way, output in zip(ways, run(jobs, clock), strict=True)
    ]


def _deepened(centres: Points, pairs: NDArray[np.intp], flow: complex) -> Layout:
    """With the layers further apart, if the edges would otherwise lie flat against them."""
    ways = np.diff(centres[pairs]) / flow
    slopes = np.abs(ways.imag) / np.maximum(np.abs(ways.real), 1)
    flatness = np.quantile(slopes, 0.85) if len(ways) else 0
    extra = float(np.clip(flatness / 1.5, 1, 3 + len(ways) / 30)) - 1
    return Layout(centres + extra * flow * (centres / flow).real, flow)


def _layered_source(skeleton: Skeleton, flow: "nx.DiGraph[int]", way: str) -> str:
    gap = wanted_gap(skeleton)
    # Loops and labels are left out, which is many times faster; fatter nodes keep their room.
    margin = 6 + (gap - 28) * 1.15
    fatter = margin if way == "down" else 1j * margin
    graph = graphviz.Digraph(
        graph_attr={
            "rankdir": "TB" if way == "down" else "LR",
            # Long edges must find a way between the nodes, on a grid that is coarse if vast.
            "nodesep": _inches(max(8, len(flow) / 20)),
            "ranksep": _inches(gap),
            "nslimit": "20",
            "splines": "none",
        },
        node_attr={"label": "", "fixedsize": "true"},
    )
    for node, size in zip(skeleton.nodes, 2 * skeleton.radii + fatter, strict=True):
        graph.node(str(node), width=_inches(size.real), height=_inches(size.imag))
    graph.edges((str(a), str(b)) for a, b in _affordable(flow))
    # Sinks with correlated noise share a row, as indicators do in a path diagram; sources too.
    ties = [(e.tail, e.head) for e in skeleton.links if e.kind == "b" and not e.is_loop]
    sinks = {node for node in flow if not flow.out_degree(node)}
    for group in (sinks, {node for node in flow if not flow.in_degree(node)} - sinks):
        row = sorted({node for tie in ties if group.issuperset(tie) for node in tie})
        with graph.subgraph(graph_attr={"rank": "same"}) as level:
            for node in row:
                level.node(str(node))
    return str(graph.source)


def _affordable(flow: "nx.DiGraph[int]") -> list[tuple[int, int]]:
    """The edges to lay out. Graphviz spends its time on each layer that an edge passes through.

    So the longest edges are left to the router, if other paths already order their ends.
    """
    condensed = nx.condensation(flow)
    part = condensed.graph["mapping"]
    generations = enumerate(nx.topological_generations(condensed))
    depth = {k: level for level, layer in generations for k in layer}
    passed = {(a, b): max(depth[part[b]] - depth[part[a]] - 1, 0) for a, b in flow.edges}
    excess = sum(passed.values()) - _MOST_PASSAGES
    if excess > 0:
        needed = nx.transitive_reduction(condensed)
        for a, b in sorted(passed, key=passed.__getitem__, reverse=True):
            if excess > 0 and passed[a, b] and not needed.has_edge(part[a], part[b]):
                excess -= passed.pop((a, b))
    return list(passed)


def _inches(points: float) -> str:
    return f"{points / 72:.3f}"


def _read(plain: bytes, skeleton: Skeleton) -> Points:
    """The centres of the nodes, from Graphviz's plain format."""
    rows = (line.split() for line in plain.decode().splitlines() if line.startswith("node "))
    found = {int(node): 72 * complex(float(x), float(y)) for _, node, x, y, *_ in rows}
    centres = np.array([found.get(node, np.nan) for node in skeleton.nodes])
    if not np.isfinite(centres).all():
        raise tg.RenderError("Graphviz gave no position to some node. Try another `layout`.")
    return centres


def _pairs(skeleton: Skeleton, kinds: str = "db") -> NDArray[np.intp]:
    """The places among the nodes of each two that are joined by an edge of these kinds."""
    joined = {tuple(sorted(e[1:])) for e in skeleton.links if e.kind in kinds and not e.is_loop}
    return np.searchsorted(skeleton.nodes, sorted(joined)).reshape(-1, 2)


def _excess(layout: Layout, skeleton: Skeleton, room: complex) -> float:
    """How many times too large for the room it is."""
    centres, radii = layout.centres, skeleton.radii
    low, high = corners(np.concatenate([centres - radii, centres + radii]))
    size = high - low
    return max(size.real / room.real, size.imag / room.imag)


def _tangles(layout: Layout, skeleton: Skeleton) -> float:
    """Crossings, and nodes in the way of edges."""
    pairs, centres = _pairs(skeleton), layout.centres
    a, b = centres[pairs].T
    lines = a[:, None] + (b - a)[:, None] * np.linspace(0, 1, 40)
    in_the_way = 0
    for k, radii in enumerate(skeleton.radii):
        is_near = (Oval(centres[k], radii).distance(lines) < 10).any(axis=1)
        in_the_way += (is_near & (pairs != k).all(axis=1)).sum()
    return float(crosses(a[:, None], b[:, None], a, b).sum() / 2 + 1.5 * in_the_way)


def _untidiness(layout: Layout, skeleton: Skeleton) -> float:
    """Its tangles, and how far it must shrink to fit a page."""
    shrinking = math.log(_excess(layout, skeleton, 1.35 + 1j))
    return _tangles(layout, skeleton) + (3 + len(_pairs(skeleton)) / 2) * shrinking
