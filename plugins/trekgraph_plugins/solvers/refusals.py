"""The errors for a model without a covariance, worded alike in every arithmetic."""

from collections.abc import Iterable

import trekgraph as tg
from trekgraph_plugins.solvers.entries import names

_ASK_EXACT = 'Let `arithmetic="exact"` decide without rounding.'


def unstable(model: tg.Model, verdict: tg.Stability) -> tg.TrekgraphError:
    """The error for a model that is not stable, or whose stability is unknown."""
    why = f"{verdict.reason} on {names(model, verdict.nodes)}"
    if verdict.holds is None:
        return tg.AccuracyError(f"Floats cannot tell whether M is stable: {why}. {_ASK_EXACT}")
    return tg.NotApplicableError(
        f"M is not stable: {why}. A stationary covariance needs every eigenvalue to have a "
        "negative real part; make the self-loops there more negative."
    )


def singular(model: tg.Model, rows: Iterable[int], *, sure: bool = True) -> tg.NotApplicableError:
    """I − B has no inverse on these nodes."""
    how, or_else = ("", "") if sure else (", to within rounding,", f" {_ASK_EXACT}")
    return tg.NotApplicableError(
        f"I − B is singular{how} on {names(model, rows)}, so X = BX + ε has no unique solution. "
        f"Change a weight on a cycle there.{or_else}"
    )
