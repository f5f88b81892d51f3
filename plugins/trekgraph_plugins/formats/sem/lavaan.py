"""lavaan's model syntax, read as it is written, with what sem() would add pointed out."""

import re

import trekgraph as tg
from trekgraph_plugins.formats.common.draft import Draft
from trekgraph_plugins.formats.common.text import HEAD
from trekgraph_plugins.formats.r.choice import as_document, in_script, is_script
from trekgraph_plugins.formats.sem.defaults import covarying, only_indicators, with_defaults
from trekgraph_plugins.formats.sem.lavaan_syntax import NAME, Syntax, source_text
from trekgraph_plugins.formats.sem.lavaan_writer import ORDER, lines
from trekgraph_plugins.formats.sem.parameters import add_parameters, note_left_out
from trekgraph_plugins.formats.sem.printed import is_printed
from trekgraph_plugins.formats.tables.headers import has_header, lavaan_columns

# Words with spaces between them could be prose, unless a sum or a product follows.
_FORMULA = re.compile(
    rf"""(?mx) (?:^|;) [ \t]*+ (?: efa\( | {NAME} (?:[ \t]*+\+[ \t]*+{NAME})*+
    (?: \s*+[=<]?~ | (?:[ \t+]++{NAME})++ [ \t]*+ (?:=~|~[^\n+*;]*+[+*]) ) )"""
)


class Lavaan(tg.Format):
    """Formulas such as ``y ~ 0.5*x``, ``f =~ y`` and ``a ~~ 0.3*b``."""

    name = "lavaan"
    extensions = ("lav", "lavaan")

    def recognizes(self, document: tg.Document) -> bool:
        if not ("~" in document.text and _FORMULA.search(source_text(document)[:HEAD])):
            return False
        is_table = has_header(document, lavaan_columns)
        return not (is_table or is_printed(document) or is_script(document))

    def read(
        self, document: tg.Document, *, model: str | None = None, group: str | int | None = None
    ) -> tg.Model:
        if found := in_script(document, model):
            document = as_document(document, found)
        syntax = Syntax(draft := Draft(document))
        syntax.read(group)
        parameters = syntax.parameters
        if order := re.search(rf"(?m)^{ORDER}(.*)", document.text):
            nodes = [name for name in order[1].split() if name in draft.nodes] + [*draft.nodes]
            draft.nodes = {node: place for place, node in enumerate(dict.fromkeys(nodes))}
        add_parameters(draft, parameters)
        for composite in dict.fromkeys(p.lhs for p in parameters if p.op == "<~"):
            if (composite, composite) not in draft.edges["blunt"]:
                draft.edge("blunt", composite, composite, 0.0)
                document.note(f"The composite {composite} has no noise, as in lavaan.")
        equalities = syntax.equalities()
        note_left_out(document, syntax.left_out)
        _note_doubts(syntax)
        # To sem(), a predictor whose variance, covariance or mean is stated is not exogenous.
        apart = {node for p in parameters if p.op == "~~" for node in p.ends} | syntax.with_means
        pairs = covarying(map(str, draft.nodes), draft.latent, parameters, apart=apart)
        exact = only_indicators(parameters)
        return with_defaults(draft, "sem()", pairs, syntax.markers(), exact, equalities)

    def write(self, model: tg.Model, extension: str) -> str:
        return "".join(line + "\n" for line in lines(model))


def _note_doubts(syntax: Syntax) -> None:
    nodes, document = syntax.draft.nodes, syntax.draft.document
    if syntax.has_starts:
        document.note("Starting values and bounds are not weights, and are left out.")
    if both := [f"{p.label}*{p.rhs}" for p in syntax.parameters if p.label in nodes]:
        document.assume(f"Before *, a node's name is a label and no product: {tg.some(both, 3)}.")
    if products := [node for node in nodes if ":" in str(node)]:
        document.assume(f"A product is read as a node of its own: {tg.some(products, 3)}.")
    if any(p.op == "~" and p.rhs == "intercept" for p in syntax.parameters):
        document.assume("'intercept' is read as a node, where lavaan 0.6 takes it for 1.")
