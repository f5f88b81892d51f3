"""The graph language of dagitty."""

import math
import re
from bisect import bisect
from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np

import trekgraph as tg
from trekgraph.display import printable
from trekgraph_plugins.formats.common.draft import Draft
from trekgraph_plugins.formats.common.grammar import parse, require_shallow
from trekgraph_plugins.formats.common.text import HEAD, MINUS, quoted, spell, tidy
from trekgraph_plugins.formats.edges import edge_lines
from trekgraph_plugins.formats.graphs.dot import Dot
from trekgraph_plugins.formats.r.choice import in_script, is_script, read_graph

_NAME = r"-?[\w.]++(?:-[\w.]++)*+"
_STRING = r'"(?:[^"\\\n]|\\.)*+"'
GRAMMAR = rf"""
start: _statement*
_statement: option | chain
option: _name "=" _value
chain: _operand (ARROW _operand)* [attributes]
_operand: _name | group
group: "{{" _statement* "}}"
attributes: "[" (attribute ","?)* "]"
attribute: (NAME | STRING) ["=" (VALUE | STRING)]
_name: NAME | STRING
_value: VALUE | STRING

ARROW.2: /<->|[-@]-[->@]|<-[-@]?|->|--/
NAME: /{_NAME}/
VALUE: /[-+−\w.\/]+/
STRING: /{_STRING}/
%ignore /[\s;]+/
%ignore /(#|\/\/)[^\n]*/
"""
HINT = (
    'dagitty statements look like a -> b [beta=0.5], a <-> b and a [latent,pos="0,1"], '
    "with a name in double quotes unless it is one word."
)

_SKIPPED = r"(?:[\s;]|(?:#|//)[^\n]*+)*+"
_OPENING = (
    r"(?:strict\s++)?(?:dag|pdag|mag|pag|(?P<dot>digraph|graph))"
    rf"(?:\s++(?:{_NAME}|{_STRING}))?\s*+(?=\{{)"
)
_HEADER = re.compile(_SKIPPED + _OPENING, re.IGNORECASE)
_LATE_HEADER = re.compile(rf"(?im)^[ \t]*+({_OPENING}\{{)")
_UP_TO_AN_ARROW = re.compile(
    rf"(?:{_SKIPPED}(?:{_NAME}|{_STRING}|[{{}}=]|\[[^\]]*+\]))++\s*+(?:->|<-|--(?![->])|@-)"
)
_OLD_CODE = re.compile(r"\s*+\S++ [1EOAU]++ @-?[\d.]++,-?[\d.]++\n")
_LATENT = {"latent", "l", "unobserved", "u"}
#: What dagitty's editor writes, and has no bearing on a covariance.
_COSMETIC = {"exposure", "e", "source", "outcome", "o", "target", "label", "pos", "bb"}
_CONDITIONED = {"adjusted", "a", "selected", "s"}


class Dagitty(tg.Format):
    """A causal diagram in the text of dagitty, with `beta` on edges and `eps` on nodes."""

    name = "dagitty"
    extensions = ("dagitty", "dag")

    def recognizes(self, document: tg.Document) -> bool:
        text = tidy(document.text[:HEAD])
        if header := _HEADER.match(text):  # dagitty reads a digraph too, but it is DOT's
            return not header["dot"]
        if _OLD_CODE.match(text):
            return True
        if re.search(r"~|Graph Nodes", text) or not _UP_TO_AN_ARROW.match(text):
            return False
        return not (edge_lines.recognizes(document) or is_script(document))

    def read(self, document: tg.Document, *, model: str | None = None) -> tg.Model:
        if found := in_script(document, model):
            return read_graph(self, document, found)
        text = tidy(document.text)
        if header := _HEADER.match(text):
            if header["dot"]:
                return Dot().read(document)
            text = "\n" * header[0].count("\n") + text[header.end() :]
        elif late := _LATE_HEADER.search(text):
            first = re.match(_SKIPPED, text)
            raise document.error(
                f"This stands before {quoted(late[1])}. Delete it, or make it a comment with //.",
                1 + text.count("\n", 0, first.end() if first else 0),
            )
        elif _OLD_CODE.match(text):
            raise document.error("This is dagitty's old model code. Export it again as dag { }.")
        elif not re.search("->|<-|--|@-", text):
            raise document.error(f"The file has neither dag {{ }} nor an arrow. {HINT}")
        require_shallow(text, rf'{_STRING}|"[^\n]*|(?:#|//)[^\n]*')
        statements = parse(GRAMMAR, text, document, HINT).children
        if header and len(statements) > 1:
            raise document.error("There is more after the closing }. A file holds one graph.")
        reader = _Reader(document)
        reader.statements(statements)
        reader.check_strays(text, is_declared=bool(header))
        return reader.model()

    def write(self, model: tg.Model, extension: str) -> str:
        return "\n".join(["dag {", *_lines(model), "}", ""])


