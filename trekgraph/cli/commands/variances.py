"""The variances command."""

import trekgraph as tg
from trekgraph.cli.options import Numbers, RuleNames, split
from trekgraph.cli.output import Output
from trekgraph.cli.picture import Picture
from trekgraph.cli.source import ModelSource


def variances(
    *,
    source: ModelSource,
    rules: RuleNames = "lan,lyapunov",
    numbers: Numbers,
    output: Output,
    picture: Picture,
) -> None:
    """Own and inherited variances, and their lower bound.

    The model must be acyclic. With -o, a plot along its topological order.
    """
    model = source.load(numbers)
    result = tg.variances(model, split(rules), arithmetic=numbers.arithmetic)
    picture.save(result)
    output.show(result)
