"""Take lavaan's model syntax to a list of parameters."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import trekgraph as tg
from trekgraph_plugins.formats.common.draft import Draft
from trekgraph_plugins.formats.common.grammar import parse
from trekgraph_plugins.formats.common.text import MINUS, quoted, tidy
from trekgraph_plugins.formats.sem.parameters import EDGE_OPERATORS, Parameter, choose_group

NAME = r"(?:[^\W\d_]|\.(?!\d))[\w.]*+"
GRAMMAR = rf"""
start: terms OPERATOR terms
terms: term ("+" term)*
term: (_modifier "*" | start_value)* (NAME | NUMBER)
start_value: _atom "?"
_modifier: _atom | call
call: NAME "(" _atom ("," _atom)* ")"
_atom: NAME | NUMBER | STRING | "(" NUMBER ")"

OPERATOR: "=~" | "~~" | "<~" | "~"
NAME: /{NAME}(?::{NAME})*+/
NUMBER: /(?:-\s*+)?(?:\d++\/\d++|(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d++)?)/
STRING: /"[^"]*+"|'[^']*+'/
%ignore /\s+/
"""
HINT = "lavaan formulas look like y ~ 0.5*x + -0.2*z, f =~ y1 + y2 and a ~~ 0.3*b."

_OPERATOR = re.compile(r"~\*~|=~|~~|<~|:=|==|[~|<>]")
#: lavaan deletes spaces before it looks for operators.
_SPACED = re.compile(r"~[ \t]*+\*[ \t]*+~|[=<~][ \t]++~|[:=][ \t]++=")
_TWO_WORDS = re.compile(rf"(?<![\w.]){NAME}[ \t]++[\w.]++(?![ \t]*+\*)")
_BLOCK = re.compile(r"\s*+(group|level|block|class)\s*+:\s*+([\w.-]++)\s*+", re.IGNORECASE)
_CONSTRAINT = re.compile(r"[\w\s.+\-*/^(),]++(?::=|==|[<>])[\w\s.+\-*/^(),]++")
_SIDE = rf"\s*+({NAME}|-?(?:\d++\.?\d*+|\.\d++))\s*+"
_EQUALITY = re.compile(f"{_SIDE}=={_SIDE}")
#: Modifiers that steer the fitting, and give no value.
_FITTING = ("start", "lower", "upper", "prior")


def source_text(document: tg.Document) -> str:
    """The syntax without its comments."""
    text = tidy(document.text)
    text = text if text.isascii() else text.translate(MINUS).replace("˜", "~").replace("∼", "~")
    return _SPACED.sub(lambda op: "".join(op[0].split()), re.sub(r"[#!].*", "", text))


def _statements(text: str) -> Iterator[tuple[int, str]]:
    """Each statement with its first line. One goes on until a line brings another operator."""
    pieces: list[str] = []
    start = last = 0
    has_operator = False
    for line, row in enumerate(text.split("\n"), 1):
        for piece in filter(str.strip, row.split(";")):
            is_block = bool(_BLOCK.fullmatch(piece))
            brings = is_block or bool(_OPERATOR.search(re.sub(r'"[^"]*+"', "", piece)))
            is_open = bool(pieces) and pieces[-1].rstrip()[-1] in "+-*/,(~=<>|?"
            goes_on = is_open or piece.lstrip()[0] in "+-*/,)"
            if has_operator and (brings or not goes_on):
                yield start, "".join(pieces)
                pieces, has_operator = [], False
            start = start if pieces else line
            pieces.append("\n" * (line - last) + " " + piece if pieces else piece)
            last, has_operator = line, has_operator or brings
    if pieces:
        yield start, "".join(pieces)


@dataclass
class Syntax:
    """The parameters of one group, and what else its statements held."""

    draft: Draft
    parameters: list[Parameter] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    #: The nodes whose intercept is stated.
    with_means: set[str] = field(default_factory=set)
    has_starts: bool = False
    #: The edges that ``NA*`` sets free, and the starting values of edges.
    _freed: set[tuple[str, str]] = field(default_factory=set)
    _starts: dict[tuple[str, str], tg.Weight] = field(default_factory=dict)
    _place: int = 0
    _equalities: list[tuple[int, str, str]] = field(default_factory=list)

    def equalities(self) -> list[tuple[tg.Weight, tg.Weight]]:
        """Those among labels and numbers. One that names anything else is left out."""
        known: dict[str, tg.Weight] = {p.label: p.label for p in self.parameters if p.label}
        known |= {p.label: p.value for p in self.parameters if p.label and p.value is not None}
        found = []
        for line, *sides in self._equalities:
            a, b = (
                known.get(x) if re.fullmatch(NAME, x) else self.draft.weight(x, line) for x in sides
            )
            if a is None or b is None or not (isinstance(a, str) or isinstance(b, str)):
                self.left_out.append("==")
            else:
                found.append((a, b))
        return found

    def markers(self) -> dict[tuple[str, str], tg.Weight]:
        """The first loading of each factor, unless it is set free, and where sem() fixes it."""
        first: dict[str, tuple[str, str]] = {}
        for p in (p for p in self.parameters if p.op == "=~"):
            first.setdefault(p.lhs, p.ends)
        return {e: self._starts.get(e, 1.0) for e in first.values() if e not in self._freed}

    def read(self, group: str | int | None) -> None:
        """Read the statements of this group."""
        document = self.draft.document
        blocks = _blocks(document)
        in_blocks = len(blocks) > 1
        chosen = choose_group(document, list(blocks), group) if in_blocks else next(iter(blocks))
        formulas = [*self._formulas(blocks[chosen])]
        calls = (call for _, tree in formulas for call in tree.find_data("call"))
        sizes = {len(call.children) - 1 for call in calls if call.children[0] == "c"} - {1}
        if len(sizes) > 1 or (sizes and in_blocks):
            raise document.error("The lists in c() do not each have one entry for every group.")
        if not in_blocks:
            numbers = [str(k + 1) for k in range(max(sizes, default=1))]
            self._place = int(choose_group(document, numbers, group)) - 1
        for line, tree in formulas:
            self._formula(line, *tree.children)
        self._resolve_equal()

    def _formulas(self, statements: list[tuple[int, str]]) -> Iterator[tuple[int, Any]]:
        error = self.draft.document.error
        for line, text in statements:
            found = _OPERATOR.search(text)
            op = found[0] if found else "~"
            if op in ("|", "~*~") or (op not in EDGE_OPERATORS and _CONSTRAINT.fullmatch(text)):
                if re.search(r"->|<-", text):
                    raise error(f"lavaan has no arrows. {HINT}", line)
                if equal := _EQUALITY.fullmatch(text):
                    self._equalities.append((line, equal[1], equal[2]))
                else:
                    self.left_out.append(op)
            elif re.search(r"\befa\s*+\(", text):
                raise error(
                    "efa() marks an exploratory block, whose loadings depend on a rotation. Write "
                    "the loadings without it, or read the fitted parameterEstimates().",
                    line,
                )
            elif found and (words := _TWO_WORDS.search(re.sub(r"\"[^\"]*+\"|'[^']*+'", "", text))):
                raise error(
                    f"{quoted(words[0])} has a space. For one node, write "
                    f"{quoted(''.join(words[0].split()))}, as lavaan does; for two, put + between.",
                    line + words.string.count("\n", 0, words.start()),
                )
            else:
                text = re.sub(r"(?<![ \t])[ \t]*+:[ \t]*+", ":", text)
                yield line, parse(GRAMMAR, text, self.draft.document, HINT, line)

    def _formula(self, first_line: int, left: Any, op: Any, right: Any) -> None:
        error = self.draft.document.error
        self.draft.expect_product(len(left.children), len(right.children))
        for *before, lhs in (term.children for term in left.children):
            if before or lhs.type != "NAME":
                raise error(f"Only names can stand to the left of {op}.", first_line)
            self.draft.mention(str(lhs))
            for *modifiers, rhs in (term.children for term in right.children):
                parameter = Parameter(str(lhs), str(op), str(rhs), first_line + rhs.line - 1)
                if rhs == ".":
                    raise error("A dot stands for no nodes here. Name each one.", parameter.line)
                if rhs.type == "NAME":
                    self.draft.mention(parameter.rhs)
                    for modifier in modifiers:
                        self._modify(parameter, modifier)
                    self.parameters.append(parameter)
                elif op == "~" and rhs in ("0", "1"):
                    self.with_means.add(parameter.lhs)
                    self.left_out.append("~1")
                elif op == "=~" and rhs == "0":  # a latent node without indicators
                    self.draft.latent.add(parameter.lhs)
                else:
                    message = f"A node must follow {rhs}: the weight comes first, as in {rhs}*x."
                    raise error(message, parameter.line)

    def _modify(self, parameter: Parameter, modifier: Any) -> None:
        """Apply what stands before a ``*``."""
        error, atom = self.draft.document.error, modifier
        if not isinstance(modifier, str):
            function, *atoms = modifier.children
            if modifier.data == "start_value" or function in _FITTING:
                self.has_starts = True
                start = function if modifier.data == "start_value" else atoms[0]
                is_number = getattr(start, "type", None) == "NUMBER"
                if is_number and function not in _FITTING[1:] and parameter.op == "=~":
                    value = self.draft.weight("".join(start.split()), parameter.line)
                    self._starts[parameter.ends] = value
                return
            if function not in ("c", "label", "equal") or (function != "c" and len(atoms) > 1):
                raise error(
                    f"{function}() is not worked out here. Write its value.", parameter.line
                )
            atom = atoms[self._place if len(atoms) > 1 else 0]
        if atom == "NA":
            self._freed.update([parameter.ends] if parameter.op == "=~" else [])
            return
        is_number = atom.type == "NUMBER"
        text = "".join(atom.strip("\"'").split())
        part, given = (
            ("value", self.draft.weight(text, parameter.line)) if is_number else ("label", text)
        )
        if getattr(parameter, part) not in (None, given):
            raise error(f"{quoted(parameter.rhs)} is given two {part}s.", parameter.line)
        setattr(parameter, part, given)

    def _resolve_equal(self) -> None:
        """Give a shared label to each pair that ``equal("y~x")`` ties."""
        named = {f"{p.lhs}{p.op}{p.rhs}": p for p in self.parameters}
        for tied in self.parameters:
            if not tied.label or "~" not in tied.label:
                continue
            other = named.get(tied.label)
            if other is None or "~" in (other.label or ""):
                message = f"{quoted(tied.label)} must name a parameter that is not itself tied."
                raise self.draft.document.error(message, tied.line)
            joint = {"~": "on", "=~": "by", "~~": "with", "<~": "from"}[other.op]
            name = f"{other.lhs}.{joint}.{other.rhs}".replace(":", ".")
            tied.label = other.label = other.label or name


def _blocks(document: tg.Document) -> dict[str, list[tuple[int, str]]]:
    """The statements under each ``group:`` or ``level:`` line."""
    blocks: dict[str, list[tuple[int, str]]] = {}
    heads: dict[str, str] = {}
    for line, text in _statements(source_text(document)):
        if block := _BLOCK.fullmatch(text):
            heads[block[1].lower()] = block[2]
        else:
            blocks.setdefault("/".join(heads.values()), []).append((line, text))
    if "" in blocks and len(blocks) > 1:
        raise document.error("This statement is in none of the groups.", blocks[""][0][0])
    if not blocks:
        raise document.error(f"The file has no formula. {HINT}")
    return blocks
