"""The treks of one pair as a table beside the drawing. Each row names the parts that it lights."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import TypeAlias

import trekgraph as tg
from trekgraph import limits
from trekgraph.display import Table, number_text
from trekgraph_plugins.renderers.report.markup import Markup, join, tag

_DIGITS = 5

Subject: TypeAlias = tg.Comparison | tg.Explanation
#: The listed treks, each with its term under the label of every rule.
Treks: TypeAlias = Mapping[tg.Trek, Mapping[str, tg.Term | None]]


def explorer(subject: Subject, drawing: Markup) -> Markup:
    """The drawing with its key, and the table with its totals and verdicts."""
    treks: Treks
    if isinstance(subject, tg.Explanation):
        whys, treks = [subject], {term.trek: {subject.rule.label: term} for term in subject.terms}
    else:
        whys, treks = list(subject.explanations.values()), subject.treks
    scope = f"Covariance of {whys[0].i} and {whys[0].j}. Listed: {subject.scope}."
    is_drawn = drawing.startswith("<figure")
    return tag(
        "div.explorer" if is_drawn else "div.explorer.bare",
        tag("div.stage", drawing, _key() if is_drawn and treks else None),
        tag(
            "div.listing",
            tag("p.scope", scope),
            tag(
                "div.scroll",
                _table(subject.model, treks, [why.rule for why in whys], subject.totals()),
            ),
            tag("ul.verdicts", *map(_verdict, whys)),
        ),
    )


def _key() -> Markup:
    """The script shows the entry of a colour while the drawing has that colour."""
    parts = {"left": "left side", "top": "top", "right": "right side", "both": "both sides"}
    return tag(
        "div.guide",
        tag(
            "div.key",
            *(tag("span", tag(f"i.{part}"), words, hidden="") for part, words in parts.items()),
            tag("button.zoom", "Enlarge", type="button", aria_pressed="false"),
        ),
        tag(
            "div.readout",
            tag("p", "Choose a trek to see it on the graph. ↑ and ↓ move, and Esc lets go."),
            aria_live="polite",
        ),
    )


def _table(model: tg.Model, treks: Treks, rules: list[tg.Rule], totals: Table) -> Markup:
    heads = ["Trek", "Length", *(rule.title for rule in rules)]
    columns = [[terms[rule.label] for terms in treks.values()] for rule in rules]
    sizes = [*map(_relative, columns)]
    rows = [
        tag(
            "tr",
            tag("td.trek", _spelt(trek)),
            tag("td", trek.length),
            *(_term(x[k], size[k]) for x, size in zip(columns, sizes, strict=True)),
            tabindex=-1 if k else 0,
            aria_selected="false",
            **_parts(model, trek),
        )
        for k, trek in enumerate(list(treks)[: limits.REPORT_TREKS])
    ]
    cut = f"Only the first {len(rows):,} of the {len(treks):,} listed treks have rows here."
    sums = [
        tag("tr", tag("th", name.capitalize(), colspan=2), *(tag("td", _number(x)) for x in cells))
        for name, *cells in totals.rows
    ]
    if len(treks) > len(rows):
        sums.insert(0, tag("tr", tag("td.cut", cut, colspan=len(heads))))
    return tag(
        "table.treks",
        tag("thead", tag("tr", *(tag("th", head, scope="col") for head in heads))),
        tag("tbody", *rows),
        tag("tfoot", *sums),
        role="grid",
        aria_label="Treks",
    )


def _parts(model: tg.Model, trek: tg.Trek) -> dict[str, str]:
    """The ids, less their panel, of the nodes and edges of each side and of the top."""
    left, right = ([model.index(node) for node in walk] for walk in trek)
    a, b = sorted((left[0], right[0]))

    def side(walk: list[int]) -> list[str]:
        return [*(f"n{k}" for k in walk[1:]), *(f"d{k}-{l}" for k, l in pairwise(walk))]

    parts = {"left": side(left), "right": side(right), "top": [f"n{a}", f"n{b}", f"b{a}-{b}"]}
    return {f"data_{part}": " ".join(dict.fromkeys(ids)) for part, ids in parts.items()}


def _spelt(trek: tg.Trek) -> Markup:
    # In isolation, a name that is written right to left cannot turn the arrows round.
    left, right = ([tag("bdi", str(node)) for node in walk] for walk in trek)
    return join(
        tag("span.left", *(join(name, " ← ") for name in reversed(left[1:]))),
        tag("span.top", left[0], " ⊢⊣ ", right[0]),
        tag("span.right", *(join(" → ", name) for name in right[1:])),
    )


def _relative(terms: Sequence[tg.Term | None]) -> list[float]:
    """Each term's size as a fraction of the largest; zero for all if one is a formula."""
    values = [term.value if term else 0 for term in terms]
    if any(getattr(value, "free_symbols", None) for value in values):
        return [0.0] * len(values)
    largest = max(map(abs, values), default=0) or 1
    return [float(abs(value) / largest) for value in values]


def _term(term: tg.Term | None, size: float) -> Markup:
    if term is None:
        return tag("td.term.none", "no term")
    factors = map(_text, (term.coefficient, term.weight))
    product = " × ".join(f"({x})" if " " in x or x.startswith("−") else x for x in factors)
    return tag("td.term", _number(term.value), style=f"--size:{size:.3f}", data_product=product)


def _text(value: tg.Scalar) -> str:
    text = number_text(value, _DIGITS)
    return "−" + text[1:] if text.startswith("-") else text


def _number(value: tg.Scalar) -> Markup:
    text = _text(value)
    return tag("span.number.negative" if text.startswith("−") else "span.number", text)


def _verdict(why: tg.Explanation) -> Markup:
    verdict = tag(f"b.verdict.{why.series}", why.series)
    return tag(
        "li", f"{why.rule.title}: ", verdict, " (an estimate)" * why.estimated, " ", why.reason
    )
