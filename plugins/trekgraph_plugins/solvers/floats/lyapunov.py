"""The Lyapunov covariance in floats, refined and checked."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpotrf

import trekgraph as tg
from trekgraph_plugins.solvers import refusals
from trekgraph_plugins.solvers.entries import Indices, indices
from trekgraph_plugins.solvers.floats import doubling
from trekgraph_plugins.solvers.floats.accuracy import (
    EPS,
    GOOD,
    HOPELESS,
    TINY,
    USE_EXACT,
    Doubt,
    Sizes,
    finite,
    jitter,
    norm,
    out_of_range,
    quietly,
    reached,
    review,
    warn,
)
from trekgraph_plugins.solvers.floats.adjoint import Adjoint, long_time
from trekgraph_plugins.solvers.floats.arrays import (
    Floats,
    add_transpose,
    block,
    dense,
    full_weights,
    product,
    require_room,
    symmetrize,
)
from trekgraph_plugins.solvers.floats.schur import Schur
from trekgraph_plugins.solvers.floats.small import Short, short_lyapunov

_REFINEMENTS = 12
#: Errors are solved for at this many times their size, clear of both underflow and overflow.
_GAIN = 2.0**26
#: The most that an equation may be off, as a share of its terms.
_BALANCED = 1e-10
#: A ratio of the slowest rate to the fastest that is worth a warning.
_STIFF = 1e-8


class _Answer(NamedTuple):
    """Σ in the order of the Schur form, with a typical error unless `sizes` bound it."""

    X: Floats
    sizes: Sizes
    change: Floats | None = None

    def doubt(self, places: Indices) -> Doubt:
        """The errors of this block."""
        variances = self.X.diagonal()
        assert self.change is not None
        return Doubt.of(variances[places], block(self.change, places), variances.max())


class FloatLyapunov:
    """The Lyapunov equation of a model, and its adjoint, from one Schur form."""

    def __init__(self, model: tg.Model) -> None:
        self.model = model

    @property
    def factored(self) -> bool:
        """Whether it holds factors."""
        return "_short" in vars(self)

    @quietly
    def solve(self, nodes: Sequence[tg.Node]) -> tg.Solution:
        """The stationary covariance of these nodes."""
        if short := self._short:
            return short.solve(nodes)
        at = indices(self.model, nodes)
        places = self._schur.place[at]
        answer = self._answer(places)
        matrix = block(answer.X, places)
        if answer.change is None:
            matrix += 0.0  # no −0.0
            return tg.Solution(matrix, answer.sizes.residual(), (), answer.sizes.bound())
        rates = np.abs(self._schur.rates)
        slow, fast = rates.min(), rates.max()
        stiff = f"M has an eigenvalue with real part {-slow:.3g}" if slow <= _STIFF * fast else ""
        cause = stiff and f" ({stiff})"
        solution = review(
            self.model, at, matrix, answer.sizes.residual(), answer.doubt(places), cause
        )
        if self._verdict.holds is None:
            note = f"{refusals.unstable(self.model, self._verdict)} The covariance assumes it is."
            return replace(solution, notes=(*solution.notes, warn(note)))
        if not stiff or solution.notes:
            return solution
        at_risk = min(16, round(math.log10(fast) - math.log10(max(slow, TINY))))
        note = (
            f"The model is ill-conditioned: {stiff}, beside one with {-fast:.3g}. Few digits "
            f"are lost in solving, but about {at_risk} of 16 are if the slow rate came from "
            "subtracting numbers the size of the fast one."
        )
        return replace(solution, notes=(warn(note),))

    @quietly
    def pullback(self, W: Floats | tg.Weights) -> tg.Gradient:
        """G in C and (G + Gᵀ) Σ in M, where MᵀG + GM + W = 0."""
        weights = full_weights(self.model, W)
        found = self._short.pullback(weights) if self._short else None
        return found or self._adjoint.pullback(weights, lazy=isinstance(W, tg.Weights))

    def stability(self) -> tg.Stability | None:
        """The judge's verdict from the Schur form, if there is one yet."""
        if "_schur" not in vars(self):
            return None
        return tg.stability(self.model.drift, schur=self._schur.of_component)

    @cached_property
    def _short(self) -> Short | None:
        return short_lyapunov(self.model)

    @cached_property
    def _adjoint(self) -> Adjoint:
        schur = self._schur
        answer = self._answer(schur.place)
        S = finite(block(answer.X, schur.place))
        change = None if answer.change is None else block(answer.change, schur.place)
        return Adjoint(schur, S, answer.sizes, change, self._is_graded)

    @cached_property
    def _schur(self) -> Schur:
        require_room(self.model)
        return Schur(self.model)

    @cached_property
    def _verdict(self) -> tg.Stability:
        return tg.stability(self.model.drift, eigenvalue=False, schur=self._schur.of_component)

    def _require_stable(self, *, proved: bool) -> None:
        """Refuse an unstable model, and if so asked, one whose stability is unknown."""
        if self._verdict.holds is False or (proved and not self._verdict.holds):
            raise refusals.unstable(self.model, self._verdict)

    def _answer(self, places: Indices) -> _Answer:
        """Σ by the Schur form, or by doubling where that form is what loses these digits."""
        if min(self._schur.rates) <= 0:
            self._require_stable(proved=False)
            if (other := self._by_doubling) and (
                self._verdict.holds or other.doubt(places).error <= GOOD
            ):
                return other
            self._require_stable(proved=True)
            raise tg.AccuracyError(
                "M is stable, but so near to unstable, or so far from normal, that floats cannot "
                f"give its covariance; {USE_EXACT}."
            )
        answer = self._by_schur
        if answer.change is None or not self._schur.is_cyclic:
            return answer
        doubt = answer.doubt(places)
        if doubt.is_serious and (other := self._by_doubling):
            second = other.doubt(places)
            lost = second.lost & (second.variances > TINY)  # rather than too small for a float
            if second.error <= GOOD and lost.sum() < max(1, doubt.lost.sum()):
                return other
        if not np.all(answer.change.diagonal() < HOPELESS * answer.X.diagonal()):
            self._require_stable(proved=True)  # also for an ancestor that was not asked for
        return answer

    @cached_property
    def _by_doubling(self) -> _Answer | None:
        """The covariance at a time when e^{tM} has died out.

        No change of basis mixes the nodes, so a variance of 1e-70 survives beside one of 1.
        """
        schur = self._schur
        if time := long_time(schur):
            with suppress(tg.AccuracyError):
                M, C = dense(self.model.drift, schur.place), dense(self.model.noise, schur.place)
                X, left, change = doubling.integrate_twice(
                    M, C, time, reached(self.model)[schur.order]
                )
                if not left.any():
                    R = self._residual(schur, symmetrize(X))
                    return _Answer(X, Sizes.of(self.model, X, R), np.abs(change))
        return None

    @cached_property
    def _by_schur(self) -> _Answer:
        schur = self._schur
        X = schur.solve(dense(self.model.noise, schur.place))
        R = self._residual(schur, X)
        sizes = Sizes.of(self.model, X, R)
        if not math.isfinite(sizes.solution + sizes.missed):
            self._require_stable(proved=True)
            raise out_of_range()
        if sizes.bound():
            del R  # to make room for Cholesky's test, which seldom fails
            if not (schur.is_cyclic and dpotrf(X.T, clean=False)[1]):
                return _Answer(X, sizes)
            R = self._residual(schur, X)

        self._require_stable(proved=False)
        balanced = not schur.is_cyclic or self._is_balanced(schur, X, R)
        change = self._change(schur, X, R)
        del R
        doubt = Doubt.overall(X, change)
        if schur.is_cyclic and (
            doubt.error > GOOD or doubt.lost.any() or not balanced or self._is_graded
        ):
            R, balanced, moved = self._refine(schur, X)
            sizes = sizes._replace(solution=norm(X), missed=norm(R))
            change = np.maximum(self._change(schur, X, R), 4 * np.abs(moved))
        if not balanced:
            # Small entries have drowned in the errors of large ones. If the Schur form may also
            # have lost a slow rate among fast ones, there is no means to judge even those.
            is_stiff = self._is_graded or min(schur.rates) <= _STIFF * max(schur.rates)
            change.fill(math.inf if is_stiff else change.max())
        return _Answer(X, sizes, change)

    @cached_property
    def _is_graded(self) -> bool:
        """Whether a Schur form may drop an edge, whose effect each correction moves one step on."""
        sizes = np.abs(self.model.drift.values)
        return bool(sizes.min() < 1e-14 * sizes.max())

    def _residual(self, schur: Schur, X: Floats) -> Floats:
        """M X + X Mᵀ + C, for a symmetric X."""
        R, C = add_transpose(product(schur.M, X)), self.model.noise
        R[schur.place[C.rows], schur.place[C.columns]] += C.values
        return R

    def _terms(self, schur: Schur, X: Floats) -> Floats:
        """The size of the terms of each equation, and no less than floats can resolve."""
        terms = add_transpose(abs(schur.M) @ np.abs(X))
        underflow = TINY * (1 + np.abs(schur.M.diagonal()))
        terms.flat[:: len(X) + 1] += underflow * reached(self.model)[schur.order]
        return terms

    def _is_balanced(self, schur: Schur, X: Floats, R: Floats) -> bool:
        """Whether every equation holds at the scale of its own two nodes."""
        spread, scale = np.sqrt(np.abs(X.diagonal())), self._terms(schur, X)
        # A covariance that is small beside the two variances need not be right to the last digit.
        slack = add_transpose(np.outer(abs(schur.M) @ spread, spread))
        # A node's own equation is where a lost rate shows, so it gets a few roundings at most.
        slack.flat[:: len(X) + 1] *= 0 if self._is_graded else 16 * EPS / _BALANCED
        scale += slack
        scale *= _BALANCED
        return bool(np.all(np.abs(R, out=slack) <= scale))

    def _refine(self, schur: Schur, X: Floats) -> tuple[Floats, bool, Floats]:
        """Correct X by its residual, which undoes the mixing of large and small within a cycle.

        Returns the residual that is left, whether it is small, and the last correction.
        """
        R, last = self._residual(schur, X), math.inf
        for _ in range(_REFINEMENTS):
            X += (moved := schur.solve(R))
            error = Doubt.overall(X, moved).error
            R = self._residual(schur, X)
            balanced = self._is_balanced(schur, X, R)
            if balanced and not (100 * EPS < error < last / 2 or self._is_graded):
                break
            last = error
        return R, balanced, moved

    def _change(self, schur: Schur, X: Floats, R: Floats) -> Floats:
        """What the residual, and one rounding of each term of the equation, do to the solution."""
        terms = self._terms(schur, X)
        np.abs(R, out=R)
        R *= _GAIN
        terms *= EPS * _GAIN
        R += terms
        del terms
        own = 2 * R.diagonal()  # of one sign, so that these cannot cancel

        def response(sizes: Floats, seed: int) -> Floats:
            sizes *= jitter(len(X), seed)
            np.fill_diagonal(sizes, own)
            return np.abs(schur.solve(sizes), out=sizes)

        # Among few terms, one draw of signs can cancel by chance.
        more = [response(R.copy(), seed) for seed in (1, 2) if len(X) <= 100]
        R = reduce(np.maximum, more, response(R, 0))
        R /= _GAIN
        return R
