"""The coefficient of a path trek in any arithmetic, by the quickest way that is accurate."""

import math
from decimal import Decimal
from functools import cache, cached_property, lru_cache

import numpy as np

import trekgraph as tg
from trekgraph_plugins.paths.algebra import Algebra, as_decimal
from trekgraph_plugins.paths.component import Component
from trekgraph_plugins.paths.gains import Gains, Product
from trekgraph_plugins.paths.grid import AT_ONE, along_the_axis
from trekgraph_plugins.paths.parts import Parts, Side
from trekgraph_plugins.solvers.exact.fields import Element, Rationals
from trekgraph_plugins.solvers.exact.system import field_of
from trekgraph_plugins.solvers.refusals import singular, unstable

#: The relative error that a float coefficient may have, and may have where mending it is slow.
GOOD, FAIR = 1e-12, 1e-9
#: The microseconds of algebra that are not slow.
_QUICK = 20_000
#: How many paths, and pairs of paths, are kept for reuse.
_KEPT = 20_000


class Coefficients:
    """The coefficients of one model's path treks.

    With `static` they are those of LAN, and otherwise those of the Lyapunov equation. A drift
    with cycles must then be stable; without any, each coefficient has its own condition.
    """

    def __init__(self, model: tg.Model, *, static: bool) -> None:
        self.model, self.static = model, static
        self.parts = Parts(model.drift.off_diagonal() if static else model.drift)
        if self.parts.cyclic and not static:
            verdict = tg.stability(model.drift)
            if verdict.holds is False or (verdict.holds is None and model.arithmetic == "float"):
                raise unstable(model, verdict)
        self.side, self.gains = lru_cache(_KEPT)(self._side), cache(self._gains)
        self.of = lru_cache(_KEPT)(self._rounded if model.arithmetic == "float" else self._exact)
        #: About how many microseconds have gone into mending floats.
        self.mending = 0.0

    def _side(self, path: tuple[tg.Node, ...]) -> Side:
        if len(set(path)) < len(path):
            walk = " → ".join(map(str, path))
            raise tg.ArgumentError(f"{walk} repeats a node, so it is no side of a path trek.")
        side = self.parts.side(map(self.model.index, path))
        return Side((), side.visits) if self.static else side

    @cached_property
    def _components(self) -> dict[int, Component]:
        """The components of several nodes of a model in floats, by number."""
        parts = self.parts
        return {part: Component(parts.matrix, parts.members[part]) for part in parts.cyclic}

    def _gains(self, pieces: int) -> Gains | None:
        """The gains with each panel cut into pieces, or None if floats cannot resolve the poles."""
        diagonal = self.parts.matrix.diagonal()
        if self.static:
            return Gains(AT_ONE, diagonal, self._components)
        singles = [rows[0] for rows in self.parts.members if len(rows) == 1]
        cyclic = (component.copies[0].poles for component in self._components.values())
        poles = np.concatenate([np.unique(diagonal[singles]).astype(complex), *cyclic])
        grid = along_the_axis(poles, pieces)
        return Gains(grid, diagonal, self._components) if grid else None

    @cached_property
    def _algebra(self) -> Algebra:
        floats = self.model.arithmetic == "float"
        return Algebra(self.parts, Rationals() if floats else field_of(self.model))

    def _exact(self, left: Side, right: Side) -> tg.Scalar:
        algebra = self._algebra
        algebra.field.spent = 0  # each coefficient is a question of its own
        if self.static:
            return algebra.field.results([self._at_one(left, right)])[0]
        try:
            return algebra.field.results([algebra.product(left, right)])[0]
        except ZeroDivisionError:
            raise tg.NotApplicableError(
                "M is not stable, whatever values the parameters have."
            ) from None

    def _at_one(self, left: Side, right: Side) -> Element:
        algebra, gain = self._algebra, self._algebra.one
        for visit in (*left.visits, *right.visits):
            try:
                gain = algebra.field.settle(gain * algebra.at_one(visit))
            except ZeroDivisionError:
                raise singular(self.model, self.parts.members[visit[0]]) from None
        return gain

    def _rounded(self, left: Side, right: Side) -> float | Decimal:
        """By quadrature if its twin agrees, and otherwise by algebra if that can be afforded."""
        found = self._product(left, right, 1)
        if found.error <= GOOD * abs(found.value):
            return _scaled(found)
        if (work := self._work(left, right)) > _QUICK:
            for pieces in (4, 16):
                if not (self.static or found.error <= max(FAIR * abs(found.value), 1e-14)):
                    found = min(found, self._product(left, right, pieces), key=lambda x: x.error)
            if found.error <= FAIR * abs(found.value):
                return _scaled(found)
        if work <= tg.limits.PATH_MENDING:
            self.mending += work
            return _narrowed(self._mended(left, right))
        if found.error > FAIR:
            raise tg.AccuracyError(
                "Floats lose the digits of a path trek's coefficient here, and its cycles join too "
                "many nodes to compute it with more. Use base treks."
            )
        tg.warn(
            "Some coefficients of path treks cancel in floats. Their terms are right only on the "
            "scale of the two variances.",
            tg.AccuracyWarning,
        )
        return _scaled(found) if abs(found.value) > 10 * found.error else 0.0

    @np.errstate(all="ignore")
    def _product(self, left: Side, right: Side, pieces: int) -> Product:
        gains = self.gains(pieces)
        found = gains.product(left, right) if gains else None
        return found if found and math.isfinite(sum(found)) else Product(0, math.inf, 0)

    def _mended(self, left: Side, right: Side) -> Decimal:
        algebra = self._algebra
        algebra.field.spent = 0
        if self.static:
            return as_decimal(self._at_one(left, right))
        return algebra.rounded_product(left, right)

    def _work(self, left: Side, right: Side) -> float:
        """About how many microseconds the algebra takes."""
        blocks = [self._components[part] for part, _ in (*left.visits, *right.visits)]
        work = sum(c.size**2 * np.count_nonzero(c.matrix) * (1 + c.size / 50) / 10 for c in blocks)
        if self.static:
            return float(work)
        degree = max(map(self._algebra.degree, (left, right)))
        singles = len(left.singles), len(right.singles)
        return float(work + degree**3 + degree**2 * sum(singles) + math.prod(singles))


def _scaled(found: Product) -> float | Decimal:
    if abs(found.scale) < 300 and abs(found.value) > 1e-150:
        return found.value * math.exp(found.scale)
    return _narrowed(Decimal(found.value) * Decimal(found.scale).exp())


def _narrowed(number: Decimal) -> float | Decimal:
    """The number as a float, if a float can hold all its digits."""
    return float(number) if not number or abs(number.adjusted()) < 300 else number
