"""The plugins command."""

import trekgraph as tg
from trekgraph.cli.output import Output


def plugins(*, output: Output) -> None:
    """What is installed, from where, and what failed to load."""
    from trekgraph.results.inventory import Inventory

    output.show(Inventory(tg.plugins()))
