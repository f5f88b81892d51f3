"""The family of a rule that offers none of its own, from its solver and its pullback."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from trekgraph.engine.length_rule import LengthRule
from trekgraph.errors import AccuracyError, LimitError, ModelError, NotApplicableError, SeriesError
from trekgraph.interfaces.bound import BoundRule
from trekgraph.interfaces.family import Family, Floats, Indices, Linearization
from trekgraph.interfaces.rule import Rule
from trekgraph.model.model import Model
from trekgraph.model.weights import Weights
from trekgraph.structure.free import Parameters, Rates
from trekgraph.structure.length_family import LengthFamily


def family_of(model: Model, rule: Rule, rates: Rates) -> tuple[Family, Parameters]:
    """The rule's family, and the parameters that it reads."""
    if (family := rule.family()) is None:
        family = BoundFamily(rule, Parameters.of(model, rates, reads_loops=True))
        if isinstance(rule, LengthRule) and family.sums_by_length:
            family = LengthFamily(rule)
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
        bound = rule.bind(self._model(mild))
        #: Why the rule last refused some weights.
        self.refusal = ""
        point = self._linearized(bound, np.arange(d), insist=True)
        self.reads_loops = point is None or bool(point.pullback(np.eye(d))[0].diagonal().any())
        #: Whether this is the plain sum of a `LengthRule`, with nothing overridden or settled.
        self.sums_by_length = (
            bool(point) and type(bound) is LengthRule.binding and bound.rule is rule
        )

    def at(self, weights: Floats, observed: Indices) -> Linearization | None:
        try:
            bound = self.rule.bind(self._model(weights))
        except (NotApplicableError, ModelError):
            return None
        return self._linearized(bound, observed)

    def _model(self, weights: Floats) -> Model:
        drift, noise = (
            Weights(len(matrix), rows, columns, matrix[rows, columns], "float")
            for matrix, (rows, columns) in zip(
                weights * units(self.scales), map(np.nonzero, self._pattern), strict=True
            )
        )
        return replace(self.model, drift=drift, noise=noise, implied=())

    def _linearized(
        self, bound: BoundRule, observed: Indices, insist: bool = False
    ) -> Linearization | None:
        factor, block = units(self.scales), np.ix_(observed, observed)
        try:
            solution = bound.solve([self.model.nodes[k] for k in observed])
        except (NotApplicableError, AccuracyError, SeriesError, LimitError, ModelError) as error:
            self.refusal = str(error)
            return None
        if solution is None:
            if insist:
                raise self._lacks("solve")
            return None

        def pullback(W: Floats) -> Floats:
            full = np.zeros_like(factor[1])
            full[block] = W
            if (gradient := bound.pullback(full / factor[1])) is None:
                raise self._lacks("pullback")
            return np.asarray(np.array([gradient.M, gradient.C], dtype=float) * factor)

        return Linearization(solution.matrix / factor[1][block], pullback)

    def _lacks(self, method: str) -> NotApplicableError:
        return NotApplicableError(
            "To be fitted or identified, a rule must be a LengthRule, or have a BoundRule with "
            f"solve() and pullback(). For this model, {self.rule.label} has no {method}()."
        )