def _text(token: Any) -> str:
    return str(token[1:-1].replace('\\"', '"') if token.type == "STRING" else token)


class _Reader:
    def __init__(self, document: tg.Document) -> None:
        self.document, self.draft = document, Draft(document, restate=True)
        self.lone_words: list[Any] = []
        self.arrows: list[Any] = []
        self.ignored: dict[str, None] = {}
        self.hyphenated: dict[str, None] = {}
        #: The last edge of each statement that gives one beta to the edges of a group.
        self.shared: list[str] = []

    def statements(self, statements: list[Any], *, is_operand: bool = False) -> list[str]:
        """Add these statements, and return the nodes that they name."""
        named: dict[str, None] = {}
        for statement in statements:
            if statement.data == "chain":
                named.update(dict.fromkeys(self.chain(*statement.children)))
                first, *rest = statement.children
                if rest == [None] and getattr(first, "type", "") == "NAME" and not is_operand:
                    self.lone_words.append(first)
            else:
                self.ignored[_text(statement.children[0]).lower()] = None
        return list(named)

    def chain(self, *parts: Any) -> list[str]:
        operands, arrows, attributes = parts[:-1:2], parts[1:-1:2], self.attributes(parts[-1])
        if (way := attributes.get("dir", ("forward", 0)))[0] != "forward":
            raise self.document.error("dagitty has no dir. Write the edge with <- or <->.", way[1])
        if not arrows and operands[0] == "graph" and parts[-1] is not None:
            self.ignored |= dict.fromkeys(attributes)
            return []
        groups = [self.operand(operand, len(parts) > 2 or bool(parts[-1])) for operand in operands]
        if arrows:
            self.arrows += arrows
            weight = self.draft.weight(*attributes.pop("beta")) if "beta" in attributes else None
            for left, arrow, right in zip(groups, arrows, groups[1:], strict=False):
                self.edges(left, arrow, right, weight)
                if weight is not None and len(left) * len(right) > 1:
                    self.shared.append(f"{left[-1]} {arrow} {right[-1]}")
        else:
            self.mark(groups[0], attributes)
        self.ignored |= dict.fromkeys(attributes)
        return [node for group in groups for node in group]

    def operand(self, operand: Any, is_used: bool) -> list[str]:
        if not isinstance(operand, str):
            return self.statements(operand.children, is_operand=is_used)
        token: Any = operand
        name = _text(token)
        if token.type == "NAME" and "-" in name[1:]:
            self.hyphenated[name] = None
        self.draft.mention(name)
        return [name]

    def attributes(self, tree: Any) -> dict[str, tuple[str, int]]:
        found: dict[str, tuple[str, int]] = {}
        for key, value in (attribute.children for attribute in tree.children) if tree else ():
            name, text = _text(key).lower(), "" if value is None else _text(value)
            if found.setdefault(name, (text, key.line))[0] != text:
                raise self.document.error(f"{quoted(name)} is given two values.", key.line)
            if name[:1].isdigit():
                message = f"{quoted(name)} is no attribute. Write decimals with a point, as in "
                raise self.document.error(message + 'beta=0.5, and quote pos="0,1".', key.line)
        return found

    def edges(self, left: list[str], arrow: Any, right: list[str], weight: tg.Weight) -> None:
        if arrow not in ("->", "<-", "<->"):
            a, b = (group[0] if group else "{}" for group in (left, right))
            raise self.document.error(
                f"The edge {a} {arrow} {b} has no meaning in a linear model. Use ->, <- or <->.",
                arrow.line,
            )
        self.draft.expect_product(len(left), len(right))
        for a, b in product(right, left) if arrow == "<-" else product(left, right):
            self.draft.edge("blunt" if arrow == "<->" else "directed", a, b, weight, arrow.line)

    def mark(self, nodes: list[str], attributes: dict[str, tuple[str, int]]) -> None:
        for key in _LATENT & attributes.keys():
            if attributes.pop(key)[0].lower() not in ("0", "false"):
                self.draft.latent.update(nodes)
        if eps := attributes.pop("eps", None):
            for node in nodes:
                self.draft.edge("blunt", node, node, self.draft.weight(*eps), eps[1])
        if pos := attributes.pop("pos", None):
            try:
                x, y = map(float, pos[0].translate(MINUS).split(","))
            except ValueError:
                x = y = math.nan
            if not (math.isfinite(x) and math.isfinite(y)):
                raise self.document.error(f'Write pos="x,y", not {quoted(pos[0])}.', pos[1])
            self.draft.positions |= dict.fromkeys(nodes, (x, 0.0 - y))

    def check_strays(self, text: str, *, is_declared: bool) -> None:
        """A lone word beside an edge is a node to dagitty, but may be a weight or half a name."""
        edges = self.draft.edges
        joined = {node for kind in edges.values() for edge in kind for node in edge}
        breaks = [mark.start() for mark in re.finditer(r"[;\n]", text)] if self.lone_words else []
        with_arrow = {bisect(breaks, arrow.start_pos) for arrow in self.arrows}
        strays = {
            str(word): word.line
            for word in self.lone_words
            if bisect(breaks, word.start_pos) in with_arrow and not (is_declared and word in joined)
        }
        if strays and is_declared:
            names = tg.some(map(quoted, strays), 3)
            self.document.assume(f"A word beside an edge is a node of its own: {names}.")
        elif strays:
            word, line = next(iter(strays.items()))
            raise self.document.error(
                f"{quoted(word)} stands beside an edge and is not part of it. Quote a name that "
                "has spaces, write a weight as [beta=0.5], and give a lone node a line of its own.",
                line,
            )

    def model(self) -> tg.Model:
        draft, document = self.draft, self.document
        document.note("beta is the weight of an edge, and eps the noise variance of a node.")
        if any(w is not None for edges in draft.edges.values() for w in edges.values()):
            document.assume("dagitty standardises by default; here that takes `standardize`.")
        if any(weight is not None for weight in draft.between("blunt").values()):
            document.assume(
                "beta on <-> is the noise covariance; dagitty also adds its size to both variances."
            )
        if loops := [a for a, b in draft.edges["directed"] if a == b]:
            document.assume(f"An arrow to itself is the self-loop in M, at {tg.some(loops, 3)}.")
        if self.shared:
            document.assume(
                "beta after a group goes to each of its edges, where dagitty gives it to the last "
                f"only: {tg.some(self.shared, 3)}."
            )
        if self.hyphenated:
            names = tg.some(self.hyphenated, 3)
            document.assume(f"A hyphenated name is one node, where dagitty cuts it: {names}.")
        if _CONDITIONED & self.ignored.keys():
            document.note("Marks such as adjusted are left out: nothing is conditioned on.")
        if unknown := [key for key in self.ignored if key not in _COSMETIC | _CONDITIONED]:
            document.assume(
                f"Ignored {tg.some(map(quoted, unknown), 3)}: weights are read from beta on an "
                "edge and eps on a node."
            )
        return draft.model()


