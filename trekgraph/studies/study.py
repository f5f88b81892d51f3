"""Sortability under several rules, over many random models."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from itertools import chain, product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from trekgraph import limits
from trekgraph.analysis.setup import require_rules
from trekgraph.arguments import one_or_several, require_count
from trekgraph.display import Result, Table, to_json
from trekgraph.errors import ArgumentError, LimitError, TrekgraphError
from trekgraph.interfaces.rule import Rule
from trekgraph.progress import track
from trekgraph.studies.random_models import Design, Span, generator
from trekgraph.studies.sortability import Score, Sorter

MEASURES = ("varsortability", "r2_sortability")
#: Models in one task: enough to outweigh its overhead, and few enough to share the work evenly.
_BATCH = 5
#: The most rows that are shown unasked.
SHOWN = 24


class Setting(NamedTuple):
    """What a study can vary."""

    graph: str
    d: int
    edges_per_node: float


@dataclass(frozen=True, eq=False, repr=False)
class Study(Result):
    """The sortability of many random models, as `study` returns it.

    Model k of each setting is ``random_model(..., seed=(seed, k))``, the same under every rule.

    Attributes
    ----------
    scores : numpy.ndarray
        Every score, as ``scores[setting, rule, measure, model]``.
    settings, rules, measures : tuple
        The labels of its first three axes. A setting has `graph`, `d` and `edges_per_node`.
    weights, rates, noise, seed
        What all the settings share.
    notes : tuple of str
        What a reader should know beside the numbers.

    Examples
    --------
    >>> study(10, models=5).settings
    (Setting(graph='erdos-renyi', d=10, edges_per_node=2.0),)
    """

    settings: tuple[Setting, ...]
    rules: tuple[str, ...]
    scores: NDArray[np.float64]
    weights: tuple[float, float]
    rates: tuple[float, float]
    noise: tuple[float, float]
    seed: int
    notes: tuple[str, ...] = ()
    measures = MEASURES

    def __post_init__(self) -> None:
        self.scores.setflags(write=False)

    @property
    def means(self) -> NDArray[np.float64]:
        """The mean over the models, by setting, rule and measure."""
        return np.asarray(self.scores.mean(axis=-1))

    @property
    def standard_errors(self) -> NDArray[np.float64]:
        """The standard error of each mean."""
        return np.asarray(self.scores.std(axis=-1, ddof=1) / math.sqrt(self.scores.shape[-1]))

    @property
    def caption(self) -> str:
        """What all the settings share, as a sentence."""
        weights, rates, noise = (
            f"{low:g}" if low == high else f"U({low:g}, {high:g})"
            for low, high in (self.weights, self.rates, self.noise)
        )
        return (
            f"{self.scores.shape[-1]:,} models a setting: weights ±{weights}, self-loops −{rates}, "
            f"noise {noise}, seed {self.seed}"
        )

    def table(self) -> Table:
        heads = [name + suffix for name in MEASURES for suffix in ("", "_se")]
        return Table([*Setting._fields, "rule", *heads], list(self._rows()), self.caption)

    def _rows(self) -> Iterator[list[Any]]:
        numbers = np.stack([self.means, self.standard_errors], axis=-1)
        for setting, by_rule in zip(self.settings, numbers, strict=True):
            for rule, cells in zip(self.rules, by_rule, strict=True):
                yield [*setting, rule, *cells.ravel().tolist()]

    def sections(self) -> list[Table | str]:
        parts: list[Table | str] = []
        for name, means in zip(("varsortability", "R²-sortability"), self.means.T, strict=True):
            spans = (" to ".join(dict.fromkeys([f"{min(x):.3f}", f"{max(x):.3f}"])) for x in means)
            found = (f"{span} under {rule}" for span, rule in zip(spans, self.rules, strict=True))
            parts.append(f"Mean {name}: {', '.join(found)}.")
        heads = ["graph", "d", "edges a node", "rule"]
        heads += ["varsortability", "s.e.", "R²-sortability", "s.e."]
        table = Table(heads, list(self._rows()), self.caption, digits=3)
        if self._brief and len(table.rows) > SHOWN:
            return [*parts, table.head(SHOWN), "For every row, use `whole()` or `to_frame()`."]
        return [*parts, table]

    def to_dict(self) -> dict[str, Any]:
        table = self.table()
        each = self.scores.reshape(len(table.rows), len(MEASURES), -1)
        rows = [
            dict(zip(table.columns, row, strict=True), scores=dict(zip(MEASURES, x, strict=True)))
            for row, x in zip(table.rows, each, strict=True)
        ]
        names = ("rules", "weights", "rates", "noise", "seed", "notes")
        shared = {name: getattr(self, name) for name in names}
        return dict(to_json({"models": self.scores.shape[-1], **shared, "rows": rows}))


def study(
    d: int | Iterable[int] = 50,
    *,
    graph: str | Iterable[str] = "erdos-renyi",
    edges_per_node: float | Iterable[float] = 2,
    weights: Span = (0.5, 2),
    rates: Span = 1,
    noise: Span = 1,
    models: int = 100,
    rules: Iterable[str | Rule] | str | Rule = ("lan", "lyapunov"),
    seed: int = 0,
    executor: Executor | None = None,
) -> Study:
    """Varsortability and R²-sortability of random models, under each rule.

    Parameters
    ----------
    d, graph, edges_per_node
        As in `random_model`. Several values give a setting for every combination.
    weights, rates, noise
        As in `random_model`.
    models
        The number of models for each setting, at least 2.
    rules
        The rules, which all score the same models.
    seed
        Fixes the models.
    executor
        A ``concurrent.futures`` executor for the work. It stays open and changes no result.

    Returns
    -------
    Study

    Raises
    ------
    ArgumentError
        If an argument is out of range, or the models would have no directed edge.
    LimitError
        Past a million models in all, or 10,000 nodes.

    Examples
    --------
    >>> study(10, models=20).means.shape
    (1, 2, 2)
    """
    chosen = require_rules(rules)
    count, start = require_count("models", models), require_count("seed", seed)
    if count is None or count < 2:
        raise ArgumentError(f"A standard error needs at least 2 models, not {models!r}.")
    if start is None:
        raise ArgumentError("`seed` must be a whole number, so that the study can be repeated.")
    if not (executor is None or hasattr(executor, "submit")):
        raise ArgumentError(f"`executor` must be a concurrent.futures.Executor, not {executor!r}.")
    grid = product(_each("graph", graph), _each("d", d), _each("edges_per_node", edges_per_node))
    designs = [Design.checked(n, kind, k, weights, rates, noise) for kind, n, k in grid]
    if count * len(designs) > limits.STUDY_MODELS:
        raise LimitError(
            f"A study scores at most {limits.STUDY_MODELS:,} models in all. Lower `models`."
        )
    for design in designs:
        if design.d > limits.DENSE_NODES:
            raise LimitError(f"Sortability is limited to {limits.DENSE_NODES:,} nodes. Lower `d`.")
        if not design.edges:
            raise ArgumentError("Sortability needs a directed edge: raise `edges_per_node` or `d`.")

    batches = [range(first, min(first + _BATCH, count)) for first in range(0, count, _BATCH)]
    tasks = [(design, chosen, start, batch) for design in designs for batch in batches]
    futures = [executor.submit(_score, *task) for task in tasks] if executor else []
    done = (f.result() for f in futures) if executor else (_score(*task) for task in tasks)
    try:
        scored = list(track(chain.from_iterable(done), "Scoring models", len(designs) * count))
    except BaseException:
        for future in futures:
            future.cancel()
        raise
    shape = (len(designs), count, len(chosen), len(MEASURES), len(Score._fields))
    scores, doubts = np.array(scored).reshape(shape).transpose(4, 0, 2, 3, 1).copy()
    settings = tuple(Setting(x.graph, x.d, x.edges_per_node) for x in designs)
    labels, first = tuple(rule.label for rule in chosen), designs[0]
    notes = tuple(_notes(settings, labels, doubts))
    return Study(settings, labels, scores, first.weights, first.rates, first.noise, start, notes)


def _each(name: str, given: Any) -> list[Any]:
    values = one_or_several(given)
    if not values:
        raise ArgumentError(f"`{name}` needs at least one value.")
    return values


def _score(design: Design, rules: Sequence[Rule], seed: int, batch: range) -> list[Any]:
    """One task. Each model has a stream of its own, so it is the same whoever draws it."""
    scored = []
    for k in batch:
        model = design.draw(generator((seed, k)))
        try:
            sorters = [Sorter(model, rule) for rule in rules]
            scored.append([(sorter.by_variance(), sorter.by_r2()) for sorter in sorters])
        except TrekgraphError as error:
            where = f"{design.graph}, d = {design.d}, seed=({seed}, {k})"
            raise type(error)(f"The study stopped at a model ({where}). {error}") from error
    return scored


def _notes(
    settings: Sequence[Setting], rules: Sequence[str], doubts: NDArray[Any]
) -> Iterator[str]:
    for (s, (graph, d, k)), (r, rule) in product(enumerate(settings), enumerate(rules)):
        where = f"Under {rule} ({graph}, d = {d}, {k:g} edges a node)"
        for measure, doubt in zip(MEASURES, doubts[s, r], strict=True):
            if count := np.count_nonzero(doubt):
                yield (
                    f"{where}, {count} of the models have pairs that floats cannot order and exact "
                    "arithmetic cannot reach. They count as ties, which may move the "
                    f"mean {measure} by up to {doubt.mean():.2g}."
                )
    if any(setting.graph == "cyclic" for setting in settings):
        yield (
            "Weights on cycles are scaled down to keep the models stable. Two nodes on one cycle "
            "lead to each other, which pulls sortability towards ½."
        )
