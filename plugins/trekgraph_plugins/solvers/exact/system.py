"""A model in an exact field, split by component."""

from collections.abc import Iterable

import numpy as np

import trekgraph as tg
from trekgraph_plugins.solvers.exact.algebra import Entries
from trekgraph_plugins.solvers.exact.fields import Element, Elements, elements, field_of

#: For each node, some other nodes, each with a weight.
Links = list[list[tuple[int, Element]]]


class System:
    """The components, ancestors first, with the entries `inside` each and the edges between them.

    Entries inside a component are numbered by their place among its `members`.
    """

    def __init__(self, model: tg.Model, drift: tg.Weights) -> None:
        self.model, self.size, self.field = model, drift.size, field_of(model)
        self.members = drift.components.members()
        self.noise = elements(map(self.field.element, model.noise.values))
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

    def results(self, values: Iterable[Element]) -> list[tg.Scalar]:
        """The values as a caller gets them."""
        return self.field.results(values)

    def _solution(self, block: Elements, notes: Iterable[str]) -> tg.Solution:
        upper = np.triu_indices(len(block))
        block[upper] = block.T[upper] = elements(self.results(block[upper]))
        return tg.Solution(block, notes=tuple(notes))

    def _noise_entries(self) -> Entries:
        noise = self.model.noise
        return list(zip(noise.rows.tolist(), noise.columns.tolist(), self.noise, strict=True))
