"""What a rule answers with."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from trekgraph.model.scalars import Scalar
from trekgraph.model.trek import Edge, Node, Trek


@dataclass(frozen=True)
class Solution:
    """A block of a covariance from a solver.

    Attributes
    ----------
    matrix : ndarray
        A row and a column for each node that was asked for, in that order.
    residual : float or None
        In floats, that of the solver's equation, relative to the size of its terms.
    notes : tuple of str
        What a reader should know beside the numbers.
    error : float or None
        In floats, an estimate of the largest error of an entry, as a share of √(ΣᵢᵢΣⱼⱼ).

    Examples
    --------
    >>> import trekgraph as tg
    >>> tg.get_rule("lan").bind(tg.examples.path(2)).solve([2]).matrix
    array([[2.]])
    """

    matrix: NDArray[Any]
    residual: float | None = None
    notes: tuple[str, ...] = ()
    error: float | None = None


@dataclass(frozen=True)
class Gradient:
    """The gradient of ⟨W, Σ⟩, with every entry of M and of C counted as independent.

    Attributes
    ----------
    M, C : array
        For a full W, full arrays. For a sparse W they need only give ``M[rows, columns]`` for
        arrays of indices, so that no d × d array is formed.
    error : float or None
        In floats, an estimate of the largest absolute error of a weight times its derivative.

    Examples
    --------
    >>> import trekgraph as tg
    >>> tg.get_rule("lan").bind(tg.examples.path(2)).pullback(np.eye(2)).C
    array([[2., 1.],
           [1., 1.]])
    """

    M: Any
    C: Any
    error: float | None = None


@dataclass(frozen=True)
class Series:
    """The verdict on a sum over treks.

    Attributes
    ----------
    verdict : {"finite", "converges", "conditional", "diverges", "unknown"}
    reason : str
        A sentence that says why.
    has_terms : bool
        False when some trek has no coefficient, so that none can be listed.
    advice : str
        What the user of a series that diverges can do instead.
    estimated : bool
        Whether the verdict rests on the trend of the first lengths, and not on a proof.

    Examples
    --------
    >>> Series("converges", "The coefficients fall off like 1 / l!.").has_terms
    True
    """

    verdict: Literal["finite", "converges", "conditional", "diverges", "unknown"]
    reason: str
    has_terms: bool = True
    advice: str = ""
    estimated: bool = False


@dataclass(frozen=True)
class TermBound:
    """A bound on coefficients that multiplies along a trek, for the search for largest terms.

    For each row s, |coefficient| is at most the sum over q of
    ``scale[s, q] × ∏ left[a][s, q] × ∏ right[b][s, q]``, over the nodes a of the left walk and
    b of the right.

    Attributes
    ----------
    scale : ndarray or float
    left, right : mapping or None
        An array of the shape of `scale` for each node. One that is not listed has the factor 1.

    Examples
    --------
    No coefficient is above 1:

    >>> TermBound().scale
    1.0
    """

    scale: NDArray[np.float64] | float = 1.0
    left: Mapping[Node, NDArray[np.float64]] | None = None
    right: Mapping[Node, NDArray[np.float64]] | None = None


@dataclass(frozen=True)
class Ranking:
    """The outcome of a search for the largest terms.

    Attributes
    ----------
    treks : list of Trek
        Those with the largest terms.
    doubt : str or None
        Why they are not proved to be the largest; None if they are.

    Examples
    --------
    >>> Ranking([], "The search met its budget.").doubt
    'The search met its budget.'
    """

    treks: list[Trek]
    doubt: str | None = None


class Shares(dict[Edge, Scalar]):
    """Sums of terms, as a dict by top or by edge.

    Parameters
    ----------
    sums : mapping or iterable of pairs
    error : float or None
        In floats, an estimate of the largest absolute error of a sum. It is kept as an attribute.

    Examples
    --------
    >>> import trekgraph as tg
    >>> sums = tg.explain(tg.examples.path(2), 2, 2).by_source()
    >>> sums, sums.error < 1e-12
    ({(1, 1): 0.25, (2, 2): 0.5}, True)
    """

    def __init__(
        self,
        sums: Mapping[Edge, Scalar] | Iterable[tuple[Edge, Scalar]] = (),
        error: float | None = None,
    ) -> None:
        super().__init__(sums)
        self.error = error
