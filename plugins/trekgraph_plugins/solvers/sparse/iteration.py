"""What the iterative solvers of the two classes share."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

import trekgraph as tg
from trekgraph import limits
from trekgraph_plugins.solvers.entries import Indices
from trekgraph_plugins.solvers.floats.accuracy import EPS, TINY, reached
from trekgraph_plugins.solvers.floats.arrays import Floats
from trekgraph_plugins.solvers.sparse.probe import Probe, noise_bound
from trekgraph_plugins.solvers.sparse.products import Matrix, Stalled


class Block(NamedTuple):
    """A block of Σ, its standard deviations, its residual and its error as a share of √(ΣᵢᵢΣⱼⱼ)."""

    matrix: Floats
    spread: Floats
    residual: float
    error: float

    def is_within(self, share: float) -> bool:
        """Whether the error is at most this."""
        return self.error <= share


class Slopes(NamedTuple):
    """The entries of a gradient in M and in C, its error, and the size of what it is that of."""

    by_drift: Callable[[Indices, Indices], Floats]
    by_noise: Callable[[Indices, Indices], Floats]
    error: float
    scale: float

    def is_within(self, share: float) -> bool:
        """Whether the error is about this share at most. That of a gradient is ten times looser."""
        return self.error <= 10 * share * self.scale


class Iteration(ABC):
    """An iterative solver. Its methods raise `Stalled` when they give up."""

    def __init__(self, model: tg.Model, drift: tg.Weights) -> None:
        self.model, self.M, self.spread = model, Matrix(drift), noise_bound(model.noise)
        self._reached = reached(model)
        self._variances = model.noise.diagonal()[:, None] if model.noise.is_diagonal else None

    @cached_property
    def stability(self) -> tg.Stability:
        """The verdict on M, which is thorough where no dense solver is left to give one."""
        return tg.stability(self.model.drift, thorough=self.M.size > limits.DENSE_NODES)

    @abstractmethod
    def doubt(self) -> str:
        """Nothing if the model is shown to have a covariance, and otherwise why it is not."""

    @abstractmethod
    def block(self, at: Indices) -> Block:
        """The block of Σ on these nodes."""

    @abstractmethod
    def slopes(self, at: Indices, W: Floats) -> Slopes:
        """The gradient of ⟨W, Σ⟩, for a W on these nodes."""

    def noise(self, X: Floats) -> Floats:
        """C X."""
        return self.model.noise @ X if self._variances is None else self._variances * X

    def deviations(self, matrix: Floats, at: Indices, probe: Probe) -> Floats:
        """The standard deviations in a block of Σ. The probe's stand in for those that are zero."""
        if not np.isfinite(matrix).all():
            raise Stalled("its numbers leave the range of floats")
        return np.where(self._reached[at], np.sqrt(np.abs(matrix.diagonal())), probe.spread(at))

    def finish(self, matrix: Floats, spread: Floats, residual: float, error: float) -> Block:
        """The block, unless floats have lost a variance."""
        if not (spread.min() ** 2 > TINY / EPS and matrix.diagonal().min() >= 0):
            raise Stalled("a variance is too small for it")
        return Block((matrix + matrix.T) / 2, spread, residual + EPS, error)
