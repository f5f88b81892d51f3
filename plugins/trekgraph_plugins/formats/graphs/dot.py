"""Graphviz's DOT language, with the numbers on its edges as their weights."""

import html
import re
from collections.abc import Sequence
from itertools import product
from typing import Any, TypeAlias

import trekgraph as tg
from trekgraph_plugins.formats.common.draft import Draft
from trekgraph_plugins.formats.common.grammar import parse, require_shallow
from trekgraph_plugins.formats.common.text import HEAD, MINUS, quoted, tidy

_QUOTED = r'"(?:[^"\\]|\\[\s\S])*+"' + r"|'[^'\n]*+'"  # DiagrammeR takes single quotes
_COMMENT = r"(?:#|\/\/)[^\n]*+|\/\*(?:[^*]|\*(?!\/))*+(?:\*\/)?"
_HTML = r"<(?!-)(?:[^<>]|<[^<>]*+>)*+>"
GRAMMAR = rf"""
start: _id+ group
group: "{{" (option | chain)* "}}"
option: _id "=" _id
chain: _operand (ARROW _operand)* attributes
_operand: nodes | subgraph
subgraph: ("subgraph"i _id?)? group
nodes: node ("," node)*
node: _id (":" _id)*
attributes: ("[" (attribute ","?)* "]")*
attribute: _id ("=" _id)?
_id: NAME | STRING | HTML

ARROW.2: /<->|->|<-|--/
NAME: /-?(?:\d++\.?\d*+|\.\d++)[eE][-+]\d++|-?[\w.]++(?:-[\w.]++)*+/
STRING: /{_QUOTED}/
HTML: /{_HTML}/
%ignore /[\s;]+/
%ignore /{_COMMENT}/
"""
HINT = 'DOT looks like digraph { a -> b [label="0.5"]; a -> c [dir=both] }.'

_HEADER = re.compile(
    rf"(?i)(?:\s++|{_COMMENT})*+(?:strict\s++)?(?:di)?graph\b[^{{:,;]{{0,200}}+\{{"
)
_LABELS = ("label", "xlabel", "taillabel", "headlabel")
#: A number, as in ``0.5``, ``β = .50**`` and ``0.5 (0.1)``.
_VALUE = re.compile(
    r"""(?x) (?:(?!p\b)\w++\ *+=\ *+)? (?P<number>[-+]?\ ?(?:\d++/\d++ | \d++,\d{1,2}(?!\d) | 0,\d++
    | (?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d++)?))
    [\s*†]*+ (?:n\.?s\.?|\([^()]*+\)|\[[^][]*+\])? [\s*]*+"""
)
_WAYS = {"->": "forward", "<-": "back", "<->": "both", "--": "none"}
Attributes: TypeAlias = dict[str, str]


class Dot(tg.Format):
    """A digraph. ``dir=both`` makes an edge blunt, and a number as its label is its weight."""

    name = "dot"
    extensions = ("dot", "gv")

    def recognizes(self, document: tg.Document) -> bool:
        return bool(_HEADER.match(document.text[:HEAD]))

    def read(self, document: tg.Document) -> tg.Model:
        text = tidy(document.text)
        require_shallow(text, f"{_QUOTED}|{_COMMENT}")
        reader = _Reader(document)
        reader.group(parse(GRAMMAR, text, document, HINT).children[-1], {})
        return reader.model()


def _text(token: Any) -> str:
    if token.type == "HTML":
        return html.unescape(re.sub(r"<[^<>]*+>", " ", token[1:-1])).strip()
    plain = token[1:-1].replace("\\\n", "").replace('\\"', '"')
    return str(plain if token.type == "STRING" else token)


def _number(label: str) -> str | None:
    found = _VALUE.fullmatch(re.sub(r"\\[nlr]", " ", label).translate(MINUS).strip())
    return found["number"].replace(",", ".").replace(" ", "") if found else None


