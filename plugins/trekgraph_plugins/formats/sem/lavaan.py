"""lavaan's model syntax, read as it is written, with what sem() would add pointed out."""

import re
from collections.abc import Collection, Iterable, Iterator
from itertools import combinations, islice

import trekgraph as tg
from trekgraph_plugins.formats.common.draft import Draft
from trekgraph_plugins.formats.common.text import HEAD, spell
from trekgraph_plugins.formats.sem.lavaan_syntax import NAME, Syntax, source_text
from trekgraph_plugins.formats.sem.lavaan_terms import Parameter, add_parameters, note_left_out
from trekgraph_plugins.formats.sem.rscript import account_for_script
from trekgraph_plugins.formats.tables import delimited as tables
from trekgraph_plugins.formats.tables.headers import lavaan_columns

#: The most zero covariances that are written out to keep sem() from adding them.
MAX_ZEROS = 10_000

_FORMULA = re.compile(rf"(?m)^[ \t]*+{NAME}(?:[ \t]*+\+[ \t]*+{NAME})*+\s*+(?:=~|<~|~)")
_RESERVED = {"NA", "NaN", "Inf", "NULL", "TRUE", "FALSE", "if", "else", "for", "in", "while"}
_RESERVED |= {"repeat", "break", "next", "function", "na", "nan", "."}


class Lavaan(tg.Format):
    """Formulas such as ``y ~ 0.5*x``, ``f =~ y`` and ``a ~~ 0.3*b``."""

    name = "lavaan"
    extensions = ("lav", "lavaan")

    def recognizes(self, document: tg.Document) -> bool:
        if not ("~" in document.text and _FORMULA.search(source_text(document)[:HEAD])):
            return False
        return not any(lavaan_columns(row) for head in tables.heads(document) for _, row in head)

    def read(self, document: tg.Document, *, group: str | int | None = None) -> tg.Model:
        account_for_script(document)
        syntax = Syntax(draft := Draft(document))
        syntax.read(group)
        add_parameters(draft, syntax.parameters)
        for composite in dict.fromkeys(p.lhs for p in syntax.parameters if p.op == "<~"):
            if (composite, composite) not in draft.edges["blunt"]:
                draft.edge("blunt", composite, composite, 0.0)
                document.note(f"The composite {composite} has no noise, as in lavaan.")
        note_left_out(document, syntax.left_out)
        _note_differences(syntax)
        return draft.model()

    def write(self, model: tg.Model, extension: str) -> str:
        return "".join(line + "\n" for line in _lines(model))


def _covaried(
    nodes: Iterable[str], latent: Collection[object], parameters: list[Parameter]
) -> Iterator[tuple[str, str]]:
    """The pairs that sem() lets covary unasked, unless the syntax speaks of them."""
    indicators = {p.rhs for p in parameters if p.op == "=~"}
    outcomes = {p.lhs for p in parameters if p.op in ("~", "<~")}
    predictors = {p.rhs for p in parameters if p.op in ("~", "<~")}
    free = [node for node in nodes if node not in indicators]
    exogenous = [node for node in free if node not in outcomes]
    stated = {frozenset(p.ends) for p in parameters if p.op == "~~"}
    for group in (
        [node for node in exogenous if node in latent],
        [node for node in exogenous if node not in latent and node in predictors],
        [node for node in free if node in outcomes and node not in predictors],
    ):
        yield from (pair for pair in combinations(group, 2) if frozenset(pair) not in stated)


def _note_differences(syntax: Syntax) -> None:
    draft, document = syntax.draft, syntax.draft.document
    nodes = [str(node) for node in draft.nodes]
    pairs = [f"{a} ~~ {b}" for a, b in islice(_covaried(nodes, draft.latent, syntax.parameters), 4)]
    if pairs:
        document.assume(
            f"sem() would add covariances that are zero here: {', '.join(pairs[:3])}"
            f"{' and more' * (len(pairs) > 3)}. A parameter table has them."
        )
    if unstated := draft.unstated("blunt"):
        document.assume(
            f"A variance that is not stated is 1, where sem() estimates it: {tg.some(unstated, 3)}."
        )
    markers = [
        f"{p.lhs} =~ {p.rhs}"
        for p, freed in syntax.first_loadings.values()
        if not freed and isinstance(draft.edges["directed"][p.ends], str | None)
    ]
    if markers:
        document.assume(
            f"A first loading is free here, where sem() fixes it at 1: {tg.some(markers, 3)}."
        )
    if syntax.has_starts:
        document.note("Starting values and bounds are not weights, and are left out.")
    if both := [f"{p.label}*{p.rhs}" for p in syntax.parameters if p.label in draft.nodes]:
        document.assume(f"Before *, a node's name is a label and no product: {tg.some(both, 3)}.")
    if products := [node for node in nodes if ":" in node]:
        document.assume(f"A product is read as a node of its own: {tg.some(products, 3)}.")


def _names(nodes: Iterable[tg.Node]) -> dict[tg.Node, str]:
    """A distinct name in R for each node: its label wherever that will do."""
    texts = {node: str(node) for node in nodes}
    valid = {text for text in texts.values() if re.fullmatch(NAME, text) and text not in _RESERVED}
    names: dict[tg.Node, str] = {}
    taken: set[str] = set()
    for place, (node, text) in enumerate(texts.items(), 1):
        name = re.sub(r"[^\w.]", "_", text)
        name = name if re.fullmatch(NAME, name) and name not in _RESERVED else f"X{name}"
        while name in taken or (name != text and name in valid):
            name += f"_{place}"
        taken.add(name)
        names[node] = name
    return names


def _lines(model: tg.Model) -> Iterator[str]:
    def formula(lhs: tg.Node, op: str, rhs: tg.Node, weight: tg.Weight) -> str:
        parameters.append(Parameter(names[lhs], op, names[rhs], 0))
        text = "NA" if weight is None else spell(weight, fractions=False)
        if isinstance(weight, str):  # NA keeps sem() from fixing a first loading
            label = text if re.fullmatch(NAME, text) else f'"{text}"'
            text = f"NA*{names[rhs]} + {label}" if op == "=~" else label
        return f"{names[lhs]} {op} {text}*{names[rhs]}"

    names, latent = _names(model.nodes), model.latent
    parameters: list[Parameter] = []
    # The variances come first, since they set the order of the nodes.
    for node in model.nodes:
        yield formula(node, "~~", node, model.blunt.get((node, node), 0.0))
    measured = {a for a, b in model.edges if a in latent and b not in latent}
    for (a, b), weight in model.edges.items():
        if a != b:
            is_loading = a in latent and not (b in latent and a in measured)
            yield formula(a, "=~", b, weight) if is_loading else formula(b, "~", a, weight)
    factors = {p.lhs for p in parameters if p.op == "=~"}
    hidden = [names[node] for node in model.nodes if node in latent]
    yield from (f"{name} =~ 0" for name in hidden if name not in factors)
    yield from (formula(a, "~~", b, weight) for (a, b), weight in model.blunt.items() if a != b)
    zeros = list(islice(_covaried(names.values(), set(hidden), parameters), MAX_ZEROS + 1))
    if len(zeros) > MAX_ZEROS:
        yield "# Every other covariance is zero. Use lavaan(), since sem() would add some."
    else:
        yield from (f"{a} ~~ 0*{b}" for a, b in zeros)
