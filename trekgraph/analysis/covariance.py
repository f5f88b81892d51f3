"""The covariance matrix of a model under one rule."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import DTypeLike, NDArray

from trekgraph.analysis.setup import prepare, require_model, require_nodes
from trekgraph.display import Result, Table, to_json
from trekgraph.display.table import pandas
from trekgraph.errors import (
    AccuracyError,
    ArgumentError,
    NotApplicableError,
    PluginError,
    UnknownNameError,
    some,
)
from trekgraph.interfaces.rule import Rule, Solution
from trekgraph.model.model import Model
from trekgraph.model.scalars import Arithmetic, Scalar, is_number, to_expression, to_float
from trekgraph.model.trek import Node
from trekgraph.model.weights import require_dense
from trekgraph.registry import get_rule


@dataclass(frozen=True, eq=False, repr=False)
class Covariance(Result):
    """A symmetric matrix with labels: ``cov["a", "b"]`` is an entry, ``np.asarray(cov)`` all.

    `residual` is that of the rule's equation relative to the size of its terms, in floats.
    """

    rule: str
    nodes: tuple[Node, ...]
    matrix: NDArray[Any]
    arithmetic: Arithmetic = "float"
    residual: float | None = None
    notes: tuple[str, ...] = ()
    kind: Literal["covariance", "correlation"] = "covariance"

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

    def correlation(self) -> Covariance:
        """The correlations: NaN where a variance is zero, and floats unless they are formulas."""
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
        notes = [f"The variance is zero at {some(flat)}, so there is no correlation."] * bool(flat)
        arithmetic: Arithmetic = "symbolic" if self.arithmetic == "symbolic" else "float"
        return replace(
            self,
            matrix=matrix,
            arithmetic=arithmetic,
            notes=(*self.notes, *notes),
            kind="correlation",
        )

    def table(self) -> Table:
        return Table.of_matrix(self.matrix, self.nodes, f"{self.kind.title()} under {self.rule}")

    def sections(self) -> list[Table | str]:
        table = self.table()
        if self._numeric:
            return [table]
        # Formulas are too wide to stand side by side.
        pairs = ((a, b) for k, a in enumerate(self.nodes) for b in self.nodes[k:])
        rows = [[str(a), str(b), self[a, b]] for a, b in pairs]
        return [Table(["i", "j", self.kind], rows, table.title)]

    def to_latex(self, digits: int | None = None) -> str:
        table = self.table()
        return replace(table, digits=digits or table.digits).to_latex()

    def to_frame(self) -> Any:
        labels = pandas().Index(self.nodes, tupleize_cols=False)
        return pandas().DataFrame(self.matrix, index=labels, columns=labels, copy=True)

    def to_dict(self) -> dict[str, Any]:
        names = ("rule", "kind", "arithmetic", "nodes", "matrix", "residual", "notes")
        return {name: to_json(getattr(self, name)) for name in names}


def decimal_correlations(Sigma: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """The standard deviations and correlations of fractions, in the current decimal precision."""
    rounded = np.vectorize(lambda x: Decimal(x.numerator) / x.denominator, "O")(Sigma)
    spread = np.sqrt(rounded.diagonal())
    divisor = np.where(spread > 0, spread, 1)
    return spread, rounded / divisor[:, None] / divisor


def covariance(
    model: Model,
    rule: str | Rule = "lyapunov",
    arithmetic: Arithmetic = "float",
    *,
    nodes: Iterable[Node] | None = None,
) -> Covariance:
    """The covariance under a rule, in "float", "exact" or "symbolic" arithmetic.

    With `nodes`, only their block is computed, from only their ancestors. A rule without a
    direct solver has its treks summed.

    >>> from trekgraph.examples import five_node
    >>> covariance(five_node(), "lyapunov", "exact")[1, 3]
    Fraction(28827, 234940)
    """
    chosen = get_rule(rule)
    labels = require_nodes(require_model(model), nodes)
    require_dense(len(labels))
    return solve(prepare(model, chosen, labels, arithmetic), chosen, labels)


def solve(model: Model, rule: Rule, nodes: tuple[Node, ...]) -> Covariance:
    """The covariance of a model that has been prepared for the rule."""
    arithmetic = model.arithmetic or "float"
    solution = rule.solve(model, nodes)
    if solution is None:
        from trekgraph.engine.summation import sum_treks

        solution = sum_treks(model, rule, nodes)
    matrix = _checked(solution, rule, nodes, arithmetic)
    return Covariance(rule.label, nodes, matrix, arithmetic, solution.residual, solution.notes)


def _checked(
    solution: Solution, rule: Rule, nodes: tuple[Node, ...], arithmetic: Arithmetic
) -> NDArray[Any]:
    """The solver's matrix, unless it is of the wrong shape or kind, or cannot be a covariance."""
    if not isinstance(solution, Solution) or np.shape(solution.matrix) != (len(nodes),) * 2:
        raise PluginError(
            f"The rule {rule.label!r} must solve to a Solution with a row and a column for each "
            f"of the {len(nodes)} nodes that it is asked for."
        )
    matrix = np.asarray(solution.matrix, dtype=float if arithmetic == "float" else object)
    variances = matrix.diagonal().tolist()
    if arithmetic == "float":
        if not all(map(math.isfinite, variances)):
            raise AccuracyError(f"Under {rule.label}, a variance is beyond the range of floats.")
    elif any(isinstance(entry, float) for entry in matrix.flat):
        raise NotApplicableError(f"The rule {rule.label!r} solves in floats only.")
    for node, variance in zip(nodes, variances, strict=True):
        if is_number(variance) and variance < 0:
            raise NotApplicableError(
                f"Under {rule.label}, the variance of {node!r} would be {to_float(variance):g}, "
                "so the rule gives this model no covariance."
            )
    return matrix
