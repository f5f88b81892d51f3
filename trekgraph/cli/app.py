"""The commands, in the order that --help lists them."""

from typing import Annotated

import typer

from trekgraph.cli.commands.check import check
from trekgraph.cli.commands.compare import compare
from trekgraph.cli.commands.constraints import constraints
from trekgraph.cli.commands.convert import convert
from trekgraph.cli.commands.cov import cov
from trekgraph.cli.commands.draw import draw
from trekgraph.cli.commands.explain import explain
from trekgraph.cli.commands.fit import fit
from trekgraph.cli.commands.identify import identify
from trekgraph.cli.commands.plugins import plugins
from trekgraph.cli.commands.study import study
from trekgraph.cli.commands.treks import treks
from trekgraph.cli.commands.variances import variances
from trekgraph.cli.groups import Sectioned, flattened

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)

COMMANDS = (
    compare,
    cov,
    explain,
    treks,
    variances,
    fit,
    identify,
    draw,
    check,
    convert,
    constraints,
    study,
    plugins,
)
for command in COMMANDS:
    app.command(cls=Sectioned)(flattened(command))


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"trekgraph {version('trekgraph')}")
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
