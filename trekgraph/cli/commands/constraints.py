"""The constraints command."""

from typing import Annotated

import typer

import trekgraph as tg
from trekgraph.cli.options import Nodes, RuleNames, find_nodes, split
from trekgraph.cli.output import Output
from trekgraph.cli.source import ModelSource


def constraints(
    *,
    source: ModelSource,
    rules: RuleNames = "lan,lyapunov",
    max_given: Annotated[
        int, typer.Option(min=0, metavar="K", help="The most nodes to condition on.")
    ] = 2,
    kinds: Annotated[
        str, typer.Option(metavar="KIND,…", help="The kinds of constraint to test.")
    ] = "zero,independence,tetrad",
    nodes: Nodes = None,
    equal_loops: Annotated[
        bool, typer.Option("--equal-loops", help="Give all directed self-loops one weight.")
    ] = False,
    seed: Annotated[
        int, typer.Option(min=0, metavar="N", help="Fixes the random point of the Lyapunov test.")
    ] = 0,
    output: Output,
) -> None:
    """What the graph alone implies under each class.

    Zero covariances, conditional independences and vanishing tetrads among the observed nodes.
    """
    model = source.load()
    result = tg.constraints(
        model,
        split(rules),
        max_given=max_given,
        kinds=split(kinds),
        nodes=find_nodes(model, nodes),
        equal_loops=equal_loops,
        seed=seed,
    )
    output.show(result)
