"""A rule bound to one model, and one entry of its covariance."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from trekgraph.errors import AccuracyError, ModelError, TrekgraphError
from trekgraph.interfaces.answers import Gradient, Ranking, Series, Shares, Solution, TermBound
from trekgraph.model.model import Model
from trekgraph.model.paths import PathSpace
from trekgraph.model.scalars import Arithmetic, Scalar
from trekgraph.model.space import TrekSpace
from trekgraph.model.trek import Edge, Node, Trek
from trekgraph.model.weights import Weights

if TYPE_CHECKING:
    from trekgraph.interfaces.rule import Rule
    from trekgraph.numerics.stability import Stability


class BoundRule:
    """A rule with one model: the owner of whatever is worth computing once for the two.

    Make one with `Rule.bind`. To give a rule fast paths, subclass this and name the subclass as
    the rule's `binding`. A method that returns None declines, and treks are listed instead.

    Parameters
    ----------
    rule : Rule
    model : Model
        Its weights are brought into one arithmetic, which is kept as `arithmetic`.

    Raises
    ------
    ModelError
        If the noise is not positive semidefinite.

    Examples
    --------
    >>> import trekgraph as tg
    >>> bound = tg.get_rule("lyapunov").bind(tg.examples.path(2))
    >>> bound.solve([1, 2]).matrix.tolist(), bound.entry(1, 2).series.verdict
    ([[0.5, 0.25], [0.25, 0.75]], 'finite')
    """

    def __init__(self, rule: Rule, model: Model) -> None:
        model.check_noise()
        self.arithmetic: Arithmetic = model.arithmetic or (
            "symbolic" if model.parameters else "float"
        )
        self.recipe, self.model = rule, model.in_arithmetic(self.arithmetic)

    @cached_property
    def rule(self) -> Rule:
        """The rule as it is settled on this model. `recipe` is the rule as it was given."""
        return self.recipe.settled(self.model)

    @cached_property
    def reading(self) -> Model:
        """The model whose edges and weights make the treks."""
        return self.rule.reading(self.model).in_arithmetic(self.arithmetic)

    @property
    def factored(self) -> bool:
        """Whether it holds dense factors, which a question after `release` would compute again."""
        return False

    def release(self) -> None:
        """Drop whatever is large, since a result is about to keep this object."""

    def coefficient(self, trek: Trek) -> Scalar:
        """The coefficient of one trek."""
        return self.rule.coefficient(self.model, trek)

    def remarks(self) -> tuple[str, ...]:
        """What a reader of the terms must know."""
        return self.rule.remarks(self.model)

    def solve(self, nodes: Sequence[Node]) -> Solution | None:
        """The covariance of these nodes; raise NotApplicableError where there is none."""
        return None

    def pullback(self, W: NDArray[Any] | Weights) -> Gradient | None:
        """The gradient of ⟨W, Σ⟩ in M and C. ``np.asarray(W)`` is W as a full array."""
        return None

    def stability(self) -> Stability | None:
        """The verdict of `tg.stability` on M, if it holds factors that spare the judge its own."""
        return None

    def entry(self, i: Node, j: Node) -> Entry:
        """The treks from i to j, and what the rule knows of their sum."""
        return Entry(self, i, j)


class Entry:
    """One entry of a covariance as a sum over treks.

    A subclass adds what its rule knows. A method that returns None declines.

    Parameters
    ----------
    owner : BoundRule
    i, j : node

    Examples
    --------
    >>> import trekgraph as tg
    >>> entry = tg.get_rule("lan").bind(tg.examples.path(2)).entry(2, 2)
    >>> entry.space.count(), list(entry.by_length()), entry.by_edge()
    (2, [1.0, 0, 1.0], {(1, 2): 2.0})
    """

    def __init__(self, owner: BoundRule, i: Node, j: Node) -> None:
        self.owner, self.i, self.j = owner, i, j

    @cached_property
    def space(self) -> TrekSpace:
        """The treks, with their weights."""
        rule = self.owner.rule
        kind = PathSpace if rule.paths else TrekSpace
        return kind(self.owner.reading, self.i, self.j, self_loops=rule.self_loops)

    @property
    def folded(self) -> bool:
        """Whether these are path treks that meet a cycle, and so not all of the base treks."""
        return isinstance(self.space, PathSpace) and not self.space.acyclic

    @cached_property
    def series(self) -> Series:
        """The rule's verdict, or else what can be told from the graph alone."""
        if (verdict := self.judge()) is not None:
            return verdict
        if self.folded:
            return Series("finite", "Path treks are finitely many, whatever the cycles.")
        if self.space.finite:
            return Series("finite", "No cycle lies on any of the treks.")
        return Series("unknown", f"The rule {self.owner.rule.label} does not judge its series.")

    def in_floats(self) -> Entry | None:
        """The same entry in floats, where verdicts and bounds are worked out, if it has one."""
        return self if self.owner.arithmetic == "float" else self._in_floats

    @cached_property
    def _in_floats(self) -> Entry | None:
        try:
            floats = self.owner.model.in_arithmetic("float")
        except (ModelError, AccuracyError):
            return None
        return self.owner.rule.bind(floats).entry(self.i, self.j)

    def judge(self) -> Series | None:
        """The verdict on the sum, which `series` keeps."""
        return None

    def value(self) -> Scalar | None:
        """The sum, for a rule that finds it without the two variances."""
        return None

    def by_length(self) -> Iterator[Scalar] | None:
        """The sums of the terms of length 0, 1, 2, …; it may end when the rest are zero."""
        return None

    def first_lengths(self, last: int) -> Iterator[Scalar] | None:
        """The same, for a rule that gains by knowing that none past `last` will be read."""
        return self.by_length()

    def bound(self) -> TermBound | None:
        """A bound on the coefficients, in floats, for the search. It is not used if `folded`."""
        return None

    def largest(self, k: int, max_length: int | None) -> Ranking | None:
        """The k largest terms up to a length, for a rule that has a search of its own."""
        return None

    def pullback(self) -> Gradient | None:
        """The gradient of this entry in the weights of the treks.

        That is the bound rule's gradient if those are the model's own weights. A rule whose
        `reading` changes them overrides this.
        """
        model, read = self.owner.model, self.owner.reading
        drifts = [model.drift, read.drift]
        if not self.owner.rule.self_loops:
            drifts = [drift.off_diagonal() for drift in drifts]
        same = read is model or (_alike(*drifts) and _alike(model.noise, read.noise))
        return self.owner.pullback(self.unit) if same else None

    @property
    def unit(self) -> Weights:
        """The W for which ⟨W, Σ⟩ is this entry."""
        model = self.owner.model
        place = model.index(self.i), model.index(self.j), model.noise.zero + 1
        return Weights.from_entries(len(model.nodes), [place], self.owner.arithmetic)

    def by_source(self) -> dict[Edge, Scalar] | None:
        """The sum of the terms with each top: its weight times the entry's derivative by it."""
        if (found := self._sources) is None:
            return None
        across, (sums, error) = self.space.across, found
        if across.is_diagonal:  # the tops are in the same order
            return Shares(zip(self.space.tops, sums.tolist(), strict=True), error)
        known = dict(self._labelled(across, sums))
        return Shares(((top, known[top]) for top in self.space.tops), error)

    def by_edge(self) -> dict[Edge, Scalar] | None:
        """The same for each directed edge: the sum of the terms, each once for every use."""
        # A derivative also counts the uses of an edge in the cycles that path treks fold away.
        if self.folded or (found := self._edges) is None:
            return None
        sums, error = found
        return Shares(self._labelled(self.space.along.T, sums), error)

    def release(self) -> None:
        """Drop the gradient, but first take the sums that would need the owner's factors again."""
        at_hand = "_gradient" in vars(self) and self.owner.arithmetic == "float"
        costly = self.owner.factored and not self.space.empty
        if at_hand or (costly and (self.folded or not self.space.finite)):
            with suppress(TrekgraphError):  # whoever asks for them meets it again
                _ = self._sources, self.folded or self._edges
        vars(self).pop("_gradient", None)

    @cached_property
    def _gradient(self) -> Gradient | None:
        return self.pullback()

    @cached_property
    def _sources(self) -> tuple[NDArray[Any], float | None] | None:
        across, found = self.space.across, self._gradient
        if found is None:
            return None
        return across.values * found.C[across.rows, across.columns], found.error

    @cached_property
    def _edges(self) -> tuple[NDArray[Any], float | None] | None:
        along, found = self.space.along.T, self._gradient
        if found is None:
            return None
        return along.values * found.M[along.columns, along.rows], found.error

    def _labelled(self, edges: Weights, sums: NDArray[Any]) -> Iterator[tuple[Edge, Scalar]]:
        label = self.owner.reading.nodes.__getitem__
        rows, columns = map(label, edges.rows.tolist()), map(label, edges.columns.tolist())
        return zip(zip(rows, columns, strict=True), sums.tolist(), strict=True)


def _alike(first: Weights, second: Weights) -> bool:
    parts = ("rows", "columns", "values")
    return all(np.array_equal(getattr(first, part), getattr(second, part)) for part in parts)
