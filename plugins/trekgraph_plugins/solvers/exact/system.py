"""A model in an exact field, split by component."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

import trekgraph as tg
from trekgraph_plugins.solvers.entries import Indices, indices, names
from trekgraph_plugins.solvers.exact.algebra import Entries
from trekgraph_plugins.solvers.exact.fields import Element, Elements, Field, Rationals, elements
from trekgraph_plugins.solvers.solver import OnDemand, require_weights, support

#: For each node, some other nodes, each with a weight.
Links = list[list[tuple[int, Element]]]
#: Gives the entries of a matrix at these rows and columns.
Lookup = Callable[[Indices, Indices], Iterable[Element]]


def field_of(model: tg.Model) -> Field:
    """The field that holds the weights of an exact or a symbolic model."""
    if model.arithmetic == "exact":
        return Rationals()
    if all(weight.is_Rational for weight in (*model.drift.values, *model.noise.values)):
        return Rationals("symbolic")
    from trekgraph_plugins.solvers.exact.formulas import Formulas

    return Formulas(model)


class ExactSolver(ABC):
    """The components, ancestors first, with the entries `inside` each and the edges between them.

    Entries inside a component are numbered by their place among its `members`. Each question
    has the whole limit of work to itself.
    """

    factored = False  # there are no dense factors to keep or to release

    def __init__(self, model: tg.Model, drift: tg.Weights) -> None:
        self.model, self.size, self.field = model, drift.size, field_of(model)
        self.members = drift.components.members()
        self.noise: Entries = [(a, b, self.field.element(c)) for a, b, c in model.noise]
        #: The nodes where it depends on parameters whether there is a covariance.
        self._assumed: list[int] = []
        self.inside: list[Entries] = [[] for _ in self.members]
        self.parents: Links = [[] for _ in model.nodes]
        self.children: Links = [[] for _ in model.nodes]
        home = {node: (c, k) for c, part in enumerate(self.members) for k, node in enumerate(part)}
        for row, column, weight in drift:
            (part, a), (other, b), value = home[row], home[column], self.field.element(weight)
            if part == other:
                self.inside[part].append((a, b, value))
            else:
                self.parents[row].append((column, value))
                self.children[column].append((row, value))

    def solve(self, nodes: Sequence[tg.Node]) -> tg.Solution:
        """The covariance of these nodes."""
        with self.field.question():
            return self.covariance(indices(self.model, nodes))

    def pullback(self, W: NDArray[Any] | tg.Weights) -> tg.Gradient:
        """The gradient of ⟨W, Σ⟩, where W holds numbers or formulas in the model's parameters."""
        require_weights(self.model, W)
        field, (at, block) = self.field, support(W)
        arithmetic = self.model.arithmetic or "exact"
        entries = [
            (int(at[a]), int(at[b]), field.element(tg.in_arithmetic(block.item(a, b), arithmetic)))
            for a, b in np.argwhere(block != 0)
        ]

        def on_demand(lookup: Lookup) -> OnDemand | Elements:
            def results(rows: Indices, columns: Indices) -> Elements:
                with field.question():
                    return elements(field.results(lookup(rows, columns)))

            matrix = OnDemand(results)
            return matrix if isinstance(W, tg.Weights) else matrix.full(len(W))

        with field.question():
            by_drift, by_noise = self.gradient(entries)
        return tg.Gradient(on_demand(by_drift), on_demand(by_noise))

    @abstractmethod
    def covariance(self, at: Indices) -> tg.Solution:
        """The block of Σ on these nodes."""

    @abstractmethod
    def gradient(self, W: Entries) -> tuple[Lookup, Lookup]:
        """The gradient of ⟨W, Σ⟩ in M and in C."""

    def _dots(self, left: Iterable[Elements], right: Iterable[Elements]) -> list[Element]:
        pairs = zip(left, right, strict=True)
        products = ([a * b for a, b in zip(x, y, strict=True) if a and b] for x, y in pairs)
        return [self.field.settle(sum(terms), 2 * len(terms)) for terms in products]

    def _solution(self, block: Elements, condition: str) -> tg.Solution:
        upper = np.triu_indices(len(block))
        block[upper] = block.T[upper] = elements(self.field.results(block[upper]))
        note = f"The formulas hold where {condition} on {names(self.model, self._assumed)}."
        return tg.Solution(block, notes=(note,) if self._assumed else ())
