"""Two ways to write e^{tMᵀ}eᵢ as a sum of vectors times functions of time.

With vectors uₙ for the node i and vₘ for j, the G of MᵀG + GM + eᵢeⱼᵀ = 0 is Σ c(n, m) uₙvₘᵀ, and
Σᵢⱼ = ⟨C, G⟩. No step mixes the nodes by a change of basis, so their units do not matter, and a
model that is far from normal gets no false eigenvalues.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np
from scipy.sparse import diags_array

from trekgraph import limits
from trekgraph_plugins.solvers.floats.accuracy import EPS, TINY, norm
from trekgraph_plugins.solvers.floats.arrays import Floats
from trekgraph_plugins.solvers.sparse.probe import SAFETY, Probe, draw, largest
from trekgraph_plugins.solvers.sparse.products import Matrix, Resolvent, Stalled, both_ways

#: The ratio of one pole to the next. Factors cost far more than solves, so the poles are few.
_RATIO = 8.0


class Expansion(ABC):
    """The vectors for some nodes, a column each. `rest` is what they do not yet account for."""

    def __init__(self, M: Matrix, probe: Probe, start: Floats) -> None:
        self.M, self.probe, self.rest = M, probe, start
        self.steps, self._store = 0, np.empty((0, *start.shape))
        #: What rounding and inexact solves have done to each column, in the unit of its node.
        self.slack = np.zeros(start.shape[1])

    @property
    def vectors(self) -> Floats:
        """u₀, u₁, …"""
        return self._store[: self.steps]

    def _keep(self, vector: Floats) -> None:
        if self.steps == len(self._store):
            if self.steps >= min(limits.ITERATION_STEPS, limits.ITERATION_FLOATS / vector.size):
                raise Stalled(f"it has not converged in {self.steps:,} steps")
            self._store.resize((self.steps + 4, *vector.shape), refcheck=False)
        self._store[self.steps] = vector
        self.steps += 1

    @abstractmethod
    def advance(self, spread: Floats) -> None:
        """Add a vector. `spread` has about the standard deviations of the nodes."""

    @abstractmethod
    def truncation(self, spread: Floats) -> float:
        """A bound on what the missing vectors add to an entry, as a share of σᵢσⱼ."""

    @abstractmethod
    def residual(self) -> float:
        """About the residual of the equation for G, relative to the size of its terms."""

    @abstractmethod
    def partners(self) -> Iterator[tuple[int, Floats]]:
        """Each n with Σₘ c(n, m) uₘ, from the last to the first. Each may overwrite another."""

    @abstractmethod
    def back(self, n: int, slope: Floats, later: Floats) -> tuple[Floats, Floats]:
        """Differentiate step n, given the slopes of a function in uₙ and in the rest after it.

        Returns λ, for which the step adds uₙλᵀ to the slope in M, and the slope in the rest
        before the step.
        """


class Powers:
    """Powers of Λ = I + sM, which take one product a step and suit rates of one size."""

    def __init__(self, M: Matrix, spread: Floats) -> None:
        slow, fast = -M.diagonal.max(), -M.diagonal.min()
        if not 0 < fast < 50 * slow:
            raise Stalled("its rates are far apart")
        self.M, self.s = M, 1 / max((slow + fast) / 2, 0.7 * fast)
        step = (self.s * M.csr + diags_array(np.ones(M.size))).tocsr()
        self._both_ways = both_ways(step)
        x, gone = draw(spread)
        y, sizes, signs = x.copy(), [norm(x)], np.random.default_rng(1)
        while not sizes[-1] <= gone:
            if len(sizes) > 30 and not sizes[-1] < 0.6 * sizes[-11]:
                raise Stalled("it converges too slowly")
            x = self.times(x)
            (np.add if signs.random() < 0.5 else np.subtract)(y, x, out=y)
            sizes.append(norm(x))
        self.probe = Probe(y * math.sqrt(self.s))
        #: How much a rounding of each entry of a vector counts in the next one.
        self.weight = abs(step) @ (sigma := self.probe.spread()) + sigma

    def times(self, X: Floats, *, transposed: bool = False) -> Floats:
        """Λ X."""
        self.M.spend(self.M.cost * X.shape[1])
        return np.asarray(self._both_ways[transposed] @ X)

    def expand(self, start: Floats) -> Expansion:
        """The expansion of these columns."""
        return _ByPowers(self, start)


class _ByPowers(Expansion):
    """uₙ = Λᵀⁿeᵢ and c(n, m) = s (n + m choose n) / 2ⁿ⁺ᵐ⁺¹: the trek rule with self-loops."""

    def __init__(self, powers: Powers, start: Floats) -> None:
        super().__init__(powers.M, powers.probe, start)
        self._powers, self._squares = powers, np.square(powers.weight)
        self._projections = [self.probe.project(start)]

    def advance(self, spread: Floats) -> None:
        self._keep(self.rest)
        self.slack += 4 * EPS * np.sqrt(self._squares @ np.square(self.rest))
        self.slack += EPS * largest(self._projections[-1]) / SAFETY
        self.rest = self._powers.times(self.rest, transposed=True)
        self._projections.append(self.probe.project(self.rest))

    def truncation(self, spread: Floats) -> float:
        # The residual is u_N ṽᵀ + ũ v_Nᵀ, where ũ = Σₘ c(N − 1, m) uₘ / s.
        *earlier, last = self._projections
        mixed = np.tensordot(self._row(self.steps - 1), earlier, 1)
        return float(2 * (largest(last) / spread).max() * (largest(mixed) / spread).max())

    def residual(self) -> float:
        mixed, size = np.tensordot(self._row(self.steps - 1), self.vectors, 1), norm(self.vectors)
        return norm(self.rest) / size * norm(mixed) / size

    def partners(self) -> Iterator[tuple[int, Floats]]:
        groups = np.array_split(np.arange(self.steps)[::-1], min(self.steps, 5))
        room = np.empty((len(groups[0]), self.rest.size))
        for group in groups:
            c = self._powers.s * np.array([self._row(n) for n in group])
            self.M.spend(c.size * self.rest.size / 10)
            np.matmul(c, self.vectors.reshape(self.steps, -1), out=room[: len(c)])
            yield from zip(group.tolist(), room.reshape(-1, *self.rest.shape), strict=False)

    def back(self, n: int, slope: Floats, later: Floats) -> tuple[Floats, Floats]:
        return self._powers.s * later, slope + self._powers.times(later)

    def _row(self, n: int) -> Floats:
        """c(n, ·) / s."""
        m = np.arange(1, self.steps)
        return np.cumprod(np.append(0.5 ** (n + 1), (n + m) / (2 * m)))


class Poles:
    """Cayley transforms (M + p) / (M − p), or low-rank ADI, which suit every stable model.

    The probe finds a `schedule` of poles p that shrinks every mode, and the expansions repeat it.
    It sweeps over the range of the rates, and stays with the pole that does most for its work.
    When a sweep does little, what is left shows whether a faster or a slower pole is missing.
    """

    def __init__(self, M: Matrix, spread: Floats) -> None:
        self.M, self._signs = M, np.random.default_rng(1)
        self.schedule: list[Resolvent] = []
        self._x, self._gone = draw(spread)
        self._start, self.probe = norm(self._x), Probe(np.zeros_like(self._x))
        try:
            self._send()
        except Stalled:
            if not self.schedule:
                raise
            if not norm(self._x) <= 100 * self._start:
                raise Stalled("noise grows, so M is unstable or very far from normal") from None
            doubt = "noise in the model dies out too slowly to tell, if at all"
            self.probe = self.probe._replace(doubt=doubt)

    def _pole(self, p: float) -> Resolvent:
        return Resolvent(self.M, float(p), factored=self.M.factors_cheaply)

    def _send(self) -> None:
        M, x = self.M, self._x
        rates = np.abs(M.diagonal[M.diagonal != 0] if M.diagonal.any() else M.csr.data)
        slow, fast = (rates.min(), rates.max()) if len(rates) else (1, 1)
        number = min(max(math.ceil(math.log(fast, _RATIO) - math.log(slow, _RATIO)), 1), 40)
        poles = [self._pole(p) for p in np.geomspace(fast, slow, 2 * number + 1)[1::2]]
        while not (size := norm(x)) <= self._gone:
            gains, works = np.array([self._apply(pole) for pole in poles]).T
            if gains.sum() > 1:
                continue
            if norm(M.times(self._z)) < norm(self._z) * poles[-1].p / 3:
                poles.append(self._pole(poles[-1].p / _RATIO))
            elif (speed := norm(M.times(x)) / norm(x)) > 2 * poles[0].p:
                poles.insert(0, self._pole(min(2 * speed, _RATIO**2 * poles[0].p)))
            elif norm(x) < size:
                best, mean = poles[np.argmax(gains / works)], gains.sum() / works.sum()
                for _ in range(30):
                    gain, work = self._apply(best)
                    if gain < mean * work or norm(x) <= self._gone:
                        break

    def _apply(self, pole: Resolvent) -> tuple[float, float]:
        """Take a step with the probe. Returns the logarithm of its shrinking, and its work."""
        x, y, allowance = self._x, self.probe.draws, self.M.allowance
        if (
            len(self.schedule) >= limits.ITERATION_STEPS
            or not (size := norm(x)) < 1e100 * self._start
        ):
            raise Stalled("it converges too slowly")
        self._z = pole.solve(x, max(self._gone / 300 / max(size, self._gone), 1e-8))
        self.M.spend(self.M.cost)
        x -= 2 * pole.p * self._z
        y += math.copysign(math.sqrt(2 * pole.p), self._signs.random() - 0.5) * self._z
        self.schedule.append(pole)
        return math.log((size + TINY) / (norm(x) + TINY)), allowance - self.M.allowance

    def expand(self, start: Floats) -> Expansion:
        """The expansion of these columns."""
        return _ByPoles(self, start)


class _ByPoles(Expansion):
    """uₙ = √(2p) (p − Mᵀ)⁻¹ wₙ, wₙ₊₁ = wₙ − √(2p) uₙ and c = I. Then Σᵢⱼ lacks just wᵢᵀΣwⱼ."""

    def __init__(self, poles: Poles, start: Floats) -> None:
        super().__init__(poles.M, poles.probe, start)
        self._poles, self._missed = poles.schedule, 0.0

    def _pole(self, n: int) -> Resolvent:
        return self._poles[n % len(self._poles)]

    def advance(self, spread: Floats) -> None:
        pole = self._pole(self.steps)
        # What a solve misses counts in proportion to the rest that it is multiplied by.
        share = min(float((self.probe.size(self.rest) / spread).max()) / SAFETY, 1)

        def excess(missed: Floats) -> float:
            return float((self.probe.size(missed) / spread).max()) * share / 1e-13

        z, missed = pole.refine(self.rest, excess, transposed=True)
        self._keep(math.sqrt(2 * pole.p) * z)
        self.slack += share * (self.probe.size(missed) / 2 + 4 * EPS * spread)
        self._missed += 4 * norm(missed) * norm(self.rest)
        self.rest = self.rest - 2 * pole.p * z

    def truncation(self, spread: Floats) -> float:
        return float((self.probe.size(self.rest) / spread).max() ** 2)

    def residual(self) -> float:
        terms = 1 + 2 * np.abs(self.M.csr.data).max() * norm(self.vectors) ** 2
        return float((norm(self.rest) ** 2 + self._missed) / terms)

    def partners(self) -> Iterator[tuple[int, Floats]]:
        return ((n, self.vectors[n]) for n in reversed(range(self.steps)))

    def back(self, n: int, slope: Floats, later: Floats) -> tuple[Floats, Floats]:
        pole = self._pole(n)
        root = math.sqrt(2 * pole.p)
        solved = pole.solve(slope - root * later, 1e-13)
        return solved, later + root * solved