def _name(node: tg.Node) -> str:
    # dagitty has no way to escape a backslash, and keeps two words for itself.
    text = re.sub(r'\\(?=\\*+(?:"|$))', "/", printable(str(node)))
    text += "_" if text in ("graph", "node") else ""
    return text if re.fullmatch(r"[\w.]+", text, re.ASCII) else '"' + text.replace('"', '\\"') + '"'


def _lines(model: tg.Model) -> Iterator[str]:
    def setting(key: str, weight: tg.Weight) -> list[str]:
        if weight is None:
            return []
        text = spell(weight, fractions=False)
        return [f"{key}={text}" if re.fullmatch(r"-?[0-9.]+", text) else f'{key}="{text}"']

    def line(statement: str, attributes: list[str]) -> str:
        return f"{statement} [{','.join(attributes)}]" if attributes else statement

    names = {node: _name(node) for node in model.nodes}
    for node, name in names.items():
        attributes = ["latent"] if node in model.latent else []
        if node not in model.unstated_noise:
            attributes += setting("eps", model.blunt.get((node, node), 0.0))
        if place := model.positions.get(node):
            x, y = (np.format_float_positional(z, trim="-") for z in (place[0], 0.0 - place[1]))
            attributes.append(f'pos="{x},{y}"')
        yield line(name, attributes)
    for arrow, edges in (("->", model.edges), ("<->", model.blunt)):
        for (a, b), weight in edges.items():
            if a != b:
                yield line(f"{names[a]} {arrow} {names[b]}", setting("beta", weight))
