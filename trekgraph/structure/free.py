"""Which weights of a model are free, for fitting and for identifiability."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias, get_args

import numpy as np

from trekgraph import limits
from trekgraph.analysis.setup import require_model
from trekgraph.arguments import one_or_several
from trekgraph.display import number_text
from trekgraph.errors import LimitError, ModelError, UnknownNameError, some
from trekgraph.interfaces.family import Indices
from trekgraph.interfaces.format import Assumption
from trekgraph.model import scalars
from trekgraph.model.model import Model
from trekgraph.model.scalars import Scalar, Weight
from trekgraph.model.trek import Node
from trekgraph.model.weights import Weights

Rates: TypeAlias = Literal["equal", "free"]
Kind: TypeAlias = Literal["directed", "blunt"]
#: An edge as (kind, source, target). A blunt edge has its ends in the order of the nodes.
Key: TypeAlias = tuple[Kind, Node, Node]
#: An entry of M (0) or of the lower triangle of C (1), as (matrix, row, column).
Place: TypeAlias = tuple[int, int, int]

KINDS: tuple[Kind, Kind] = ("directed", "blunt")


def edge_text(key: Key) -> str:
    """An edge or a self-loop, for a sentence or a table."""
    kind, a, b = key
    if a == b:
        return f"{'self-loop' if kind == 'directed' else 'noise'} of {a}"
    return f"{a} {'→' if kind == 'directed' else '⊢⊣'} {b}"


@dataclass(frozen=True)
class Entry:
    """A weight as offset + factor × parameter. A fixed weight has no parameter."""

    offset: Scalar = 0
    factor: Scalar = 1
    parameter: int | None = None


@dataclass(frozen=True)
class Parameters:
    """The weights of a model in terms of `count` free parameters."""

    model: Model
    entries: dict[Place, Entry]
    count: int
    reads_loops: bool

    @classmethod
    def of(cls, model: Model, rates: Rates, reads_loops: bool) -> Parameters:
        """Free are the edges without a number, unstated noise, and unstated loops if asked."""
        if rates not in get_args(Rates):
            raise UnknownNameError.among("choice of rates", rates, get_args(Rates))
        if len(model.nodes) > limits.FITTED_NODES:
            raise LimitError(
                f"Fitting and identifiability are limited to {limits.FITTED_NODES} nodes, and this "
                f"model has {len(model.nodes):,}."
            )
        if len(model.latent) == len(model.nodes):
            raise ModelError("Every node is latent, so there is no covariance to observe.")
        numbers: dict[object, int] = {}
        entries: dict[Place, Entry] = {}
        weights = _weights(model, rates)
        for place, weight in sorted(weights.items(), key=lambda item: _order(item[0])):
            if scalars.is_number(weight):
                entries[place] = Entry(weight)
            elif is_loop(place) and not reads_loops:
                entries[place] = Entry(model.DEFAULT_LOOP)
            else:
                offset, factor, name = _linear(weight, _key(model, place))
                number = numbers.setdefault(name or place, len(numbers))
                entries[place] = Entry(offset, factor, number)
        return cls(model, entries, len(numbers), reads_loops)

    @cached_property
    def places(self) -> list[Place]:
        """The entries that vary, those of M first."""
        return [place for place, entry in self.entries.items() if entry.parameter is not None]

    @cached_property
    def free(self) -> Indices:
        """`places` as the columns of an array."""
        return np.array(self.places, dtype=np.intp).reshape(-1, 3).T

    @cached_property
    def owners(self) -> Indices:
        """The parameter of each of the `places`."""
        return np.array([self.entries[place].parameter for place in self.places], dtype=np.intp)

    @cached_property
    def observed(self) -> Indices:
        """The indices of the nodes that are not latent."""
        return np.flatnonzero([node not in self.model.latent for node in self.model.nodes])

    @cached_property
    def pattern(self) -> Weights:
        """A drift matrix with a one for each directed edge."""
        edges = ((a, b, 1.0) for matrix, a, b in self.entries if not matrix)
        return Weights.from_entries(len(self.model.nodes), edges)

    def key(self, place: Place) -> Key:
        """The edge at a place."""
        return _key(self.model, place)

    @property
    def timeless(self) -> bool:
        """Whether self-loops are free and no weight is fixed, so that time has no scale."""
        return any(map(is_loop, self.places)) and not any(e.offset for e in self.entries.values())


def is_loop(place: Place) -> bool:
    """Whether this is a directed self-loop."""
    return place[0] == 0 and place[1] == place[2]


def freed(model: Model, free: str | Iterable[str]) -> Model:
    """The model with a parameter for each number of these kinds."""
    kinds = one_or_several(free)
    model = require_model(model).with_symbols(*kinds) if kinds else require_model(model)
    model.check_noise()
    return model


def remarks(model: Model) -> list[str]:
    """What was assumed of the model as written, and whether any edge is left to estimate."""
    said: list[str] = [note for note in model.notes if type(note) is Assumption]
    implied = [(edge_text((kind, a, b)), weight) for kind, a, b, weight in model.implied]
    if fixed := [f"{edge} at {number_text(w)}" for edge, w in implied if scalars.is_number(w)]:
        said.append(f"Fixed, as in lavaan or Mplus: {some(fixed, 12)}.")
    if tied := [f"{edge} to {w}" for edge, w in implied if isinstance(w, str)]:
        said.append(f"Tied by a constraint: {some(tied, 12)}.")
    if added := [edge for edge, weight in implied if weight is None]:
        said.append(f"Added by default, as in lavaan or Mplus: {some(added, 12)}.")
    edges = [weight for (a, b), weight in model.edges.items() if a != b]
    if edges and all(map(scalars.is_number, edges)):
        said.append(
            "Every directed edge has a number, so all of them stay fixed. To estimate them, leave "
            'the weights out or use `free="edges"`.'
        )
    return said


def _key(model: Model, place: Place) -> Key:
    return KINDS[place[0]], model.nodes[place[2]], model.nodes[place[1]]


def _order(place: Place) -> tuple[int, bool, int, int]:
    return place[0], place[1] == place[2], place[2], place[1]


def _weights(model: Model, rates: Rates) -> dict[Place, Weight]:
    """The weights with None for those that are free, and with those that are implied."""
    weights: dict[Place, Weight] = {(0, a, b): w for a, b, w in model.drift}
    weights |= {(1, a, b): w for a, b, w in model.noise if a >= b}
    weights |= {(1, k, k): None for k in model.noise.unstated.tolist()}
    if rates == "free":
        weights |= {(0, k, k): None for k in model.drift.unstated.tolist()}
    for kind, source, target, weight in model.implied:
        a, b = model.index(target), model.index(source)
        place = (0, a, b) if kind == "directed" else (1, max(a, b), min(a, b))
        if not scalars.is_number(weights.get(place)):  # a number that was set since then stays
            weights[place] = weight
    ties = (ends for matrix, *ends in weights if matrix and ends[0] != ends[1])
    silent = (k for ends in ties for k in ends if weights.get((1, k, k), 0) == 0)
    if bare := dict.fromkeys(repr(model.nodes[k]) for k in silent):
        raise ModelError(f"A node with a blunt edge needs a noise variance, unlike {some(bare)}.")
    return weights


def _linear(weight: Weight, key: Key) -> tuple[Scalar, Scalar, str | None]:
    """(offset, factor, name)."""
    if not scalars.is_expression(weight):
        return 0, 1, weight
    if len(weight.free_symbols) == 1:
        (symbol,) = weight.free_symbols
        parts = weight.subs(symbol, 0), weight.diff(symbol)
        if all(part.is_Rational or part.is_Float for part in parts):
            return scalars.as_weight(parts[0]), scalars.as_weight(parts[1]), symbol.name
    raise ModelError(
        f"The weight of {edge_text(key)} is {weight}. To be fitted or identified, a weight must be "
        "a number, a name, or linear in one name with rational coefficients."
    )
