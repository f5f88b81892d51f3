"""Judge an infinite sum over treks by the spectral radius of the step from length to length."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import block_array, csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.sparse.linalg import LinearOperator

import trekgraph as tg
from trekgraph_plugins.series import spectra
from trekgraph_plugins.series.spectra import MARGIN, Floats
from trekgraph_plugins.series.steps import Side, Step

CONVERGES = tg.Series("converges", "The terms sum absolutely, in any order.")
_NO_NUMBERS = tg.Series("unknown", "Whether the sum converges depends on the parameters' values.")
_NO_FLOATS = tg.Series("unknown", "The series is judged in floats, which cannot hold its weights.")
#: A relative error far above that of rounding, and far below the numbers themselves.
COARSE = 1e-11
#: The most pairs of nodes in two components with unequal rates whose radius is looked for.
MAX_PAIRS = 40_000


def judge_lan(floats: tg.Model, space: tg.TrekSpace) -> tg.Series:
    """The verdict on the sum of the weights of these treks, in floats."""
    step = Step.of(floats, space, np.ones(len(floats.nodes)))
    left, right = step.left.weights.sparse(), step.right.weights.sparse()
    absolute, signed = [], []
    for side, matrix in ((step.left, left), (step.right, right)):
        for members, excess in zip(*side.abscissas, strict=True):
            absolute.append(excess)
            if not excess < -MARGIN:
                signed.append(spectra.radius(spectra.block(matrix, members)))

    # One walk rises from i, crosses a top and falls to j.
    row, column = ({a: k for k, a in enumerate(s.nodes)} for s in (step.left, step.right))
    places = [column[b] for _, b in space.tops], [row[a] for a, _ in space.tops]
    weights = [floats.top_weight(top) for top in space.tops]
    across = csr_array((weights, places), shape=(len(column), len(row)))
    blocks: list[list[Any]] = [[left.T, None], [across @ left.T, right]]
    walk = csr_array(block_array(blocks))
    rising = np.eye(1, len(row), row[space.i])[0]
    start = np.concatenate([rising, across @ rising])
    end = len(row) + column[space.j]
    return _verdict(
        float(np.max(absolute)),
        float(np.max(signed, initial=0)),
        lambda rate: _one_sign(step) or _grows(lambda x: walk @ x, start, end, rate),
    )


def unjudged(model: tg.Model) -> tg.Series:
    """The verdict for a model that has no form in floats."""
    return _NO_NUMBERS if model.parameters else _NO_FLOATS


def judge_lyapunov(step: Step) -> tg.Series:
    """The verdict on the sum that a `Step` in floats makes."""
    shared = _on_one_trek(step)
    rates = np.add.outer(step.left.rates, step.right.rates)
    for a, b in np.argwhere(shared & (rates <= 0)):
        a, b = step.left.nodes[a], step.right.nodes[b]
        entries = f"entry at {a} is" if a == b else f"entries at {a} and {b} have a sum that is"
        reason = f"Some base treks have no coefficient: the diagonal {entries} not negative."
        return tg.Series("diverges", reason, has_terms=False)

    # The step is block triangular, with a block for each pair of components. With |N|, a block's
    # radius is below 1 just when the largest eigenvalues of its two sides have a negative sum.
    (rows, ups), (columns, downs) = step.left.abscissas, step.right.abscissas
    firsts = np.ix_([members[0] for members in rows], [members[0] for members in columns])
    slowest = np.add.outer(
        [step.left.rates[members].min() for members in rows],
        [step.right.rates[members].min() for members in columns],
    )
    excess = np.where(shared[firsts], np.add.outer(ups, downs) / np.where(slowest, slowest, 1), -1)
    signed = 0.0
    for p, q in np.argwhere(~(excess < -MARGIN)):
        part = _radius(_part(step.left, rows[p]), _part(step.right, columns[q]))
        signed = float(np.max([signed, part]))
    E = step.divisors()
    end = int(np.ravel_multi_index(step.entry, E.shape))
    return _verdict(
        float(excess.max()),
        signed,
        lambda rate: (
            _one_sign(step) or _grows(lambda T: step.spread(T) / E, step.tops() / E, end, rate)
        ),
    )


def _verdict(excess: float, radius: float, grows: Callable[[float], bool]) -> tg.Series:
    """`excess` has the sign of the radius without signs, less 1. `radius` is that with signs."""
    if excess < -MARGIN:
        return CONVERGES
    digits = 10 if abs(radius - 1) < 1e-3 else 4
    step = f"the step from one length to the next has spectral radius {radius:.{digits}g}"
    if math.isnan(excess) or math.isnan(radius):
        reason = "The spectral radius of the step from one length to the next was not found."
    elif radius < 1 - MARGIN and excess > MARGIN:
        reason = f"Only the sums by length converge: {step}, but above 1 without the signs."
        return tg.Series("conditional", reason)
    elif radius < 1 - MARGIN:
        reason = (
            "The sums by length converge; whether the terms do absolutely is too close to tell."
        )
    elif radius < 1 + MARGIN:
        reason = f"It is too close to tell: {step}."
    elif grows(radius):
        return tg.Series("diverges", f"The sums by length grow: {step}.")
    else:
        reason = f"Although {step}, the growing mode does not show in this entry."
    return tg.Series("unknown", reason)


def _on_one_trek(step: Step) -> NDArray[np.bool_]:
    """Which pairs of a left and a right node lie on one trek: those below the ends of a top."""
    left, right = (
        np.isfinite(dijkstra(side.weights.pattern(), unweighted=True)).astype(np.float32)
        for side in (step.left, step.right)
    )
    return np.asarray(left @ (step.tops() != 0) @ right.T > 0)


def _part(side: Side, members: NDArray[np.intp]) -> tuple[Floats, Floats]:
    return side.weights.take(members).dense(), side.rates[members]


def _radius(left: tuple[Floats, Floats], right: tuple[Floats, Floats]) -> float:
    """The spectral radius of T ↦ (A T + T Bᵀ) ⊘ E on one pair of components."""
    (A, left_rates), (B, right_rates) = left, right
    E = np.add.outer(left_rates, right_rates)
    if E.min() == E.max():
        return float(np.abs(np.add.outer(spectra.eigvals(A), spectra.eigvals(B))).max() / E.min())
    if E.size > MAX_PAIRS:
        return math.nan

    def apply(flat: Floats) -> Floats:
        T = flat.reshape(E.shape)
        return ((A @ T + T @ B.T) / E).ravel()

    return spectra.radius(LinearOperator((E.size, E.size), apply, dtype=float))


def _one_sign(step: Step) -> bool:
    """Whether no two terms can cancel."""
    edges = np.concatenate([step.left.weights.values, step.right.weights.values])
    tops = {step.model.top_weight(top) > 0 for top in step.space.tops}
    return bool((edges > 0).all()) and len(tops) == 1


def _grows(apply: Callable[[Floats], Floats], start: Floats, end: int, radius: float) -> bool:
    """Whether the fastest mode shows in one entry of the iterates.

    Rounding seeds a mode that should cancel. So a twin is iterated with far coarser rounding:
    only growth that the two agree on is real.
    """
    draw = np.random.default_rng(0)
    settling = 3 * sum(start.shape)
    least, most = (
        int(settling + min(growth / math.log(radius), 10_000, 1e8 / start.size))
        for growth in (60, 700)
    )
    state = twin = start
    scale, sizes, gaps = 0.0, [], []
    with np.errstate(divide="ignore"):
        for step in range(1, most + 1):
            norm = np.abs(twin).max() or 1.0
            state, twin, scale = state / norm, twin / norm, scale + math.log(norm)
            sizes.append(scale + np.log(abs(state.flat[end])))
            gaps.append(scale + np.log(abs(state.flat[end] - twin.flat[end])))
            if step % least == 0 or step == most:
                size, gap = (max(logs[-step // 4 :]) for logs in (sizes, gaps))
                if size > max(sizes[: step // 2]) and gap < size - 5:
                    return True
            state, twin = apply(state), apply(twin * draw.normal(1, COARSE, twin.shape))
    return False
