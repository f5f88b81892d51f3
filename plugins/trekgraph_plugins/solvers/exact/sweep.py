"""The order in which a Lyapunov equation is solved, and a forecast of its work along the way.

An entry rests on those between the ancestors of its two nodes, and the more of these there are,
the longer it is. A sample of entries comes first, to measure how the work grows with that number.
The sample is part of the solution, so nothing is lost if the rest is within the limit.
"""

import random
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cached_property
from itertools import chain, product

import numpy as np

import trekgraph as tg
from trekgraph_plugins.solvers.exact.fields import PILOT, Field
from trekgraph_plugins.solvers.exact.system import Links

Pair = tuple[int, int]

#: The pairs in the sample, and the fewest that make a mean.
_SAMPLED, _ENOUGH = 12, 4
#: With so few components, the first rows are as good as a sample.
_FEW = 30


class Sweep:
    """The pairs of components, each after those that it rests on; of a symmetric equation, half.

    The caller solves each pair as it comes. The level of a pair is the number of binary digits in
    the count of those that it rests on.
    """

    def __init__(self, field: Field, parts: list[list[int]], links: Links, symmetric: bool) -> None:
        self._field, self._symmetric, self._count = field, symmetric, len(parts)
        home = {node: p for p, members in enumerate(parts) for node in members}
        #: For each component, itself and those upstream, as the bits of a number.
        self._ancestors: list[int] = []
        for p, members in enumerate(parts):
            bits = 1 << p
            for parent in {home[k] for a in members for k, _ in links[a]}:
                bits |= self._ancestors[parent]
            self._ancestors.append(bits)
        #: Their number; 0 for a cyclic component, which says nothing of the single nodes.
        pairs = zip(self._ancestors, parts, strict=True)
        self._sizes = [bits.bit_count() * (len(members) == 1) for bits, members in pairs]
        self._solved: Counter[int] = Counter()
        self._work: dict[int, float] = defaultdict(float)

    def __iter__(self) -> Iterator[Pair]:
        field, count, sampled = self._field, self._count, set()
        start = field.spent
        for pair in self._sample() if count > _FEW else ():
            if pair not in sampled:
                sampled.add(pair)
                yield from self._measured(pair)
                if field.spent - start + 5 * len(sampled) > PILOT:
                    break
        due = 0.0 if sampled else PILOT
        for p in tg.track(range(count), "Solving", count):
            for q in range(p + 1 if self._symmetric else count):
                if field.spent - start >= due:
                    # The forecast does not cover cyclic components, whose level is 0.
                    done = sum(work for level, work in self._work.items() if level)
                    field.guess(done, self._forecast())
                    due = field.spent - start + PILOT / 2
                if (p, q) not in sampled:
                    yield from self._measured((p, q))

    def _level(self, pair: Pair) -> int:
        return (self._sizes[pair[0]] * self._sizes[pair[1]]).bit_length()

    def _measured(self, pair: Pair) -> Iterator[Pair]:
        before, level = self._field.spent, self._level(pair)
        yield pair
        self._solved[level] += 1
        self._work[level] += self._field.spent - before

    def _sample(self) -> Iterator[Pair]:
        """What some random pairs rest on, in growing squares, and the shallow ones first."""
        draw = random.Random(0).randrange
        drawn = [(draw(self._count), draw(self._count)) for _ in range(_SAMPLED)]
        for pair in sorted(drawn, key=self._level):
            left, right = ([k for k in range(p + 1) if self._ancestors[p] >> k & 1] for p in pair)
            for n in range(max(len(left), len(right))):
                column = product(left[:n], right[n : n + 1])
                row = product(left[n : n + 1], right[: n + 1])
                for p, q in chain(column, row):
                    yield (q, p) if self._symmetric and p < q else (p, q)

    def _forecast(self) -> float:
        """The work that is left. Beyond the levels seen, it grows at half the rate it last did."""
        means = {k: self._work[k] / n for k, n in self._solved.items() if k and n >= _ENOUGH}
        top = max(means, default=0)
        last, earlier = means.get(top, 0), means.get(top - 2, 0)
        growth = min(3, (last / earlier) ** 0.25) if earlier else 1
        return sum(
            (last * growth ** (k - top) if k > top else means.get(k, 0)) * (n - self._solved[k])
            for k, n in self._census.items()
        )

    @cached_property
    def _census(self) -> dict[int, float]:
        """About how many pairs there are at each level."""
        sizes, times = np.unique(self._sizes, return_counts=True)
        levels = np.frexp(np.outer(sizes, sizes))[1]
        found = np.bincount(levels.ravel(), np.outer(times, times).ravel())
        return dict(enumerate((found / (1 + self._symmetric)).tolist()))
