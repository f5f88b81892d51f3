"""Ellipses, and curves made of cubic Bézier pieces."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Points: TypeAlias = NDArray[np.complex128]
#: The 3n + 1 control points of n pieces, along the last axis. Its parameter runs from 0 to n.
Curve: TypeAlias = NDArray[np.complex128]
Reals: TypeAlias = NDArray[np.float64]


class Oval(NamedTuple):
    """A node's outline: an upright ellipse with the half-axes radii.real and radii.imag."""

    centre: complex
    radii: complex

    def distance(self, points: Points) -> Reals:
        """How far outside each point is: exact for a circle, and close near any ellipse."""
        a, b = self.radii.real, self.radii.imag
        x, y = (points.real - self.centre.real) / a, (points.imag - self.centre.imag) / b
        level, slope = np.hypot(x, y), np.hypot(x / a, y / b)
        return np.where(slope > 0, level * (level - 1) / np.maximum(slope, 1e-300), -b)

    def anchor(self, toward: complex) -> complex:
        """The inner point that an edge aims at. In a wide node it lies on the edge's side."""
        way = toward - self.centre
        return self.centre + 0.8 * (self.radii.real - self.radii.imag) * way.real / abs(way)


def reach(radii: Any, direction: Any) -> Any:
    """How far an ellipse extends along a unit direction."""
    return np.hypot(radii.real * direction.real, radii.imag * direction.imag)


def unit(vectors: Any) -> Any:
    """The vectors at length one, or zero where they have none."""
    return vectors / np.maximum(np.abs(vectors), 1e-12)


def separation(ways: Points, halves: Points | complex) -> Reals:
    """The gap between boxes whose centres differ by `ways` and whose half sizes sum to `halves`."""
    return np.maximum(np.abs(ways.real) - halves.real, np.abs(ways.imag) - halves.imag)


def pieces(curve: Curve) -> int:
    """The number of Bézier pieces."""
    return int(curve.shape[-1]) // 3


def at(curve: Curve, parameters: Reals) -> Points:
    """The points at these parameters, for one curve or a stack of them."""
    piece = np.minimum(parameters.astype(int), pieces(curve) - 1)
    t = parameters - piece
    s = 1 - t
    first = 3 * piece if pieces(curve) > 1 else np.zeros(1, dtype=int)  # one piece broadcasts
    p0, p1, p2, p3 = (curve[..., first + k] for k in range(4))
    return np.asarray(s**3 * p0 + 3 * s * s * t * p1 + 3 * s * t * t * p2 + t**3 * p3)


def steps(curve: Curve, spacing: float) -> Reals:
    """Parameters whose points lie about this far apart, or nearer."""
    sides = np.abs(np.diff(curve)).reshape(-1, pieces(curve), 3).sum(axis=2).max(axis=0)
    counts = np.maximum(np.ceil(sides / spacing).astype(int), 2)
    parts = [k + np.arange(count) / count for k, count in enumerate(counts)]
    return np.concatenate([*parts, [len(counts)]])


def trace(curve: Curve, spacing: float) -> Points:
    """Points along the curve, about this far apart."""
    return at(curve, steps(curve, spacing))


def _until(curve: Curve, parameter: float) -> Curve:
    piece = min(int(parameter), pieces(curve) - 1)
    t = max(parameter - piece, 1e-3)
    points, kept = curve[3 * piece : 3 * piece + 4], list(curve[: 3 * piece + 1])
    for _ in range(3):  # de Casteljau
        points = points[:-1] + t * np.diff(points)
        kept.append(points[0])
    return np.array(kept)


def stop_short(curve: Curve, oval: Oval, gap: float) -> Curve:
    """The curve up to where it last comes within `gap` of the oval, in which it ends."""
    parameters = steps(curve, 2.0)
    spare = oval.distance(at(curve, parameters)) - gap
    outside = np.flatnonzero(spare[:-1] > 0)
    if not len(outside) or spare[-1] > 0:
        return curve
    k = outside[-1]
    return _until(curve, float(np.interp(0, spare[[k + 1, k]], parameters[[k + 1, k]])))


def between(curve: Curve, start: Oval, end: Oval, gap: float) -> Curve:
    """The part of a curve from inside one oval to inside another that keeps `gap` from both."""
    return stop_short(stop_short(curve, end, gap)[::-1], start, gap)[::-1]


def broken(curve: Curve, centre: complex, half: complex) -> list[Curve]:
    """The parts of a curve before and after a box that it runs through."""
    parameters = steps(curve, 0.5)
    inside = parameters[separation(at(curve, parameters) - centre, half) < 0]
    return [_until(curve, inside[0]), _until(curve[::-1], pieces(curve) - inside[-1])[::-1]]


def segment(start: complex, end: complex) -> Curve:
    """A straight line as one piece."""
    return np.linspace(start, end, 4, dtype=np.complex128)


def through(points: Points) -> Curve:
    """A smooth curve through the points."""
    chords = np.diff(points)
    ways = unit(chords)
    inner = unit(ways[:-1] + ways[1:])
    # Each end mirrors its neighbour's tangent in their chord, as a circular arc would.
    first, last = ways[0] ** 2 * inner[0].conjugate(), ways[-1] ** 2 * inner[-1].conjugate()
    tangents, handles = np.concatenate([[first], inner, [last]]), np.abs(chords) / 3
    columns = points[:-1] + tangents[:-1] * handles, points[1:] - tangents[1:] * handles, points[1:]
    return np.concatenate([points[:1], np.column_stack(columns).ravel()])
