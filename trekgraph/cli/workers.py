"""The options that say where a study runs."""

from __future__ import annotations

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

import typer

from trekgraph import limits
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
            return _processes(_capped(self.jobs)) if self.jobs > 1 else nullcontext()
        if self.jobs > 1:
            raise ArgumentError("Choose --jobs for local processes or --scheduler for a cluster.")
        return _cluster(self.scheduler)


def _capped(jobs: int) -> int:
    most = max(os.cpu_count() or 1, 2)
    if sys.platform == "win32":
        most = min(most, limits.WINDOWS_JOBS)
    if jobs > most:
        note(f"--jobs is lowered to {most}, the most that this machine can use.")
    return min(jobs, most)


@contextmanager
def _processes(jobs: int) -> Iterator[Executor]:
    from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
    from multiprocessing import active_children, get_context

    # Workers read these as they start. A pool of BLAS threads in each would crowd out the others.
    unset = [name for name in _THREAD_LIMITS if name not in os.environ]
    others = set(active_children())
    pool = ProcessPoolExecutor(jobs, get_context("spawn"), _start_worker)
    os.environ.update(dict.fromkeys(unset, "1"))
    # Workers inherit this, so that Ctrl-C is left to this process even while they start.
    handler = _on_interrupt(signal.SIG_IGN)
    try:
        for _ in range(jobs):
            pool.submit(int)
        _on_interrupt(_interrupt_once)
        yield pool
    except BrokenExecutor:
        raise ArgumentError("A worker died, perhaps for lack of memory. Lower --jobs.") from None
    finally:
        _on_interrupt(signal.SIG_IGN)
        # A task may take minutes, and nobody is waiting for it any more.
        for worker in set(active_children()) - others:
            worker.kill()
        pool.shutdown()
        for name in unset:
            del os.environ[name]
        _on_interrupt(handler)


def _on_interrupt(handler: Any) -> Any:
    """Set the handler of Ctrl-C and return the last one. Only the main thread has one."""
    is_main = threading.current_thread() is threading.main_thread()
    return signal.signal(signal.SIGINT, handler) if is_main else None


def _interrupt_once(*_: object) -> None:
    """A second Ctrl-C would break off the ending of the workers."""
    _on_interrupt(signal.SIG_IGN)
    raise KeyboardInterrupt


def _start_worker() -> None:
    """Leave Ctrl-C to the parent, and end with it if it is killed."""
    from multiprocessing import parent_process

    def follow() -> None:
        if parent := parent_process():
            parent.join()
            os._exit(1)

    _on_interrupt(signal.SIG_IGN)
    threading.Thread(target=follow, daemon=True).start()


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    from concurrent.futures import CancelledError

    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise ArgumentError("--scheduler needs Dask: pip install distributed.") from None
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
