"""What a caption must say of the treks in its figure, lest they be taken for the whole sum."""

from collections.abc import Sequence

import trekgraph as tg
from trekgraph.display import figure_number
from trekgraph_plugins.renderers.graph.content.notation import value_of

_DOUBTS = {
    "diverges": "the series diverges: its terms do not add up to the covariance.",
    "conditional": "the series converges only when summed by length.",
    "unknown": "the series is not known to converge.",
}
_GUESSES = _DOUBTS | {
    "converges": "the series seems to converge, but that is not proved.",
    "diverges": "the series seems to diverge, so that its terms do not add up.",
}


def on_series(whys: Sequence[tg.Explanation]) -> list[str]:
    """A sentence for each series that cannot be trusted, and for path treks."""
    sentences = [
        f"Under the rule {why.rule.label}, {doubt}" if len(whys) > 1 else doubt.capitalize()
        for why in whys
        if (doubt := (_GUESSES if why.estimated else _DOUBTS).get(why.series))
    ]
    if any(why.rule.paths for why in whys):
        sentences.append("Path treks repeat no node on a side; cycles count in their coefficients.")
    return sentences


def on_choice(why: tg.Explanation) -> list[str]:
    """The largest of the listed terms need not be the largest of all."""
    certain = why.selection == "all" or (why.selection == "largest" and why.max_length is None)
    return [] if certain else [f"The choice is among {why.scope}."]


def on_gallery(why: tg.Explanation, shown: Sequence[tg.Trek], named: bool) -> list[str]:
    """How much of the sum a gallery shows, unless that is all of it."""
    parts = [value_of(term.value) for term in why.terms if term.trek in shown]
    if why.selection == "all" and len(parts) == len(why.terms):
        return []
    treks = "trek shown gives" if len(parts) == 1 else f"{len(parts)} treks shown give"
    start = f"Under the rule {why.rule.label}, the" if named else "The"
    if why.series == "diverges":
        said = f"Only {len(parts)} {'trek is' if len(parts) == 1 else 'treks are'} shown."
    elif not (whole := value_of(why.covariance)) or None in parts:
        said = f"{start} {treks} only part of the sum."
    else:
        share = 100 * sum(filter(None, parts)) / whole
        percent = figure_number(round(share) if 1 <= abs(share) < 1e4 else float(share), 2)
        said = f"{start} {treks} {'about ' * (percent == '100')}{percent}% of the covariance."
    return [said, *on_choice(why)]
