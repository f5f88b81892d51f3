"""The public names, signatures and flags, one to a line.

After adding to them, pin the additions with: python tests/interface.py > tests/interface.txt
"""

import dataclasses
import inspect
import re

import typer

import trekgraph as tg
import trekgraph.testing
from trekgraph import hookspecs
from trekgraph.cli.app import app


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


if __name__ == "__main__":
    print(*python_lines(), *command_lines(), sep="\n")
