"""The trek rule of the stationary VAR(1) model Σ = AΣAᵀ + C, with A = M + I."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

import trekgraph as tg

Matrix = NDArray[np.float64]

#: A spectral radius this near to 1 is too near to tell.
MARGIN = 1e-9


class Discrete(tg.Rule):
    """The stationary VAR(1) process: treks with sides of equal length and coefficient 1."""

    name = "discrete"
    self_loops = True
    local = True

    @property
    def title(self) -> str:
        return "Discrete time"

    # These three methods define the rule.

    def reading(self, model: tg.Model) -> tg.Model:
        model = model.in_arithmetic(
            model.arithmetic or ("symbolic" if model.parameters else "float")
        )
        return replace(model, drift=model.drift.with_diagonal(model.drift.diagonal() + 1))

    def admits(self, trek: tg.Trek) -> bool:
        return len(trek.left) == len(trek.right)

    def coefficient(self, model: tg.Model, trek: tg.Trek) -> int:
        return 1

    # The rest are fast paths, and the verdict on the series. Where one returns None, as for
    # fractions and symbols, trekgraph lists the treks.

    def solve(self, model: tg.Model, nodes: Sequence[tg.Node]) -> tg.Solution | None:
        if model.arithmetic != "float":
            return None
        A, C = self.reading(model).M, model.C
        if (radius := _radius(A)) > 1 - MARGIN:
            raise tg.NotApplicableError(
                f"A = M + I has spectral radius {radius:.6g}; it must be below 1."
            )
        sigma = _stein(A, C)
        size = np.abs(A) @ np.abs(sigma) @ np.abs(A).T + np.abs(C)
        residual = np.abs(A @ sigma @ A.T + C - sigma).max() / (size.max() or 1)
        if not residual < 1e-9:
            raise tg.AccuracyError(
                f"Rounding leaves Σ = AΣAᵀ + C off by a share of {residual:.1g}."
            )
        places = [model.index(node) for node in nodes]
        return tg.Solution((sigma / 2 + sigma.T / 2)[np.ix_(places, places)], float(residual))

    def series(self, model: tg.Model, space: tg.TrekSpace) -> tg.Series | None:
        if not space.cycle or model.arithmetic != "float":
            return None
        # A step lengthens both sides at once, so their radii multiply.
        read = self.reading(model)
        left, right = (_radius(np.abs(read.subgraph(side).M)) for side in (space.left, space.right))
        if left * right < 1 - MARGIN:
            return tg.Series("converges", "The terms sum absolutely, in any order.")
        if space.i == space.j and left > 1 + MARGIN:
            return tg.Series("conditional", "Only the sums by length converge: ρ(|A|) > 1.")
        return tg.Series("unknown", "The sums by length converge; the single terms may not.")

    def by_length(self, model: tg.Model, space: tg.TrekSpace) -> Iterator[tg.Scalar]:
        A, T = self.reading(model).M, model.C
        while True:
            yield from (T[model.index(space.i), model.index(space.j)], 0)
            T = A @ T @ A.T

    def by_source(self, model: tg.Model, space: tg.TrekSpace) -> dict[tg.Edge, float] | None:
        if model.arithmetic != "float":
            return None
        G, at = self._adjoint(model, space), model.index
        return {(a, b): model.top_weight((a, b)) * G[at(a), at(b)] for a, b in space.tops}

    def by_edge(self, model: tg.Model, space: tg.TrekSpace) -> dict[tg.Edge, float] | None:
        if model.arithmetic != "float":
            return None
        read, G, at = self.reading(model), self._adjoint(model, space), model.index
        slopes = (G + G.T) @ read.M @ _stein(read.M, model.C)
        return {(a, b): weight * slopes[at(b), at(a)] for (a, b), weight in read.edges.items()}

    def bound(self, model: tg.Model, space: tg.TrekSpace) -> tg.TermBound:
        return tg.TermBound()

    def _adjoint(self, model: tg.Model, space: tg.TrekSpace) -> Matrix:
        """G = AᵀGA + eᵢeⱼᵀ, whose entry (a, b) sums the treks from that top, without its weight."""
        unit = np.zeros((len(model.nodes),) * 2)
        unit[model.index(space.i), model.index(space.j)] = 1
        return _stein(self.reading(model).M.T, unit)


def _radius(A: Matrix) -> float:
    return float(np.abs(np.linalg.eigvals(A)).max())


def _stein(A: Matrix, C: Matrix) -> Matrix:
    """X = AXAᵀ + C by doubling: each round adds as many lengths as came before."""
    X = C
    with np.errstate(over="ignore", invalid="ignore"):
        for _ in range(64):
            if not A.any():
                break
            X, A = X + A @ X @ A.T, A @ A
    return X


@tg.hookimpl
def trekgraph_rules() -> list[tg.Rule]:
    return [Discrete()]
