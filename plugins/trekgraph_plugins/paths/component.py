"""The gains of paths within one strong component, in floats.

Everything is computed twice, the second time from a transposed multiple of the matrix. That has
the same gains and rounds differently, so the gap between the two measures the error. Gains are
kept as complex logarithms, since those of long paths leave the range of floats.
"""

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np

import trekgraph as tg
from trekgraph_plugins.paths.grid import AT_ONE, Complexes, Floats, Grid

#: Above this many nodes, finding eigenvalues for each path is too slow for a search.
LARGE = 64
#: In a large component, paths of up to this many nodes take their gains from the resolvent.
_SHORT = 32
#: The twin's multiple, which must not be a power of two.
_TWIN = 0.7
#: The factors that are multiplied before a logarithm is taken, and the rows in a block.
_RUN, _BLOCK = 16, 32


class Component:
    """A strong component.

    Its `matrix` is balanced: M[a, b] = matrix[a, b] × exp(shifts[a] − shifts[b]).
    `rows` go from the fastest node to the slowest, since in that order the QR algorithm finds
    the small eigenvalues of a stiff matrix to nearly all their digits.
    """

    def __init__(self, drift: tg.Weights, members: Sequence[int]) -> None:
        if len(members) > (most := tg.limits.PATH_COMPONENT):
            raise tg.LimitError(
                f"Cycles join {len(members):,} nodes into one strong component, and path treks "
                f"get coefficients in components of up to {most:,}. Use base treks."
            )
        matrix, shifts = _balanced(drift.take(np.array(members)).dense())
        order = np.argsort(-np.abs(matrix).sum(axis=1), kind="stable")
        self.rows: list[int] = [members[k] for k in order]
        self.place = {row: k for k, row in enumerate(self.rows)}
        self.matrix, self.shifts = matrix[np.ix_(order, order)], shifts[order]
        self.size = len(order)
        unit = 2.0 ** -math.frexp(np.abs(matrix).max())[1]
        self.copies = _Copy(self.matrix, unit), _Copy(self.matrix.T, _TWIN * unit)

    def gain(self, rows: frozenset[int], grid: Grid) -> Complexes:
        """The logarithm of the gain of a path through these rows, at each point."""
        inside = sorted(self.place[row] for row in rows)
        pairs = zip(self.copies, grid.halves, strict=True)
        if grid is AT_ONE:
            return np.array([copy.at_one(inside) for copy in self.copies])
        if self.size > LARGE and len(inside) <= _SHORT:
            return np.concatenate([c.by_resolvent(inside, grid.points[half]) for c, half in pairs])
        return np.concatenate([copy.by_zeros(inside, grid.points[half]) for copy, half in pairs])

    def work(self, nodes: int, grid: Grid) -> float:
        """About how many microseconds the gain of a path with so many nodes takes."""
        if grid is AT_ONE:
            return 60 + self.size**3 / 2e4
        if self.size > LARGE and nodes <= _SHORT:
            return self.size * (30 + self.size * len(grid.points) / 4000)
        return 100 + (self.size - nodes) ** 2 + len(grid.points) * (0.1 + self.size / 200)

    def respond(self, inputs: Floats, grid: Grid, *, transposed: bool) -> Floats:
        """|(s − matrix)⁻¹ x| for each point s and its column x of the inputs."""
        copy = self.copies[transposed]
        if grid is AT_ONE:
            return np.asarray(np.abs(np.linalg.solve(copy.pencil, inputs)) * copy.unit)
        Q = copy.schur[1]
        return np.abs(Q @ copy.substitute(Q.conj().T @ inputs, grid.points))


