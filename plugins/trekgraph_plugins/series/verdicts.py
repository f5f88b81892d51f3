"""Judge an infinite sum over treks. Every verdict but `unknown` has a certificate.

Whether the terms sum absolutely is a question of stability, once the signs are dropped. Where they
do not, the powers of the step from one length to the next decide on the sums by length.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

import trekgraph as tg
from trekgraph import limits
from trekgraph_plugins.series.powers import EPS, Floats, dies_out, growth, shrinks
from trekgraph_plugins.series.steps import Side, Step, settle
from trekgraph_plugins.solvers.entries import Indices

_CONVERGES = tg.Series("converges", "The terms sum absolutely, in any order.")
_ONE_SIGN = tg.Series("diverges", "The sums by length grow: no terms of one length cancel.")


def unjudged(model: tg.Model) -> tg.Series:
    """The verdict for a model that has no form in floats."""
    if model.parameters:
        return tg.Series("unknown", "Whether the sum converges depends on the parameters' values.")
    return tg.Series("unknown", "The series is judged in floats, which cannot hold its weights.")


def judge_lan(floats: tg.Model, space: tg.TrekSpace) -> tg.Series:
    """The verdict on the sum of the weights of these treks, in floats."""
    step = Step.of(space, np.ones(len(floats.nodes)))
    found = {side.stability().holds for side in _distinct(step)}
    absolute = False if False in found else None if None in found else True
    if verdict := _by_sides(step, absolute):
        return verdict
    if sum(step.shape) > limits.VERDICT_STATES:
        return _unknown(absolute, too_large=True)
    # One walk rises from i, crosses a top and falls to j.
    up, across, down = step.left.weights.dense().T, step.tops().T, step.right.weights.dense()
    S, sizes = (
        np.block([[f(up), np.zeros(step.shape)], [f(across) @ f(up), f(down)]])
        for f in (np.positive, np.abs)
    )
    i, j = step.entry
    start = np.concatenate([np.eye(1, len(up), i)[0], across[:, i]])
    return _diverges(S, (len(S) + 4) * EPS * sizes, start, len(up) + j) or _unknown(absolute)


def judge_lyapunov(step: Step) -> tg.Series:
    """The verdict on the sum that a `Step` in floats makes."""
    if pair := next(_without_coefficient(step), None):
        u, v = (side.nodes[k] for side, k in zip(step.space.sides, pair, strict=True))
        entries = f"entry at {u} is" if u == v else f"entries at {u} and {v} have a sum that is"
        reason = f"Some base treks have no coefficient: the diagonal {entries} not negative."
        return tg.Series("diverges", reason, has_terms=False)
    absolute = _sums_absolutely(step)
    if verdict := _by_sides(step, absolute):
        return verdict
    if step.shape[0] * step.shape[1] > limits.VERDICT_PAIRS:
        return _unknown(absolute, too_large=True)

    E, shared = step.divisors(), _on_one_trek(step)
    cost = step.space.size * max(step.shape)
    if dies_out(lambda T: step.spread(T) / E, shared, cost):
        return _by_length_only(absolute)
    is_symmetric = step.left is step.right
    a, b = np.nonzero(np.triu(shared) if is_symmetric else shared)
    if len(a) > limits.VERDICT_STATES:
        return _unknown(absolute, too_large=True)
    S, error = _as_matrix(step, a, b)
    if shrinks(S, error):
        return _by_length_only(absolute)
    i, j = sorted(step.entry) if is_symmetric else step.entry
    end = int(np.flatnonzero((a == i) & (b == j))[0])
    return _diverges(S, error, (step.tops() / E)[a, b], end) or _unknown(absolute)


def _by_sides(step: Step, absolute: bool | None) -> tg.Series | None:
    """The verdict, where it needs no look at pairs of nodes."""
    if absolute:
        return _CONVERGES
    up, across, down = (matrix.values > 0 for matrix in step.space.steps)
    if absolute is False and all(x.all() or not x.any() for x in (np.append(up, down), across)):
        return _ONE_SIGN
    return _by_length_only(absolute) if all(map(_walks_shrink, _distinct(step))) else None


def _by_length_only(absolute: bool | None) -> tg.Series:
    if absolute is None:
        reason = "The sums by length converge; whether the terms do absolutely is not settled."
        return tg.Series("unknown", reason)
    reason = "Only the sums by length converge: without their signs, the terms would not."
    return tg.Series("conditional", reason)


def _diverges(S: Floats, error: Floats, start: Floats, end: int) -> tg.Series | None:
    if (factor := growth(S, error, start, end)) is None:
        return None
    pace = f"by a factor of about {factor:.2g} a length" if factor > 1.05 else "slowly"
    return tg.Series("diverges", f"The sums by length grow {pace}.")


def _unknown(absolute: bool | None, *, too_large: bool = False) -> tg.Series:
    if absolute is None:
        return tg.Series("unknown", "It is too close to tell.")
    cause = "a radius is near 1, or a growing mode cancels in this entry"
    return tg.Series(
        "unknown",
        "The terms do not sum absolutely. Whether the sums by length converge is not settled: "
        f"{'the treks run through too many nodes' if too_large else cause}.",
    )


def _distinct(step: Step) -> list[Side]:
    return [step.left] if step.left is step.right else [step.left, step.right]


def _partners(step: Step, side: Side, places: Indices) -> tuple[Side, Indices]:
    """The other side, and its nodes that share a trek with these: those below the same tops."""
    across = step.space.steps[1]
    near, far, other = across.rows, across.columns, step.right
    if side is not step.left:
        near, far, other = far, near, step.left
    return other, np.flatnonzero(other.weights.T.reach(far[side.weights.reach(places)[near]]))


def _without_coefficient(step: Step) -> Iterator[tuple[int, int]]:
    """Places on the left and the right of one trek, whose rates have no positive sum."""
    for side in _distinct(step):
        for a in sorted(np.flatnonzero(side.rates <= 0), key=side.rates.__getitem__):
            other, places = _partners(step, side, np.array([a]))
            b = places[other.rates[places].argmin()]
            if side.rates[a] + other.rates[b] <= 0:
                yield (int(a), int(b)) if side is step.left else (int(b), int(a))


def _sums_absolutely(step: Step) -> bool | None:
    """Whether each component that is not stable by itself is made up for on the other side."""
    holds = step.settled[0]
    if holds or step.left is step.right:
        return holds
    holds = True
    for side in (step.left, step.right):
        rest = np.arange(len(side.rates))
        while len(rest) and not (found := side.take(rest).stability()).holds:
            part, rest = rest[list(found.nodes)], np.delete(rest, found.nodes)
            other, places = _partners(step, side, part)
            if (settled := settle(side.take(part), other.take(places))[0]) is False:
                return False
            holds = holds and settled
    return holds


def _walks_shrink(side: Side) -> bool:
    """Whether zN − diag(rates) is shown to be stable for all |z| ≤ 1, as the sums by length need.

    That is so if N / rates has a radius below 1 on each component, where the signs may be kept
    only if the component has one rate.
    """
    N, rates, parts = side.weights, side.rates, side.weights.components
    if rates.min() <= 0:
        return False
    label = np.searchsorted(parts.bounds, parts.place, "right")
    kept = label[N.rows] == label[N.columns]
    if not kept.any():
        return True
    rows, columns, values = N.rows[kept], N.columns[kept], N.values[kept]
    uneven = np.isin(label[rows], label[rows[rates[rows] != rates[columns]]])
    if uneven.all():
        return bool(side.stability().holds)
    values = np.where(uneven, np.abs(values), values) / rates[rows]
    Z = replace(N, rows=rows, columns=columns, values=values).take(np.unique(rows))
    if dies_out(Z.__matmul__, np.ones(Z.size, bool), len(values)):
        return True
    return Z.size <= limits.VERDICT_STATES and shrinks(S := Z.dense(), 4 * EPS * np.abs(S))


def _on_one_trek(step: Step) -> NDArray[np.bool_]:
    """Which pairs of a left and a right node lie on one trek."""
    left, right = step.left.weights.pattern(), step.right.weights.pattern()
    shared = step.tops() != 0
    while (more := ~shared & (left @ shared + (right @ shared.T).T > 0)).any():
        shared |= more
    return np.asarray(shared)


def _as_matrix(step: Step, a: Indices, b: Indices) -> tuple[Floats, Floats]:
    """The step on the entries (a, b) of T, which may be half of a symmetric T, and its rounding."""
    left, right = step.left.weights.dense(), step.right.weights.dense()
    parts = [left[a][:, a] * (b[:, None] == b), right[b][:, b] * (a[:, None] == a)]
    if step.left is step.right:
        parts += [left[a][:, b] * (b[:, None] == a), right[b][:, a] * (a[:, None] == b)]
        parts[2:] = [part * (a != b) for part in parts[2:]]
    first, second = step.left.rates[a, None], step.right.rates[b, None]
    E = first + second
    rounding = 8 * EPS * (np.abs(first) + np.abs(second)) / E
    return np.sum(parts, axis=0) / E, np.abs(parts).sum(axis=0) / E * rounding
