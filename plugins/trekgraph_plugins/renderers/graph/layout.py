"""Positions for the nodes: the model's own, or the best of several Graphviz layouts."""

import math
from collections.abc import Mapping
from typing import Any

import graphviz
import networkx as nx
import numpy as np

import trekgraph as tg
from trekgraph_plugins.renderers.graph.engine import Clock, Job, NoGraphvizError, run
from trekgraph_plugins.renderers.graph.geometry.canvas import corners
from trekgraph_plugins.renderers.graph.geometry.plan import Layout, Skeleton
from trekgraph_plugins.renderers.graph.geometry.shapes import Curve, Oval, Points
from trekgraph_plugins.renderers.graph.geometry.spacing import spread, wanted_gap
from trekgraph_plugins.renderers.graph.scene import Link

#: Up to this many edges, several layouts are made and compared.
_FEW_EDGES = 100
_SPRING_STARTS = 12
_MOST_PASSAGES = 900


def lay_out(
    skeleton: Skeleton, given: Mapping[int, complex], style: str, clock: Clock, notes: list[str]
) -> Layout:
    """Positions in this style. What it has to overrule, it adds to `notes`."""
    nodes = list(skeleton.radii)
    if style == "auto" and (known := [given[node] for node in nodes if node in given]):
        if len(known) == len(nodes):
            points, moved = spread(np.array(known), skeleton, faithful=True)
            if moved:
                notes.append("Some given positions were too close together and were moved apart.")
            return Layout(dict(zip(nodes, points, strict=True)))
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
    try:
        if style == "spring":
            layouts = _springs(skeleton, links, _SPRING_STARTS if few else 1, clock)
        else:
            ways = [style] if style != "auto" else ["down", "right"] if few else ["down"]
            layouts = _layers(skeleton, flow, ways, clock)
    except NoGraphvizError:
        # A .dot file can still be written; any other format raises this error again.
        return _spaced(_generations(flow, style) if acyclic else _circle(len(nodes)), skeleton)
    if len(layouts) == 1:
        return layouts[0]
    return min(layouts, key=lambda layout: round(_untidiness(layout, skeleton, links), 3))


def _spaced(points: Points, skeleton: Skeleton) -> Layout:
    points, _ = spread(points, skeleton, faithful=False)
    return Layout(dict(zip(skeleton.radii, points, strict=True)))


def _circle(count: int) -> Points:
    return np.asarray(1j * np.exp(-2j * np.pi * (np.arange(count) - 0.5) / count))


def _generations(flow: "nx.DiGraph[int]", style: str) -> Points:
    places = {
        node: complex(k - len(layer) / 2, -depth) * (1j if style == "right" else 1)
        for depth, layer in enumerate(nx.topological_generations(flow))
        for k, node in enumerate(layer)
    }
    return np.array([places[node] for node in flow])


def _springs(skeleton: Skeleton, links: list[Link], starts: int, clock: Clock) -> list[Layout]:
    jobs = []
    for start in range(1, starts + 1):
        graph = graphviz.Graph(strict=True, graph_attr={"start": str(start), "splines": "none"})
        for node in skeleton.radii:
            graph.node(str(node), label="", shape="point")
        graph.edges((str(link.tail), str(link.head)) for link in links)
        jobs.append(Job(graph.source, "neato", "plain"))
    clouds = [
        np.array(list(_read(output, skeleton).centres.values())) for output in run(jobs, clock)
    ]
    clouds = [_levelled(cloud) for cloud in clouds]
    if len(skeleton.radii) <= 12:
        clouds.insert(0, _circle(len(skeleton.radii)))
        clouds += [_on_circle(cloud) for cloud in clouds[1:]]
    # Wide names need more room across than down.
    shape = np.mean([radii.real / radii.imag for radii in skeleton.radii.values()])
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
    return [
        _deepened(_read(output, skeleton), flow=-1j if way == "down" else 1)
        for way, output in zip(ways, run(jobs, clock), strict=True)
    ]


