"""Bounds on coefficients that multiply along a trek, to steer the search for the largest terms."""

import math

import numpy as np

import trekgraph as tg
from trekgraph_plugins.series.steps import Step

#: Where the shifts σ lie in their range, as shares of it.
SHIFTS = (0.1, 0.25, 0.35, 0.43, 0.5, 0.57, 0.65, 0.75, 0.9)
FREQUENCIES = 32


def lyapunov_bound(step: Step) -> tg.TermBound | None:
    """The bound from Parseval's identity.

    K is the integral over time of a product: for each side, the convolution of e^(−rt) over its
    rates r. So for any shift σ that leaves them all positive,

        K ≤ (1/π) ∫₀^∞ ∏ left 1/|r + σ + iω| × ∏ right 1/|r − σ + iω| dω.

    The integrand falls with ω, so a sum at the left ends of intervals is above the integral.
    """
    left, right = step.left, step.right
    low, high = -left.rates.min(), right.rates.min()
    if not low < high:
        return None
    shifts = [low + share * (high - low) for share in SHIFTS]
    if not step.space.finite and step.settled[0] and low < step.settled[1] < high:
        # When the series converges absolutely, every cycle shrinks the bound at this shift.
        shifts.append(step.settled[1])
    sigma = np.array(shifts)[:, None]
    fastest = max(left.rates.max() + high, right.rates.max() - low)
    omega = np.append(0, np.geomspace((high - low) / 40, 4 * fastest, FREQUENCIES - 1))
    # Beyond the last frequency, the factors of the top's two nodes alone bound the rest.
    tail = omega[-1] + fastest * (fastest / omega[-1])
    widths = np.append(np.diff(omega), tail) / math.pi
    above_i, above_j = (side.nodes for side in step.space.sides)
    return tg.TermBound(
        np.tile(widths, (len(shifts), 1)),
        {a: 1 / np.hypot(r + sigma, omega) for a, r in zip(above_i, left.rates, strict=True)},
        {b: 1 / np.hypot(r - sigma, omega) for b, r in zip(above_j, right.rates, strict=True)},
    )


def horizon_bound(model: tg.Model, space: tg.TrekSpace, s: float) -> tg.TermBound | None:
    """The bound from κ ≤ (s/2) sⁿ f(n) sᵐ f(m), where f(n) = 1 / (n! √(n + ½)).

    log f is concave, so the line through any two neighbouring points of it lies above the rest.
    """
    largest = float(np.abs(model.drift.values).max(initial=0)) * s
    if largest > 300:  # the terms would be past the range of floats
        return None
    n = np.unique(np.geomspace(1, min(max(2 * largest, 16), 340), 14).round()) - 1
    log_f, log_next = (-np.vectorize(math.lgamma)(k + 1) - np.log(k + 0.5) / 2 for k in (n, n + 1))
    ratio = s * np.exp(log_next - log_f)
    start = np.exp(log_f - n * (log_next - log_f)) / ratio  # the top's node is no step
    x, y = (grid.reshape(-1, 1) for grid in np.meshgrid(ratio, ratio))
    scale = s / 2 * np.outer(start, start).reshape(-1, 1)
    left, right = (side.nodes for side in space.sides)
    return tg.TermBound(scale, dict.fromkeys(left, x), dict.fromkeys(right, y))
