"""Look for the maximum of the likelihood from several starts."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np

from trekgraph import limits
from trekgraph.errors import NotApplicableError
from trekgraph.fitting.coordinates import Mask
from trekgraph.fitting.likelihood import Likelihood, Point
from trekgraph.fitting.scoring import Descent, descend
from trekgraph.interfaces.family import Floats
from trekgraph.progress import track
from trekgraph.structure.bound_family import BoundFamily

#: The numbers of starts that `_is_enough` may settle for.
USUAL_STARTS, FEW_STARTS = 10, 3
#: Values of χ² that differ by less than this are the same.
SAME = 1e-5
#: An eigenvalue of the noise down to this is zero but for rounding.
_ROUNDING = -1e-15


@dataclass(frozen=True)
class Optimum:
    """The best descent, those that are as good, and how many starts were tried."""

    best: Descent
    equals: list[Descent]
    starts: int


def maximize(likelihood: Likelihood, doing: str) -> Optimum:
    """The best end of the descents, among those whose noise is positive semidefinite."""
    component = np.zeros(len(likelihood.scales), dtype=int)
    parts = likelihood.parameters.pattern.components
    for number, places in enumerate(parts.cyclic(), 1):
        component[parts.order[places]] = number
    matrix, rows, columns = likelihood.free
    on_cycle = (matrix == 0) & (rows != columns) & (component[rows] == component[columns])
    on_cycle &= component[rows] > 0

    ends: list[Descent] = []
    starts = islice(_starts(likelihood, on_cycle), limits.FIT_STARTS)
    for start in track(starts, doing, limits.FIT_STARTS):
        end = descend(start, ends)
        leads = all(other.point.F - SAME / likelihood.n > end.point.F for other in ends)
        least = likelihood.least_noise(end.point.theta)
        on_edge = least < (_ROUNDING if end.ran_away else 1e-4)
        if leads and on_edge and (inside := _within_cone(start, ends)):
            end = inside
        elif least < _ROUNDING:
            end = Descent(start, False, end.step)
        ends.append(end)
        if _is_enough(likelihood, ends, bool(component.any())):
            break
    if not ends:
        family = likelihood.family
        reason = isinstance(family, BoundFamily) and family.refusal
        advice = "Check the fixed weights: they may be unstable, or leave too little noise."
        raise NotApplicableError(
            "No values of the free parameters were found that give a positive definite covariance. "
            + (reason or advice)
        )

    def feedback(end: Descent) -> float:
        return round(float(np.linalg.norm(likelihood.values(end.point.theta)[on_cycle])), 2)

    lowest = min(end.point.F for end in ends)
    equals = [end for end in ends if likelihood.n * (end.point.F - lowest) < SAME]
    # Of equal maxima, that with the weakest feedback is the one whose treks are likeliest to sum.
    best = min(equals, key=lambda end: (not end.stationary, feedback(end)))
    return Optimum(best, equals, len(ends))


def _is_enough(likelihood: Likelihood, ends: list[Descent], cyclic: bool) -> bool:
    """Local maxima come with cycles and latent nodes, and seldom pass a strong test of fit."""
    count, plain = likelihood.parameters.count, not (cyclic or likelihood.parameters.model.latent)
    chisqs = [likelihood.n * end.point.F if end.stationary else math.inf for end in ends]
    agreed = max(chisqs) - min(chisqs) < SAME
    if not count or (plain and agreed and not (ends[0].step.any() or likelihood.tied.size)):
        return True  # nothing is free, or the regressions are the answer
    if not any(end.stationary or end.ran_away for end in ends):
        return len(ends) >= 2 * FEW_STARTS  # all are stuck, and such descents cost the most
    df = max(math.comb(len(likelihood.S) + 1, 2) - count, 0)
    passes = df >= (100 if cyclic or not agreed else 10) and min(chisqs) < df + 3 * (2 * df) ** 0.5
    if passes or (plain and agreed):
        return len(ends) >= FEW_STARTS
    return agreed and len(ends) >= USUAL_STARTS


def _within_cone(start: Point, known: list[Descent]) -> Descent | None:
    """Descend behind a fading barrier, where bounds on the variances are not enough."""
    likelihood, theta, end = start.likelihood, start.theta, None
    for barrier in np.logspace(0, -7, 8) / likelihood.n:
        if (point := likelihood.at(theta, barrier)) is None:
            break
        end = descend(point)
        theta = end.point.theta
        for other in known:
            if other.point.F <= end.point.F and np.abs(other.point.theta - theta).max() < 0.01:
                return other
    return end


def _starts(likelihood: Likelihood, on_cycle: Mask) -> Iterator[Point]:
    """The family's guesses, and then seeded random changes to the first."""
    sizes, variances, free = likelihood.sizes, likelihood.is_variance, likelihood.free
    neutral = sizes * (1.0 * variances - likelihood.is_loop)
    guessed = likelihood.family.starts(likelihood.whole, likelihood.weights(neutral), free)
    guesses = [weights[tuple(free)] for weights in guessed] or [neutral]
    guesses = [np.where(variances & ~(guess > 0), 0.1 * sizes, guess) for guess in guesses]

    def shaken() -> Iterator[Floats]:
        rng = np.random.default_rng(0)
        edges = (free[0] == 0) & ~likelihood.is_loop
        at_latent = edges & ~np.isin(free[1:], likelihood.observed).all(axis=0)
        for k, reach in enumerate(np.resize([0.5, 1, 2], 3 * limits.FIT_STARTS)):
            doubtful = on_cycle | (at_latent & (k + 1 >= FEW_STARTS))
            noise = rng.normal(size=len(sizes)) * np.where(doubtful, 1, 0.3 * edges)
            yield guesses[0] + reach * sizes * (noise + 0.2 * variances)

    for guess in chain(guesses, shaken()):
        if (point := _inside(likelihood, guess, neutral)) is not None:
            yield point


def _inside(likelihood: Likelihood, guess: Floats, neutral: Floats) -> Point | None:
    """The guess, pulled toward no edges and then to other rates and noise, until it works."""
    pulled = (neutral + share * (guess - neutral) for share in (1, 0.7, 0.45, 0.2, 0))
    for values in chain(pulled, (neutral * factor for factor in (4, 1 / 4, 30, 1 / 30, 1e3, 1e6))):
        theta = likelihood.nearest(values)
        if likelihood.least_noise(theta) >= _ROUNDING and (point := likelihood.at(theta)):
            return point
    return None
