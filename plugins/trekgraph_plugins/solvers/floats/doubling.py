"""∫₀ˢ e^{tM} C e^{tMᵀ} dt: a Taylor series over a short time, which is then doubled up to s.

No step subtracts one covariance from another or inverts M, so M may be singular or unstable. In
place of e^{tM} it carries e^{tM} − I, which keeps a slow rate beside a fast one.
"""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import count, pairwise
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

import trekgraph as tg
from trekgraph import limits
from trekgraph_plugins.solvers.floats.accuracy import (
    EPS,
    TINY,
    jitter,
    norm,
    out_of_range,
    share,
)
from trekgraph_plugins.solvers.floats.arrays import Floats, Operator, is_sparse, sparse

T = TypeVar("T")


def integrate(M: Floats, C: Floats, s: float) -> tuple[Floats, Floats]:
    """The integral for any square C, and e^{sM}."""
    A, time, doublings = _first_step(M, s)
    mean, growth = _total(_mean_terms(A, C)), _total(_growth_terms(A))
    [(S, unit, E)] = deque(_double(mean, growth, time, doublings), maxlen=1)
    return S * unit, E


def integrate_twice(
    M: Floats, C: Floats, s: float, live: NDArray[np.bool_] | None = None
) -> tuple[Floats, Floats, Floats]:
    """The integral, e^{sM}, and a typical error of the integral.

    The error is taken to be what a few roundings of each weight do to the answer, and an
    underflow in the variance of each `live` node.
    """
    S, E = integrate(M, C, s)
    nudge = 4 * EPS * jitter(len(M))
    np.fill_diagonal(nudge, 4 * EPS)
    noise = C + np.abs(C) * nudge
    if live is not None:
        noise[live, live] += 2**10 * EPS * TINY
    other, _ = integrate(M + np.abs(M) * nudge, noise, s)
    return S, E, other - S


def residual(M: Floats, C: Floats, S: Floats, E: Floats) -> float:
    """How far S is from M S + S Mᵀ + C = E C Eᵀ, relative to the size of the terms."""
    flow, last = M @ S, E @ C @ E.T
    size = 2 * norm(np.abs(M) @ np.abs(S)) + norm(C) + norm(last)
    return share(norm(flow + flow.T + C - last), size)


def gradient(M: Floats, C: Floats, s: float, weights: Floats) -> Floats:
    """The derivative by M of the sum of weights × integral, by retracing the steps backward."""
    A, time, doublings = _first_step(M, s)
    room = iter(range(limits.HORIZON_FLOATS // (2 * M.size)))

    def kept(steps: Iterable[T]) -> list[T]:
        listed = []
        for step in steps:
            if next(room, None) is None:
                raise tg.LimitError(
                    f"The sums by edge at a finite time would take over 2 GB on {len(M):,} nodes."
                )
            listed.append(step)
        return listed

    means, growths = kept(_mean_terms(A, C)), kept(_growth_terms(A))
    states = kept(_double(_total(means), _total(growths), time, doublings))
    by_mean, by_flow = (weights + weights.T) / 2, np.zeros_like(M)
    for (_, later, _), (S, unit, E) in pairwise(reversed(states)):
        by_mean = by_mean * (unit / later)
        pulled = by_mean @ E
        by_flow = 2 * pulled @ S + by_flow @ E.T + E.T @ by_flow
        by_mean = by_mean + E.T @ pulled
    back = A.T
    slopes = 2 * _retrace(means, by_mean, lambda X: _both_sides(back, X))
    slopes += _retrace([np.eye(len(M)), *growths], by_flow, lambda X: back @ X, first=1)
    return slopes * states[-1][1] * time


def _first_step(M: Floats, s: float) -> tuple[Operator, float, int]:
    """hM with norm at most ½, the time h, and how many doublings take h to s."""
    sizes = np.abs(M)
    size = max(sizes.sum(axis=0).max(), sizes.sum(axis=1).max())
    if not math.isfinite(size):
        raise out_of_range()
    doublings = max(0, math.ceil(math.log2(size) + math.log2(s) + 1)) if size and s else 0
    time = math.ldexp(s, -doublings)
    if doublings and min(1, sizes[sizes > 0].min()) * time < TINY:
        raise out_of_range()
    A = M * time
    return sparse(A) if is_sparse(len(M), int(np.count_nonzero(M))) else A, time, doublings


def _both_sides(A: Operator, X: Floats) -> Floats:
    return np.asarray(A @ X + (A @ X.T).T)


def _mean_terms(A: Operator, C: Floats) -> Iterator[Floats]:
    return _series(C, lambda X: _both_sides(A, X))


def _growth_terms(A: Operator) -> Iterator[Floats]:
    return _series(A @ np.eye(A.shape[0]), lambda X: A @ X)


def _series(term: Floats, step: Callable[[Floats], Floats]) -> Iterator[Floats]:
    """stepˡ(term) / (l + 1)!, until every entry has settled, however small it is."""
    sizes = np.full(term.shape, TINY)
    for divisor in count(2):
        yield term
        size = np.abs(term)
        sizes += size
        if not (size > EPS * sizes).any():
            return
        term = step(term) / divisor


def _total(terms: Iterable[Floats]) -> Floats:
    return np.asarray(sum(terms))


def _double(
    S: Floats, growth: Floats, unit: float, doublings: int
) -> Iterator[tuple[Floats, float, Floats]]:
    """The integral as S × unit, and e^{tM}, at t = h, 2h, 4h, …, until nothing is left to add.

    While t is below 1 it serves as the unit, so that a short first step cannot underflow.
    """
    identity = np.eye(len(S))
    for left in tg.track(range(doublings, -1, -1), "Doubling the time", doublings + 1):
        E = identity + growth
        if not np.isfinite(S).all():
            raise out_of_range()
        yield S, unit, E
        if not left or not E.any():
            return
        if unit < 1:
            S, unit = S / 2, unit * 2
        S, growth = S + E @ S @ E.T, growth + growth @ E


def _retrace(
    terms: list[Floats], pull: Floats, step: Callable[[Floats], Floats], first: int = 2
) -> Floats:
    """The derivative by A of a series whose term l + 1 is A × term l / (l + first)."""
    slopes, carried = np.zeros_like(pull), pull
    # A term that vanishes can still have a derivative, up to twice as far out.
    for length in reversed(range(2 * len(terms))):
        carried = carried / (length + first)
        if length < len(terms):
            slopes += carried @ terms[length].T
        carried = pull + step(carried)
    return slopes
