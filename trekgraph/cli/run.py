"""Run a command: one plain message for a mistake, notes and progress on standard error."""

import io
import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import nullcontext, suppress

import typer

from trekgraph.cli.app import app
from trekgraph.cli.flags import running
from trekgraph.cli.output import name_saved, note, warned
from trekgraph.cli.progress import showing_progress
from trekgraph.errors import RenderWarning, TrekgraphError, handling


def run(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Files and pipes get UTF-8 whatever the locale; a terminal gets what it can show.
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
    warned.clear()
    running.set(None)
    if arguments is None:  # the process is ours, so other libraries' warnings can be plain too
        warnings.showwarning = _show
    try:
        with (
            handling(Warning, _show),
            showing_progress() if sys.stderr.isatty() else nullcontext(),
        ):
            return _invoke(arguments)
    except (KeyboardInterrupt, typer.Abort):
        return 130
    except TrekgraphError as error:
        message = str(error)
    except MemoryError:
        message = "There is not enough memory for this. Ask for less."
    except OSError as error:
        where = f" ({error.filename})" if error.filename else ""
        message = f"Cannot go on: {error.strerror or error}{where}."
    finally:
        with suppress(OSError):
            name_saved()
    with suppress(OSError):
        note(message, kind="Error")
    _drop_unwritten()
    return 2


def _invoke(arguments: Sequence[str] | None) -> int:
    try:
        app(arguments, prog_name="trekgraph")
    except SystemExit as stop:
        if stop.code:
            return int(stop.code)
    sys.stdout.flush()
    return 0


def _show(message: Warning | str, *_: object, **__: object) -> None:
    note(str(message), kind="Note" if isinstance(message, RenderWarning) else "Warning")


def _drop_unwritten() -> None:
    """Python flushes the streams as it ends, and would report a full disk a second time."""
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            with suppress(OSError), open(os.devnull, "w") as nowhere:
                os.dup2(nowhere.fileno(), stream.fileno())
