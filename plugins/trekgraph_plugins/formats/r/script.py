"""Follow a script's assignments, and keep each value that is a model."""

from __future__ import annotations

import re
from collections import ChainMap
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from trekgraph_plugins.formats.r import ggdag
from trekgraph_plugins.formats.r.strings import Joiner, Strings
from trekgraph_plugins.formats.r.tokens import CONTROL, Token, arguments, split, statements

#: The functions whose first argument is a model, with its language.
_TAKERS = {
    **dict.fromkeys(("sem", "cfa", "lavaan", "growth", "sam", "simulateData"), "lavaan"),
    **dict.fromkeys(("lavaanify", "lavParTable", "bsem", "bcfa", "blavaan", "bgrowth"), "lavaan"),
    **dict.fromkeys(("sem.mi", "cfa.mi", "lavaan.mi", "growth.mi", "runMI"), "lavaan"),
    **dict.fromkeys(("dagitty", "as.dagitty", "dag"), "dagitty"),
    "grViz": "dot",
}
_OPTIONS = re.compile(
    r"orthogonal.*|std\.[lo]v|auto\..*|effect\.coding|group.*|ordered|constraints|estimator|missing"
)
#: A string that goes to one of these is a formula of R, and no model.
_REGRESSIONS = {"formula", "as.formula", "lm", "glm", "lmer", "glmer", "aov", "gam", "brm"}
_UNCHANGED = {"trimws", "as.character", "noquote", "unlist", "unname", "invisible", "return"}
_EDITORS = re.compile(r"g?sub|substr|chartr|to(?:upp|low)er|rev|append|ifelse|str_.*|glue_.*")
_LANGUAGES = {
    "dot": re.compile(r"\s*+(?:strict\s++)?digraph\b[^{]{0,200}+\{"),
    "dagitty": re.compile(r"\s*+(?:(?:dag|pdag|mag|pag)\b[^{]{0,200}+\{|[\w.]++ *+(?:->|<-))"),
    "lavaan": re.compile(r"(?m:.*+\n)*?[^#!~\n]*[\w.\n][ \t]*+[=<]?[ \t]*+[~˜∼]"),
}


@dataclass(eq=False)
class Found:
    """A model of the script."""

    name: str
    line: int
    language: str
    value: Value
    #: The branch or body that it is assigned in.
    scope: object
    aliases: set[str] = field(default_factory=set)
    latent: Strings = field(default_factory=list)
    #: What its fits are called with that would make them differ from plain sem().
    options: Strings = field(default_factory=list)
    is_fitted: bool = False
    is_read: bool = False
    #: Whether it is only a part of another model, or is overwritten before any use.
    is_spare: bool = False


@dataclass(frozen=True)
class Value:
    """A vector of strings, or the `cause` why only running the script would give it."""

    strings: Strings | None = None
    cause: str = ""
    #: Whether it is text with a formula in it, and the models that it is made from.
    has_formula: bool = False
    sources: tuple[Found, ...] = ()
    #: The model that it is, and the line on which it stands verbatim.
    own: Found | None = None
    line: int | None = None
    #: Whether it is one of its sources, whichever a branch has left.
    is_either: bool = False


def _from(parts: Sequence[Value], strings: Strings | None, cause: str, *, is_text: bool) -> Value:
    sources = dict.fromkeys(s for p in parts for s in ([p.own] if p.own else p.sources))
    cause = next((part.cause for part in parts if part.strings is None and is_text), cause)
    return Value(strings, cause, is_text and any(p.has_formula for p in parts), tuple(sources))


def _key(items: Sequence[Token]) -> str | None:
    """The variable that is named by ``a``, ``a$b`` or ``a[["b"]]``."""
    match items:
        case [Token("name" | "string", name)]:
            return name
        case [Token("name", name), Token("$"), Token("name" | "string", part)] | [
            Token("name", name),
            Token("[", items=[Token("[", items=[Token("string" | "number", part)])]),
        ]:
            return f"{name}${part}"
    return None


