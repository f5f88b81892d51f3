"""The covariances of one model under several rules, side by side."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from trekgraph.analysis.covariance import Covariance
from trekgraph.analysis.setup import require_count
from trekgraph.display import Result, Table, to_json
from trekgraph.errors import ArgumentError, NotApplicableError, UnknownNameError, some
from trekgraph.interfaces.rule import Rule
from trekgraph.model.model import Model
from trekgraph.model.trek import Edge, Node, Trek
from trekgraph.numerics.arithmetic import subtract
from trekgraph.results.contrast import Contrast, Contrasts
from trekgraph.results.explanation import Explanation
from trekgraph.results.side_by_side import TermsByRule, terms_by_trek, trek_sections, trek_table
from trekgraph.results.summary import Grouping, Summary, summarize

Pairing: TypeAlias = Literal["same", "steady"]

PAIRINGS = {
    "same": "every rule reads the same weights",
    "steady": "steady responses and the variances of isolated nodes agree",
}
#: Matrices are printed for up to this many nodes, and this many pairs are singled out.
SHOWN_NODES, SHOWN_PAIRS = 12, 10


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Comparison(Result):
    """``both["lan"]`` is a covariance. The mappings are keyed by the labels of the rules.

    `rules` are those that apply, `models` what each was given under the `pairing`, and `skipped`
    says why the others do not. `explanations` are those of the `pair`, if there is one.
    """

    model: Model
    rules: tuple[Rule, ...]
    models: Mapping[str, Model]
    covariances: Mapping[str, Covariance]
    skipped: Mapping[str, str]
    pairing: Pairing
    pair: Edge | None
    explanations: Mapping[str, Explanation]
    notes: tuple[str, ...]

    def __getitem__(self, rule: str) -> Covariance:
        return self.covariances[self._label(rule)]

    def __contains__(self, rule: object) -> bool:
        return rule in self.covariances

    def _label(self, rule: str) -> str:
        if rule in self.skipped:
            raise NotApplicableError(f"The rule {rule} does not apply. {self.skipped[rule]}")
        named = [other.label for other in self.rules if other.name == rule]
        if rule not in self.covariances and len(named) != 1:
            raise UnknownNameError.among("rule", rule, self.covariances)
        return rule if rule in self.covariances else named[0]

    @property
    def nodes(self) -> tuple[Node, ...]:
        """The labels of the rows and columns."""
        return self[self.rules[0].label].nodes

    @cached_property
    def _contrasts(self) -> Contrasts:
        return Contrasts(self.covariances)

    @cached_property
    def _numeric(self) -> bool:
        return all(cov._numeric for cov in self.covariances.values())

    def _ordered(self) -> Contrasts:
        if not self._numeric:
            raise ArgumentError("Formulas have no size or sign; give the parameters values.")
        return self._contrasts

    def difference(self, rule: str | None = None, *, correlation: bool = False) -> NDArray[Any]:
        """The matrix under a rule, by default the second, less that under the first."""
        first, *others = self.covariances
        if rule is None and not others:
            raise NotApplicableError(f"There is no second rule to set against {first}.")
        matrices = self._contrasts.correlations if correlation else self.covariances
        a, b = matrices[others[0] if rule is None else self._label(rule)], matrices[first]
        less = np.frompyfunc(subtract, 2, 1) if a.arithmetic == "symbolic" else np.subtract
        return np.asarray(less(a.matrix, b.matrix))

    def largest_differences(self, count: int = 10, *, correlation: bool = True) -> list[Contrast]:
        """The pairs whose correlations, or covariances, differ most between the rules."""
        return self._ordered().largest(require_count("count", count) or 0, correlation)

    def sign_changes(self) -> list[Contrast]:
        """The pairs whose covariance is positive under one rule and negative under another."""
        return self._ordered().sign_changes()

    @cached_property
    def treks(self) -> dict[Trek, TermsByRule]:
        """Each trek that a rule's explanation lists, with its term under every rule that has it."""
        return terms_by_trek(self.explanations)

    def summary(self, by: Grouping, max_length: int | None = None) -> Summary:
        """The pair's sums by "length", "source" or "edge", with a column for each rule."""
        if self.pair is None:
            raise ArgumentError(f"The sums by {by} are those of one pair: name the pair.")
        notes = (*self._preamble(), *self.notes)
        return summarize(list(self.explanations.values()), by, max_length, notes)

    def table(self) -> Table:
        if self.pair is not None:
            return trek_table(self.treks, list(self.covariances))
        size = len(self.nodes)
        pairs = [self._contrasts.at(a, b) for a in range(size) for b in range(a, size)]
        return self._contrasts.table(pairs, gaps=True)

    def _preamble(self) -> list[str]:
        return [
            f"Pairing: {self.pairing} ({PAIRINGS[self.pairing]}).",
            *(f"The rule {label} does not apply. {why}" for label, why in self.skipped.items()),
        ]

    def sections(self) -> list[Table | str]:
        parts: list[Table | str] = [*self._preamble()]
        first, *others = self.covariances
        if len(self.nodes) > SHOWN_NODES and (others or self.pair):
            parts.append(
                f"The matrices on {len(self.nodes):,} nodes are not shown: see --nodes, "
                "--format json, or each rule's covariance."
            )
        elif self._numeric:
            for correlation in (False, True)[: 1 if self.pair else 2]:
                matrices = self._contrasts.correlations if correlation else self.covariances
                parts += (cov.table() for cov in matrices.values())
                for other in others * (self.pair is None):
                    title = f"{matrices[first].kind.title()}, {other} minus {first}"
                    gaps = self.difference(other, correlation=correlation)
                    parts.append(Table.of_matrix(gaps, self.nodes, title))
        elif self.pair is None:
            parts += (part for cov in self.covariances.values() for part in cov.sections())
        if self.pair is not None:
            return parts + trek_sections(self.treks, self.explanations)
        return parts + (self._standouts() if others and self._numeric else [])

    def _standouts(self) -> list[Table | str]:
        table = self._contrasts.table
        largest, changes = self.largest_differences(SHOWN_PAIRS), self.sign_changes()
        flat = [x for x in self.nodes if any(cov[x, x] == 0 for cov in self.covariances.values())]
        left_out = f"Pairs with {some(flat)} are not compared: a zero variance has no correlation."
        cut = f": {SHOWN_PAIRS} of {len(changes):,}" if len(changes) > SHOWN_PAIRS else ""
        return [
            *[left_out] * bool(flat),
            table(largest, "The pairs whose correlations differ most")
            if largest
            else f"The {'other ' * bool(flat)}correlations agree.",
            table(changes[:SHOWN_PAIRS], f"The pairs that change sign{cut}")
            if changes
            else "No pair changes sign.",
        ]

    def to_dict(self) -> dict[str, Any]:
        labels = list(self.covariances)
        known: dict[str, Any] = {
            "rules": labels,
            "pairing": self.pairing,
            "skipped": self.skipped,
            "nodes": self.nodes,
            "covariance": {label: cov.matrix for label, cov in self.covariances.items()},
            "correlation": {x: cov.matrix for x, cov in self._contrasts.correlations.items()},
            "covariance_difference": {label: self.difference(label) for label in labels[1:]},
            "correlation_difference": {x: self.difference(x, correlation=True) for x in labels[1:]},
            "notes": self.notes,
        }
        if self._numeric:
            known["largest_differences"] = [x._asdict() for x in self.largest_differences()]
            known["sign_changes"] = [x._asdict() for x in self.sign_changes()]
        if self.pair is not None:
            known["pair"] = self.pair
            known["explanations"] = {x: why.to_dict() for x, why in self.explanations.items()}
            known["treks"] = [
                trek._asdict() | {"values": {x: term and term.value for x, term in terms.items()}}
                for trek, terms in self.treks.items()
            ]
        return dict(to_json(known))
