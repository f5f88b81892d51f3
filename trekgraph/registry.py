"""Find plugins, and look up what they offer by name."""

from __future__ import annotations

import inspect
import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import Any, TypeVar

import pluggy

from trekgraph import hookspecs
from trekgraph.errors import ArgumentError, PluginError, PluginWarning, UnknownNameError, warn
from trekgraph.interfaces.enumerator import Enumerator
from trekgraph.interfaces.format import Format
from trekgraph.interfaces.renderer import Renderer
from trekgraph.interfaces.rule import Rule

BUILT_IN = "built in"
KINDS = (Enumerator, Rule, Renderer, Format)
Part = TypeVar("Part", Enumerator, Rule, Renderer, Format)


@dataclass(frozen=True)
class Plugin:
    """A plugin, where it came from, and either what it offers or why it was left out."""

    name: str
    origin: str
    parts: tuple[Any, ...] = ()
    failure: str | None = None


@dataclass
class Registry:
    """Plugins in the order of their loading, and their parts by kind and name."""

    plugins: list[Plugin] = field(default_factory=list)
    parts: dict[type, dict[str, Any]] = field(default_factory=lambda: {k: {} for k in KINDS})

    def add(self, name: str, origin: str, plugin: object) -> None:
        """Take all the parts of a plugin, or raise and take none."""
        if isinstance(plugin, type) and issubclass(plugin, KINDS):
            raise PluginError(f"it is a class; give an instance, as in {plugin.__name__}()")
        offered = [plugin] if isinstance(plugin, KINDS) else _call_hooks(plugin, name)
        parts = {kind: dict(named) for kind, named in self.parts.items()}
        for part in offered:
            kind = kind_of(part)
            word = kind.__name__.lower()
            if not isinstance(getattr(part, "name", None), str):
                raise PluginError(f"its {word} {type(part).__name__} has no name")
            if (rival := parts[kind].get(part.name)) is not None:
                owners = (f"{p.name!r} ({p.origin})" for p in self.plugins if rival in p.parts)
                raise PluginError(
                    f"it claims the {word} name {part.name!r}, "
                    f"which the plugin {next(owners, repr(name))} already has"
                )
            parts[kind][part.name] = part
        self.parts = parts
        self.plugins.append(Plugin(name, origin, tuple(offered)))


def kind_of(part: object) -> type:
    """Which of the four interfaces a part implements."""
    return next(kind for kind in KINDS if isinstance(part, kind))


def _call_hooks(plugin: object, name: str) -> list[Any]:
    # A manager of its own keeps one plugin's fault from the hook calls of the others.
    manager = pluggy.PluginManager("trekgraph")
    manager.add_hookspecs(hookspecs)
    hooks = {f"trekgraph_{kind.__name__.lower()}s": kind for kind in KINDS}
    manager.register(plugin, name)
    marked = {caller.name for caller in manager.get_hookcallers(plugin) or []}
    for unknown in sorted(marked - hooks.keys()):
        raise PluginError(str(UnknownNameError.among("hook", unknown, hooks)).rstrip("."))
    for unmarked in sorted(hooks.keys() & set(dir(plugin)) - marked):
        raise PluginError(f"its {unmarked} lacks the @trekgraph.hookimpl mark")
    if not marked:
        raise PluginError(f"it implements none of the hooks {', '.join(hooks)}")
    parts: list[Any] = []
    for hook, kind in hooks.items():
        for answer in getattr(manager.hook, hook)() if hook in marked else ():
            if not (isinstance(answer, list | tuple) and all(isinstance(p, kind) for p in answer)):
                raise PluginError(f"its {hook} must return a list of {kind.__name__} instances")
            parts += answer
    if not parts:
        raise PluginError("its hooks return nothing")
    return parts


def _origin(entry: EntryPoint) -> str:
    if entry.dist is None:
        return entry.value
    return BUILT_IN if entry.dist.name == "trekgraph" else f"{entry.dist.name} {entry.dist.version}"


