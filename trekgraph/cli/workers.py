"""The options that say where a study runs."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import typer

from trekgraph.cli.output import note
from trekgraph.errors import ArgumentError, TrekgraphError

if TYPE_CHECKING:
    from concurrent.futures import Executor

_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


@dataclass
class Workers:
    """This process, several local ones, or a Dask cluster."""

    jobs: Annotated[
        int, typer.Option("-j", "--jobs", min=1, metavar="N", help="The number of local processes.")
    ] = 1
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask cluster at this address.")
    ] = None

    def executor(self) -> AbstractContextManager[Executor | None]:
        """The executor for a ``with`` block, or None for this process."""
        if self.scheduler is None:
            return _processes(self.jobs) if self.jobs > 1 else nullcontext()
        if self.jobs > 1:
            raise ArgumentError("Choose --jobs for local processes or --scheduler for a cluster.")
        return _cluster(self.scheduler)


@contextmanager
def _processes(jobs: int) -> Iterator[Executor]:
    import signal
    from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
    from multiprocessing import get_context

    # Workers read these as they start. A pool of BLAS threads in each would crowd out the others.
    unset = [name for name in _THREAD_LIMITS if name not in os.environ]
    os.environ.update(dict.fromkeys(unset, "1"))
    try:
        # Ctrl-C is left to this process, which cancels the tasks.
        quiet = (signal.SIGINT, signal.SIG_IGN)
        with ProcessPoolExecutor(jobs, get_context("spawn"), signal.signal, quiet) as pool:
            yield pool
    except BrokenExecutor:
        raise ArgumentError("A worker died, perhaps for lack of memory. Lower --jobs.") from None
    finally:
        for name in unset:
            del os.environ[name]


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    from concurrent.futures import CancelledError

    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise ArgumentError("--scheduler needs Dask: pip install 'trekgraph[dask]'.") from None
    try:
        client = Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ArgumentError(f"Cannot reach a Dask scheduler at {address!r}: {error}") from None
    with client:
        if not client.nthreads():
            note("The cluster has no workers yet. The study waits for one.")
        try:
            yield client.get_executor()
        except (CancelledError, ImportError, KilledWorker, OSError, RuntimeError) as error:
            if isinstance(error, TrekgraphError):
                raise
            raise ArgumentError(
                f"The cluster at {address!r} failed with {type(error).__name__}: {error}\nIts "
                "scheduler and workers must stay up, and have this version of trekgraph."
            ) from None
