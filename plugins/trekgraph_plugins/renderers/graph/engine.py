"""Run Graphviz within a time limit: the copy in pygraphviz's wheel, or else a `dot` program."""

import base64
import html
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import trekgraph as tg
from trekgraph_plugins.renderers import fonts
from trekgraph_plugins.renderers.graph import child


class NoGraphvizError(tg.RenderError):
    """Neither pygraphviz nor a `dot` program can be used."""


class Job(NamedTuple):
    """DOT text, the layout engine to give it to, and the format wanted back."""

    source: str
    engine: str
    format: str


class Clock:
    """The time limit that all the steps of one drawing share."""

    def __init__(self, seconds: float) -> None:
        self._seconds, self._end = seconds, time.monotonic() + seconds

    def remaining(self) -> float:
        """The seconds that are left; raises when there are none."""
        if (left := self._end - time.monotonic()) <= 0:
            raise self.expired()
        return min(left, 1e6)  # longer waits overflow the system's timers

    def expired(self) -> tg.LimitError:
        """The error for running out of time."""
        return tg.LimitError(
            f"The drawing passed its time limit of {self._seconds:g} s. Allow more with "
            "`time_limit`, or draw the part for one pair with `focus`."
        )


def paint(source: str, format: str, clock: Clock) -> bytes:
    """A PDF or PNG in our typeface. Letters that it lacks come from matplotlib or the machine."""
    with tempfile.TemporaryDirectory(prefix="trekgraph-") as name:
        folder, system = Path(name), os.environ.get("FONTCONFIG_FILE", "/etc/fonts/fonts.conf")
        for style in ("Regular", "Italic"):
            (folder / f"{style}.ttf").write_bytes(fonts.font_file(source, style))
        places = f"<dir>{html.escape(name)}</dir><cachedir>{html.escape(name)}</cachedir>"
        if any(fonts.is_foreign(letter) for letter in set(source) if not letter.isascii()):
            places += f"<dir>{html.escape(str(fonts.folder()))}</dir>"
            places += f'<include ignore_missing="yes">{html.escape(system)}</include>'
        (folder / "fonts.conf").write_text(f"<fontconfig>{places}</fontconfig>", encoding="utf-8")
        environment = os.environ | {"FONTCONFIG_FILE": str(folder / "fonts.conf")}
        return run([Job(source, "nop2", format)], clock, environment)[0]


def run(
    jobs: Sequence[Job], clock: Clock, environment: dict[str, str] | None = None
) -> list[bytes]:
    """The output of each job."""
    request = json.dumps({"path": [str(folder) for folder in sys.path], "jobs": jobs})
    done = _call([sys.executable, "-P", child.__file__], request, environment, clock)
    if done.returncode != child.NO_LIBRARY:
        return [base64.b64decode(text) for text in json.loads(_output(done).splitlines()[-1])]
    if (program := shutil.which("dot")) is None:
        raise NoGraphvizError(
            f"Graphviz cannot be run: pygraphviz does not load ({_complaint(done)}) and there is "
            "no `dot` on the PATH. Install Graphviz (apt install graphviz, brew install "
            "graphviz), or write a .dot file, which needs neither."
        )
    commands = (([program, f"-K{job.engine}", f"-T{job.format}"], job.source) for job in jobs)
    return [_output(_call(*command, environment, clock)) for command in commands]


def _call(
    command: list[str], text: str, environment: dict[str, str] | None, clock: Clock
) -> subprocess.CompletedProcess[bytes]:
    limit = clock.remaining()
    try:
        return subprocess.run(
            command, input=text.encode(), capture_output=True, env=environment, timeout=limit
        )
    except subprocess.TimeoutExpired:
        raise clock.expired() from None
    except OSError as error:
        raise tg.RenderError(f"Graphviz could not be started: {error}.") from None


def _output(done: subprocess.CompletedProcess[bytes]) -> bytes:
    if done.returncode or not done.stdout:
        raise tg.RenderError(
            f"Graphviz failed with status {done.returncode}: {_complaint(done)}. "
            "Try another `layout`."
        )
    return done.stdout


def _complaint(done: subprocess.CompletedProcess[bytes]) -> str:
    lines = done.stderr.decode(errors="replace").strip().splitlines()
    return lines[-1].rstrip(".") if lines else "it gave no reason"