def _deepened(layout: Layout, flow: complex) -> Layout:
    """With its layers further apart, if its edges would otherwise lie flat against them."""
    ways = np.array([curve[-1] - curve[0] for curve in layout.guides.values()] or [flow]) / flow
    flatness = np.quantile(np.abs(ways.imag) / np.maximum(np.abs(ways.real), 1), 0.85)
    extra = float(np.clip(flatness / 1.5, 1, 3 + len(ways) / 30)) - 1

    def stretched(points: Any) -> Any:
        return points + extra * flow * (points / flow).real

    centres = {node: stretched(centre) for node, centre in layout.centres.items()}
    return Layout(centres, {link: stretched(c) for link, c in layout.guides.items()}, flow)


def _layered_source(skeleton: Skeleton, flow: "nx.DiGraph[int]", way: str) -> str:
    gap = wanted_gap(skeleton)
    # Loops and labels are left out, which is many times faster; fatter nodes keep their room.
    margin = 6 + (gap - 28) * 1.15
    fatter = margin if way == "down" else 1j * margin
    graph = graphviz.Digraph(
        graph_attr={
            "rankdir": "TB" if way == "down" else "LR",
            "nodesep": _inches(8),
            "ranksep": _inches(gap),
            "nslimit": "20",
        },
        node_attr={"label": "", "fixedsize": "true"},
        edge_attr={"headclip": "false", "tailclip": "false", "dir": "none"},
    )
    for node, radii in skeleton.radii.items():
        size = 2 * radii + fatter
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


def _read(plain: bytes, skeleton: Skeleton) -> Layout:
    """A layout from Graphviz's plain format."""
    centres: dict[int, complex] = {}
    guides: dict[Link, Curve] = {}
    for kind, *words in map(str.split, plain.decode().replace("\\\n", "").splitlines()):
        if kind == "node":
            centres[int(words[0])] = 72 * complex(float(words[1]), float(words[2]))
        elif kind == "edge" and (count := int(words[2])) % 3 == 1:
            curve = 72 * np.array(words[3 : 3 + 2 * count], dtype=float).view(complex)
            link = Link("d", int(words[0]), int(words[1]))
            forward = abs(curve[0] - centres[link.tail]) < abs(curve[-1] - centres[link.tail])
            curve = curve if forward else curve[::-1]
            curve[[0, -1]] = centres[link.tail], centres[link.head]
            guides[link] = curve
    if centres.keys() != skeleton.radii.keys() or not np.isfinite(list(centres.values())).all():
        raise tg.RenderError("Graphviz gave no position to some node. Try another layout.")
    return Layout({node: centres[node] for node in skeleton.radii}, guides)


def _untidiness(layout: Layout, skeleton: Skeleton, links: list[Link]) -> float:
    """Crossings, nodes in the way of edges, and how far the drawing must shrink to fit a page."""
    pairs = np.array(sorted({(min(e[1:]), max(e[1:])) for e in links}), dtype=int).reshape(-1, 2)
    a, b = (np.array([layout.centres[node] for node in ends], dtype=complex) for ends in pairs.T)
    side_a, side_b = (((p[:, None] - a) * (b - a).conjugate()).imag for p in (a, b))
    straddles = side_a * side_b < -1e-6
    crossings = (straddles & straddles.T).sum() / 2
    lines = a[:, None] + (b - a)[:, None] * np.linspace(0, 1, 40)
    in_the_way = sum(
        (
            (Oval(layout.centres[k], radii).distance(lines) < 10).any(axis=1)
            & (pairs != k).all(axis=1)
        ).sum()
        for k, radii in skeleton.radii.items()
    )
    centres, radii = (np.array(list(d.values())) for d in (layout.centres, skeleton.radii))
    low, high = corners(np.concatenate([centres - radii, centres + radii]))
    page = max((high - low).real / 1.35, (high - low).imag)
    return float(crossings + 1.5 * in_the_way + (3 + len(pairs) / 2) * math.log(page))
