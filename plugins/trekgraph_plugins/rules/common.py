"""What the built-in rules share. Solvers and SciPy load when a rule first needs them."""

from __future__ import annotations

import copy
import math
import numbers
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from decimal import Decimal
from functools import cached_property
from typing import Any, TypeVar

from numpy.typing import NDArray

import trekgraph as tg
from trekgraph_plugins.solvers import Solver

AnyRule = TypeVar("AnyRule", bound=tg.Rule)


class Solving(tg.BoundRule, ABC):
    """A bound rule whose covariance and gradient come from one solver."""

    @abstractmethod
    def new_solver(self) -> Solver:
        """A solver for the model, which factors it on first use."""

    @cached_property
    def solver(self) -> Solver:
        return self.new_solver()

    @property
    def factored(self) -> bool:
        return self.arithmetic == "float" and self.solver.factored

    def release(self) -> None:
        vars(self).pop("solver", None)

    def solve(self, nodes: Sequence[tg.Node]) -> tg.Solution:
        return self.solver.solve(nodes)

    def pullback(self, W: NDArray[Any] | tg.Weights) -> tg.Gradient:
        return self.solver.pullback(W)


def changed(rule: AnyRule, **fields: Any) -> AnyRule:
    """A copy of the rule, of whatever subclass it is, with these fields."""
    other = copy.copy(rule)
    vars(other).update(fields)
    return other


def in_range(number: Decimal) -> float | Decimal:
    """The number as a float, if a float can hold all its digits."""
    return float(number) if abs(number.adjusted()) < 300 else number


def positive_s(rule: str, options: Mapping[str, float]) -> float:
    """The option s, which must be the only one."""
    for unknown in options.keys() - {"s"}:
        raise tg.UnknownNameError.among(f"option of {rule}", unknown, ["s"])
    s = options["s"]
    if not (isinstance(s, numbers.Real) and 0 < float(s) < math.inf):
        raise tg.ArgumentError(f"The option s of {rule} must be a positive number, not {s!r}.")
    return float(s)
