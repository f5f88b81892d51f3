"""The covariances of one model under several rules, side by side."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, TypeAlias

from numpy.typing import NDArray

from trekgraph.arguments import require_count
from trekgraph.display import Result, Table, number_text, to_json
from trekgraph.errors import ArgumentError, NotApplicableError, UnknownNameError, some
from trekgraph.interfaces.rule import Rule
from trekgraph.model.model import Model
from trekgraph.model.trek import Edge, Node, Term, Trek
from trekgraph.numerics.arithmetic import add, difference
from trekgraph.results.covariance import SHOWN_ROWS, Covariance
from trekgraph.results.differences import Contrast, Contrasts
from trekgraph.results.explanation import SYMBOLS, Explanation
from trekgraph.results.headline import headline, verdicts
from trekgraph.results.summary import Grouping, Summary, summarize

Pairing: TypeAlias = Literal["same", "steady"]

PAIRINGS = {
    "same": "every rule reads the same weights",
    "steady": "steady responses and the variances of isolated nodes agree",
}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Comparison(Result):
    """One model under several rules. ``both["lan"]`` is a covariance.

    Attributes
    ----------
    model : Model
    rules : tuple of Rule
        Those that apply. The mappings below are keyed by their labels.
    models : mapping
        What each rule was given under the pairing.
    covariances : mapping
        An entry that a rule without a solver could not sum is NaN.
    skipped : mapping
        Why each of the other rules does not apply.
    pairing : {"same", "steady"}
    pair : tuple or None
    explanations : mapping
        Those of the pair, if there is one.
    notes : tuple of str

    Examples
    --------
    >>> import trekgraph as tg
    >>> both = tg.compare(tg.examples.five_node())
    >>> [(pair.i, pair.j) for pair in both.sign_changes()]
    [(2, 3)]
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
    _explain: Callable[[Comparison, list[Edge]], list[Comparison]]
    #: For each rule that was asked for, the one that stands for it.
    _aliases: Mapping[str, str]

    def __getitem__(self, rule: str) -> Covariance:
        return self.covariances[self._label(rule)]

    def __iter__(self) -> Iterator[str]:
        return iter(self.covariances)

    def __contains__(self, rule: object) -> bool:
        return rule in self.covariances

    def _label(self, rule: str) -> str:
        rule = self._aliases.get(rule, rule)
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
        return difference(a.matrix, b.matrix)

    def largest_differences(self, count: int = 10, *, correlation: bool = True) -> list[Contrast]:
        """The pairs whose correlations, or covariances, differ most between the rules."""
        return self._ordered().largest(require_count("count", count) or 0, correlation)

    def sign_changes(self) -> list[Contrast]:
        """The pairs whose covariance is positive under one rule and negative under another."""
        return self._ordered().sign_changes()

    def of_pairs(self, pairs: Iterable[Edge]) -> list[Comparison]:
        """This comparison for each of some pairs of its nodes, with the model factored once."""
        return self._explain(self, list(pairs))

    @cached_property
    def treks(self) -> dict[Trek, dict[str, Term | None]]:
        """Each trek that a rule's explanation lists, with its term under every rule that has it.

        They go by length, or by their largest term if the lists go by size.
        """
        whys = self.explanations
        listed = {label: {term.trek: term for term in why.terms} for label, why in whys.items()}

        def term(label: str, trek: Trek) -> Term | None:
            every = whys[label]._all
            return listed[label].get(trek) or (every.of(trek) if trek in every else None)

        treks = list(dict.fromkeys(trek for terms in listed.values() for trek in terms))
        rows = {trek: {label: term(label, trek) for label in whys} for trek in treks}
        if any(why.selection.startswith("largest") for why in whys.values()):
            treks.sort(key=lambda trek: -max(abs(t.value) for t in rows[trek].values() if t))
        else:
            treks.sort(key=lambda trek: trek.length)
        return {trek: rows[trek] for trek in treks}

    @property
    def scope(self) -> str:
        """Which treks of the pair are listed, as a phrase."""
        whys = list(self.explanations.values())
        scopes = {why.rule.label: why.scope for why in whys if why.terms or not self.treks}
        if len(scopes) == len(whys) and len(set(scopes.values())) == 1:
            is_each = "largest" in whys[0].selection and len(whys) > 1
            scope = whys[0].scope + " under each rule" * is_each
        else:
            scope = "; ".join(f"under {label}, {phrase}" for label, phrase in scopes.items())
        if len(self.treks) > max((len(why.terms) for why in whys), default=0):
            return f"{scope}; {len(self.treks):,} in all"
        return scope

    def totals(self) -> Table:
        """The pair's covariance under each rule, the sum of the listed terms, and any remainder."""
        whys = self._whys("The totals")
        columns = ((terms[why.rule.label] for terms in self.treks.values()) for why in whys)
        totals = [
            add((term.value for term in column if term), why._all.arithmetic)
            for why, column in zip(whys, columns, strict=True)
        ]
        return headline(whys, totals)

    def _whys(self, what: str) -> list[Explanation]:
        if self.pair is None:
            raise ArgumentError(f"{what} are those of one pair: name the pair.")
        return list(self.explanations.values())

    def summary(self, by: Grouping, max_length: int | None = None) -> Summary:
        """The pair's sums by "length", "source" or "edge", with a column for each rule."""
        notes = (*self._conditions(), *self.notes)
        return summarize(self._whys(f"The sums by {by}"), by, max_length, notes)

    def table(self) -> Table:
        if self.pair is not None:
            rows = [
                [trek, trek.length, *(term and term.value for term in terms.values())]
                for trek, terms in self.treks.items()
            ]
            return Table(["trek", "length", *self.covariances], rows, symbols=SYMBOLS)
        return self._contrasts.table(self._contrasts.every(), gaps=True)

    def sections(self) -> list[Table | str]:
        parts = self._of_pair() if self.pair is not None else self._of_matrices()
        return [*parts, *self._conditions()]

    def _conditions(self) -> list[str]:
        return [
            f"Pairing: {self.pairing} ({PAIRINGS[self.pairing]}).",
            *(f"The rule {label} does not apply. {why}" for label, why in self.skipped.items()),
        ]

    def _leading(self, most: int) -> Comparison:
        """As many leading terms under each rule as make at most this many treks, unless asked."""
        whys = self.explanations
        if any(why._asked for why in whys.values()) or len(self.treks) <= most:
            return self
        k = most
        while k > 1 and len({t.trek for w in whys.values() for t in w._leading(k).terms}) > most:
            k -= 1
        return replace(self, explanations={label: why._leading(k) for label, why in whys.items()})

    def _of_pair(self) -> list[Table | str]:
        whys, is_long = list(self.explanations.values()), len(self.treks) > SHOWN_ROWS + 4
        shown = self._leading(SHOWN_ROWS) if self._brief and is_long else self
        scope = f"Listed: {shown.scope}"
        return [
            shown.totals(),
            replace(shown.table(), title=scope) if self.treks else f"{scope}.",
            *verdicts(whys),
            *["For more treks, use `top` or `whole()`."] * (shown is not self),
        ]

    def _of_matrices(self) -> list[Table | str]:
        if len(self.covariances) == 1 or not self._numeric:
            each = (cov if self._brief else cov.whole() for cov in self.covariances.values())
            return [part for cov in each for part in cov.sections()]
        if self._brief and len(self.nodes) * (len(self.nodes) + 1) // 2 > SHOWN_ROWS + 4:
            more = "For every pair, use `whole()`; for the treks of one, name it."
            return [*self.differences(), more]
        return [*self._findings(), self._contrasts.table(self._contrasts.every())]

    def differences(self) -> list[Table | str]:
        """Sentences on where the rules differ, and a table of the pairs that differ most."""
        largest = self.largest_differences(SHOWN_ROWS * 3 // 4)
        table = self._contrasts.table(largest, "The pairs whose correlations differ most")
        return [*self._findings(), *[table] * bool(largest)]

    def _findings(self) -> list[str]:
        flat = [x for x in self.nodes if any(cov[x, x] == 0 for cov in self.covariances.values())]
        lines = [f"The {'other ' * bool(flat)}correlations agree."]
        for pair in self.largest_differences(1):
            values = (f"{number_text(float(x), 3)} under {k}" for k, x in pair.correlation.items())
            lines = [f"The correlation of {pair.i} and {pair.j} differs most: {some(values)}."]
        changes = [f"{pair.i} and {pair.j}" for pair in self.sign_changes()]
        count = "One pair changes" if len(changes) == 1 else f"{len(changes):,} pairs change"
        lines.append(f"{count} sign: {some(changes, 3)}." if changes else "No pair changes sign.")
        left_out = f"Pairs with {some(flat)} are not compared: a zero variance has no correlation."
        return [*lines, *[left_out] * bool(flat)]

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
