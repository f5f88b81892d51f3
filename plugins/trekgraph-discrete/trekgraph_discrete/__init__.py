"""The trek rule of the stationary VAR(1) model Σ = AΣAᵀ + C, with A = M + I."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

import trekgraph as tg

Matrix = NDArray[np.float64]

#: A spectral radius this near to 1 is too near to tell.
MARGIN = 1e-9


class Bound(tg.BoundRule):
    """The fast paths. Where one returns None, as for fractions and symbols, treks are listed."""

    @cached_property
    def sigma(self) -> tuple[Matrix, float]:
        """Σ and the residual of its equation, found once for all questions about the model."""
        A, C = self.reading.M, self.model.C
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
        return sigma / 2 + sigma.T / 2, float(residual)

    @property
    def factored(self) -> bool:
        return "sigma" in vars(self)

    def release(self) -> None:
        vars(self).pop("sigma", None)

    def solve(self, nodes: Sequence[tg.Node]) -> tg.Solution | None:
        if self.arithmetic != "float":
            return None
        (sigma, residual), places = self.sigma, [self.model.index(node) for node in nodes]
        return tg.Solution(sigma[np.ix_(places, places)], residual)

    def pullback(self, W: NDArray[Any] | tg.Weights) -> tg.Gradient | None:
        """From G = AᵀGA + W. The sums by source and by edge, and fitting, all come from this."""
        if self.arithmetic != "float":
            return None
        A, (sigma, _) = self.reading.M, self.sigma
        G = _stein(A.T, np.asarray(W, dtype=float))
        return tg.Gradient(M=(G + G.T) @ A @ sigma, C=G)

    def entry(self, i: tg.Node, j: tg.Node) -> tg.Entry:
        return Entry(self, i, j)


class Entry(tg.Entry):
    """What is known of the series of one entry."""

    def judge(self) -> tg.Series | None:
        if self.space.finite or self.owner.arithmetic != "float":
            return None
        # A step lengthens both sides at once, so their radii multiply.
        left, right = (_radius(np.abs(side.weights.dense())) for side in self.space.sides)
        if left * right < 1 - MARGIN:
            return tg.Series("converges", "The terms sum absolutely, in any order.")
        if self.i == self.j and left > 1 + MARGIN:
            return tg.Series("conditional", "Only the sums by length converge: ρ(|A|) > 1.")
        return tg.Series("unknown", "The sums by length converge; the single terms may not.")

    def by_length(self) -> Iterator[tg.Scalar]:
        model = self.owner.model
        A, T = self.owner.reading.M, model.C
        while True:
            yield from (T[model.index(self.i), model.index(self.j)], 0)
            T = A @ T @ A.T

    def bound(self) -> tg.TermBound:
        return tg.TermBound()

    def pullback(self) -> tg.Gradient | None:
        # The treks' weights are those of A, whose gradient is that of M.
        return self.owner.pullback(self.unit)


class Discrete(tg.Rule):
    """The stationary VAR(1) process: treks with sides of equal length and coefficient 1."""

    name = "discrete"
    self_loops = True
    local = True
    binding = Bound

    @property
    def title(self) -> str:
        return "Discrete time"

    def reading(self, model: tg.Model) -> tg.Model:
        model = model.in_arithmetic(
            model.arithmetic or ("symbolic" if model.parameters else "float")
        )
        return replace(model, drift=model.drift.with_diagonal(model.drift.diagonal() + 1))

    def admits(self, trek: tg.Trek) -> bool:
        return len(trek.left) == len(trek.right)

    def coefficient(self, model: tg.Model, trek: tg.Trek) -> int:
        return 1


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
