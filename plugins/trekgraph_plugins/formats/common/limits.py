"""Refuse a file that holds too much."""

import trekgraph as tg
from trekgraph.limits import IN_A_FILE


def require(count: float, what: str) -> None:
    """Refuse a count that is past its limit."""
    if count > IN_A_FILE[what]:
        raise tg.LimitError(f"The file is past the limit of {IN_A_FILE[what]:,} {what}.")
