"""Where the covariances of several rules differ."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from trekgraph.display import Table
from trekgraph.errors import AccuracyError
from trekgraph.model.scalars import Scalar
from trekgraph.model.trek import Node
from trekgraph.numerics.arithmetic import subtract
from trekgraph.results.covariance import Covariance

#: A float correlation below this size may be a rounded zero, and so has no sign.
SIGNLESS = 1e-12


class Contrast(NamedTuple):
    """The covariance and the correlation of one pair, by the label of each rule."""

    i: Node
    j: Node
    covariance: dict[str, Scalar]
    correlation: dict[str, Scalar]


class Contrasts:
    """Covariance matrices on the same nodes, with their correlations."""

    def __init__(self, covariances: Mapping[str, Covariance]) -> None:
        self.covariances = covariances
        self.correlations = {label: cov.correlation() for label, cov in covariances.items()}
        first = next(iter(covariances.values()))
        self.nodes = first.nodes
        self._signless = SIGNLESS if first.arithmetic == "float" else 0

    def at(self, a: int, b: int) -> Contrast:
        """The pair at these places."""
        covariance, correlation = (
            {label: cov.matrix.item(a, b) for label, cov in matrices.items()}
            for matrices in (self.covariances, self.correlations)
        )
        return Contrast(self.nodes[a], self.nodes[b], covariance, correlation)

    def every(self) -> list[Contrast]:
        """Each pair once, and each node with itself."""
        size = len(self.nodes)
        return [self.at(a, b) for a in range(size) for b in range(a, size)]

    def largest(self, count: int, correlation: bool) -> list[Contrast]:
        """The pairs with the widest range of values over the rules, widest first."""
        gaps = np.triu(np.ptp(self._floats(correlation), axis=0), int(correlation))
        return self._ranked(gaps, gaps > SIGNLESS * correlation, count)

    def sign_changes(self) -> list[Contrast]:
        """The pairs that are positive under one rule and negative under another."""
        values = self._floats(correlation=True)
        changed = (values.max(axis=0) > self._signless) & (values.min(axis=0) < -self._signless)
        return self._ranked(np.ptp(values, axis=0), np.triu(changed), None)

    def _floats(self, correlation: bool) -> NDArray[np.float64]:
        matrices = self.correlations if correlation else self.covariances
        try:
            return np.array([cov.matrix for cov in matrices.values()], dtype=float)
        except OverflowError:
            raise AccuracyError(
                "These covariances are too large to rank; rank correlations."
            ) from None

    def _ranked(
        self, gaps: NDArray[Any], wanted: NDArray[Any], count: int | None
    ) -> list[Contrast]:
        rows, columns = np.nonzero(wanted)
        order = np.argsort(-gaps[rows, columns], kind="stable")[:count]
        return [self.at(rows[k], columns[k]) for k in order]

    def table(self, pairs: list[Contrast], title: str = "", gaps: bool = False) -> Table:
        """A row for each pair; with `gaps`, also each rule's values less those of the first."""
        first, *others = labels = list(self.covariances)
        others *= gaps
        heads, rows = ["i", "j"], [[str(pair.i), str(pair.j)] for pair in pairs]
        for short, kind in (("cov", "covariance"), ("corr", "correlation")):
            heads += [f"{short} {label}" for label in labels]
            heads += [f"{short} {label} minus {first}" for label in others]
            for row, values in zip(rows, (getattr(pair, kind) for pair in pairs), strict=True):
                row += [*values.values(), *(subtract(values[x], values[first]) for x in others)]
        return Table(heads, rows, title, digits=6)
