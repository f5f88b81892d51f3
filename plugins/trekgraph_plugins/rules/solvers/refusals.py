"""The errors for a model without a covariance, worded alike in every arithmetic."""

from collections.abc import Iterable

import trekgraph as tg
from trekgraph_plugins.rules.solvers.entries import names


def unstable(
    model: tg.Model, rows: Iterable[int], eigenvalue: complex | str | None
) -> tg.NotApplicableError:
    """M has this eigenvalue on these nodes; None when it depends on parameters."""
    if isinstance(eigenvalue, complex):
        pair = f" ± {abs(eigenvalue.imag):.6g}i" if eigenvalue.imag else ""
        eigenvalue = f"{eigenvalue.real + 0.0:.6g}{pair}"
    what = f"the eigenvalue {eigenvalue}" if eigenvalue else "an eigenvalue with real part ≥ 0"
    return tg.NotApplicableError(
        f"M is not stable: it has {what} on {names(model, rows)}. A stationary covariance needs "
        "every eigenvalue to have a negative real part; make the self-loops there more negative."
    )


def singular(model: tg.Model, rows: Iterable[int], how: str = "") -> tg.NotApplicableError:
    """I − B has no inverse on these nodes."""
    return tg.NotApplicableError(
        f"I − B is singular{how} on {names(model, rows)}, so X = BX + ε has no unique solution. "
        "Change a weight on a cycle there."
    )