class _Reader:
    def __init__(self, document: tg.Document) -> None:
        self.document, self.draft = document, Draft(document, restate=True)
        self.edges: list[tuple[str, str, str, int, Attributes]] = []

    def group(self, group: Any, defaults: Attributes) -> list[str]:
        """Add the statements in braces, and return the nodes that they name."""
        named: dict[str, None] = {}
        for chain in (statement for statement in group.children if statement.data == "chain"):
            *parts, attributes = chain.children
            given = {
                _text(key).lower(): "".join(map(_text, value))
                for key, *value in (attribute.children for attribute in attributes.children)
            }
            if odd := [key for key in given if key[:1].isdigit()]:
                message = f"{quoted(odd[0])} is no attribute. Write decimals with a point."
                raise self.document.error(message, next(chain.scan_values(bool)).line)
            is_lone = parts[0].data == "nodes" and not parts[1:]
            keyword = parts[0].children[0].children[0].lower() if is_lone else ""
            if keyword == "edge":
                defaults = _on_edges(defaults | given)
            elif keyword not in ("node", "graph"):
                named |= dict.fromkeys(self.chain(parts, defaults, given))
        return list(named)

    def chain(self, parts: Sequence[Any], defaults: Attributes, given: Attributes) -> list[str]:
        groups = [self.operand(operand, defaults) for operand in parts[::2]]
        attributes = _on_edges(defaults | given)
        for left, arrow, right in zip(groups, parts[1::2], groups[1:], strict=False):
            self.draft.expect_product(len(left), len(right))
            self.edges += [(a, arrow, b, arrow.line, attributes) for a, b in product(left, right)]
        for node in groups[0] if len(groups) == 1 else ():
            self.mark(node, given)
        return [node for group in groups for node in group]

    def operand(self, operand: Any, defaults: Attributes) -> list[str]:
        if operand.data == "subgraph":
            return self.group(operand.children[-1], defaults)
        names = [_text(node.children[0]) for node in operand.children]
        self.draft.mention(*names)
        return names

    def mark(self, node: str, given: Attributes) -> None:
        draft = self.draft
        if any(
            given.get(key, "0").lower() not in ("0", "false") for key in ("latent", "unobserved")
        ):
            draft.latent.add(node)
        if "eps" in given:
            draft.edge("blunt", node, node, draft.weight(given["eps"]))
        if place := re.fullmatch(
            r"(-?\d*\.?\d{1,20}), ?(-?\d*\.?\d{1,20})!?", given.get("pos", "")[:80]
        ):
            draft.positions[node] = float(place[1]), float(place[2])

    def model(self) -> tg.Model:
        document = self.document
        shown = [edge for edge in self.edges if "invis" not in edge[4].get("style", "")]
        if len(shown) < len(self.edges):
            document.assume("Invisible edges only steer the layout, and are left out.")
        # To Graphviz, weight is a whole number that steers the layout.
        has_weights = any(not edge[4].get("weight", "0").isdecimal() for edge in shown)
        unread: dict[str, None] = {}
        has_labels = False
        for a, arrow, b, line, given in shown:
            labels = [given[key] for key in _LABELS if given.get(key, "").strip()]
            texts = [*filter(None, map(_number, labels))]
            if "beta" in given:
                texts = [given["beta"]]
            elif texts:
                has_labels = True
            else:
                unread |= dict.fromkeys(labels)
            if has_weights and "weight" in given and "beta" not in given:
                texts.insert(0, given["weight"])
            self.add(a, arrow, b, line, given, texts)
        if has_labels:
            document.assume("A number as the label of an edge is read as its weight.")
        if unread:
            labels = [*map(quoted, unread)]
            document.assume(f"A label that is not a number is no weight: {tg.some(labels, 3)}.")
        if has_weights:
            document.assume("The attribute 'weight' is read as the weight of an edge.")
        elif any("weight" in edge[4] for edge in shown):
            document.assume(
                "Ignored 'weight': in whole numbers, it steers the layout. Use a label."
            )
        if self.draft.between("blunt"):
            document.assume("An edge with two heads is read as a noise covariance.")
        if loops := [a for a, b in self.draft.edges["directed"] if a == b]:
            document.assume(f"An arrow to itself is the self-loop in M, at {tg.some(loops, 3)}.")
        return self.draft.model()

    def add(
        self, a: str, arrow: str, b: str, line: int, given: Attributes, texts: list[str]
    ) -> None:
        weight, *others = [self.draft.weight(text, line) for text in texts] or [None]
        for text, other in zip(texts[1:], others, strict=True):
            # A label may be the weight, rounded.
            digits = len(text.partition(".")[2])
            are_floats = isinstance(weight, float) and isinstance(other, float)
            if other != weight and not (
                are_floats and abs(weight - other) <= 0.51 / 10 ** min(digits, 20)
            ):
                message = f"The weight or label of {a} -> {b} is {texts[0]}, but also {text}."
                raise self.document.error(f"{message} Keep one of them.", line)
        way = given.get("dir", _WAYS[arrow]).lower()
        has_head = way in ("forward", "both") and given.get("arrowhead") != "none"
        has_tail = way in ("back", "both") and given.get("arrowtail") != "none"
        is_marked = any("dot" in given.get(key, "") for key in ("arrowhead", "arrowtail"))
        if is_marked or not (has_head or has_tail):
            raise self.document.error(
                f"The edge {a} {arrow} {b} has {'a circle' if is_marked else 'no direction'}, and "
                "so no meaning in a linear model. Use ->, with dir=both for a covariance.",
                line,
            )
        a, b = (a, b) if has_head else (b, a)
        self.draft.edge("blunt" if has_head and has_tail else "directed", a, b, weight, line)


def _on_edges(given: Attributes) -> Attributes:
    known = (*_LABELS, "beta", "weight", "dir", "arrowhead", "arrowtail", "style")
    return {key: given[key] for key in known if key in given}
