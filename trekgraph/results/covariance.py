"""A covariance matrix with its labels."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import DTypeLike, NDArray

from trekgraph.display import Result, Table, to_json
from trekgraph.display.table import pandas
from trekgraph.errors import ArgumentError, UnknownNameError, some
from trekgraph.model.scalars import Arithmetic, Scalar, is_number, to_expression
from trekgraph.model.trek import Node
from trekgraph.numerics.arithmetic import difference

#: What fits one screen: the corner of a matrix, and the rows of a table.
SHOWN_NODES, SHOWN_ROWS = 8, 20


@dataclass(frozen=True, eq=False, repr=False)
class Covariance(Result):
    """A symmetric matrix with labels: ``cov["a", "b"]`` is an entry, ``np.asarray(cov)`` all.

    One less another on the same nodes is their difference, with the same labels.

    Attributes
    ----------
    rule : str
        The label of the rule.
    nodes : tuple
    matrix : ndarray
    arithmetic : {"float", "exact", "symbolic"}
    residual : float or None
        In floats, that of the rule's equation, relative to the size of its terms.
    notes : tuple of str
    kind : {"covariance", "correlation", "difference"}
    error : float or None
        In floats, an estimate of the largest error of an entry, as a share of √(ΣᵢᵢΣⱼⱼ).

    Examples
    --------
    >>> import trekgraph as tg
    >>> both = tg.compare(tg.examples.path(2))
    >>> both["lan"][1, 2], (both["lan"] - both["lyapunov"])[1, 2]
    (1.0, 0.75)
    """

    rule: str
    nodes: tuple[Node, ...]
    matrix: NDArray[Any]
    arithmetic: Arithmetic = "float"
    residual: float | None = None
    notes: tuple[str, ...] = ()
    kind: Literal["covariance", "correlation", "difference"] = "covariance"
    error: float | None = None

    def __post_init__(self) -> None:
        self.matrix.setflags(write=False)

    @cached_property
    def _index(self) -> dict[Node, int]:
        return {node: position for position, node in enumerate(self.nodes)}

    @property
    def _numeric(self) -> bool:
        return self.arithmetic != "symbolic" or all(map(is_number, self.matrix.flat))

    def __getitem__(self, pair: tuple[Node, Node]) -> Scalar:
        if not (isinstance(pair, tuple) and len(pair) == 2):
            raise ArgumentError(f"An entry needs two node labels, as in cov[a, b], not {pair!r}.")
        for node in pair:
            if not isinstance(node, Hashable) or node not in self._index:
                raise UnknownNameError.among("node", node, self.nodes)
        return self.matrix.item(self._index[pair[0]], self._index[pair[1]])

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.matrix, dtype=dtype, copy=copy)

    def __sub__(self, other: object) -> Covariance:
        if not isinstance(other, Covariance):
            return NotImplemented
        if odd := self._index.keys() ^ other._index.keys():
            raise ArgumentError(f"Only one of the two matrices has {some(sorted(map(repr, odd)))}.")
        order = [other._index[node] for node in self.nodes]
        gaps = difference(self.matrix, other.matrix[np.ix_(order, order)])
        kinds = {self.arithmetic, other.arithmetic}
        arithmetic: Arithmetic = min(kinds, key=("symbolic", "float", "exact").index)
        matrix = gaps.astype(float) if arithmetic == "float" else gaps
        label = f"{self.rule} minus {other.rule}"
        return Covariance(label, self.nodes, matrix, arithmetic, kind="difference")

    def correlation(self) -> Covariance:
        """The correlations: NaN where a variance is zero, and floats unless they are formulas."""
        if self.kind == "difference":
            raise ArgumentError("A difference has no correlations; subtract those of each matrix.")
        if self.arithmetic == "symbolic":
            import sympy

            spread = np.array([sympy.sqrt(to_expression(x)) for x in self.matrix.diagonal()])
            matrix = self.matrix / spread[:, None] / spread
        elif self.arithmetic == "exact":
            # In decimals, entries beyond the range of floats do no harm.
            spread, wide = decimal_correlations(self.matrix)
            matrix = np.where(np.outer(spread > 0, spread > 0), wide.astype(float), np.nan)
        else:
            spread = np.sqrt(self.matrix.diagonal())
            with np.errstate(divide="ignore", invalid="ignore"):
                matrix = self.matrix / spread[:, None] / spread
                matrix = np.clip((matrix + matrix.T) / 2, -1, 1)
            np.fill_diagonal(matrix, np.where(spread > 0, 1, np.nan))
        flat = [repr(node) for node in self.nodes if self[node, node] == 0]
        remark = f"The variance is zero at {some(flat)}, so there is no correlation."
        notes = (*self.notes, remark) if flat else self.notes
        arithmetic: Arithmetic = "symbolic" if self.arithmetic == "symbolic" else "float"
        return replace(self, matrix=matrix, arithmetic=arithmetic, notes=notes, kind="correlation")

    def table(self) -> Table:
        glue = ":" if self.kind == "difference" else " under"
        return Table.of_matrix(self.matrix, self.nodes, f"{self.kind.title()}{glue} {self.rule}")

    def sections(self) -> list[Table | str]:
        table, most = self.table(), SHOWN_NODES
        if not self._numeric:  # formulas are too wide to stand side by side
            pairs = ((a, b) for k, a in enumerate(self.nodes) for b in self.nodes[k:])
            rows = [[str(a), str(b), self[a, b]] for a, b in pairs]
            table, most = Table(["i", "j", self.kind], rows, table.title), SHOWN_ROWS
        if not self._brief or len(table.rows) <= most + most // 3:
            return [table]
        return [table.head(most), "For all of it, use `whole()`; for a block, `nodes`."]

    def to_latex(self, digits: int | None = None) -> str:
        table = self.table()
        return replace(table, digits=digits or table.digits).to_latex()

    def to_frame(self) -> Any:
        labels = pandas().Index(self.nodes, tupleize_cols=False)
        return pandas().DataFrame(self.matrix, index=labels, columns=labels, copy=True)

    def to_dict(self) -> dict[str, Any]:
        names = ("rule", "kind", "arithmetic", "nodes", "matrix", "residual", "error", "notes")
        return {name: to_json(getattr(self, name)) for name in names}


def decimal_correlations(Sigma: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """The standard deviations and correlations of fractions, in the current decimal precision."""
    rounded = np.vectorize(lambda x: Decimal(x.numerator) / x.denominator, "O")(Sigma)
    spread = np.sqrt(rounded.diagonal())
    divisor = np.where(spread > 0, spread, 1)
    return spread, rounded / divisor[:, None] / divisor
