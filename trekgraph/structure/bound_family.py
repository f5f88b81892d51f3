"""The family of a rule that offers none of its own, from its solver and its pullback."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from trekgraph.errors import AccuracyError, ModelError, NotApplicableError, SeriesError
from trekgraph.interfaces.family import Family, Floats, Indices, Linearization
from trekgraph.interfaces.rule import Rule
from trekgraph.model.model import Model
from trekgraph.model.weights import Weights
from trekgraph.structure.free import Parameters, Rates


def family_of(model: Model, rule: Rule, rates: Rates) -> tuple[Family, Parameters]:
    """The rule's family, and the parameters that it reads."""
    if (family := rule.family()) is None:
        family = BoundFamily(rule, Parameters.of(model, rates, reads_loops=True))
    return family, Parameters.of(model, rates, family.reads_loops)


def units(scales: Floats) -> Floats:
    """What M and C are multiplied by when each node is multiplied by its scale."""
    return np.array([np.outer(scales, 1 / scales), np.outer(scales, scales)])


def jacobian(point: Linearization, L: Floats, free: Indices) -> Floats:
    """The derivatives of LΣLᵀ by the free entries, as columns in an orthonormal basis."""
    matrix, rows, columns = free
    mirrored = (matrix == 1) & (rows != columns)
    found = []
    for a, b in zip(*np.tril_indices(len(L)), strict=True):
        W = np.outer(L[a], L[b])
        slopes = point.pullback((W + W.T) / (2 if a == b else np.sqrt(2)))
        found.append(slopes[matrix, rows, columns] + mirrored * slopes[matrix, columns, rows])
    return np.array(found)


class BoundFamily(Family):
    """Binds the rule anew at each point, in the units of the data, which `scales` undoes."""

    def __init__(self, rule: Rule, parameters: Parameters) -> None:
        self.rule, self.model = rule, parameters.model
        d = len(self.model.nodes)
        self.scales = np.ones(d)
        self._pattern = np.zeros((2, d, d), dtype=bool)
        for place in parameters.entries:
            self._pattern[place] = True
        self._pattern[1] |= self._pattern[1].T
        # The slopes at mild weights on the same graph show whether the self-loops count.
        mild = self._pattern * np.random.default_rng(0).uniform(0.1, 0.2, (d, d)) / d
        mild = np.array([mild[0] - 0.9 * np.eye(d), mild[1] + mild[1].T + np.eye(d)])
        self._pattern |= np.eye(d, dtype=bool)
        point = self.at(mild, np.arange(d))
        self.reads_loops = point is None or bool(point.pullback(np.eye(d))[0].diagonal().any())

    def at(self, weights: Floats, observed: Indices) -> Linearization | None:
        factor = units(self.scales)
        drift, noise = (
            Weights(len(matrix), *np.nonzero(held), matrix[held], "float")
            for matrix, held in zip(weights * factor, self._pattern, strict=True)
        )
        model = replace(self.model, drift=drift, noise=noise, implied=())
        block = np.ix_(observed, observed)
        try:
            bound = self.rule.bind(model)
            solution = bound.solve([model.nodes[k] for k in observed])
        except (NotApplicableError, AccuracyError, SeriesError, ModelError):
            return None
        if solution is None:
            raise self._lacks("solve")

        def pullback(W: Floats) -> Floats:
            full = np.zeros_like(factor[1])
            full[block] = W
            if (gradient := bound.pullback(full / factor[1])) is None:
                raise self._lacks("pullback")
            return np.asarray(np.array([gradient.M, gradient.C], dtype=float) * factor)

        return Linearization(solution.matrix / factor[1][block], pullback)

    def _lacks(self, method: str) -> NotApplicableError:
        return NotApplicableError(
            f"Fitting and identifiability need the {method} of a bound rule, and "
            f"{self.rule.label!r} has none for this model."
        )
