"""The Lyapunov covariance in floats, refined and checked."""

import math
from contextlib import suppress
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpotrf

import trekgraph as tg
from trekgraph_plugins.solvers.entries import Indices
from trekgraph_plugins.solvers.floats import doubling
from trekgraph_plugins.solvers.floats.accuracy import (
    EPS,
    GOOD,
    HOPELESS,
    POOR,
    TINY,
    Doubt,
    finite,
    jitter,
    norm,
    out_of_range,
    reached,
    review,
    share,
    warned,
)
from trekgraph_plugins.solvers.floats.arrays import (
    Floats,
    add_transpose,
    block,
    dense,
    product,
    require_room,
)
from trekgraph_plugins.solvers.floats.schur import Schur

_REFINEMENTS = 12
#: Errors are solved for at this many times their size, clear of both underflow and overflow.
_GAIN = 2.0**26
#: The most that an equation may be off, as a share of its terms.
_BALANCED = 1e-10
#: A ratio of the slowest rate to the fastest that is worth a warning.
_STIFF = 1e-8
#: Doubling the time takes some twenty times as long as a Schur form. It is tried up to this many
#: nodes, and not for rates further apart than this, where the trouble lies with the model.
_MAX_DOUBLED, _MIN_RATIO = 1000, 1e-6


class _Answer(NamedTuple):
    """A block of Σ, its error unless provably small, and the sizes of the rates of M."""

    matrix: Floats
    residual: float
    doubt: Doubt | None
    rates: list[float]


