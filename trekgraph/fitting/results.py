"""The fit of one rule."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from trekgraph.display import Result, Table, to_json
from trekgraph.interfaces.family import Floats
from trekgraph.interfaces.rule import Rule
from trekgraph.model.model import Model
from trekgraph.model.trek import Node
from trekgraph.structure.free import Key, Kind, edge_text

Outcome: TypeAlias = Literal["converged", "ran away", "not converged"]


class Estimate(NamedTuple):
    """One weight of a fitted model.

    Attributes
    ----------
    kind : {"directed", "blunt"}
        The kind of edge. A blunt self-loop is a noise variance.
    source, target : node
        Its ends. A blunt edge is listed once.
    value : float
        The estimate, or the fixed weight.
    se : float or None
        The standard error from the expected information, or None where it would mean nothing.
    remark : str
        Why there is no standard error, such as "fixed", "on 0" or "not identified"; else empty.

    Examples
    --------
    >>> import trekgraph as tg
    >>> fits = tg.fit(tg.Model.from_edges([("x", "y")]), cov=[[1, 0.5], [0.5, 1.25]], n=100)
    >>> slope = fits["lan"].estimates[0]
    >>> slope.source, slope.target, round(slope.value, 6), round(slope.se, 6)
    ('x', 'y', 0.5, 0.1)
    """

    kind: Kind
    source: Node
    target: Node
    value: float
    se: float | None
    remark: str


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit(Result):
    """The Gaussian fit of maximum likelihood under one rule.

    Attributes
    ----------
    rule : Rule
        The rule that gives the covariance.
    model : Model
        The model with its estimates as weights.
    estimates : tuple of Estimate
        Every weight that the rule reads, the fixed ones included.
    nodes : tuple
        The observed nodes, which label `sample` and `covariance`.
    n : int
        The number of cases.
    sample, covariance : ndarray
        The covariance of the data, divided by n, and that of the fitted model.
    loglik : float
        The log-likelihood, with the means at those of the sample.
    chisq : float
        Twice the log-likelihood by which the fit falls short of an unrestricted covariance.
    parameters, dimension : int
        How many parameters are free, and how many the covariance determines. The second counts
        in `df`, `aic` and `bic`. Means are not counted.
    outcome : {"converged", "ran away", "not converged"}
        How the search ended.
    notes : tuple of str
        What is doubtful about the fit.

    Examples
    --------
    >>> import trekgraph as tg
    >>> truth = tg.examples.path(3)
    >>> lan = tg.fit(truth, tg.sample(truth, 500, "lan", seed=0), free="edges")["lan"]
    >>> lan.converged, lan.df, lan.pvalue > 0.05
    (True, 4, True)
    """

    rule: Rule
    model: Model
    estimates: tuple[Estimate, ...]
    nodes: tuple[Node, ...]
    n: int
    sample: Floats
    covariance: Floats
    loglik: float
    chisq: float
    parameters: int
    dimension: int
    outcome: Outcome
    notes: tuple[str, ...]

    @property
    def converged(self) -> bool:
        """Whether the search ended at a maximum."""
        return self.outcome == "converged"

    @property
    def df(self) -> int:
        """The degrees of freedom of χ²."""
        return math.comb(len(self.nodes) + 1, 2) - self.dimension

    @property
    def pvalue(self) -> float | None:
        """The chance of so large a χ² if the model holds; None with no degrees of freedom."""
        from scipy.special import chdtrc

        return float(chdtrc(self.df, self.chisq)) if self.df else None

    @property
    def aic(self) -> float:
        """Akaike's information criterion. Less is better."""
        return 2 * self.dimension - 2 * self.loglik

    @property
    def bic(self) -> float:
        """The Bayesian information criterion. Less is better."""
        return math.log(self.n) * self.dimension - 2 * self.loglik

    @property
    def residuals(self) -> Floats:
        """The correlations of the sample less those of the fitted model."""
        return np.asarray(correlations(self.sample) - correlations(self.covariance))

    def table(self) -> Table:
        return Table(Estimate._fields, self.estimates)

    def sections(self) -> list[Table | str]:
        alone = {self.rule.label: self}
        return [measures_table(alone), estimates_table(alone)]

    def to_dict(self) -> dict[str, Any]:
        names = "n loglik chisq df pvalue aic bic parameters dimension converged outcome notes"
        known = {name: getattr(self, name) for name in [*names.split(), "nodes", "covariance"]}
        estimates = [row._asdict() for row in self.estimates]
        return dict(to_json({"rule": self.rule.label, **known, "estimates": estimates}))


def correlations(covariance: Floats) -> Floats:
    """The matrix with a unit diagonal."""
    spread = np.sqrt(covariance.diagonal())
    return np.asarray(covariance / spread / spread[:, None])


def measures_table(fits: Mapping[str, Fit]) -> Table:
    """A row for each rule."""
    rows = [
        [
            label,
            round(fit.chisq, 3),
            fit.df,
            None if (p := fit.pvalue) is None else f"{p:.3f}" if p >= 0.001 else "< 0.001",
            *(round(x, 2) for x in (fit.loglik, fit.aic, fit.bic)),
        ]
        for label, fit in fits.items()
    ]
    heads = ["rule", "χ²", "df", "p-value", "log-likelihood", "AIC", "BIC"]
    return Table(heads, rows, digits=12, symbols={"χ²": r"$\chi^2$"})


def estimates_table(fits: Mapping[str, Fit], most: int | None = None) -> Table:
    """A row for each weight that some rule estimates, with its value and error under each."""
    found = {label: {row[:3]: row for row in fit.estimates} for label, fit in fits.items()}
    keys: dict[Key, None] = {}
    for rows in found.values():
        keys |= dict.fromkeys(key for key, row in rows.items() if row.remark != "fixed")
    table: list[list[Any]] = []
    for key in list(keys)[:most]:
        cells = [rows.get(key) for rows in found.values()]
        numbers = [x for row in cells for x in ((row.value, row.se) if row else (None, None))]
        said = (
            f"{label}: {row.remark}"
            for label, row in zip(found, cells, strict=True)
            if row and row.remark
        )
        table.append([edge_text(key), *numbers, "; ".join(said)])
    heads = ["parameter", *(head for label in fits for head in (label, "s.e.")), "remark"]
    width = len(heads) - (not any(row[-1] for row in table))
    return Table(heads[:width], [row[:width] for row in table], digits=4)
