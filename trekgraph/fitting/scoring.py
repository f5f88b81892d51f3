"""Descend from one start to a local minimum of F, within the bounds."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from trekgraph import limits
from trekgraph.fitting.likelihood import Point
from trekgraph.interfaces.family import Floats

#: A descent ends when a full step would lower χ² by less than this. It may settle for the second
#: if rounding leaves no step that lowers it at all.
TOLERANCE, SETTLE = 1e-9, 1e-3
#: A descent is given up where a standardised parameter passes this.
FAR = 1e4
_LEAST_DAMPING = 1e-10


@dataclass(frozen=True)
class Descent:
    """Where a descent ended, whether F is stationary there, and the last step."""

    point: Point
    stationary: bool
    step: Floats


def descend(point: Point, known: Sequence[Descent] = ()) -> Descent:
    """Damped Fisher scoring, which stops early near a `known` end, or if far behind the best.

    Scoring is slow near the minimum of a model that fits badly, where the expected curvature is
    not the true one. So once F falls slowly, BFGS updates correct it (Fletcher and Xu 1987).
    """
    likelihood, n = point.likelihood, point.likelihood.n
    H, fresh, damping = point.information, True, _LEAST_DAMPING
    step, far = np.zeros_like(point.theta), FAR * np.abs(point.theta).max(initial=1)
    minima = list({id(end): end for end in known if end.stationary}.values())
    best, history = min((end.point.F for end in known), default=np.inf), [point.F]
    for _ in range(limits.FIT_STEPS):
        g, growth = point.gradient, 4
        while True:
            trial = _step(point, H, damping)
            move = trial - point.theta
            hoped = -move @ (g + H @ move / 2)
            if 0 <= hoped < max(TOLERANCE / n, 1e-15) or damping > 1e12:
                new = None
                break
            new = likelihood.at(trial, point.barrier) if hoped > 0 else None
            if new is not None and new.objective < point.objective - 1e-4 * hoped:
                break
            damping, growth = max(growth * damping, 1e-2), 2 * growth
        if new is None:
            if fresh:
                move = _step(point, H, 1e-4) - point.theta
                return Descent(point, bool(-n * (move @ g) < SETTLE), step)
            H, fresh, damping = point.information, True, _LEAST_DAMPING
            continue
        gain = point.objective - new.objective
        damping *= 0.1 if gain > 0.6 * hoped else 1 if gain > 0.2 * hoped else 3
        damping = max(damping, _LEAST_DAMPING)
        change = new.gradient - g
        fresh = gain > 0.05 * point.F or not change @ move > 0
        point, step = new, move
        for other in minima:
            if point.F >= other.point.F and _is_near(point.theta - other.point.theta, other.point):
                return other
        history.append(point.F)
        hopeless = len(history) > 8 and point.F - best > max(30 * (history[-9] - point.F), 1 / n)
        if hopeless or np.abs(point.theta).max() > far:
            break
        if fresh:
            H = point.information
        else:
            pushed = H @ move
            H = (
                H
                + np.outer(change, change / (change @ move))
                - np.outer(pushed, pushed / (pushed @ move))
            )
    return Descent(point, False, step)


def _is_near(apart: Floats, minimum: Point) -> bool:
    """Whether a point is within two standard errors of a minimum, and close in plain terms too."""
    close = np.abs(apart).max() < 0.1
    return bool(close and minimum.likelihood.n * (apart @ minimum.information @ apart) < 8)


def _step(point: Point, H: Floats, damping: float) -> Floats:
    """The θ after a damped step, in which a parameter that would cross its bound stops on it."""
    theta, g, lower, upper = (
        point.theta,
        point.gradient,
        point.likelihood.lower,
        point.likelihood.upper,
    )
    A = H.copy()
    A.flat[:: len(A) + 1] += damping * (H.diagonal() + 1e-3 / (1 + theta**2))
    held = np.where(g > 0, theta <= lower, theta >= upper)
    trial = theta.copy()
    while True:
        try:
            if held.any():
                moving = ~held
                pull = g[moving] + A[moving][:, held] @ (trial - theta)[held]
                trial[moving] = theta[moving] - np.linalg.solve(A[moving][:, moving], pull)
            else:
                trial = theta - np.linalg.solve(A, g)
        except np.linalg.LinAlgError:
            return np.full_like(theta, np.nan)
        outside = (trial < lower) | (trial > upper)
        if not outside.any():
            return trial
        trial, held = trial.clip(lower, upper), held | outside