class Script:
    """The models in the code that has been given to `walk`."""

    def __init__(self, size: int) -> None:
        self.found: dict[Found, None] = {}
        self._values: ChainMap[str, Value] = ChainMap({"NULL": Value([])})
        self._joiner = Joiner(size, lambda name: self._variable(name).strings)
        self._scope, self._reads, self._in_loop = object(), 0, False

    def walk(self, items: Sequence[Token], *, is_certain: bool = True) -> Value:
        """Go through these statements. Code that may not run leaves its results in doubt."""
        if not is_certain:
            return self._branch([Token("{", "{", 0, items)], "a chunk that is not run")
        value = Value()
        for statement in statements(items):
            value = self._evaluate(statement)
        return value

    def _evaluate(self, items: Sequence[Token], name: str = "") -> Value:
        """The value of an expression, which is about to be assigned to `name`."""
        kinds = [token.kind for token in items]
        control = next((k for k, kind in enumerate(kinds) if kind in CONTROL), len(items))
        for k, kind in enumerate(kinds[:control]):
            if kind in ("<-", "=", "<<-"):
                return self._assign(items[:k], items[k + 1 :], is_global=kind == "<<-")
            if kind == "%<>%":
                return self._assign(items[:k], [*items[:k], Token("|>", "", 0), *items[k + 1 :]])
        if control < len(items):
            return self._control(items[control:])
        if arrows := [k for k, kind in enumerate(kinds) if kind in ("->", "->>")]:
            return self._assign(items[arrows[-1] + 1 :], items[: arrows[-1]])
        first, *stages = split(items, ("%>%", "|>"))
        value = self._operand(first, name)
        for stage in stages:
            self._values["."] = self._values["_"] = value
            if [token.kind for token in stage] == ["name"]:
                stage = [*stage, Token("(", "(", stage[0].line)]
            value = self._operand(stage, name, piped=value)
        return value

    def _operand(self, items: Sequence[Token], name: str, piped: Value | None = None) -> Value:
        match items:
            case [Token("string", text, line, _, is_verbatim)]:
                return Value([text], has_formula="~" in text, line=line if is_verbatim else None)
            case [Token("number", text)] | [Token("-"), Token("number", text)]:
                return Value([f"{'-' * (len(items) - 1)}{float(text):.15g}"])
            case [Token("number", a), Token(":"), Token("number", b)] if (a + b).isdecimal():
                start, stop = int(a[:15]), int(b[:15])
                self._joiner.expect(abs(stop - start) + 1, 0)
                step = 1 if start <= stop else -1
                return Value([*map(str, range(start, stop + step, step))])
            case [Token("(", items=inner)]:
                return self._evaluate(inner, name)
            case [Token("{", items=inner)]:
                return self.walk(inner)
            case [Token("name") as function, Token("(") as bracket]:
                return self._call(function, bracket, name, piped)
        if (key := _key(items)) and (key in self._values or len(items) == 1):
            return self._variable(key)
        parts = []
        for k, token in enumerate(items):
            if token.kind == "(" and k and items[k - 1].kind == "name":
                parts.append(self._call(items[k - 1], token, name, piped if k == 1 else None))
            elif token.kind == "{":
                parts.append(self.walk(token.items))
            elif token.kind == "name" and token.text in self._values:
                parts.append(self._variable(token.text))
            else:
                parts += [self._evaluate(part) for _, part in arguments(token)]
        spelt = "".join({"(": "(…)", "[": "[…]"}.get(t.kind, t.text[:30]) for t in items[:5])
        return _from(parts, None, spelt, is_text=False)

    def _variable(self, name: str) -> Value:
        self._reads += 1
        value = self._values.get(name) or Value(cause=name[:40])
        if value.own:
            value.own.is_read = True
        return value

    def _call(self, function: Token, bracket: Token, name: str, piped: Value | None) -> Value:
        called, parts = function.text, arguments(bracket)
        name = name or f"line{function.line}"
        if called == "dagify":
            return self._dagify(parts, name, function.line)
        given = [(key, self._evaluate(part, key and name)) for key, part in parts]
        if piped and not any(_key(part) in (".", "_") for _, part in parts):
            given.insert(0, ("", piped))
        values = [value for _, value in given]
        if called in _TAKERS:
            if given:
                _, value = min(given, key=lambda g: (g[0] not in ("model", "x"), bool(g[0])))
                options = [f"{key}=" for key, _ in given if _OPTIONS.fullmatch(key)]
                options += [f"{called}()"] * called.endswith(("lavaan", "growth"))
                return self._take(value, _TAKERS[called], name, function.line, options)
        elif called in ("list", "switch") or (called == "c" and sum(bool(k) for k, _ in given) > 1):
            for k, (key, value) in enumerate(given, 1):
                if not value.own:
                    self._define(f"{name}${key or k}", value, value.line or function.line)
            if called != "c":
                return Value(cause=f"{called}()")
        elif called in _REGRESSIONS:
            for found in _from(values, None, "", is_text=False).sources:
                found.is_spare = True
            return Value(cause=f"{called}()")
        elif called in _UNCHANGED and values:
            return values[0]
        elif called == "character" and all(value.strings == ["0"] for value in values):
            return Value([])
        elif called == "assign" and len(values) > 1 and len(values[0].strings or ()) == 1:
            return self._define("".join(values[0].strings or ()), values[1], function.line)
        known = [(key, value.strings) for key, value in given if value.strings is not None]
        is_known = called in Joiner.FUNCTIONS and len(known) == len(given)
        strings = self._joiner.call(called, known) if is_known else None
        is_text = called in Joiner.FUNCTIONS or bool(_EDITORS.fullmatch(called))
        return _from(values, strings, f"{called}()", is_text=is_text)

    def _take(self, value: Value, language: str, name: str, line: int, options: Strings) -> Value:
        """Note that a model is fitted or drawn."""
        if value.is_either:
            for source in value.sources:
                source.is_fitted = True
                source.options += options
            return Value(cause="a fit")
        is_model = value.strings or value.has_formula or value.sources
        found = value.own or (self._keep(name, line, language, value) if is_model else None)
        if found:
            found.is_fitted = True
            found.options += options
            found.aliases.add(name)
            if found.language == "lavaan" != language:
                found.language = language
        return Value(cause="a fit", own=found if language == "dagitty" else None)

    def _dagify(self, parts: list[tuple[str, list[Token]]], name: str, line: int) -> Value:
        formulas = [ggdag.edges(part) for key, part in parts if not key]
        strings = None if None in formulas else ["dag { " + "; ".join(map(str, formulas)) + " }"]
        value = Value(strings, "an argument of dagify() that is not a formula of names")
        found = self._keep(name, line, "dagitty", value)
        found.is_fitted = True
        for _, part in (argument for argument in parts if argument[0] == "latent"):
            self._hide(found, self._evaluate(part))
        return Value(cause="dagify()", own=found)

    def _hide(self, found: Found, latent: Value) -> None:
        if latent.strings is None:
            found.value = Value(cause=latent.cause)
        found.latent = latent.strings or []

    def _keep(self, name: str, line: int, language: str, value: Value) -> Found:
        found = Found(name, line, language, value, self._scope, {name.rpartition("$")[2]})
        self.found[found] = None
        return found

    def _assign(
        self, target: Sequence[Token], items: Sequence[Token], *, is_global: bool = False
    ) -> Value:
        key, reads = _key(target), self._reads
        value = self._evaluate(items, key or "")
        if key is None:
            match target:
                case [Token("name", "latents"), Token("(", items=[Token("name", graph)])]:
                    if found := self._variable(graph).own:
                        self._hide(found, value)
                case [Token("name", whole, line), Token("["), *_] if whole in self._values:
                    parts = [self._variable(whole), value]
                    changed = _from(parts, None, "", is_text=True)
                    self._define(whole, replace(changed, cause="an assignment to a part"), line)
            return value
        if self._in_loop and self._reads > reads and not value.own:
            value = replace(value, strings=None, cause="a loop")
        value = self._define(key, value, target[0].line)
        if is_global and len(self._values.maps) > 1:
            self._values.maps[-1][key] = _from([value], None, "<<-", is_text=False)
        return value

    def _define(self, name: str, value: Value, line: int) -> Value:
        old = self._values[name].own if name in self._values else None
        if value.own:
            value.own.aliases.add(name)
        elif language := _language(value, old):
            value = replace(value, own=self._keep(name, line, language, value))
        if old and old is not value.own and old.scope is self._scope and not old.is_fitted:
            old.is_spare |= not old.is_read and old.name == name
            if old in value.sources and old.name == name and value.own and value.strings:
                self._merge(old, value.own)
        self._values[name] = value
        return value

    def _merge(self, old: Found, new: Found) -> None:
        """Forget a model that was only the start of the next under its name."""
        if old.aliases == new.aliases:
            self.found.pop(old, None)
            sources = tuple(source for source in new.value.sources if source is not old)
            new.value, old.value = replace(new.value, sources=sources + old.value.sources), Value()

    def _control(self, items: Sequence[Token]) -> Value:
        keyword = items[0].kind
        if keyword == "if":
            parts = split(items, ("else",))
            bodies = [part[2:] if part and part[0].kind == "if" else part for part in parts]
            values = [self._branch(body, "an if") for body in bodies]
            return replace(_from(values, None, "", is_text=True), cause="an if")
        head, body = (items[1:2], items[2:]) if keyword != "repeat" else ([], items[1:])
        own = [part[0].text for token in head for part in split(token.items, (",",)) if part]
        for token in head if keyword == "for" else ():
            self._evaluate(token.items[2:])
        self._branch(body, "a function" if keyword == "function" else "a loop", own)
        return Value(cause="a function")

    def _branch(self, body: Sequence[Token], cause: str, own: Sequence[str] = ()) -> Value:
        """Go through code that runs any number of times, with variables of its `own`."""
        outside = self._scope, self._in_loop
        self._scope, self._in_loop = object(), self._in_loop or cause == "a loop"
        self._values = self._values.new_child({name: Value(cause=name) for name in own})
        value = self._evaluate(body)
        assigned, self._values = self._values.maps[0], self._values.parents
        self._scope, self._in_loop = outside
        for name, new in assigned.items() if cause != "a function" else ():
            if name in self._values:
                both = [self._values[name], new]
                is_either = all(each.own or each.is_either for each in both)
                new = replace(_from(both, None, "", is_text=True), cause=cause, is_either=is_either)
            self._values[name] = new
        return value


def _language(value: Value, old: Found | None) -> str | None:
    """The language of a value, if it is a model, or may be one that replaces `old`."""
    if value.strings is None:
        is_changed = old is not None and old in value.sources and old.language == "lavaan"
        return "lavaan" if value.has_formula or is_changed else None
    text = "\n".join(value.strings[:100])[:10_000]
    return next((name for name, sign in _LANGUAGES.items() if sign.match(text)), None)