class _Copy:
    """A matrix times a `unit` that brings its entries near 1. Points come in the model's units."""

    def __init__(self, matrix: Floats, unit: float) -> None:
        self.matrix, self.unit = matrix * unit, unit
        self._column = lru_cache(max(_SHORT, 40_000 // len(matrix)))(self._find_column)

    @cached_property
    def poles(self) -> Complexes:
        """The eigenvalues, in the model's units."""
        if len(self.matrix) > LARGE:
            return _sorted(self.schur[0].diagonal() / self.unit)
        return _sorted(np.linalg.eigvals(self.matrix) / self.unit)

    @cached_property
    def schur(self) -> tuple[Complexes, Complexes]:
        import scipy.linalg

        T, Q = scipy.linalg.rsf2csf(*scipy.linalg.schur(self.matrix))
        return np.ascontiguousarray(T, complex), np.asarray(Q, complex)

    @cached_property
    def pencil(self) -> Floats:
        return self.unit * np.eye(len(self.matrix)) - self.matrix

    @cached_property
    def _determinant(self) -> complex:
        return complex(_log_det(self.pencil))

    def at_one(self, inside: list[int]) -> complex:
        minor = complex(_log_det(_without(self.pencil, inside)))
        return minor - self._determinant + len(inside) * math.log(self.unit)

    def by_zeros(self, inside: list[int], points: Complexes) -> Complexes:
        """The gain from its zeros and poles, paired by size to keep the products in range."""
        zeros = _sorted(np.linalg.eigvals(_without(self.matrix, inside)) / self.unit)
        factors = np.full((len(self.poles), len(points)), 1 / self.unit, complex)
        factors[: len(zeros)] = points - zeros[:, None]
        factors /= points - self.poles[:, None]
        runs = np.multiply.reduceat(factors, np.arange(0, len(factors), _RUN))
        runs[np.abs(runs) < 1e-300] = np.nan  # digits are lost before zero is reached
        return np.asarray(np.log(runs).sum(axis=0) + len(inside) * math.log(self.unit))

    def by_resolvent(self, inside: list[int], points: Complexes) -> Complexes:
        """The gain as the determinant of (s − matrix)⁻¹ on the path."""
        rows, key = self.schur[1][inside], points.tobytes()
        return _log_det(np.array([rows @ self._column(k, key) for k in inside]).T)

    def _find_column(self, k: int, key: bytes) -> Complexes:
        points = np.frombuffer(key, complex)
        return self.substitute(np.outer(self.schur[1][k].conj(), np.ones(len(points))), points)

    def substitute(self, X: Complexes, points: Complexes) -> Complexes:
        """Solve (s − T) y = x in place, with one point s for each column x."""
        T = self.schur[0]
        divisors = points * self.unit - T.diagonal()[:, None]
        for end in range(len(T), 0, -_BLOCK):
            start = max(end - _BLOCK, 0)
            X[start:end] += T[start:end, end:] @ X[end:]
            for k in range(end - 1, start - 1, -1):
                X[k] = (X[k] + T[k, k + 1 : end] @ X[k + 1 : end]) / divisors[k]
        return X * self.unit


def _without(matrix: Floats, inside: list[int]) -> Floats:
    kept = np.ones(len(matrix), bool)
    kept[inside] = False
    return matrix[kept][:, kept]


def _sorted(roots: Complexes | Floats) -> Complexes:
    return roots[np.argsort(-np.abs(roots))].astype(complex)


def _log_det(matrices: Complexes | Floats) -> Complexes:
    sign, size = np.linalg.slogdet(matrices)
    return np.asarray(size + 1j * np.angle(sign))


def _balanced(matrix: Floats) -> tuple[Floats, Floats]:
    """A similar matrix by powers of two, with their logarithms. Gains do not change.

    LAPACK's balancing compares one row with its column, and so misses a drift along a chain. The
    shifts that fit the logarithms of the entries best do not, and are taken if they do better.
    """
    edges = (matrix != 0) & ~np.eye(len(matrix), dtype=bool)
    logs = np.log2(np.abs(matrix), where=edges, out=np.zeros(matrix.shape))
    links = edges + 1.0 * edges.T
    laplacian = np.diag(links.sum(axis=1)) - links + 1
    fitted = np.linalg.solve(laplacian, logs.sum(axis=1) - logs.sum(axis=0)).round().astype(int)
    sizes = (np.logaddexp2.reduce(2 * x[edges]) for x in (logs, logs - fitted[:, None] + fitted))
    shifts = fitted * (next(sizes) > next(sizes))
    return np.ldexp(matrix, shifts - shifts[:, None]), shifts * math.log(2)
