import io
import json
import os
import shutil
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from trekgraph.cli import main

# Before NumPy loads: the matrices are small, and test processes share the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Whatever else is installed here must not change what the tests see.
os.environ["TREKGRAPH_DISABLE_PLUGINS"] = "1"

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=30,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# Resolved now, since some tests change directory.
CORPUS = os.environ.get("TREKGRAPH_CORPUS") and Path(os.environ["TREKGRAPH_CORPUS"]).resolve()


@pytest.fixture(scope="session")
def corpus():
    """The folder of outside models."""
    if not CORPUS:
        pytest.skip("TREKGRAPH_CORPUS does not name a folder of outside models")
    assert CORPUS.is_dir(), f"TREKGRAPH_CORPUS names {CORPUS}, which is not a folder"
    return CORPUS


@pytest.fixture(scope="module")
def launch():
    """Start a headless Chromium, with these additions to its environment."""
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        pytest.skip("there is no chromium on the PATH")
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield lambda **environment: playwright.chromium.launch(
            executable_path=program,
            chromium_sandbox=not is_root,
            args=["--disable-background-networking"],
            env={**os.environ, **environment},
        )


@dataclass
class Run:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def cli(capsys, monkeypatch):
    """Run the command line in this process."""
    monkeypatch.setenv("COLUMNS", "100")

    def run(*arguments, stdin=b""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin), encoding="utf-8"))
        capsys.readouterr()
        status = main([str(argument) for argument in arguments])
        return Run(status, *capsys.readouterr())

    return run
