"""Show on a terminal how far long work has come."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from trekgraph.progress import listener

#: Seconds of work before progress shows, and between two updates.
DELAY, INTERVAL = 0.7, 0.1


class _Line:
    """One line of standard error, written over as the work goes on."""

    def __init__(self) -> None:
        self.due = time.monotonic() + DELAY
        self.width = 0

    def __call__(self, doing: str, done: int, total: float | None) -> None:
        if (now := time.monotonic()) >= self.due:
            self.due = now + INTERVAL
            known = total is not None and 0 < total < 1e18
            share = f" of {total:,.0f} ({done / total:.0%})" if total and known else ""
            self.write(f"{doing}: {done:,}{share}")

    def write(self, text: str) -> None:
        if text or self.width:
            print(f"\r{text:{self.width}}\r", end="", file=sys.stderr, flush=True)
            self.width = len(text)


def clear_progress() -> None:
    """Wipe the line, to make way for other output."""
    if isinstance(line := listener.get(), _Line):
        line.write("")


@contextmanager
def showing_progress() -> Iterator[None]:
    """Listen to the work done inside the block."""
    token = listener.set(_Line())
    try:
        yield
    finally:
        clear_progress()
        listener.reset(token)
