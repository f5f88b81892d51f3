"""The treks of one pair under each fit."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

from trekgraph.analysis.compare import compare
from trekgraph.errors import AccuracyError, LimitError, NotApplicableError, SeriesError
from trekgraph.fitting.results import Fit
from trekgraph.model.trek import Edge
from trekgraph.results.comparison import Comparison
from trekgraph.results.explanation import Explanation


@dataclass(frozen=True)
class PairTreks:
    """The explanations by the label of each fit, the same side by side, and their notes."""

    explanations: dict[str, Explanation]
    together: Comparison | None
    notes: list[str]


def treks_of(fits: Mapping[str, Fit], pair: Edge, top: int | None, paths: bool | None) -> PairTreks:
    """Unless told, path treks stand in for base treks that have no end, where every rule can."""
    if paths is None and all(fit.rule.over_paths() for fit in fits.values()):
        entries = (fit.rule.bind(fit.model).entry(*pair) for fit in fits.values())
        if not all(entry.space.finite for entry in entries):
            found = _treks(fits, pair, top, paths=True)
            whys = found.explanations.values()
            if len(whys) == len(fits) and all(why.terms or top == 0 for why in whys):
                return found
    return _treks(fits, pair, top, bool(paths))


def _treks(fits: Mapping[str, Fit], pair: Edge, top: int | None, paths: bool) -> PairTreks:
    alone, notes = {}, []
    for label, fit in fits.items():
        try:
            alone[label] = compare(
                fit.model, [fit.rule], pair=pair, nodes=pair[:1], top=top, paths=paths
            )
        except (NotApplicableError, SeriesError, AccuracyError, LimitError) as error:
            notes.append(f"{label}: The fitted model has no treks to show. {error}")
        else:
            notes += alone[label].notes
    explanations = {label: why for label, one in alone.items() for why in one.explanations.values()}
    if not (each := list(alone.values())):
        return PairTreks({}, None, notes)
    together = replace(
        each[0],
        rules=tuple(rule for one in each for rule in one.rules),
        models={k: x for one in each for k, x in one.models.items()},
        covariances={k: x for one in each for k, x in one.covariances.items()},
        explanations={k: x for one in each for k, x in one.explanations.items()},
    )
    return PairTreks(explanations, together, notes)
