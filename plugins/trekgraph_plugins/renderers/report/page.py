"""What a report holds, and in which order."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

import trekgraph as tg
from trekgraph import limits
from trekgraph.display import Table, figure_number
from trekgraph_plugins.renderers.checks import check_options
from trekgraph_plugins.renderers.report.explorer import Subject, explorer
from trekgraph_plugins.renderers.report.figures import Figures
from trekgraph_plugins.renderers.report.markup import Markup, document, join, tag
from trekgraph_plugins.renderers.wording import entry_name, pairing_notes

#: The pairs that get a table of treks when none is named, unless told.
PAIRS = 5


def write_page(subject: Subject, pairs: int | None = None, **drawing_options: Any) -> str:
    """The page, with a warning for each thing that it leaves out."""
    _check(subject, pairs, drawing_options)
    figures = Figures({name: x for name, x in drawing_options.items() if x is not None})
    pair: tg.Edge | None
    if isinstance(subject, tg.Explanation):
        pair, rules = (subject.i, subject.j), [subject.rule]
        parts = [*_of_pair(subject, figures)]
    else:
        pair, rules = subject.pair, list(subject.rules)
        count = PAIRS if pairs is None else pairs
        parts = [*(_of_pair(subject, figures) if pair else _of_pairs(subject, count, figures))]
        parts += _matrices(subject, figures)
    title = (" vs " if len(rules) == 2 else " · ").join(rule.title for rule in rules)
    title += f": {entry_name(*pair)}" if pair else ""
    header = tag("header", tag("h1", title), *_facts(subject))
    for omission in dict.fromkeys(figures.omissions):
        tg.warn(omission, tg.RenderWarning)
    return document(title, join(header, tag("main", *parts), tag("footer", "Made with trekgraph.")))


def _check(subject: Subject, pairs: int | None, options: dict[str, Any]) -> None:
    for name in ("trek", "gallery"):
        if options.get(name):
            raise tg.ArgumentError(
                f"A report takes no `{name}`: its reader chooses among the treks."
            )
    given = check_options({"pairs": pairs}, ["pairs"], "report")
    if given and (isinstance(subject, tg.Explanation) or subject.pair):
        raise tg.ArgumentError("The option `pairs` is for a comparison that names no pair.")


def _is_numeric(subject: Subject) -> bool:
    if isinstance(subject, tg.Explanation):
        return not any(getattr(x, "free_symbols", 0) for x in (subject.covariance, subject.total))
    formulas = (cov.matrix for cov in subject.covariances.values() if cov.arithmetic == "symbolic")
    return not any(getattr(x, "free_symbols", None) for matrix in formulas for x in matrix.flat)


def _section(heading: str, *content: object) -> Markup:
    return tag("section", tag("h2", heading), *content)


def _notices(notes: Sequence[str]) -> Markup:
    return join(*(tag("p.notice", note) for note in notes))


def _facts(subject: Subject) -> Iterator[Markup]:
    """The size of the model, the pairing, the rules that were skipped, and the notes."""
    model = subject.model
    directed, blunt = (
        len({key(e) for e in edges if e[0] != e[1]})
        for edges, key in ((model.edges, tuple), (model.blunt, frozenset))
    )
    facts = [
        f"Nodes: {len(model.nodes):,}. Edges between them: {directed:,} directed, {blunt:,} blunt."
    ]
    skipped = []
    if isinstance(subject, tg.Comparison):
        facts += pairing_notes(subject) or ["Every rule reads the same weights."]
        skipped = [f"The rule {x} does not apply. {why}" for x, why in subject.skipped.items()]
    yield tag("p.facts", " ".join(facts))
    yield _notices([*skipped, *subject.notes])


def _of_pair(subject: Subject, figures: Figures) -> Iterator[Markup]:
    yield _section("Treks", explorer(subject, figures.drawing(subject)))
    if _is_numeric(subject):
        yield _section("Sums by length", figures.plot(subject, "partial-sums"))


def _of_pairs(both: tg.Comparison, count: int, figures: Figures) -> Iterator[Markup]:
    """A tab for each of the pairs most worth a look, and the whole graph unless they show it."""
    heading, pairs = _standouts(both, count)
    tabs, panes, shown_whole = [], [], False
    try:
        each, failure = both.of_pairs(pair for pair, _ in pairs), None
    except tg.TrekgraphError as error:
        each, failure = [], _notices([f"No treks are listed. {error}"])
    for one, (pair, correlations) in zip(each, pairs, strict=False):
        drawing = figures.drawing(one, asked=False)
        shown_whole |= _is_whole(one, figures.drawing_options.get("focus"))
        notes = [note for note in one.notes if note not in both.notes]
        content = join(_notices(notes), explorer(one, drawing))
        label = tag("b", tag("bdi", str(pair[0])), ", ", tag("bdi", str(pair[1])))
        values = " vs ".join(figure_number(r, decimals=2) for r in correlations)
        tabs.append(tag("button", label, tag("small", f"r = {values}"), type="button", role="tab"))
        panes.append(tag("div.pane", content, role="tabpanel", aria_label=entry_name(*pair)))
    if pairs:
        yield _section(heading, failure or tag("div.tabs", *tabs, role="tablist"), *panes)
    if not shown_whole or isinstance(figures.drawing_options.get("focus"), list | tuple):
        yield _section("Graph", figures.drawing(both))


def _is_whole(one: tg.Comparison, focus: object) -> bool:
    """Whether the drawing of a pair is sure to have every node."""
    return focus is False or (focus is not True and len(one.model.nodes) <= limits.FOCUS_NODES)


def _standouts(both: tg.Comparison, count: int) -> tuple[str, list[tuple[tg.Edge, list[float]]]]:
    """Some pairs with their correlation under each rule, and a heading that says why these."""
    if not _is_numeric(both):
        return "", []
    if differing := both.largest_differences(count):
        pairs = [((x.i, x.j), [*map(float, x.correlation.values())]) for x in differing]
        return "Treks of the pairs whose correlations differ most", pairs
    matrix = np.asarray(both[both.rules[0].label].correlation(), dtype=float)
    rows, columns = np.nonzero(np.triu(np.abs(matrix) > 1e-12, 1))
    strongest = np.argsort(-np.abs(matrix[rows, columns]), kind="stable")[:count]
    places = zip(rows[strongest], columns[strongest], strict=True)
    pairs = [((both.nodes[a], both.nodes[b]), [float(matrix[a, b])]) for a, b in places]
    return "Treks of the most strongly correlated pairs", pairs


def _matrices(both: tg.Comparison, figures: Figures) -> Iterator[Markup]:
    matrices = both.covariances.values()
    written = _tables([cov.table() for cov in matrices])
    if not _is_numeric(both):
        yield _section("Covariances", written)
        return
    yield _section("Covariances", figures.plot(both, "heatmap"), _details(written))
    written = _tables([cov.correlation().table() for cov in matrices])
    yield _section("Correlations", figures.plot(both, "correlations"), _details(written))
    is_known = all((cov.matrix == cov.matrix).all() for cov in matrices)  # NaN is unknown
    if len(matrices) > 1 and is_known:
        heads = ["i", "j", *(f"corr {label}" for label in both.covariances)]
        rows = [[str(x.i), str(x.j), *x.correlation.values()] for x in both.sign_changes()]
        changes = [Table(heads, rows, "The pairs that change sign", digits=4)] if rows else []
        yield _section("Differences", _tables([*both.differences(), *changes]))


def _details(tables: Markup) -> Markup:
    return tag("details", tag("summary", "The numbers"), tables)


def _tables(parts: Sequence[Table | str]) -> Markup:
    shown = (
        tag("p", part)
        if isinstance(part, str)
        else tag("div.scroll", Markup(part.head(limits.REPORT_ROWS).to_html()))
        for part in parts
    )
    return tag("div.tables", *shown)
