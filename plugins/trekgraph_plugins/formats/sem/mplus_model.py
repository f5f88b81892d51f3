"""The MODEL command of Mplus, read as it is written, with what Mplus would add pointed out."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import trekgraph as tg
from trekgraph_plugins.formats.common.draft import Draft
from trekgraph_plugins.formats.common.text import quoted
from trekgraph_plugins.formats.sem.defaults import covarying, with_defaults
from trekgraph_plugins.formats.sem.mplus_commands import NAME, Commands
from trekgraph_plugins.formats.sem.parameters import (
    Parameter,
    add_parameters,
    choose_group,
    note_left_out,
)

OPERATORS = {"BY": "=~", "ON": "~", "WITH": "~~", "PON": "~", "PWITH": "~~", "|": "=~"}
HINT = "Mplus statements look like f BY y1-y4; y ON x@0.5; and a WITH b;."

_OPERATOR = re.compile(r"(?i)(?<!\w)(?:by|p?on|p?with)(?!\w)|\|")
_ITEM = re.compile(
    rf"""(?x) [\s,]++ | \((?P<labels>[^()]*+)\) | (?P<first>{NAME}) (?:\s*+-\s*+(?P<last>{NAME}))?
    (?:\s*+(?P<mark>[@*]) \s*+(?P<value>[-+]?(?:\d++\.?\d*+|\.\d++)(?:[eEdD][-+]?\d++)?)?)?
    | (?P<odd>.)"""
)
_NOT_LINEAR = {
    r"\(\s*+\*": "an exploratory block, whose loadings depend on a rotation",
    r"\bxwith\b": "an interaction of latent variables",
    r"\|[^|]*?\b(?:on|by|at)\b": "a random slope",
    r"&|\^": "a lagged variable",
    r"#": "a latent class, or a category of a variable",
}
_SETTINGS = ("cons", "indi", "test", "prio", "popu", "cove", "miss")
_Statement = tuple[int, str]


@dataclass
class _Term:
    """A name in a list, with what follows it: ``@`` or ``*``, and a number."""

    name: str
    line: int
    mark: str | None
    value: str | None


def read_model(commands: Commands, group: str | int | None) -> tg.Model:
    """The model of one group and level."""
    document = commands.document
    if "mixt" in commands.option("type", ("anal",)).lower() or commands.option("classes"):
        raise document.error(
            "This is a mixture, and no one linear model. Read a class of its output with `group`."
        )
    main, own = _chosen(commands, group)
    reader = _Reader(commands, [*main, *own])
    for k, statement in enumerate([*main, *own]):
        reader.statement(*statement, sets_markers=k < len(main))
    parameters = list(reader.parameters.values())
    add_parameters(draft := reader.draft, parameters)
    note_left_out(
        document, reader.left_out + ["=="] * any("mode cons" in k for k in commands.texts)
    )
    if reader.has_starts:
        document.note("A value after * is a starting value, and no weight.")
    for kind in filter(commands.option, ("categorical", "censored", "count", "nominal")):
        document.assume(f"The {kind.upper()} variables are read as continuous.")
    pairs = covarying(map(str, draft.nodes), draft.latent, parameters)
    if "nocov" in commands.option("model", ("anal",)).lower():
        targets = {p.ends[1] for p in parameters if p.op != "~~"}
        given = [str(n) for n in draft.nodes if n not in targets and n not in draft.latent]
        pairs = covarying(given, (), parameters)
    return with_defaults(draft, "Mplus", pairs, dict.fromkeys(reader.markers, 1.0))


def _chosen(
    commands: Commands, group: str | int | None
) -> tuple[list[_Statement], list[_Statement]]:
    """The statements of the chosen level: those for all groups, and those of the chosen group."""
    document = commands.document
    if "mode" not in commands.texts:
        is_efa = "efa" in commands.option("type", ("anal",)).lower()
        cause = ": TYPE = EFA is an exploratory analysis" if is_efa else ""
        raise document.error(f"The file has no MODEL command{cause}.")
    owns = [k[5:] for k in commands.texts if k[:5] == "mode " and not k[5:].startswith(_SETTINGS)]
    listed = re.findall(r"=\s*+([\w.-]++)", commands.option("grouping").lower())
    groups = [*dict.fromkeys(listed + owns)] if owns else [""]
    levels = {name: _levels(commands, f"mode {name}".strip()) for name in ["", *groups]}
    if not levels[""]:
        raise document.error(f"The MODEL command is empty. {HINT}")
    if owns and not listed:  # the groups are numbered in the data, and one may have no command
        groups.append("others")
    choices = {"/".join(filter(None, key)): key for key in product(groups, levels[""])}
    wanted = group.lower() if isinstance(group, str) else group
    name, level = choices[choose_group(document, list(choices), wanted)]
    return levels[""][level], levels.get(name, {}).get(level, []) if name else []


def _levels(commands: Commands, key: str) -> dict[str, list[_Statement]]:
    """The statements of a command with their lines, under each heading such as %WITHIN%."""
    levels: dict[str, list[_Statement]] = {}
    for line, text in commands.texts.get(key, ()):
        level = ""
        for found in re.finditer(r"\s++|%([^%;]*+)%|([^;%]++)(;?)|.", text):
            if found[1]:
                level = " ".join(found[1].lower().split())
            elif found[2] and not found[3]:
                message = f"{quoted(found[2].strip())} does not end with a semicolon."
                raise commands.document.error(message, line)
            elif found[2]:
                levels.setdefault(level, []).append((line, found[2]))
            line += found[0].count("\n")
    return levels


class _Reader:
    """The parameters that statements give. A later statement overrides an earlier one."""

    def __init__(self, commands: Commands, statements: list[_Statement]) -> None:
        self.commands, self.error = commands, commands.document.error
        self.draft = Draft(commands.document)
        self.parameters: dict[object, Parameter] = {}
        #: The first loadings that Mplus fixes, and the factors that have had their first.
        self.markers: dict[tuple[str, str], None] = {}
        self._measured: set[str] = set()
        self.left_out: list[str] = []
        self.has_starts = False
        factors = [
            name
            for _, text in statements
            if (op := _OPERATOR.search(text)) and op[0].upper() in ("BY", "|")
            for name in commands.names(text[: op.start()])
        ]
        self._spelt = {name.upper(): name for name in reversed(factors)} | commands.spelt
        self._order = [*dict.fromkeys([*commands.order, *(name.upper() for name in factors)])]
        self._places = {name: place for place, name in enumerate(self._order)}

    def statement(self, line: int, text: str, *, sets_markers: bool) -> None:
        """Add a statement that starts on this line."""
        if text[0] in "[{":
            if _OPERATOR.search(text):
                raise self.error(f"Cannot read {quoted(text)}. Is a semicolon missing?", line)
            self.left_out.append("~1" if text[0] == "[" else "~*~")
            return
        ops = [*_OPERATOR.finditer(text)]
        for sign, what in _NOT_LINEAR.items():
            if re.search(sign, text, re.IGNORECASE):
                raise self.error(f"{quoted(text)} has {what}. That is not read here.", line)
        if ops[1:]:
            raise self.error(f"{quoted(text)} has two operators. Is a semicolon missing?", line)
        op, cut = (ops[0][0].upper(), ops[0].span()) if ops else ("", (0, 0))
        left = [term for terms, _ in self._lists(line, text[: cut[0]]) for term in terms]
        lists = [*self._lists(line + text.count("\n", 0, cut[1]), text[cut[1] :])]
        right = [term for terms, _ in lists for term in terms]
        if op == "BY" and len(left) == 1 and not right:  # a factor without indicators
            self.draft.mention(left[0].name)
            self.draft.latent.add(left[0].name)
        elif not right or (op and not left) or any(term.mark for term in left):
            raise self.error(f"Cannot read {quoted(text)}. {HINT}", line)
        if op in ("PON", "PWITH") and len(left) != len(right):
            raise self.error(f"{op} needs as many names on its left as on its right.", line)
        self.draft.expect_product(1 if op.startswith("P") else len(left), len(right))
        partners = iter(left)
        for terms, labels in lists:
            if op in ("", "PON", "PWITH"):
                pairs = [(next(partners) if op else term, term) for term in terms]
            else:
                pairs = [
                    (a, b) for a, b in product(left, terms) if op != "WITH" or a.name != b.name
                ]
            if op == "|":
                self._growth(left, terms)
            else:
                added = (self._add(a.name, op, b, sets_markers=sets_markers) for a, b in pairs)
                self._label([*dict.fromkeys(added)], labels, line)

    def _lists(self, line: int, text: str) -> Iterator[tuple[list[_Term], str]]:
        """The terms in runs, each with the labels in brackets that end its line."""
        terms: list[_Term] = []
        for item in _ITEM.finditer(text):
            if item["odd"]:
                raise self.error(f"Cannot read {quoted(text[item.start() :])}. {HINT}", line)
            if item["first"]:
                names = [item["first"]]
                if item["last"]:
                    ends = item["first"], item["last"]
                    names = self.commands.between(*ends, self._places, self._order, line)
                terms += [
                    _Term(self._name(n, line), line, item["mark"], item["value"]) for n in names
                ]
            elif item["labels"] is not None:
                yield [term for term in terms if term.line != terms[-1].line], ""
                yield [term for term in terms if term.line == terms[-1].line], item["labels"]
                terms = []
            line += item[0].count("\n")
        yield terms, ""

    def _name(self, name: str, line: int) -> str:
        if self.commands.is_declared and name.upper() not in self._spelt:
            raise self.error(f"{quoted(name)} is neither in NAMES nor defined with BY.", line)
        return self._spelt.setdefault(name.upper(), name)

    def _value(self, term: _Term) -> tg.Weight:
        self.has_starts |= term.mark == "*" and bool(term.value)
        if term.mark == "@" and not term.value:
            message = f"{term.name}@ is fixed at a starting value. Write that value after the @."
            raise self.error(message, term.line)
        value = (term.value or "").lower().replace("d", "e")
        return self.draft.weight(value, term.line) if term.mark == "@" else None

    def _add(self, lhs: str, op: str, term: _Term, *, sets_markers: bool) -> Parameter:
        new = Parameter(lhs, OPERATORS.get(op, "~~"), term.name, term.line)
        p = self.parameters.setdefault(new.key, new)
        p.value, p.label = self._value(term), None
        if op == "BY":
            if lhs not in self._measured and not term.mark and sets_markers:
                self.markers[p.ends] = None
            elif term.mark or not sets_markers:
                self.markers.pop(p.ends, None)
            self._measured.add(lhs)
        return p

    def _growth(self, factors: list[_Term], terms: list[_Term]) -> None:
        """In ``i s q | y@2``, the loadings are the powers 1, 2 and 4 of the time score."""
        for (power, factor), term in product(enumerate(factors), terms):
            score = self._value(term)
            if power > 3 or (power > 1 if score is None else abs(score) > 1e50):
                message = "A growth curve is read up to a cubic, and with free time scores a line."
                raise self.error(message, term.line)
            p = self._add(factor.name, "|", term, sets_markers=False)
            if score is not None:
                p.value = float(tg.in_arithmetic(score, "exact") ** power)
            elif not power:
                p.value = 1.0

    def _label(self, parameters: list[Parameter], text: str, line: int) -> None:
        """Give free parameters their labels. A number is a label too."""
        labels = self.commands.names(re.sub(r"(?<!\w)(?=\d)", "eq", text.lower()))
        markers = {p for p in parameters if p.op == "=~" and p.ends in self.markers}
        free = [p for p in parameters if p.value is None and p not in markers]
        if len(labels) == 1:
            labels *= len(parameters)
        if labels and len(labels) not in (len(parameters), len(free)):
            message = f"({text.strip()}) has {len(labels)} labels for {len(parameters)} parameters."
            raise self.error(message, line)
        is_free = set(free)
        for p, label in zip(free if len(labels) == len(free) else parameters, labels, strict=False):
            p.label = label if p in is_free else None
