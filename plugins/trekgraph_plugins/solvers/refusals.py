"""The errors for a model without a covariance, worded alike in every arithmetic."""

from collections.abc import Iterable

import trekgraph as tg
from trekgraph_plugins.solvers.entries import names

_ROUNDED = ", to within rounding,"
_ASK_EXACT = ' Or let arithmetic="exact" (--exact) decide without rounding.'


def unstable(
    model: tg.Model, rows: Iterable[int], eigenvalue: complex | str | None, *, sure: bool = True
) -> tg.NotApplicableError:
    """M has this eigenvalue on these nodes; None when it depends on parameters."""
    if isinstance(eigenvalue, complex):
        pair = f" ± {abs(eigenvalue.imag):.6g}i" if eigenvalue.imag else ""
        eigenvalue = f"{eigenvalue.real + 0.0:.6g}{pair}"
    what = f"the eigenvalue {eigenvalue}" if eigenvalue else "an eigenvalue with real part ≥ 0"
    how, or_else = ("", "") if sure else (_ROUNDED, _ASK_EXACT)
    return tg.NotApplicableError(
        f"M is not stable: it has{how} {what} on {names(model, rows)}. A stationary covariance "
        "needs every eigenvalue to have a negative real part; make the self-loops there more "
        f"negative.{or_else}"
    )


def singular(model: tg.Model, rows: Iterable[int], *, sure: bool = True) -> tg.NotApplicableError:
    """I − B has no inverse on these nodes."""
    how, or_else = ("", "") if sure else (_ROUNDED, _ASK_EXACT)
    return tg.NotApplicableError(
        f"I − B is singular{how} on {names(model, rows)}, so X = BX + ε has no unique solution. "
        f"Change a weight on a cycle there.{or_else}"
    )
