"""The check command."""

import trekgraph as tg
from trekgraph.cli.output import Output, Style
from trekgraph.cli.source import ModelSource


def check(*, source: ModelSource, output: Output) -> None:
    """How the file was read; cycles, stability, rules that apply."""
    # The table shows every note itself.
    output.show(tg.check(source.load(quiet=output.format is Style.table)))
