"""The commands. Each is the function of its name in the module of its name."""

from collections.abc import Iterator, Mapping
from functools import cache
from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from trekgraph import __version__
from trekgraph.cli.groups import Sectioned, flattened

#: In the order that --help lists them.
COMMANDS = (
    *("compare", "cov", "explain", "treks", "variances", "fit", "identify"),
    *("draw", "check", "convert", "constraints", "study", "plugins"),
)


class _Commands(Mapping[str, Any]):
    """The commands by name, each made on first use, since a run needs only one."""

    def __getitem__(self, name: str) -> Any:
        if name not in COMMANDS:
            raise KeyError(name)
        return _command(name)

    def __iter__(self) -> Iterator[str]:
        return iter(COMMANDS)

    def __len__(self) -> int:
        return len(COMMANDS)


@cache
def _command(name: str) -> Any:
    function = getattr(import_module(f"trekgraph.cli.commands.{name}"), name)
    alone = typer.Typer(add_completion=False, rich_markup_mode=None)
    alone.command(cls=Sectioned)(flattened(function))
    return typer.main.get_command(alone)


class _Root(TyperGroup):
    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.commands = _Commands()  # type: ignore[assignment]


app = typer.Typer(
    cls=_Root,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"trekgraph {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Explain covariances by the treks of a mixed graph, under LAN and Lyapunov models.

    Start with: trekgraph compare example:five-node 1 3 -o five-node.svg
    """