class FloatLyapunov:
    """The Lyapunov equation of a model, and its adjoint."""

    def __init__(self, model: tg.Model) -> None:
        require_room(model)
        self.model, self.noise = model, model.noise.values

    def covariance(self, at: Indices) -> tg.Solution:
        """The block of Σ on these nodes."""
        matrix, residual, doubt, rates = self._answer(at)
        if doubt is None:
            matrix += 0.0  # no −0.0
            return tg.Solution(matrix, residual)
        slow, fast = min(rates), max(rates)
        stiff = f"M has an eigenvalue with real part {-slow:.3g}" if slow <= _STIFF * fast else ""
        solution = review(self.model, at, matrix, residual, doubt, stiff and f" ({stiff})")
        if stiff and not solution.notes:
            at_risk = min(16, round(math.log10(fast) - math.log10(max(slow, TINY))))
            return warned(
                matrix,
                residual,
                f"The model is ill-conditioned: {stiff}, beside one with {-fast:.3g}. Few digits "
                f"are lost in solving, but about {at_risk} of 16 are if the slow rate came from "
                "subtracting numbers the size of the fast one.",
            )
        return solution

    def adjoint(self, i: int, j: int) -> Floats:
        """G with MᵀG + GM + eᵢeⱼᵀ = 0."""
        schur = Schur(self.model, self.model.drift.T)
        stable, time = min(schur.rates) > 0, _long_time(schur)

        def missed(G: Floats) -> Floats:
            R = product(schur.M, G) + product(schur.M, G.T).T
            R[schur.place[i], schur.place[j]] += 1
            return R

        def error(G: Floats) -> float:
            """A bound for each sum by source, whose error is R summed against its part of Σ."""
            spread = np.sqrt(np.abs(self._whole.diagonal()))
            ordered = spread[schur.parts.order]
            return share(float(ordered @ np.abs(missed(G)) @ ordered), spread[i] * spread[j])

        G, last = np.zeros(schur.M.shape), math.inf
        if stable:
            schur.check_margin()
            for _ in range(_REFINEMENTS if schur.is_cyclic else 1):
                G += schur.solve(R := missed(G), symmetric=False)
                last, before = norm(R), last
                if not (0 < last < before / 2 or self._is_graded):
                    break
            if not (time and schur.is_cyclic) or error(G) <= GOOD:
                return block(G, schur.place)
        if time and (stable or schur.may_be_misled()):
            with suppress(tg.AccuracyError):
                M, unit = dense(self.model.drift.T, schur.place), missed(np.zeros_like(G))
                other, left = doubling.integrate(M, unit, time)
                if not (left.any() or (stable and error(G) <= error(other))):
                    return block(other, schur.place)
        if not stable:
            raise schur.instability()
        return block(G, schur.place)

    def times_covariance(self, left: Floats, rows: Indices, columns: Indices) -> Floats:
        """These entries of the product of a matrix with Σ."""
        return product(left, self._whole)[rows, columns]

    def results(self, values: Floats) -> list[float]:
        """The values as a caller gets them."""
        return list(finite(values).tolist())

    @cached_property
    def _whole(self) -> Floats:
        return self._answer(np.arange(len(self.model.nodes))).matrix

    def _answer(self, at: Indices) -> _Answer:
        """The block by a Schur form, or by doubling where that form is what loses the digits."""
        schur = Schur(self.model, self.model.drift)
        if min(schur.rates) <= 0:
            if schur.may_be_misled() and (answer := self._by_doubling(schur, at)):
                return answer
            raise schur.instability()
        X, residual, doubt = self._solve(schur, schur.place[at])
        answer = _Answer(block(X, schur.place[at]), residual, doubt, schur.rates)
        if schur.is_cyclic and doubt and doubt.error > POOR:
            return self._by_doubling(schur, at) or answer
        return answer

    def _by_doubling(self, schur: Schur, at: Indices) -> _Answer | None:
        """The covariance at a time when e^{tM} has died out, if that comes out accurate.

        No change of basis mixes the nodes, so a variance of 1e-70 survives beside one of 1.
        """
        if time := _long_time(schur):
            with suppress(tg.AccuracyError):
                M, C = self.model.M, self.model.C
                X, left, change = doubling.integrate_twice(M, C, time)
                matrix = block(X, at)
                doubt = Doubt.of(matrix.diagonal(), block(change, at), X.diagonal().max())
                if doubt.error <= GOOD and not left.any():
                    rates = [abs(rate) for rate in schur.rates]
                    return _Answer(matrix, doubling.residual(M, C, X, left), doubt, rates)
        return None

    def _solve(self, schur: Schur, places: Indices) -> tuple[Floats, float, Doubt | None]:
        """Σ in the order of the Schur form, its residual, and its error unless provably small."""
        X = schur.solve(dense(self.model.noise, schur.place))
        R = self._residual(schur, X)
        drift, noise = norm(self.model.drift.values), norm(self.noise)
        size, missed = norm(X), norm(R)
        if not math.isfinite(size + missed):
            schur.check_margin()
            raise out_of_range()
        # The solution grows with the noise, so −εC ≼ R ≼ εC bounds every relative error by ε.
        # The bound is the looser, the more nodes there are.
        terms, enough = 2 * drift * size + noise, min(POOR, GOOD * len(X) / 10)
        if _exceeds(self.model.noise, (missed + EPS * terms + TINY * (1 + drift)) / enough):
            return X, missed / terms, None

        balanced = not schur.is_cyclic or self._is_balanced(schur, X, R)
        doubt = self._doubt(schur, X, R, places)
        del R
        if schur.is_cyclic and (doubt.error > GOOD or not balanced or self._is_graded):
            R, balanced, moved = self._refine(schur, X, places)
            size, missed = norm(X), norm(R)
            doubt = self._doubt(schur, X, R, places)
            doubt = doubt._replace(error=max(doubt.error, 4 * moved))
        if not balanced:
            # The Schur form has lost a slow rate among fast ones, and with it the means to judge.
            schur.check_margin()
            doubt = Doubt(math.inf, doubt.variances + math.inf, doubt.scale)
        return X, share(share(missed, size), 2 * drift + share(noise, size)), doubt

    @cached_property
    def _is_graded(self) -> bool:
        """Whether a Schur form may drop an edge, whose effect each correction moves one step on."""
        sizes = np.abs(self.model.drift.values)
        return bool(sizes.min() < 1e-14 * sizes.max())

    def _residual(self, schur: Schur, X: Floats) -> Floats:
        R, C = schur.flow(X), self.model.noise
        R[schur.place[C.rows], schur.place[C.columns]] += C.values
        return R

    def _terms(self, schur: Schur, X: Floats) -> Floats:
        """The size of the terms of each equation, and no less than floats can resolve."""
        terms = add_transpose(abs(schur.M) @ np.abs(X))
        underflow = TINY * (1 + np.abs(schur.M.diagonal()))
        terms.flat[:: len(X) + 1] += underflow * reached(self.model)[schur.parts.order]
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

    def _refine(self, schur: Schur, X: Floats, places: Indices) -> tuple[Floats, bool, float]:
        """Correct X by its residual, which undoes the mixing of large and small within a cycle.

        Returns the residual that is left, whether it is small, and the size of the last correction.
        """
        R, last = self._residual(schur, X), math.inf
        for _ in range(_REFINEMENTS):
            X += schur.solve(R)
            error = Doubt.of(X.diagonal()[places], block(R, places), 0).error
            R = self._residual(schur, X)
            balanced = self._is_balanced(schur, X, R)
            if balanced and not (100 * EPS < error < last / 2 or self._is_graded):
                break
            last = error
        return R, balanced, error

    def _doubt(self, schur: Schur, X: Floats, R: Floats, places: Indices) -> Doubt:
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
        if not np.all(R.diagonal() / _GAIN < HOPELESS * X.diagonal()):
            schur.check_margin()  # also for an ancestor that was not asked for
        change = block(R, places)
        change /= _GAIN
        return Doubt.of(X.diagonal()[places], change, X.diagonal().max())


def _long_time(schur: Schur) -> float:
    """A time by which e^{tM} is zero in floats if M is stable; 0 if doubling is not worth a try."""
    rates = np.abs(schur.rates)
    if len(rates) > _MAX_DOUBLED or not rates.min() > max(_MIN_RATIO * rates.max(), 1e-290):
        return 0
    return float(1e9 / rates.min())


def _exceeds(noise: tg.Weights, floor: float) -> bool:
    """Whether every eigenvalue of C is above the floor."""
    if noise.is_diagonal:
        return len(noise.values) == noise.size and bool(noise.values.min() > floor)
    shifted = noise.dense()
    shifted.flat[:: noise.size + 1] -= floor
    return math.isfinite(floor) and not dpotrf(shifted.T, clean=False, overwrite_a=True)[1]
