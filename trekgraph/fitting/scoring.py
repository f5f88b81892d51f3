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
#: A standardised parameter past the first, at a point that is no proper maximum, has run away.
#: A descent is given up where one passes the second.
LARGE, FAR = 20, 1e4
_LEAST_DAMPING = 1e-10
#: A descent that takes more steps than this is probably in a curved valley.
_SLOW = 15


@dataclass(frozen=True)
class Descent:
    """Where a descent ended, whether F is stationary there, and the last step."""

    point: Point
    stationary: bool
    step: Floats

    @property
    def ran_away(self) -> bool:
        return not self.stationary and bool(np.abs(self.point.theta).max(initial=0) > LARGE)


def descend(point: Point, known: Sequence[Descent] = ()) -> Descent:
    """Damped Fisher scoring, which stops early near a `known` end, or if far behind the best.

    Scoring is slow near the minimum of a model that fits badly, where the expected curvature is
    not the true one. So once F falls slowly, BFGS updates correct it (Fletcher and Xu 1987).
    A weak instrument makes a narrow curved valley, so late steps bend with it: that is the
    geodesic acceleration of Transtrum and Sethna (2012).
    """
    likelihood, n = point.likelihood, point.likelihood.n
    H, fresh, damping = point.information, True, _LEAST_DAMPING
    step, far = np.zeros_like(point.theta), FAR * np.abs(point.theta).max(initial=1)
    ends = list({id(end): end for end in known if end.stationary or end.ran_away}.values())
    best, history = min((end.point.F for end in known), default=np.inf), [point.F]
    for steps in range(limits.FIT_STEPS):
        g, growth = point.gradient, 4
        while True:
            trial = _step(point, g, H, damping)
            move = trial - point.theta
            hoped = -move @ (g + H @ move / 2)
            if 0 <= hoped < max(TOLERANCE / n, 1e-15) or damping > 1e12:
                new = None
                break
            if steps >= _SLOW and hoped > 0:
                trial = _step(point, g + point.bend(move), H, damping)
                move = trial - point.theta
            new = likelihood.at(trial, point.barrier) if hoped > 0 else None
            if new is not None and new.objective < point.objective - 1e-4 * hoped:
                break
            damping, growth = max(growth * damping, 1e-2 if steps < _SLOW else 1e-9), 2 * growth
        if new is None:
            if fresh:
                move = _step(point, g, H, 1e-4) - point.theta
                return Descent(point, bool(-n * (move @ g) < SETTLE), step)
            H, fresh, damping = point.information, True, _LEAST_DAMPING
            continue
        gain = point.objective - new.objective
        damping *= 0.1 if gain > 0.6 * hoped else 1 if gain > 0.2 * hoped else 3
        damping = max(damping, _LEAST_DAMPING)
        change = new.gradient - g
        fresh = gain > 0.05 * point.F or not change @ move > 0
        point, step = new, move
        for other in ends:
            if point.F >= other.point.F and _leads_to(point.theta, other):
                return other
        history.append(point.F)
        hopeless = len(history) > 8 and point.F - best > max(30 * (history[-9] - point.F), 1 / n)
        if hopeless or np.abs(point.theta).max() > far:
            break
        if fresh:
            H = point.information
        else:
            pushed = H @ move
            H = H + np.outer(change, change / (change @ move))
            H -= np.outer(pushed, pushed / (pushed @ move))
    return Descent(point, False, step)


def _leads_to(theta: Floats, end: Descent) -> bool:
    """Whether θ is close to a minimum and within two standard errors, or far out the same way."""
    if end.ran_away:
        if np.abs(theta).max() < 5 * LARGE:
            return False
        ours, theirs = np.arcsinh(theta), np.arcsinh(end.point.theta)
        return bool(ours @ theirs > 0.98 * np.linalg.norm(ours) * np.linalg.norm(theirs))
    minimum, apart = end.point, theta - end.point.theta
    close = np.abs(apart).max() < 0.1
    return bool(close and minimum.likelihood.n * (apart @ minimum.information @ apart) < 8)


def _step(point: Point, g: Floats, H: Floats, damping: float) -> Floats:
    """The θ after a damped step, in which a parameter that would cross its bound stops on it."""
    theta, lower, upper = point.theta, point.likelihood.lower, point.likelihood.upper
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
