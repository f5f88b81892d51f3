"""What a rule offers for fitting and for identifiability."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]


@dataclass(frozen=True)
class Linearization:
    """The covariance at one choice of weights, with its derivatives there.

    Attributes
    ----------
    covariance : ndarray
        Σ of the observed nodes.
    pullback : callable
        Takes a symmetric W of the same shape, and gives the gradient of ⟨W, Σ⟩ in M and in C as
        one array of shape (2, d, d). All entries count as independent.
    information : callable, optional
        Takes a square root L of a matrix W = LᵀL, and the `free` entries. Gives the matrix of
        tr(W Σₖ W Σₗ), where Σₖ is the derivative by entry k. An entry of C moves together with its
        mirror image. Without it, the matrix is put together from a pullback for each entry of Σ.

    Examples
    --------
    >>> import trekgraph as tg
    >>> weights = np.array([[[0, 0], [0.5, 0]], np.eye(2)])
    >>> tg.get_rule("lan").family().at(weights, np.arange(2)).covariance.tolist()
    [[1.0, 0.5], [0.5, 1.25]]
    """

    covariance: Floats
    pullback: Callable[[Floats], Floats]
    information: Callable[[Floats, Indices], Floats] | None = None


class Family(ABC):
    """The covariances that a rule gives as the weights vary. A subclass needs only `at`.

    `fit` and `identify` work for any rule with a pullback. A family makes them faster, and lets
    `identify` prove its answers. Its methods share these arguments:

    - `weights` holds M and C in one array of shape (2, d, d). In floats they are in units that
      give each node a variance near 1, so a change of units must act on Σ as it does on C.
    - `free` has a column (0 for M or 1 for C, row, column) for each entry that varies. Those of M
      come first, and those of C have row ≥ column.
    - `observed` holds the indices of the nodes that are not latent.

    Attributes
    ----------
    reads_loops : bool
        Whether Σ depends on the diagonal of M.
    proof : str
        What shows that a weight is unique, to follow "by" in a sentence.

    Examples
    --------
    >>> import trekgraph as tg
    >>> tg.get_rule("lan").family().proof
    'the half-trek criterion'
    """

    reads_loops: bool = True
    proof: str = ""

    @abstractmethod
    def at(self, weights: Floats, observed: Indices) -> Linearization | None:
        """The covariance and its derivatives, or None where these weights have no covariance."""

    def starts(self, S: Floats, weights: Floats, free: Indices) -> Iterator[Floats]:
        """Guesses at the weights whose covariance on all nodes is S; by default, regressions.

        `weights` has the fixed entries, and neutral values for the free ones.
        """
        guess = weights.copy()
        rows, columns = free[1:, (free[0] == 0) & (free[1] != free[2])]
        residual = np.eye(len(S)) - weights[0] + np.diag(weights[0].diagonal())
        for row in np.unique(rows):
            parents = columns[rows == row]
            slopes = np.linalg.solve(S[parents[:, None], parents], S[parents] @ residual[row])
            guess[0, row, parents] += slopes
            residual[row, parents] -= slopes
        guess[1] = residual @ S @ residual.T
        yield guess

    def tangents(
        self, weights: NDArray[Any], free: Indices, observed: Indices, p: int
    ) -> tuple[NDArray[np.int64], NDArray[np.bool_]] | None:
        """The equations of the changes that leave Σ as it is, modulo a prime p below 2³¹.

        The weights are Python integers. The result is a matrix with a column for each free entry,
        followed by one for each further unknown, and a mask of the entries that are proved to be
        unique if they are locally identified. Raises ZeroDivisionError where there is no Σ.
        """
        return None
