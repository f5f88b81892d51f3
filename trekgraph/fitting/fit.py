"""Fit one graph to data under several rules."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from trekgraph.analysis.setup import require_nodes
from trekgraph.arguments import require_count
from trekgraph.errors import ArgumentError, some
from trekgraph.fitting.data import sample_of
from trekgraph.fitting.estimation import estimate
from trekgraph.fitting.fits import Fits
from trekgraph.fitting.pair import PairTreks, treks_of
from trekgraph.fitting.results import Fit
from trekgraph.fitting.verdict import closest_contest
from trekgraph.interfaces.rule import Rule
from trekgraph.model.model import Model
from trekgraph.model.trek import Node
from trekgraph.structure.free import Rates, freed, remarks
from trekgraph.structure.identify import notes_of, under_each


def fit(
    model: Model,
    data: Any = None,
    rules: Iterable[str | Rule] = ("lan", "lyapunov"),
    rates: Rates = "equal",
    *,
    cov: Any = None,
    n: int | None = None,
    ddof: int = 1,
    sheet: str | None = None,
    free: str | Iterable[str] = (),
    pair: tuple[Node, Node] | None = None,
    top: int | None = None,
    paths: bool | None = None,
) -> Fits:
    """Fit a graph by Gaussian maximum likelihood under each rule, and compare the fits.

    The parameters are every edge without a number, and every noise variance that the model does
    not state. Edges with one name are one parameter. A model read from lavaan syntax gets the
    markers and covariances of ``sem()``. The same input always gives the same answer.

    Parameters
    ----------
    model : Model
        The graph. A node that has no column in the data must be marked latent.
    data : DataFrame, mapping, path or array
        A row for each case. Columns are matched to nodes by name; an array has those of the
        observed nodes, or of all nodes, in order. Rows with missing values are dropped.
    rules : str, Rule or several of them
        Any rules whose bound form has `solve` and `pullback`.
    rates : {"equal", "free"}
        Whether the directed self-loops that the model does not state are −1, or parameters.
    cov : DataFrame, path, array or Covariance
        A sample covariance matrix, in place of `data`.
    n : int
        The number of cases behind `cov`.
    ddof : {1, 0}
        `cov` was divided by n − ddof. pandas and R divide by n − 1.
    sheet : str, optional
        The sheet of a workbook of data.
    free : {"edges", "loops", "noise"} or several of them
        Kinds of weight that are estimated even where the model gives a number.
    pair : (node, node), optional
        An entry of the covariance to explain under each fit.
    top : int, optional
        How many of the pair's largest terms to list, as in `explain`.
    paths : bool, optional
        Whether to list path treks, which are finite on every graph. By default they are used
        where a cycle lies on the pair's treks.

    Returns
    -------
    Fits
        A fit that is doubtful is still returned: see its `converged` and `notes`.

    Raises
    ------
    ArgumentError
        If a column is lacking, constant, not numeric or a copy, or there are too few rows.
    FormatError, FileError
        If a file of data cannot be read.
    ModelError
        If a weight is a formula that is not linear in one name.
    NotApplicableError
        If no rule gives the model a positive definite covariance.
    LimitError
        If the model is too large.

    References
    ----------
    Vuong (1989), Likelihood ratio tests for model selection and non-nested hypotheses.

    Examples
    --------
    >>> import trekgraph as tg
    >>> data = tg.sample(tg.examples.path(4), 20_000, "lyapunov", seed=0)
    >>> fits = fit(Model.from_edges([(1, 2), (2, 3), (3, 4)]), data)
    >>> fits.better, fits["lyapunov"].df, round(fits["lyapunov"].model.edges[1, 2], 1)
    ('lyapunov', 3, 1.0)
    """
    model = freed(model, free)
    if pair is not None:
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise ArgumentError(f"`pair` must be two node labels, not {pair!r}.")
        pair = require_nodes(model, [pair[0]])[0], require_nodes(model, [pair[1]])[0]
    if pair is None and (require_count("top", top) is not None or paths):
        raise ArgumentError("`top` and `paths` choose among the treks of a pair: name the pair.")
    sample = sample_of(model, data, cov, n, ddof, sheet)
    fits, skipped = under_each(rules, lambda rule: estimate(model, rule, rates, sample))
    treks = treks_of(fits, pair, top, paths) if pair else PairTreks({}, None, [])
    return Fits(
        model=model,
        rates=rates,
        nodes=sample.nodes,
        n=sample.n,
        sample=sample.covariance,
        fits=fits,
        skipped=skipped,
        pair=pair,
        explanations=treks.explanations,
        notes=(
            *remarks(model),
            *_on_noise(fits),
            *sample.notes,
            *notes_of(fits, skipped),
            *treks.notes,
        ),
        _treks=treks.together,
        _contest=closest_contest(fits, sample),
    )


def _on_noise(fits: Mapping[str, Fit]) -> list[str]:
    """A warning where the model, and not the data, sets the units of an observed node."""
    first = next(iter(fits.values()))
    rows = (x for x in first.estimates if x.kind == "blunt" and x.source == x.target)
    fixed = [x.source for x in rows if x.remark == "fixed" and x.value and x.source in first.nodes]
    note = (
        f"The model fixes the noise variance of {some(fixed, 5)}, so χ² depends on the units of "
        'the data. To estimate it, leave it out or use `free="noise"`.'
    )
    return [note] * bool(fixed)
