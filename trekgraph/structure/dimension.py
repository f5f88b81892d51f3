"""The rank and the kernel of the Jacobian of the observed covariance, at a random point."""

from __future__ import annotations

from dataclasses import dataclass
from random import Random

import numpy as np
from numpy.typing import NDArray

from trekgraph import limits
from trekgraph.errors import AccuracyError, LimitError, NotApplicableError
from trekgraph.interfaces.family import Family, Floats
from trekgraph.model.scalars import Scalar, to_fraction
from trekgraph.progress import track
from trekgraph.structure.bound_family import jacobian
from trekgraph.structure.free import Parameters, is_loop

#: A product of two residues fits in 64 bits. An unlucky point can only hide something, so the
#: second prime is for answers that are not the best possible.
PRIMES = (2_147_483_647, 2_147_483_629)
#: In floats, singular values below the first are zero, and those above the second are not.
GAP = (1e-12, 1e-8)


@dataclass(frozen=True)
class Dimension:
    """The rank, and for each parameter whether it is undetermined, or else proved unique."""

    rank: int
    loose: NDArray[np.bool_]
    unique: NDArray[np.bool_]
    exact: bool


def require_few(parameters: Parameters) -> None:
    """Refuse more free weights than the limit."""
    if len(parameters.places) > limits.FREE_WEIGHTS:
        raise LimitError(
            f"The model has {len(parameters.places):,} free weights, and the limit is "
            f"{limits.FREE_WEIGHTS:,}."
        )


def dimension(family: Family, parameters: Parameters) -> Dimension:
    """Modulo a prime where the family can, and otherwise in floats."""
    require_few(parameters)
    found = []
    for p in PRIMES:
        try:
            answer = _modulo(family, parameters, p)
        except ZeroDivisionError:
            continue
        if answer is None:
            return _in_floats(family, parameters)
        if answer.rank == parameters.count:
            return answer
        found.append(answer)
    if not found:
        raise NotApplicableError("The fixed weights leave no covariance, whatever the others are.")
    return max(found, key=lambda answer: (answer.rank, answer.loose.sum()))


def _modulo(family: Family, parameters: Parameters, p: int) -> Dimension | None:
    def residue(number: Scalar) -> int:
        top, bottom = to_fraction(number).as_integer_ratio()
        if bottom % p == 0:
            raise ZeroDivisionError
        return top * pow(bottom, -1, p) % p

    random, d, count = Random(p), len(parameters.model.nodes), parameters.count
    point = [random.randrange(p) for _ in range(count)]
    weights, factors = np.zeros((2, d, d), dtype=object), []
    for (matrix, a, b), entry in parameters.entries.items():
        value = residue(entry.offset)
        if entry.parameter is not None:
            factors.append(residue(entry.factor))
            value = (value + factors[-1] * point[entry.parameter]) % p
        weights[matrix, a, b] = value
        if matrix:
            weights[1, b, a] = value
    if (found := family.tangents(weights, parameters.free, parameters.observed, p)) is None:
        return None
    by_entry, further = np.hsplit(found[0], [len(factors)])
    by_parameter = np.zeros((count, len(by_entry)), dtype=np.int64)
    np.add.at(by_parameter, parameters.owners, (by_entry * np.array(factors, np.int64) % p).T)
    pivots, loose = _reduce(np.hstack([further, by_parameter.T % p]), p)
    pivots, loose = pivots[further.shape[1] :], loose[further.shape[1] :]
    proved = np.bincount(parameters.owners, found[1], count) > 0
    return Dimension(int(pivots.sum()), loose, proved & ~loose, exact=True)


def _reduce(matrix: NDArray[np.int64], p: int) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """The columns that have a pivot, and those on which the kernel does not vanish."""
    size = matrix.shape[1]
    pivots, rank = np.zeros(size, dtype=bool), 0
    for k in track(range(size), "Testing identifiability", size):
        if len(nonzero := matrix[rank:, k].nonzero()[0]):
            row = matrix[rank + nonzero[0]] * pow(int(matrix[rank + nonzero[0], k]), -1, p) % p
            matrix[rank + nonzero[0]] = matrix[rank]
            matrix[rank] = row
            pivots[k], rank = True, rank + 1
            rest = matrix[rank:, k:]
            rest -= rest[:, :1] * row[k:]
            rest -= rest // p * p  # NumPy divides faster than it takes remainders
    kernel, columns = matrix[:rank, ~pivots], np.flatnonzero(pivots)
    for k in reversed(range(rank if kernel.size else 0)):
        kernel[:k] = (kernel[:k] - matrix[:k, columns[k], None] * kernel[k]) % p
    loose = ~pivots
    loose[pivots] = kernel.any(axis=1)
    return pivots, loose


def _in_floats(family: Family, parameters: Parameters) -> Dimension:
    rng, count = np.random.default_rng(0), parameters.count
    if not count:
        return Dimension(0, np.zeros(0, bool), np.zeros(0, bool), exact=True)
    for size in np.repeat([0.6, 0.3, 0.1], 4):
        weights, factors = _float_point(parameters, rng, size)
        if (point := family.at(weights, parameters.observed)) is None:
            continue
        J = jacobian(point, np.eye(len(parameters.observed)), parameters.free) @ factors
        lengths = np.linalg.norm(J, axis=0)
        J /= np.where(lengths > GAP[0] * lengths.max(), lengths, np.inf)
        _, values, vectors = np.linalg.svd(J, full_matrices=len(J) < count)
        if (rank := int((values > GAP[1]).sum())) == (values > GAP[0]).sum():
            loose = np.linalg.norm(vectors[rank:], axis=0) > 1e-6
            return Dimension(rank, loose, np.zeros(count, dtype=bool), exact=False)
    raise AccuracyError("No point was found at which floats decide the rank of the Jacobian.")


def _float_point(
    parameters: Parameters, rng: np.random.Generator, size: float
) -> tuple[Floats, Floats]:
    """Random weights with edges of about this size, and their slopes in the parameters."""
    d = len(parameters.model.nodes)
    values: dict[object, float] = {}
    weights, slopes = np.zeros((2, d, d)), []
    for place, entry in parameters.entries.items():
        weights[place] = offset = float(entry.offset)
        if entry.parameter is not None:
            edge = size * rng.choice([-1, 1]) / (1 + place[0])
            usual = -0.8 if is_loop(place) else 1 if place[1] == place[2] else edge
            wanted = (usual * rng.uniform(0.7, 1.3) - offset) / float(entry.factor)
            weights[place] += float(entry.factor) * values.setdefault(entry.parameter, wanted)
            slopes.append(float(entry.factor))
    weights[1] += np.tril(weights[1], -1).T
    return weights, np.eye(parameters.count)[parameters.owners] * np.array(slopes)[:, None]
