"""Move the nodes of a crowded drawing, one at a time, to where its edges are easier to follow."""

import numpy as np
from numpy.typing import NDArray

from trekgraph_plugins.renderers.graph.geometry.shapes import Points, Reals, reach, unit

_TRIES = 28
#: The product of nodes, edges and sweeps that is spent, and the range of sweeps that is useful.
_EFFORT, _SWEEPS = 40_000, (3, 16)


def untangle(
    points: Points, radii: Points, pairs: NDArray[np.intp], gap: float, box: complex
) -> Points:
    """Better points in a box round the origin, for edges between these pairs of them.

    Nodes keep `gap` from each other, and half of it from the edges that pass them. A graph too
    large to improve in good time is left as it is.
    """
    sweeps = min(_EFFORT // max(len(points) * len(pairs), 1), _SWEEPS[1])
    if sweeps < _SWEEPS[0]:
        return points
    points, random = points.copy(), np.random.default_rng(0)
    for step in np.geomspace(abs(box) / 5, gap / 6, sweeps):
        for node in range(len(points)):
            tries = points[node] + step * random.normal(size=2 * _TRIES).view(complex)
            tries = np.append(points[node], confined(tries, radii[node], box))
            points[node] = tries[_costs(node, tries, points, radii, pairs, gap).round(6).argmin()]
    return points


def confined(points: Points, radii: Points, box: complex) -> Points:
    """The nearest centres at which nodes with these radii lie in a box round the origin."""
    most = box / 2 - radii
    x, y = np.maximum(most.real, 0), np.maximum(most.imag, 0)
    return np.asarray(np.clip(points.real, -x, x) + 1j * np.clip(points.imag, -y, y))


def crosses(a: Points, b: Points, c: Points, d: Points) -> NDArray[np.bool_]:
    """Whether the line from a to b crosses that from c to d. A shared end is no crossing."""

    def straddles(p: Points, q: Points, start: Points, end: Points) -> NDArray[np.bool_]:
        way = (end - start).conjugate()
        return np.asarray(((p - start) * way).imag * ((q - start) * way).imag < -1e-3)

    return straddles(a, b, c, d) & straddles(c, d, a, b)


def _costs(
    node: int, tries: Points, points: Points, radii: Points, pairs: NDArray[np.intp], gap: float
) -> Reals:
    """What each place for one node costs, in crossings."""
    others, is_own = np.arange(len(points)) != node, (pairs == node).any(axis=1)
    neighbours = pairs[is_own].sum(axis=1) - node
    starts, ends = points[pairs[~is_own]].T
    here, there = tries[:, None, None], points[neighbours][:, None]

    ways = tries[:, None] - points
    apart = np.abs(ways) - reach(radii[node], unit(ways)) - reach(radii, unit(ways))
    costs = 40 * (np.maximum(1 - apart[:, others] / gap, 0) ** 2).sum(axis=1)
    # In a dense graph, two nodes in one spot would save more crossings than that costs.
    costs += 1e6 * (apart[:, others] < gap / 2).any(axis=1)
    costs += 0.5 * ((apart[:, neighbours] / (2 * gap)) ** 2).sum(axis=1) ** 0.75
    costs += crosses(here, there, starts, ends).sum(axis=(1, 2))
    costs += _grazing(tries[:, None], radii[node], starts, ends, gap).sum(axis=1)
    passed = others & (neighbours[:, None] != np.arange(len(points)))
    return np.asarray(costs + (_grazing(points, radii, here, there, gap) * passed).sum(axis=(1, 2)))


def _grazing(centres: Points, radii: Points, starts: Points, ends: Points, gap: float) -> Reals:
    """The cost of lines that pass close to nodes."""
    along = unit(ends - starts)
    place = (centres - starts) * along.conjugate()
    is_passed = (place.real > 0) & (place.real < np.abs(ends - starts))
    clear = np.maximum(np.abs(place.imag) - reach(radii, 1j * along), 0)
    return np.asarray(4 * is_passed * np.maximum(1 - clear / (0.6 * gap), 0) ** 2)