def load_installed(only: type | None = None) -> Registry:
    """A registry of the entry points, built-ins first. A faulty plugin only warns.

    Without outside plugins no names can clash, so the built-ins of `only` one kind will do.
    """
    registry = Registry()
    outside_off = os.environ.get("TREKGRAPH_DISABLE_PLUGINS", "") not in ("", "0")
    found = [(_origin(entry), entry) for entry in entry_points(group="trekgraph")]
    if only is not None:
        if any(origin != BUILT_IN for origin, _ in found):
            return _installed()
        found = [each for each in found if each[1].name == f"{only.__name__.lower()}s"]
    for origin, entry in sorted(found, key=lambda f: (f[0] != BUILT_IN, f[0], f[1].name)):
        if outside_off and origin != BUILT_IN:
            failure = "turned off by TREKGRAPH_DISABLE_PLUGINS"
            registry.plugins.append(Plugin(entry.name, origin, failure=failure))
            continue
        try:
            registry.add(entry.name, origin, entry.load())
        except (Exception, SystemExit) as error:
            named = "" if isinstance(error, PluginError) else f"{type(error).__name__}: "
            failure = f"{named}{error}"
            registry.plugins.append(Plugin(entry.name, origin, failure=failure))
            warn(f"The plugin {entry.name!r} ({origin}) is left out: {failure}", PluginWarning)
    return registry


_installed = cache(load_installed)
_scoped: ContextVar[Registry | None] = ContextVar("trekgraph_registry", default=None)


def _current(kind: type | None = None) -> Registry:
    return _scoped.get() or (_installed(kind) if kind else _installed())


def plugins() -> list[Plugin]:
    """Every plugin that was found, built-ins first.

    Returns
    -------
    list
        Each has a `name`, an `origin`, its `parts` and any `failure` to load.

    Examples
    --------
    >>> [plugin.name for plugin in plugins() if plugin.origin == "built in"]
    ['enumerators', 'formats', 'renderers', 'rules']
    """
    return list(_current().plugins)


@contextmanager
def using(*extra: object) -> Iterator[None]:
    """Register plugins inside a ``with`` block, without installing them.

    Parameters
    ----------
    *extra
        Instances of rules, enumerators, renderers or formats, or modules with hooks.

    Returns
    -------
    context manager
        It affects only this thread.

    Raises
    ------
    PluginError
        If a plugin breaks the interface, or claims a name that is taken.

    Examples
    --------
    >>> import trekgraph as tg
    >>> class Halved(tg.LengthRule):
    ...     name = "halved"
    ...
    ...     def of_lengths(self, n, m):
    ...         return 0.5 ** (n + m)
    >>> with using(Halved()):
    ...     print(tg.covariance(tg.examples.path(2), "halved")[1, 2])
    0.5
    """
    registry = Registry(list(_current().plugins), _current().parts)
    for plugin in extra:
        name = getattr(plugin, "__name__", type(plugin).__name__)
        try:
            registry.add(name, "trekgraph.using", plugin)
        except (PluginError, pluggy.PluginValidationError) as error:
            raise PluginError(f"The plugin {name!r} cannot be used: {error}") from error
    token = _scoped.set(registry)
    try:
        yield
    finally:
        _scoped.reset(token)


def available(kind: type[Part]) -> list[Part]:
    """The parts of one kind, built-ins first."""
    return list(_current(kind).parts[kind].values())


def find(kind: type[Part], wanted: str | Part) -> Part:
    """The part with this name; an instance passes through."""
    if isinstance(wanted, kind):
        return wanted
    word = kind.__name__.lower()
    if not isinstance(wanted, str):
        raise ArgumentError(f"Give the {word} as a name or a {kind.__name__} instance: {wanted!r}.")
    named: dict[str, Part] = _current(kind).parts[kind]
    if wanted not in named:
        raise UnknownNameError.among(word, wanted, named)
    return named[wanted]


def get_rule(rule: str | Rule, **options: float) -> Rule:
    """The rule with this name, set up with its options.

    Parameters
    ----------
    rule
        A name, which may be followed by ``:key=value`` for each option, or a Rule.
    **options
        Options, as keywords.

    Returns
    -------
    Rule

    Raises
    ------
    UnknownNameError
        If no rule has this name.
    ArgumentError
        If an option is unknown, missing, malformed or out of range.

    Examples
    --------
    >>> get_rule("lyapunov-horizon", s=2).label
    'lyapunov-horizon:s=2'
    """
    if isinstance(rule, str):
        rule, *settings = rule.split(":")
        for setting in settings:
            key, _, value = setting.partition("=")
            try:
                options[key.strip()] = float(Fraction(value) if "/" in value else value)
            except (ValueError, ArithmeticError):
                raise ArgumentError(
                    f"Write an option of a rule as {rule}:name=number, not {setting!r}."
                ) from None
    found = find(Rule, rule)
    if not options:
        return found
    signature = inspect.signature(found.configure)
    try:
        signature.bind(**options)
    except TypeError:
        takes = ", ".join(f"{x.name}=…" for x in signature.parameters.values()) or "no option"
        raise ArgumentError(
            f"The rule {found.name} takes {takes}, but was given {', '.join(options)}."
        ) from None
    return found.configure(**options)
