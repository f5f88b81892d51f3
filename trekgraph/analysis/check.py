"""Look a model over: its cycles, its stability, and which rules apply to it."""

from __future__ import annotations

import numpy as np

from trekgraph.analysis.covariance import covariance
from trekgraph.analysis.setup import require_model
from trekgraph.errors import (
    ModelError,
    NotApplicableError,
    SeriesError,
    TrekgraphError,
    collecting,
    some,
)
from trekgraph.interfaces.rule import Rule
from trekgraph.model.model import Model
from trekgraph.model.trek import Node
from trekgraph.numerics.stability import stability
from trekgraph.registry import available
from trekgraph.results.check import Check, Verdict

#: The most nodes on which `check` tries a rule.
MAX_SOLVED = 1000
#: The most nodes on which `check` tries a rule that has no solver, and has to sum treks.
MAX_SUMMED = 50


def check(model: Model) -> Check:
    """Look a model over, and try each installed rule on it.

    Parameters
    ----------
    model : Model

    Returns
    -------
    Check
        The cycles, whether M is stable, and whether each rule gives a covariance. What is wrong
        with the model, or with a rule, is among these findings.

    Raises
    ------
    ArgumentError
        If `model` is not a Model.

    Examples
    --------
    >>> found = check(Model.from_edges({("a", "b"): 2, ("b", "a"): 2}))
    >>> found.cycle, found.stable.holds
    (('a', 'b', 'a'), False)
    >>> found.rules["lan"].holds, found.rules["lyapunov"].holds
    (True, False)
    """
    parts = require_model(model).drift.components
    members = sorted(sorted(parts.order[span].tolist()) for span in parts.cyclic())
    components = tuple(tuple(model.nodes[k] for k in part) for part in members)
    cycle = _shortest_cycle(model, members[0][0]) if members else None
    rules = {rule.name: _try_rule(model, rule) for rule in available(Rule)}
    return Check(model, cycle, components, _stability(model), rules)


def _shortest_cycle(model: Model, start: int) -> tuple[Node, ...]:
    """A shortest closed walk through a node that lies on a cycle."""
    edges = model.drift.off_diagonal()
    rows = np.searchsorted(edges.rows, np.arange(edges.size + 1))
    children = set(edges.rows[edges.columns == start].tolist())
    # A row lists the parents of its node, so the search runs against the arrows.
    queue, towards_start = [start], {start: start}
    for node in queue:
        if node in children:
            break
        for parent in edges.columns[rows[node] : rows[node + 1]].tolist():
            if parent not in towards_start:
                towards_start[parent] = node
                queue.append(parent)
    walk = [start, node]
    while walk[-1] != start:
        walk.append(towards_start[walk[-1]])
    return tuple(model.nodes[k] for k in walk)


def _stability(model: Model) -> Verdict:
    found = stability(model.drift)
    where = f", at {some(model.nodes[k] for k in found.nodes)}" if found.nodes else ""
    reason = found.reason.replace("it has", "M has", 1)
    return Verdict(found.holds, f"{reason[0].upper()}{reason[1:]}{where}.")


def _try_rule(model: Model, rule: Rule) -> Verdict:
    def too_large(limit: int) -> Verdict:
        return Verdict(
            None, f"Not tried on over {limit:,} nodes. Ask for a block of the covariance."
        )

    try:
        model.check_noise()
        if free := model.parameters:
            need = f"Numbers need values for {some(free, 3)} (`with_values`); formulas do not."
            return Verdict(None, need)
        if len(model.nodes) > MAX_SOLVED:
            return too_large(MAX_SOLVED)
        with collecting(UserWarning) as messages:
            if len(model.nodes) <= MAX_SUMMED:
                covariance(model, rule)
            elif rule.solve(model.in_arithmetic("float"), model.nodes) is None:
                return too_large(MAX_SUMMED)
    except (ModelError, NotApplicableError, SeriesError) as error:
        return Verdict(False, str(error))
    except TrekgraphError as error:
        return Verdict(None, str(error))
    except Exception as error:  # one plugin's fault must not hide the other findings
        return Verdict(None, f"The rule failed: {type(error).__name__}: {error}")
    return Verdict(True, " ".join(dict.fromkeys(messages)))
