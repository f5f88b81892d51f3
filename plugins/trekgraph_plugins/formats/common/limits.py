"""How much a file may hold. The core limits its size, and that of a number."""

import trekgraph as tg

LIMITS = {
    "nodes": 1_000_000,
    "cells in a table": 30_000_000,
    "rows in a sheet": 2**20,
    "bytes in an unpacked archive": 256 * 2**20,
    "levels of nesting": 50,
    # These two would otherwise grow faster than the file.
    "edges made by groups of nodes": 250_000,
    "digits in an expression": 5_000,
}


def require(count: float, what: str) -> None:
    """Refuse a count that is past its limit."""
    if count > LIMITS[what]:
        raise tg.LimitError(f"The file is past the limit of {LIMITS[what]:,} {what}.")
