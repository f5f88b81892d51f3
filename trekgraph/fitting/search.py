"""Look for the maximum of the likelihood from several starts."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np

from trekgraph.errors import NotApplicableError
from trekgraph.fitting.likelihood import Likelihood, Point
from trekgraph.fitting.scoring import Descent, descend
from trekgraph.interfaces.family import Floats
from trekgraph.progress import track

#: The most starts. USUAL_STARTS do if all end at one likelihood, and FEW_STARTS for a graph with
#: no cycle and no latent node, or for a fit that passes a test with many degrees of freedom.
MAX_STARTS, USUAL_STARTS, FEW_STARTS = 20, 10, 3
#: Values of χ² that differ by less than this are the same.
SAME = 1e-5


@dataclass(frozen=True)
class Optimum:
    """The best descent, the others that are as good, and how many starts reached them."""

    best: Descent
    rivals: list[Descent]
    reached: int
    starts: int


def maximize(likelihood: Likelihood, doing: str) -> Optimum:
    """The best end of the descents, whose noise matrix is positive semidefinite."""
    cycles = np.zeros(len(likelihood.scales), dtype=int)
    parts = likelihood.parameters.pattern.components
    for number, places in enumerate(parts.cyclic(), 1):
        cycles[parts.order[places]] = number
    plain = not (cycles.any() or likelihood.parameters.model.latent)
    df = math.comb(len(likelihood.S) + 1, 2) - likelihood.parameters.count
    ends: list[Descent] = []
    for start in track(islice(_starts(likelihood, cycles), MAX_STARTS), doing, MAX_STARTS):
        end = descend(start, ends)
        leads = all(end.point.F < other.point.F for other in ends)
        if leads and likelihood.tied.size and least_noise(end.point) < 1e-4:
            end = _within_cone(start)
        ends.append(end)
        chisqs = [likelihood.n * other.point.F if other.stationary else math.inf for other in ends]
        agreed = max(chisqs) - min(chisqs) < SAME
        passes = df >= 100 and min(chisqs) < df + 3 * math.sqrt(2 * df)
        if len(ends) >= FEW_STARTS and (
            passes or (agreed and (plain or len(ends) >= USUAL_STARTS))
        ):
            break
        if not len(start.theta) or (plain and agreed and ends[0].point is start):
            break  # nothing is free, or the regressions are the answer
    if not ends:
        raise NotApplicableError(
            "No values of the free parameters were found that give a positive definite "
            "covariance. Check the fixed weights: they may be unstable, or leave too little noise."
        )
    least = min(end.point.F for end in ends)
    tied = [end for end in ends if likelihood.n * (end.point.F - least) < SAME]
    # Of equal maxima, that with the weakest feedback is the one whose treks are likeliest to sum.
    looped = _on_cycles(likelihood, cycles)
    best = min(
        tied,
        key=lambda end: (
            not end.stationary,
            np.linalg.norm(likelihood.values(end.point.theta)[looped]).round(2),
        ),
    )
    return Optimum(best, [end for end in tied if end is not best], len(tied), len(ends))


def least_noise(point: Point) -> float:
    """The least eigenvalue of the noise among the nodes with blunt edges, as correlations."""
    return float(noise_spectrum(point.likelihood, point.likelihood.values(point.theta))[0][0])


def noise_spectrum(likelihood: Likelihood, values: Floats) -> tuple[Floats, Floats]:
    """The eigenvalues and eigenvectors of that noise, where a tiny variance stays tiny."""
    C = likelihood.weights(values)[1][np.ix_(likelihood.tied, likelihood.tied)]
    spread = np.sqrt(np.maximum(C.diagonal(), 1e-3 * likelihood.rates[likelihood.tied]))
    return np.linalg.eigh(C / np.outer(spread, spread))


def _within_cone(start: Point) -> Descent:
    """Descend behind a fading barrier, where bounds on the variances are not enough."""
    likelihood, end = start.likelihood, Descent(start, False, start.theta)
    for barrier in np.logspace(0, -7, 8) / likelihood.n:
        if (point := likelihood.at(end.point.theta, barrier)) is None:
            break
        end = descend(point)
    return end


def _on_cycles(likelihood: Likelihood, cycles: np.ndarray) -> np.ndarray:
    matrix, rows, columns = likelihood.free
    return (
        (matrix == 0) & (rows != columns) & (cycles[rows] == cycles[columns]) & (cycles[rows] > 0)
    )


def _starts(likelihood: Likelihood, cycles: np.ndarray) -> Iterator[Point]:
    """The family's guesses, and then seeded random changes to the first."""
    sizes, variances = likelihood.sizes, likelihood.is_variance
    neutral = sizes * (1.0 * variances - likelihood.is_loop)
    guesses = []
    for weights in likelihood.family.starts(
        likelihood.whole, likelihood.weights(neutral), likelihood.free
    ):
        guess = weights[tuple(likelihood.free)]
        guesses.append(np.where(variances & ~(guess > 0), 0.1 * sizes, guess))
    edges = (likelihood.free[0] == 0) & ~likelihood.is_loop
    at_latent = ~np.isin(likelihood.free[1:], likelihood.observed).all(axis=0)
    doubtful = _on_cycles(likelihood, cycles) | (edges & at_latent)

    def shaken() -> Iterator[Floats]:
        rng = np.random.default_rng(0)
        for reach in np.resize([0.5, 1, 2], 3 * MAX_STARTS):
            first = guesses[0] if guesses else neutral
            moved = first + sizes * rng.normal(size=len(sizes)) * np.where(
                doubtful, reach, 0.3 * reach * edges
            )
            yield np.where(variances, moved + 0.2 * reach * sizes, moved)

    for guess in chain(guesses, shaken()):
        if (point := _inside(likelihood, guess, neutral)) is not None:
            yield point


def _inside(likelihood: Likelihood, guess: Floats, neutral: Floats) -> Point | None:
    """The guess, pulled toward no edges and then to other rates and noise, until it works."""
    pulled = (neutral + share * (guess - neutral) for share in (1, 0.7, 0.45, 0.2, 0))
    for values in chain(pulled, (neutral * factor for factor in (4, 1 / 4, 30, 1 / 30, 1e3, 1e6))):
        theta = likelihood.nearest(values)
        if (
            likelihood.tied.size
            and noise_spectrum(likelihood, likelihood.values(theta))[0][0] < -1e-12
        ):
            continue
        if (point := likelihood.at(theta)) is not None:
            return point
    return None
