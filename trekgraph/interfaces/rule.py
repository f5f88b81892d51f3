"""The interface of a trek rule."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from trekgraph.errors import ArgumentError
from trekgraph.interfaces.ranks import Ranks
from trekgraph.model.graph import MixedGraph
from trekgraph.model.model import Model
from trekgraph.model.scalars import Scalar
from trekgraph.model.space import TrekSpace
from trekgraph.model.trek import Edge, Node, Trek


@dataclass(frozen=True)
class Solution:
    """A block of a covariance from a direct solver.

    In floats, `residual` is that of the solver's equation, relative to the size of its terms,
    and `error` estimates the largest error of an entry, as a share of √(ΣᵢᵢΣⱼⱼ).
    """

    matrix: NDArray[Any]
    residual: float | None = None
    notes: tuple[str, ...] = ()
    error: float | None = None


@dataclass(frozen=True)
class Gradient:
    """The gradient of ⟨W, Σ⟩ in `M` and in `C`, whose entries all count as independent.

    For a full W they are full arrays. For a sparse W, which is a `Weights`, they need only give
    ``M[rows, columns]`` for arrays of indices, so that no d × d array is formed. In floats,
    `error` estimates the largest absolute error of a weight times its derivative.
    """

    M: Any
    C: Any
    error: float | None = None


@dataclass(frozen=True)
class Series:
    """The verdict on a sum over treks, with a sentence that says why.

    `has_terms` is false when some trek has no coefficient, so that none can be listed. `advice`
    is for the user of a series that diverges.
    """

    verdict: Literal["finite", "converges", "conditional", "diverges", "unknown"]
    reason: str
    has_terms: bool = True
    advice: str = ""


@dataclass(frozen=True)
class TermBound:
    """A bound on coefficients that multiplies along a trek, for the search for largest terms.

    All arrays have one shape. For each row s, |coefficient| is at most the sum over q of
    ``scale[s, q] × ∏ left[a][s, q] × ∏ right[b][s, q]``, over the nodes a of the left walk and
    b of the right. A node that is not listed has the factor 1, so ``TermBound()`` says that no
    coefficient is above 1.
    """

    scale: NDArray[np.float64] | float = 1.0
    left: Mapping[Node, NDArray[np.float64]] | None = None
    right: Mapping[Node, NDArray[np.float64]] | None = None


class Rule(ABC):
    """A way to weight treks. A subclass needs only a `name` and `coefficient`.

    By default the sum runs over base treks, weighted by ω(M, C). Methods get the model with its
    weights in the arithmetic that was asked for. Those that return None are optional fast paths:
    without them the answer comes from listing treks.
    """

    name: str
    #: Whether the treks may use directed self-loops.
    self_loops: bool = False
    #: Whether an entry depends on ancestors alone. If so, the rule is handed only those.
    local: bool = False
    #: Whether the rule's literature draws noise covariances as bidirected edges.
    bidirected: bool = False

    @property
    def label(self) -> str:
        """The name with any options, as results show it."""
        return getattr(self, "name", type(self).__name__)

    @property
    def title(self) -> str:
        """The heading of the rule's panel in a picture."""
        return self.label

    def configure(self, **options: float) -> Rule:
        """A copy with these options, as in ``name:option=value``."""
        raise ArgumentError(f"The rule {self.label!r} takes no option {next(iter(options))!r}.")

    def settled(self, model: Model) -> Rule:
        """The rule with any choice that depends on the model made once, such as a rescaling."""
        return self

    @abstractmethod
    def coefficient(self, model: Model, trek: Trek) -> Scalar:
        """What the trek's weight is multiplied by. A Decimal can stand for a float out of range."""

    def reading(self, model: Model) -> Model:
        """The model whose edges and weights make the treks, and which a picture shows."""
        return model

    def admits(self, trek: Trek) -> bool:
        """Whether the trek is in the sum at all."""
        return True

    def matched(self, model: Model) -> Model:
        """The model to read under the ``steady`` pairing, to mirror the process (M, C)."""
        return model

    def remarks(self, model: Model) -> tuple[str, ...]:
        """What a reader of the terms must know, such as a rescaling."""
        return ()

    def solve(self, model: Model, nodes: Sequence[Node]) -> Solution | None:
        """The covariance of these nodes; raise NotApplicableError where there is none."""
        return None

    def series(self, model: Model, space: TrekSpace) -> Series | None:
        """The verdict on the sum over these treks."""
        return None

    def by_length(self, model: Model, space: TrekSpace) -> Iterator[Scalar] | None:
        """The sums of the terms of length 0, 1, 2, …; it may end when the rest are zero."""
        return None

    def by_source(self, model: Model, space: TrekSpace) -> dict[Edge, Scalar] | None:
        """The sum of the terms with each of the tops."""
        return None

    def by_edge(self, model: Model, space: TrekSpace) -> dict[Edge, Scalar] | None:
        """For each directed edge on a trek, the sum of the terms, each once for every use."""
        return None

    def bound(self, model: Model, space: TrekSpace) -> TermBound | None:
        """A bound on the coefficients of these treks. The model is in floats."""
        return None

    def variance_bounds(self, model: Model, covariance: NDArray[Any]) -> list[Scalar | str] | None:
        """For each node of an acyclic model, a lower bound on its variance, or why it has none."""
        return None

    def ranks(self, graph: MixedGraph, *, equal_loops: bool, seed: int) -> Ranks | None:
        """What decides the ranks of blocks of the covariance, for generic weights on the graph."""
        return None

    def __repr__(self) -> str:
        return f"<Rule {self.label}>"
