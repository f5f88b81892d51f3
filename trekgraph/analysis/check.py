"""Look a model over: its cycles, its stability, and which rules apply to it."""

from __future__ import annotations

from trekgraph import limits
from trekgraph.analysis.covariance import checked, solve
from trekgraph.analysis.setup import require_model
from trekgraph.errors import (
    ModelError,
    NotApplicableError,
    TrekgraphError,
    collecting,
    some,
)
from trekgraph.interfaces.bound import BoundRule
from trekgraph.interfaces.rule import Rule
from trekgraph.model.components import find_cycle
from trekgraph.model.model import Model
from trekgraph.numerics.stability import Stability, stability
from trekgraph.registry import available
from trekgraph.results.check import Check, Verdict


def check(model: Model) -> Check:
    """Look a model over, and try each installed rule on it.

    Parameters
    ----------
    model : Model
        It may have weights without a value, which leave undecided what depends on them.

    Returns
    -------
    Check
        The cycles, whether M is stable, and whether each rule gives a covariance. What is wrong
        with the model, or with a rule, is among these findings. So are the rules' warnings.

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
    cycle = find_cycle(model.drift, model.nodes, self_loops=False)
    held: list[BoundRule] = []  # while they live, rules with one equation share its factors
    rules = {rule.name: _try_rule(model, rule, held) for rule in available(Rule)}
    judged = (bound.stability() for bound in held if bound.model is model)
    stable = next(filter(None, judged), None) or stability(model.drift)
    refused = [name for name, verdict in rules.items() if verdict.holds is False]
    if stable.holds and refused and held and _is_lost_in_floats(model, held[0].model):
        why = 'M is stable by less than floats can hold; use `arithmetic="exact"`.'
        rules.update(dict.fromkeys(refused, Verdict(None, why)))
    return Check(model, cycle, components, _worded(model, stable), rules)


def _is_lost_in_floats(model: Model, floats: Model) -> bool:
    return floats is not model and stability(floats.drift, eigenvalue=False).holds is False


def _worded(model: Model, found: Stability) -> Verdict:
    where = f", at {some(model.nodes[k] for k in found.nodes)}" if found.nodes else ""
    reason = found.reason.replace("it has", "M has", 1)
    return Verdict(found.holds, f"{reason[0].upper()}{reason[1:]}{where}.")


def _try_rule(model: Model, rule: Rule, held: list[BoundRule]) -> Verdict:
    too_large = "Not tried on over {:,} nodes. Ask for a block of the covariance."
    try:
        model.check_noise()
        if free := model.parameters:
            need = f"Numbers need values for {some(free, 3)} (`with_values`); formulas do not."
            return Verdict(None, need)
        if len(model.nodes) > limits.CHECK_SOLVED:
            return Verdict(None, too_large.format(limits.CHECK_SOLVED))
        floats = held[0].model if held else model.in_arithmetic("float")
        with collecting(UserWarning) as messages:
            held.append(bound := rule.bind(floats))
            if len(model.nodes) <= limits.CHECK_SUMMED:
                solve(bound, floats.nodes)
            elif (solution := bound.solve(floats.nodes)) is None:
                return Verdict(None, too_large.format(limits.CHECK_SUMMED))
            else:
                checked(solution, bound, floats.nodes)
    except (ModelError, NotApplicableError) as error:
        return Verdict(False, str(error))
    except TrekgraphError as error:
        return Verdict(None, str(error))
    except Exception as error:  # one plugin's fault must not hide the other findings
        return Verdict(None, f"The rule failed: {type(error).__name__}: {error}")
    return Verdict(True, " ".join(dict.fromkeys(messages)))
