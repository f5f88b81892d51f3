"""The findings on a model: its cycles, its stability, and which rules apply to it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from trekgraph.display import Result, Table, number_text, to_json
from trekgraph.errors import some
from trekgraph.model.model import Model
from trekgraph.model.scalars import Weight
from trekgraph.model.trek import Node


class Verdict(NamedTuple):
    """Yes, no, or None for not decided, with a sentence that says why."""

    holds: bool | None
    reason: str = ""

    @property
    def word(self) -> str:
        """The verdict in a word."""
        return {True: "yes", False: "no", None: "undecided"}[self.holds]


@dataclass(frozen=True, eq=False, repr=False)
class Check(Result):
    """The findings on a model, from `check`.

    Attributes
    ----------
    model : Model
    cycle : tuple of nodes, or None
        One directed cycle, as a closed walk. Self-loops do not count.
    components : tuple of tuples of nodes
        The sets of nodes that cycles join.
    stable : Verdict
        Whether M is stable. Its `holds` is True or False when that is proved, and otherwise None;
        its `reason` says why.
    rules : dict of str to Verdict
        Likewise, whether each installed rule gives the model a covariance.

    Examples
    --------
    >>> import trekgraph as tg
    >>> print(tg.check(tg.examples.path(2)).stable.reason)
    The largest real part of an eigenvalue of M is -1.
    """

    model: Model
    cycle: tuple[Node, ...] | None
    components: tuple[tuple[Node, ...], ...]
    stable: Verdict
    rules: dict[str, Verdict]
    notes: tuple[str, ...] = ()

    def table(self) -> Table:
        rows = [[name, verdict.word, verdict.reason] for name, verdict in self.rules.items()]
        return Table(["rule", "applies", "reason"], rows)

    def sections(self) -> list[Table | str]:
        model, example = self.model, _example(self.model)
        directed, blunt = _edge_counts(model)
        latent = [node for node in model.nodes if node in model.latent]
        facts = [
            f"Nodes: {len(model.nodes):,} ({some(model.nodes)})",
            f"Edges: {directed:,} directed and {blunt:,} blunt, besides self-loops",
        ]
        if example:
            a, b, weight = example
            value = "no weight" if weight is None else f"weight {number_text(weight)}"
            facts.append(f"Example edge: {a} → {b} with {value}, so {a} acts on {b}")
        for title, items in (
            ("Nodes without an edge", _isolated(model)),
            ("Latent nodes", latent),
            ("Free parameters", model.parameters),
        ):
            facts += [f"{title}: {len(items):,} ({some(items, 5)})"] if items else []
        facts.append(f"Cycles: {self._cycles()}")
        alike: dict[Verdict, list[str]] = {}
        for name, verdict in self.rules.items():
            alike.setdefault(verdict, []).append(name)
        rules = [f"  {', '.join(n)}: {v.word}. {v.reason}".rstrip() for v, n in alike.items()]
        answer = [f"Stable: {self.stable.word}. {self.stable.reason}", "Which rules apply:", *rules]
        reading = ["", *model.notes[:1], *(f"  {note}" for note in model.notes[1:])]
        return [*answer, "", *facts, *(reading if model.notes else ())]

    def _cycles(self) -> str:
        if self.cycle is None:
            return "none"
        steps = [*self.cycle[:8], "…", self.cycle[0]] if len(self.cycle) > 10 else self.cycle
        on_cycles = sum(map(len, self.components))
        return f"{on_cycles:,} nodes lie on cycles, such as {' → '.join(map(str, steps))}"

    def to_dict(self) -> dict[str, Any]:
        model, example = self.model, _example(self.model)
        directed, blunt = _edge_counts(model)
        found = {
            "reading": model.notes,
            "nodes": model.nodes,
            "directed_edges": directed,
            "blunt_edges": blunt,
            "example_edge": example
            and dict(zip(("source", "target", "weight"), example, strict=True)),
            "latent": [node for node in model.nodes if node in model.latent],
            "parameters": model.parameters,
            "cycle": self.cycle,
            "components": self.components,
            "stable": self.stable.holds,
            "stability": self.stable.reason,
            "rules": {n: {"applies": v.holds, "reason": v.reason} for n, v in self.rules.items()},
        }
        return {key: to_json(value) for key, value in found.items()}


def _edge_counts(model: Model) -> tuple[int, int]:
    return len(model.drift.off_diagonal().values), len(model.noise.off_diagonal().values) // 2


def _example(model: Model) -> tuple[Node, Node, Weight] | None:
    edges = ((model.nodes[a], model.nodes[b], w) for b, a, w in model.drift if a != b)
    return next(edges, None)


def _isolated(model: Model) -> list[Node]:
    drift, noise = model.drift.off_diagonal(), model.noise.off_diagonal()
    joined = np.concatenate([drift.rows, drift.columns, noise.rows])
    return [model.nodes[k] for k in np.setdiff1d(np.arange(drift.size), joined)]
