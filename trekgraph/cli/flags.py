"""Turn the Python arguments that a message names into the flags of the running command.

Outside the command line, advice names an argument in backticks. The flags are looked up among
the command's own options, so a new one needs no entry here:

    `max_length`          --max-length        `paths=True`          --paths
    `pairing="steady"`    --pairing steady    `loops=False`         --no-loops
    `by_length`           --by length         `arithmetic="exact"`  --exact
"""

import re
from contextvars import ContextVar
from typing import Any

#: The click context of the command that is running.
running: ContextVar[Any] = ContextVar("trekgraph_command", default=None)

#: The few arguments whose flag has another name.
_RENAMED = {
    "read(format)": "--from",
    "write(format)": "--to",
    "with_values": "--set",
    "with_symbols": "--symbols",
    "focus=False": "--whole",
    "whole()": "--all",
    "to_frame()": "--format csv",
    "render(digits)": "--label-digits",
    'model.with_symbols("edges")': "--free edges",
}
_QUOTED = re.compile(r"`([^`\n]+)`")


def with_flags(text: str) -> str:
    """The text with flags for its arguments. One that only other commands have is marked so."""
    context = running.get()
    if context is None or "`" not in text:
        return text

    def spelt(found: re.Match[str]) -> str:
        if flag := _flag(found[1], context.command):
            return flag
        others = context.find_root().command.commands.values()
        elsewhere = any(_flag(found[1], command) for command in others)
        return f"{found[0]} (in Python)" if elsewhere else found[0]

    return _QUOTED.sub(spelt, text)


def _flag(argument: str, command: Any) -> str | None:
    """How this command spells a Python argument, if it has it."""
    options = [option for option in command.params if option.param_type_name == "option"]
    by_flag = {flag: option for option in options for flag in option.opts}
    if argument in _RENAMED and _RENAMED[argument].split()[0] in by_flag:
        return _RENAMED[argument]
    name, _, value = argument.partition("=")
    value = value.strip("\"'")
    by_name = {option.name: option for option in options}
    option = by_flag.get(f"--{name.replace('_', '-')}") or by_name.get(name)
    if option is None:
        if name == "arithmetic" and f"--{value}" in by_flag:
            return f"--{value}"
        is_sum = name.startswith("by_") and "--by" in by_flag
        return f"--by {name.removeprefix('by_')}" if is_sum else None
    flag: str = max(option.opts, key=len)
    if not option.is_flag:
        return f"{flag} {value}".rstrip()
    return next(iter(option.secondary_opts), None) if value == "False" else flag
