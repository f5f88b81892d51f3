"""The cov command."""

from typing import Annotated

import typer

import trekgraph as tg
from trekgraph.cli.options import Nodes, Numbers, RuleName, find_nodes
from trekgraph.cli.output import Output
from trekgraph.cli.picture import Picture
from trekgraph.cli.source import ModelSource


def cov(
    *,
    source: ModelSource,
    rule: RuleName = "lyapunov",
    nodes: Nodes = None,
    correlation: Annotated[
        bool, typer.Option("--correlation", help="Give correlations instead.")
    ] = False,
    numbers: Numbers,
    output: Output,
    picture: Picture,
) -> None:
    """One covariance matrix; with -o, its heat map."""
    model = source.load(numbers)
    result = tg.covariance(model, rule, numbers.arithmetic, nodes=find_nodes(model, nodes))
    result = result.correlation() if correlation else result
    picture.save(result)
    output.show(result)
