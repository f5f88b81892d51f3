"""Explain one entry of a covariance: list some of its terms, and hold them to the truth."""

from __future__ import annotations

import math
import numbers
from dataclasses import replace

from trekgraph.analysis.covariance import checked
from trekgraph.analysis.setup import fitted_notes, prepare, require_model, require_rule
from trekgraph.arguments import require_count
from trekgraph.engine import selection, sums
from trekgraph.engine.terms import Terms, list_treks
from trekgraph.errors import (
    AccuracyError,
    AccuracyWarning,
    ArgumentError,
    LimitError,
    SeriesError,
    warn,
)
from trekgraph.interfaces.bound import Entry
from trekgraph.interfaces.enumerator import Enumerator
from trekgraph.interfaces.rule import Rule
from trekgraph.model.model import Model
from trekgraph.model.scalars import Arithmetic, Scalar, is_number, to_float
from trekgraph.model.trek import Node
from trekgraph.numerics.arithmetic import add
from trekgraph.results.covariance import Covariance
from trekgraph.results.explanation import Explanation


def explain(
    model: Model,
    i: Node,
    j: Node,
    rule: str | Rule = "lyapunov",
    max_length: int | None = None,
    top: int | None = None,
    tol: float | None = None,
    *,
    arithmetic: Arithmetic = "float",
    enumerator: str | Enumerator | None = None,
    paths: bool = False,
) -> Explanation:
    """The covariance of i and j, trek by trek.

    With no limit, up to 100 terms are all listed, and of more the 20 largest.

    Parameters
    ----------
    model : Model
    i, j : node
    rule : str or Rule
    max_length : int, optional
        List the treks up to this length.
    top : int, optional
        List this many terms of largest size.
    tol : float, optional
        List the treks up to the first length that leaves a remainder so small.
    arithmetic : {"float", "exact", "symbolic"}
    enumerator : str or Enumerator, optional
        What lists the treks; one that suits is chosen otherwise.
    paths : bool
        Use path treks, which fold the cycles into the coefficients and so are finitely many.

    Returns
    -------
    Explanation

    Raises
    ------
    NotApplicableError
        If the model has no covariance under the rule.
    SeriesError
        If the series cannot give what is asked, such as a tolerance where it diverges.
    LimitError
        If too many treks would be listed.

    Examples
    --------
    >>> from trekgraph.examples import five_node
    >>> why = explain(five_node(), 1, 3, max_length=5)
    >>> len(why.terms), round(why.total, 8), round(why.covariance, 8), why.series
    (12, 0.07890625, 0.12269941, 'converges')
    """
    chosen = require_rule(rule, paths)
    max_length, top = require_count("max_length", max_length), require_count("top", top)
    if tol is not None and not (isinstance(tol, numbers.Real) and float(tol) > 0):
        raise ArgumentError(f"`tol` must be a positive number, not {tol!r}.")
    if tol is not None and top is not None:
        raise ArgumentError("Give `top` or `tol`, not both: a tolerance lists treks by length.")
    i, j = (require_model(model).nodes[model.index(node)] for node in (i, j))
    bound = chosen.bind(prepare(model, chosen, [i, j], arithmetic))
    why = explain_entry(model, bound.entry(i, j), None, max_length, top, tol, enumerator)
    bound.release()
    if notes := fitted_notes(model, [chosen]):
        return replace(why, notes=(*notes, *why.notes))
    return why


def explain_entry(
    model: Model,
    entry: Entry,
    block: Covariance | None,
    max_length: int | None,
    top: int | None,
    tol: float | None = None,
    enumerator: str | Enumerator | None = None,
) -> Explanation:
    """The same for a rule that is bound, and whose `block` with this entry may be known."""
    terms = Terms(entry)
    covariance, spread, error, notes = _value(terms, block)
    if enumerator is not None:  # it may refuse these treks, whichever of them are then listed
        list_treks(entry.space, max_length, enumerator)
    if tol is not None:
        if covariance is None:
            raise SeriesError(f"{notes[0]} Without it, there is no remainder to hold to `tol`.")
        length = selection.length_for(terms, covariance, tol, max_length)
        choice = selection.to_length(terms, length, enumerator)
    elif not entry.space.empty and (top == 0 or not entry.series.has_terms):
        choice = selection.Choice([], "none", max_length)
    elif top is not None:
        choice = selection.largest(terms, top, max_length)
    elif max_length is not None:
        choice = selection.to_length(terms, max_length, enumerator)
    else:
        choice = selection.by_default(terms, enumerator)
    cautions = (*selection.cancellation(terms, choice.terms, covariance), *terms.cautions)
    why = Explanation(
        model=model,
        rule=terms.rule,
        i=entry.i,
        j=entry.j,
        terms=tuple(choice.terms),
        total=add((term.value for term in choice.terms), terms.arithmetic),
        covariance=covariance,
        error=error,
        selection=choice.selection,
        max_length=choice.max_length,
        notes=(*notes, *entry.owner.remarks(), *choice.notes, *cautions),
        _all=terms,
        _asked=(max_length, top, tol) != (None, None, None),
    )
    _check_total(why, spread, tol)
    entry.release()
    return why


def _value(
    terms: Terms, block: Covariance | None
) -> tuple[Scalar | None, float, float | None, tuple[str, ...]]:
    """The entry or None, in floats √(ΣᵢᵢΣⱼⱼ) and the entry's error, and any notes."""
    entry, nodes = terms.entry, tuple(dict.fromkeys((terms.entry.i, terms.entry.j)))
    if block is None:
        try:
            if (value := entry.value()) is not None:
                return value, 0.0, None, ()
        except SeriesError as error:
            return None, 0.0, None, (f"The covariance is unknown. {error}",)
        if (solution := entry.owner.solve(nodes)) is not None:
            block = checked(solution, entry.owner, nodes)
    if block is not None:
        variances = (block[node, node] for node in (entry.i, entry.j))
        spread = math.prod(math.sqrt(x) if isinstance(x, float) else 0 for x in variances)
        off = None if block.error is None else block.error * spread
        return block[entry.i, entry.j], spread, off, block.notes
    try:
        value, off, notes = sums.whole(terms)
    except (SeriesError, LimitError) as error:
        return None, 0.0, None, (f"The covariance is unknown. {error}",)
    return value, 0.0, off, notes


def _check_total(why: Explanation, spread: float, tol: float | None) -> None:
    """Hold the listed terms to what was promised of them."""
    if why.covariance is None or (tol is None and why.selection != "all"):
        return
    if not is_number(remainder := why.remainder):
        gap = True
    elif tol is not None:
        if abs(remainder) > tol:
            raise AccuracyError(
                f"Rounding in the terms leaves a remainder of {to_float(remainder):.3g}, above "
                "`tol`; use exact arithmetic."
            )
        return
    elif isinstance(remainder, float):
        gap = abs(remainder) > 1e-7 * (spread + sum(abs(term.value) for term in why.terms))
    else:
        gap = remainder != 0
    if gap:
        warn(f"The terms of {why.rule.label} do not sum to what its solver gives.", AccuracyWarning)
