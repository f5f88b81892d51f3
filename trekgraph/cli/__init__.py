"""The command line: arguments in, one analysis, printing out."""

from trekgraph.cli.run import main

__all__ = ["main"]
