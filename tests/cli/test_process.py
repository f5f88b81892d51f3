"""The command as a process: full disks, narrow consoles, workers and Ctrl-C."""

import os
import re
import signal
import subprocess
import sys
import tempfile
import time
import warnings
from contextlib import suppress
from pathlib import Path

import pytest

import trekgraph as tg
from trekgraph.cli import workers

COMMAND = [sys.executable, "-m", "trekgraph"]
linux = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full and /proc")


@linux
@pytest.mark.parametrize("arguments", ["--help", "treks example:five-node 1 3 --max-length 9"])
def test_a_full_disk_gets_one_message(arguments):
    with open("/dev/full", "w") as full:
        run = subprocess.run(
            [*COMMAND, *arguments.split()], stdout=full, stderr=subprocess.PIPE, text=True
        )
    assert run.returncode == 2
    said = [line for line in run.stderr.splitlines() if not line.startswith("Note: ")]
    assert said == ["Error: Cannot go on: No space left on device."]


def test_no_room_for_temporary_files(cli, tmp_path, monkeypatch):
    def full(*_, **__):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(tempfile, "mkdtemp", full)
    run = cli("draw", "example:five-node", "-o", tmp_path / "graph.pdf")
    assert (run.status, run.err.count("Error: ")) == (2, 1)
    assert "No space left" in run.err


def test_a_command_shows_warnings_and_leaves_the_filters_alone(cli):
    seen = []

    class Wary(tg.LengthRule):
        name = "wary"

        def of_lengths(self, n, m):
            seen.append((warnings.filters[:], warnings.showwarning))
            tg.warn("Take care.", tg.AccuracyWarning)
            return 1

    with tg.using(Wary()):
        run = cli("cov", "example:path", "--rule", "wary")
    assert (run.status, run.err.count("Warning: Take care.")) == (0, 1)
    assert seen[0] == (warnings.filters, warnings.showwarning)


@pytest.mark.parametrize(("platform", "most"), [("linux", 128), ("win32", 61)])
def test_too_many_jobs_are_capped(platform, most, monkeypatch, capsys):
    monkeypatch.setattr(workers, "_processes", lambda jobs: jobs)
    with monkeypatch.context() as patch:
        patch.setattr(os, "cpu_count", lambda: 128)
        patch.setattr(sys, "platform", platform)
        jobs = [workers.Workers(asked).executor() for asked in (most, 10**30)]
    assert jobs == [most, most]
    assert capsys.readouterr().err.count(f"--jobs is lowered to {most}") == 1


def alive(group):
    """The processes of a group that have not ended."""
    found = []
    for path in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            state, _, pgid = path.read_text().rpartition(")")[2].split()[:3]
            found += [path] * (int(pgid) == group and state != "Z")
    return found


def wait_for(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@linux
@pytest.mark.parametrize("ending", ["Ctrl-C", "kill"])
def test_a_study_that_is_stopped_leaves_no_workers(ending):
    arguments = ["study", "-j", "2", "-d", "1500", "--models", "500"]
    with subprocess.Popen(
        [*COMMAND, *arguments], stderr=subprocess.PIPE, text=True, start_new_session=True
    ) as study:
        try:
            wait_for(lambda: len(alive(study.pid)) >= 4)  # with the tracker of resources
            time.sleep(0.3)
            if ending == "kill":
                study.kill()
            else:
                for _ in range(2):
                    os.killpg(study.pid, signal.SIGINT)
                    time.sleep(0.01)
                assert study.communicate(timeout=30)[1] == ""
                assert study.returncode in (130, -signal.SIGINT)
            wait_for(lambda: not alive(study.pid))
        finally:
            with suppress(ProcessLookupError):
                os.killpg(study.pid, signal.SIGKILL)


def test_no_source_file_changes_the_warning_filters():
    root = Path(tg.__file__).parents[1]
    files = [*root.glob("trekgraph/**/*.py"), *root.glob("plugins/trekgraph_plugins/**/*.py")]
    calls = re.compile(r"\b(catch_warnings|simplefilter|filterwarnings)\(")
    assert len(files) > 100
    assert [file.name for file in files if calls.search(file.read_text("utf-8"))] == []


def test_the_main_command_imports_only_what_it_needs():
    script = (
        "import sys, scipy.linalg; before = set(sys.modules); from trekgraph.cli import main\n"
        "assert main('compare example:five-node 1 3'.split()) == 0\n"
        "print(*sys.modules.keys() - before, file=sys.stderr)"
    )
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    heavy = {"scipy.optimize", "scipy.sparse.csgraph", "networkx", "sympy", "matplotlib", "pandas"}
    heavy.add("trekgraph_plugins.formats")
    assert not heavy.intersection(run.stderr.split())


def test_reading_text_does_not_load_the_workbook_parser():
    script = "import io, sys, trekgraph as tg; tg.read(io.BytesIO(b'a -> b')); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "trekgraph_plugins.formats.tables.workbook" in loaded
    assert "trekgraph_plugins.formats.tables.xlsx" not in loaded
