"""What a model is: how it was read, its cycles and stability, and which rules apply to it."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from trekgraph.analysis.covariance import covariance
from trekgraph.analysis.setup import require_model
from trekgraph.display import Result, Table, number_text, to_json
from trekgraph.errors import (
    AccuracyError,
    ModelError,
    NotApplicableError,
    SeriesError,
    TrekgraphError,
    some,
)
from trekgraph.interfaces.rule import Rule
from trekgraph.model.model import Model
from trekgraph.model.scalars import Weight, is_number, to_float
from trekgraph.model.trek import Node
from trekgraph.model.weights import Weights
from trekgraph.registry import available

#: The most nodes on which a rule is tried, and the most if it has to sum treks.
MAX_SOLVED, MAX_SUMMED = 1000, 50
#: The most nodes in one strong component whose eigenvalues are computed.
MAX_COMPONENT = 2000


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
    """The findings on a model. `stable` and each of `rules` has `holds` and a `reason`.

    `cycle` is one directed cycle as a closed walk, and `components` are the sets of nodes that
    cycles join.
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
        facts += [f"Cycles: {self._cycles()}", f"Stable: {self.stable.word}. {self.stable.reason}"]
        alike: dict[Verdict, list[str]] = {}
        for name, verdict in self.rules.items():
            alike.setdefault(verdict, []).append(name)
        rules = [f"  {', '.join(n)}: {v.word}. {v.reason}".rstrip() for v, n in alike.items()]
        reading = [*model.notes[:1], *(f"  {note}" for note in model.notes[1:]), ""]
        return [*(reading if model.notes else ()), *facts, "", "Which rules apply:", *rules]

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


def check(model: Model) -> Check:
    """Look a model over, and try each installed rule on it.

    >>> found = check(Model.from_edges({("a", "b"): 2, ("b", "a"): 2}))
    >>> found.cycle, found.stable.holds
    (('a', 'b', 'a'), False)
    >>> found.rules["lan"].holds, found.rules["lyapunov"].holds
    (True, False)
    """
    from scipy.sparse.csgraph import connected_components

    _, part_of = connected_components(require_model(model).drift.pattern(), connection="strong")
    alone = np.bincount(part_of)[part_of] == 1
    members: dict[int, list[int]] = {}
    for k in np.flatnonzero(~alone).tolist():
        members.setdefault(part_of[k], []).append(k)
    components = tuple(tuple(model.nodes[k] for k in part) for part in members.values())
    cycle = _shortest_cycle(model, next(iter(members.values()))[0]) if members else None
    parts = [[k] for k in np.flatnonzero(alone).tolist()] + list(members.values())
    rules = {rule.name: _try_rule(model, rule) for rule in available(Rule)}
    return Check(model, cycle, components, _stability(model, parts, part_of), rules)


def _shortest_cycle(model: Model, start: int) -> tuple[Node, ...]:
    """A shortest closed walk through a node that lies on a cycle."""
    from scipy.sparse.csgraph import breadth_first_order

    edges = model.drift.off_diagonal()
    # A row lists the parents of its node, so the search runs against the arrows.
    order, towards_start = breadth_first_order(edges.pattern(), start)
    walk = [start, order[np.isin(order, edges.rows[edges.columns == start])][0]]
    while walk[-1] != start:
        walk.append(towards_start[walk[-1]])
    return tuple(model.nodes[k] for k in walk)


def _edge_counts(model: Model) -> tuple[int, int]:
    return len(model.drift.off_diagonal().values), len(model.noise.off_diagonal().values) // 2


def _example(model: Model) -> tuple[Node, Node, Weight] | None:
    edges = ((model.nodes[a], model.nodes[b], w) for b, a, w in model.drift if a != b)
    return next(edges, None)


def _isolated(model: Model) -> list[Node]:
    drift, noise = model.drift.off_diagonal(), model.noise.off_diagonal()
    joined = np.concatenate([drift.rows, drift.columns, noise.rows])
    return [model.nodes[k] for k in np.setdiff1d(np.arange(drift.size), joined)]


def _stability(model: Model, parts: list[list[int]], part_of: NDArray[Any]) -> Verdict:
    """The eigenvalues of M are those of its strong components, so each is taken alone."""
    drift = model.drift
    inside = part_of[drift.rows] == part_of[drift.columns]
    place = {k: position for part in parts for position, k in enumerate(part)}
    blocks: dict[int, list[tuple[int, int, Weight]]] = {}
    rows, columns, values = (x[inside].tolist() for x in (drift.rows, drift.columns, drift.values))
    for row, column, weight in zip(rows, columns, values, strict=True):
        blocks.setdefault(part_of[row], []).append((place[row], place[column], weight))

    doubt, bounded, largest = None, False, -np.inf
    for part in parts:
        real_part, error = _abscissa(len(part), blocks.get(part_of[part[0]], []))
        if real_part + error < 0:
            largest, bounded = max(largest, real_part), bounded or len(part) > MAX_COMPONENT
            continue
        where = some(model.nodes[k] for k in part)
        if real_part - error >= 0 and len(part) <= MAX_COMPONENT:
            return Verdict(
                False, f"M has an eigenvalue with real part {real_part:.6g}, at {where}."
            )
        if np.isnan(real_part):
            doubt = f"It depends on weights that are free, or beyond floats, at {where}."
        elif len(part) > MAX_COMPONENT:
            doubt = f"The eigenvalues of {len(part):,} nodes joined by cycles are not computed."
        else:
            doubt = f"M has an eigenvalue whose real part is zero within rounding, at {where}."
    if doubt:
        return Verdict(None, doubt)
    size = f"{'at most ' * bounded}{largest:.6g}"
    return Verdict(True, f"The largest real part of an eigenvalue of M is {size}.")


def _abscissa(size: int, entries: list[tuple[int, int, Weight]]) -> tuple[float, float]:
    """The largest real part of a block's eigenvalues and its error; for a huge block, a bound."""
    try:
        if not all(is_number(weight) for *_, weight in entries):
            return np.nan, 0
        entries = [(row, column, to_float(weight)) for row, column, weight in entries]
    except AccuracyError:
        return np.nan, 0
    if size == 1:
        return entries[0][2] if entries else 0.0, 0
    block = Weights.from_entries(size, entries, "float")
    error = size * float(np.finfo(float).eps * np.abs(block.values).max())
    if size <= MAX_COMPONENT:
        return float(np.linalg.eigvals(block.dense()).real.max()), error
    off = block.off_diagonal()  # Gershgorin's discs, by rows and by columns
    radii = (np.bincount(side, np.abs(off.values), size) for side in (off.rows, off.columns))
    return min(float((block.diagonal() + radius).max()) for radius in radii), error


def _try_rule(model: Model, rule: Rule) -> Verdict:
    limit = MAX_SUMMED if type(rule).solve is Rule.solve else MAX_SOLVED
    try:
        model.check_noise()
        if free := model.parameters:
            need = f"Numbers need values for {some(free, 3)} (--set); formulas do not (--symbolic)."
            return Verdict(None, need)
        if len(model.nodes) > limit:
            return Verdict(
                None, f"Not tried on over {limit:,} nodes. Ask cov for a block (--nodes)."
            )
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            covariance(model, rule)
    except (ModelError, NotApplicableError, SeriesError) as error:
        return Verdict(False, str(error))
    except TrekgraphError as error:
        return Verdict(None, str(error))
    except Exception as error:  # one plugin's fault must not hide the other findings
        return Verdict(None, f"The rule failed: {type(error).__name__}: {error}")
    return Verdict(True, " ".join(str(warning.message) for warning in caught))
