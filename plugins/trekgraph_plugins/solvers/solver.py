"""What every solver offers, and the parts of a gradient that are worked out on demand."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

import trekgraph as tg
from trekgraph_plugins.solvers.entries import Indices


class Solver(Protocol):
    """The equation of one model. It is factored only once."""

    @property
    def factored(self) -> bool:
        """Whether it holds dense factors, which a new solver would have to compute again."""

    def solve(self, nodes: Sequence[tg.Node]) -> tg.Solution:
        """The covariance of these nodes."""

    def pullback(self, W: NDArray[Any] | tg.Weights) -> tg.Gradient:
        """The gradient of ⟨W, Σ⟩: full arrays for a full W, and `OnDemand` for a sparse one."""


class OnDemand:
    """A matrix that works out only the entries asked for, as ``matrix[rows, columns]``."""

    def __init__(self, entries: Callable[[Indices, Indices], NDArray[Any]]) -> None:
        self._entries = entries

    def __getitem__(self, places: tuple[ArrayLike, ArrayLike]) -> Any:
        rows, columns = np.broadcast_arrays(*(np.asarray(x, dtype=np.intp) for x in places))
        return self._entries(rows.ravel(), columns.ravel()).reshape(rows.shape)[()]

    def full(self, size: int) -> NDArray[Any]:
        """Every entry."""
        return np.asarray(self[np.arange(size)[:, None], np.arange(size)])


def require_weights(model: tg.Model, W: NDArray[Any] | tg.Weights) -> None:
    """Refuse a W that has not a row and a column for each node."""
    size = len(model.nodes)
    shape = (W.size, W.size) if isinstance(W, tg.Weights) else np.shape(W)
    if shape != (size, size):
        raise tg.ArgumentError(f"`W` must have the shape {(size, size)} of the model, not {shape}.")


def support(W: NDArray[Any] | tg.Weights) -> tuple[Indices, NDArray[Any]]:
    """The nodes that W has entries on, all of them for a full W, and its block on those."""
    if not isinstance(W, tg.Weights):
        return np.arange(len(W)), np.asarray(W)
    at = np.union1d(W.rows, W.columns)
    return at, W.take(at).dense()
