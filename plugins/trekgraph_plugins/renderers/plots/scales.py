"""Logarithmic scales that have room for zero and for both signs."""

import math

from trekgraph_plugins.renderers.plots import lettering


def decades(least: float, most: float, linear: float) -> list[float]:
    """Ticks for a scale that is linear within ±`linear`: zero, and a few powers of ten.

    >>> decades(-20, 500, 1)
    [-10.0, -1.0, 0.0, 1.0, 10.0, 100.0]
    """
    first, last = (math.floor(math.log10(x) + 1e-9) for x in (linear, max(-least, most, linear)))
    step = lettering.every(last - first + 1, 4 if least < -linear else 7).step
    sizes = [10.0**power for power in range(first + step - 1, last + 1, step)]
    return [x for x in (*(-size for size in sizes[::-1]), 0.0, *sizes) if least <= x <= most]


def power_below(size: float) -> float:
    """The largest power of ten that is no more than a positive number."""
    return 10.0 ** max(math.floor(math.log10(size)), -300)
