"""The treks of one pair in one table, with a column for each rule."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TypeAlias

from trekgraph.display import Table
from trekgraph.model.trek import Term, Trek
from trekgraph.numerics.arithmetic import add
from trekgraph.results.explanation import SYMBOLS, Explanation
from trekgraph.results.totals import totals_table, verdicts

#: A trek's term by the label of each rule, or None where the rule has no such term.
TermsByRule: TypeAlias = dict[str, Term | None]


def terms_by_trek(explanations: Mapping[str, Explanation]) -> dict[Trek, TermsByRule]:
    """Every trek that is listed: by length, or by its largest term if the lists go by size."""
    listed = {label: {t.trek: t for t in why.terms} for label, why in explanations.items()}

    def term(label: str, trek: Trek) -> Term | None:
        entry = explanations[label]._entry
        if trek in listed[label]:
            return listed[label][trek]
        has_it = entry.series.has_terms and trek in entry.space and entry.rule.admits(trek)
        return entry.term(trek) if has_it else None

    treks = list(dict.fromkeys(trek for terms in listed.values() for trek in terms))
    rows = {trek: {label: term(label, trek) for label in listed} for trek in treks}
    if any(why.selection.startswith("largest") for why in explanations.values()):
        treks.sort(key=lambda trek: -max(abs(t.value) for t in rows[trek].values() if t))
    else:
        treks.sort(key=lambda trek: trek.length)
    return {trek: rows[trek] for trek in treks}


def trek_table(treks: Mapping[Trek, TermsByRule], labels: Sequence[str]) -> Table:
    """A row for each trek."""
    rows = [
        [trek, trek.length, *(term and term.value for term in terms.values())]
        for trek, terms in treks.items()
    ]
    return Table(["trek", "length", *labels], rows, symbols=SYMBOLS)


def trek_sections(
    treks: Mapping[Trek, TermsByRule], explanations: Mapping[str, Explanation]
) -> list[Table | str]:
    """The table, what its columns sum to and leave out, and the verdict on each series."""
    whys = list(explanations.values())
    totals = [
        add((t.value for terms in treks.values() if (t := terms[label])), why._entry.arithmetic)
        for label, why in explanations.items()
    ]
    # Every rule's terms stand beside the treks that any of them chose.
    scopes = {label: why.scope for label, why in explanations.items() if why.terms or not treks}
    if len(scopes) == len(whys) and len(set(scopes.values())) == 1:
        each = "largest" in whys[0].selection and len(whys) > 1
        scope = whys[0].scope + " under each rule" * each
    else:
        scope = "; ".join(f"under {label}, {phrase}" for label, phrase in scopes.items())
    return [
        f"Covariance of {whys[0].i} and {whys[0].j}: {scope}.",
        *([trek_table(treks, list(explanations))] * bool(treks)),
        totals_table(whys, totals, "listed terms"),
        *verdicts(whys),
    ]
