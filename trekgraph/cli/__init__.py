"""The command line: arguments in, one analysis, printing out."""

import atexit
import gc
from collections.abc import Sequence

__all__ = ["main"]


def main(arguments: Sequence[str] | None = None) -> int:
    """The exit status: 0, or 2 for a user's mistake or a full disk, or 130 after Ctrl-C."""
    if arguments is None:
        # The process is ours. A short command is mostly imports, whose objects are no garbage,
        # so the collector would go through them again and again, and once more at the end.
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
    from trekgraph.cli.run import run

    return run(arguments)
