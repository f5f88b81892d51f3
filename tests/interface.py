"""The public names, signatures and flags, one to a line.

After adding to them, pin the additions with: python tests/interface.py
"""

import dataclasses
import inspect
import re
from pathlib import Path

import typer

import trekgraph as tg
import trekgraph.testing
from trekgraph import hookspecs
from trekgraph.cli.app import app

PINS = Path(__file__).with_suffix(".txt")


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    bare = [parameter.replace(annotation=parameter.empty) for parameter in parameters]
    return re.sub(r" at 0x\w+", "", str(inspect.Signature(bare)))


def members(name, cls):
    own = [base for base in cls.__mro__ if base.__module__.startswith("trekgraph")]
    found = {key for base in own for key in (*vars(base), *inspect.get_annotations(base))}
    for key in sorted(key for key in found if not key.startswith("_")):
        member = getattr(cls, key, None)
        is_method = inspect.isfunction(member) or inspect.ismethod(member)
        yield f"{name}.{key}{signature(member) if is_method else ''}"
    if dataclasses.is_dataclass(cls) and cls in (tg.Solution, tg.Series, tg.TermBound):
        yield f"{name}{signature(cls)}"


def python_lines():
    for module in (tg, tg.display, tg.examples, tg.theory, trekgraph.testing):
        for key in sorted(module.__all__):
            name, value = f"{module.__name__}.{key}", getattr(module, key)
            yield name + (signature(value) if inspect.isfunction(value) else "")
            if inspect.isclass(value) and issubclass(value, Exception):
                yield from (f"{name} is a {base.__name__}" for base in value.__bases__)
            elif inspect.isclass(value):
                yield from members(name, value)
    for key, hook in vars(hookspecs).items():
        if key.startswith("trekgraph_"):
            yield f"hook {key}{signature(hook)}"


def command_lines():
    for name, command in typer.main.get_command(app).commands.items():
        for parameter in command.params:
            yield f"trekgraph {name} {' '.join([*parameter.opts, *parameter.secondary_opts])}"


def parameters(line):
    """The name in a line, and its positional and keyword-only parameters with their defaults."""
    name, bracket, rest = line.partition("(")
    if not bracket:
        return name, [], set()
    listed = re.findall(r"(?:\([^()]*\)|'[^']*'|[^,])+", rest[:-1])
    listed = [part.strip() for part in listed]
    star = next((k for k, part in enumerate(listed) if part.startswith("*")), len(listed))
    return name, listed[:star], set(listed[star:]) - {"*"}


def keeps(line, pinned):
    """Whether every call that fits the pinned line also fits this one."""
    (name, ordered, named), (old_name, old_ordered, old_named) = map(parameters, (line, pinned))
    added = [*ordered[len(old_ordered) :], *(named - old_named)]
    return (
        (name, "(" in line) == (old_name, "(" in pinned)
        and ordered[: len(old_ordered)] == old_ordered
        and named >= old_named
        and all("=" in part or part.startswith("*") for part in added)
    )


if __name__ == "__main__":
    pinned = PINS.read_text(encoding="utf-8").splitlines()
    pinned += [line for line in (*python_lines(), *command_lines()) if line not in pinned]
    PINS.write_text("".join(f"{line}\n" for line in pinned), encoding="utf-8")
