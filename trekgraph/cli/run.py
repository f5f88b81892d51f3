"""Run a command: one plain message for a mistake, notes and progress on standard error."""

import io
import sys
import warnings
from collections.abc import Sequence
from contextlib import nullcontext

import typer

from trekgraph.cli.app import app
from trekgraph.cli.flags import running
from trekgraph.cli.output import note, warned
from trekgraph.cli.progress import showing_progress
from trekgraph.errors import RenderWarning, TrekgraphError


def main(arguments: Sequence[str] | None = None) -> int:
    """The exit status: 0, or 2 for a user's mistake, or 130 after Ctrl-C."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Files and pipes get UTF-8 whatever the locale; a terminal gets what it can show.
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
    warned.clear()
    running.set(None)

    def show(message: Warning | str, *_: object, **__: object) -> None:
        note(str(message), kind="Note" if isinstance(message, RenderWarning) else "Warning")

    try:
        with (
            warnings.catch_warnings(),
            showing_progress() if sys.stderr.isatty() else nullcontext(),
        ):
            warnings.simplefilter("always", UserWarning)
            warnings.showwarning = show
            app(arguments, prog_name="trekgraph")
    except SystemExit as stop:
        return int(stop.code or 0)
    except TrekgraphError as error:
        note(str(error), kind="Error")
        return 2
    except MemoryError:
        note("There is not enough memory for this. Ask for less.", kind="Error")
        return 2
    except (KeyboardInterrupt, typer.Abort):
        return 130
    return 0
