"""Let commands share options, as dataclasses whose fields typer sees one by one."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import is_dataclass
from typing import Any

from typer.core import TyperCommand

from trekgraph.cli.flags import running


class Sectioned(TyperCommand):
    """A command whose help lists its own options first, and then each group's under its heading."""

    def invoke(self, ctx: Any) -> Any:
        running.set(ctx)
        return super().invoke(ctx)

    def format_options(self, ctx: Any, formatter: Any) -> None:
        headings: dict[str | None, str] = getattr(self.callback, "headings", {})
        sections: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
        for parameter in self.get_params(ctx):
            if record := parameter.get_help_record(ctx):
                is_option = parameter.param_type_name == "option"
                heading = headings.get(parameter.name, "Options") if is_option else "Arguments"
                sections.setdefault(heading, []).append(record)
        for heading, records in sections.items():
            if records:
                with formatter.section(heading):
                    formatter.write_dl(records)


def flattened(command: Callable[..., None]) -> Callable[..., None]:
    """The command with each dataclass parameter replaced by its fields."""
    groups: dict[str, tuple[type, list[str]]] = {}
    parameters: list[inspect.Parameter] = []
    for name, parameter in inspect.signature(command, eval_str=True).parameters.items():
        group = parameter.annotation
        if isinstance(group, type) and is_dataclass(group):
            members = inspect.signature(group, eval_str=True).parameters
            groups[name] = group, list(members)
            parameters += members.values()
        else:
            parameters.append(parameter)

    @functools.wraps(command)
    def run(**given: Any) -> None:
        for name, (group, members) in groups.items():
            values = {member: given.pop(member) for member in members}
            given[name] = group(**values)
        command(**given)

    flat = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in parameters]
    run.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    vars(run)["headings"] = {
        member: getattr(group, "HEADING", "Options")
        for group, members in groups.values()
        for member in members
    }
    del run.__wrapped__
    return run
