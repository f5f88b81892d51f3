"""The model of a program's estimates, wherever they were printed or saved.

lavaan does not say which of its standardised solutions a table holds. Where a node is standardised,
it divides its covariances by the root of its residual variance, unless ``cov.std = FALSE``. So each
reading is tried, and must give those nodes the variance 1.
"""

import math
from collections.abc import Collection, Iterable
from decimal import Decimal

import numpy as np

import trekgraph as tg
from trekgraph.limits import STANDARDIZED_NODES
from trekgraph_plugins.formats.common.draft import Draft
from trekgraph_plugins.formats.sem.parameters import Parameter, add_parameters

#: The columns that hold standardised estimates. The first does not say of which type.
STANDARDIZED = ("est.std", "std.all", "std.nox", "std.lv")


def estimated_model(
    document: tg.Document,
    parameters: list[Parameter],
    *,
    column: str | None = None,
    latent: Iterable[str] = (),
    if_repeated: str = "Keep one of them.",
) -> tg.Model:
    """The model of the values from a `column`. Programs often leave out the predictors' noise."""
    values: dict[object, tg.Weight] = {}
    for p in parameters:
        if p.value is not None and (first := values.setdefault(p.key, p.value)) != p.value:
            message = f"{p} is given twice, with {first} and with {p.value}. {if_repeated}"
            raise document.error(message, p.line)
    if column in STANDARDIZED:
        Solution(document, parameters).to_covariances(None if column == "est.std" else column)
    # lavaan lists a factor without indicators as its own, with the loading 0.
    phantoms = [p.lhs for p in parameters if p.op == "=~" and p.lhs == p.rhs and p.value == 0]
    edges = [p for p in parameters if p.op != "=~" or p.lhs != p.rhs or p.value != 0]
    add_parameters(draft := Draft(document), edges)
    draft.latent.update(node for node in (*latent, *phantoms) if node in draft.nodes)
    if unstated := draft.unstated("blunt"):
        more = ", and their covariances are 0 unless given" * (len(unstated) > 1)
        document.assume(f"With no row for it, the variance is 1 at {tg.some(unstated, 3)}{more}.")
    return draft.model()


class Solution:
    """The rows of a standardised solution, with numbers as their values."""

    def __init__(self, document: tg.Document, parameters: list[Parameter]) -> None:
        self.document, self.parameters = document, parameters
        self.values = [tg.in_arithmetic(p.value, "float") for p in parameters]
        rows = [*zip(parameters, self.values, strict=True)]
        self.variances = {p.lhs: value for p, value in rows if p.op == "~~" and p.lhs == p.rhs}
        self.covariances = [(p, v) for p, v in rows if p.op == "~~" and p.lhs != p.rhs and v]
        nodes = dict.fromkeys(node for p in parameters for node in p.ends)
        self.places = {node: place for place, node in enumerate(nodes)}
        #: The last printed digit, and how far rounding to it can take a variance from 1.
        self.unit = max(min(10.0 ** _exponent(value) for value in [0.01, *self.values]), 1e-7)
        self.slack = min(10 * self.unit, 0.04)

    def _scale(self, p: Parameter, scaled: Collection[str]) -> float:
        return math.prod(math.sqrt(abs(self.variances[node])) for node in p.ends if node in scaled)

    def misfits(self, scaled: Collection[str]) -> dict[str, float]:
        """How far each variance is from 1, if the covariances of these nodes are correlations."""
        size = len(self.places)
        system, noise = np.eye(size), np.eye(size)
        for p, value in zip(self.parameters, self.values, strict=True):
            a, b = map(self.places.__getitem__, p.ends)
            if p.op != "~~":
                system[b, a] = -value
            else:
                noise[a, b] = noise[b, a] = value and value * (a == b or self._scale(p, scaled))
        try:
            with np.errstate(all="ignore"):
                effects = np.linalg.inv(system)
                misfits = np.abs(np.sum(effects @ noise * effects, axis=1) - 1)
        except np.linalg.LinAlgError:
            misfits = np.full(size, math.inf)
        misfits[np.isnan(misfits)] = math.inf
        return {node: float(misfits[self.places[node]]) for node in self.variances}

    def is_all_standardised(self) -> bool:
        """Whether it can be read as std.all."""
        is_whole = len(self.variances) == len(self.places) <= STANDARDIZED_NODES
        return is_whole and max(self.misfits(self.variances).values()) <= self.slack

    def to_covariances(self, kind: str | None = None) -> None:
        """Make covariances of the residual correlations. The `kind` may be known, as std.lv."""
        for p, _ in self.covariances:
            for node in (node for node in p.ends if self.variances.get(node, -1) < 0):
                raise self.document.error(
                    f"Once standardised, {p} may be a correlation. Its covariance "
                    f"needs a row {node} ~~ {node} with a variance that is not negative.",
                    p.line,
                )
        if self.covariances:
            scaled = self._correlated(kind)
            for p, value in self.covariances:
                if (scale := self._scale(p, scaled)) != 1:
                    p.value = value * scale

    def _kinds(self) -> dict[str, set[str]]:
        """The nodes that each type standardises."""
        latent = {p.lhs for p in self.parameters if p.op in ("=~", "<~")}
        targets = {p.ends[1] for p in self.parameters if p.op != "~~"}
        predictors = {p.rhs for p in self.parameters if p.op == "~"} - targets - latent
        nodes = set(self.variances)
        return {"std.all": nodes, "std.nox": nodes - predictors, "std.lv": nodes & latent}

    def _correlated(self, known: str | None) -> set[str]:
        """The nodes whose covariances are given as correlations."""
        kinds, assume = self._kinds(), self.document.assume
        if len(self.places) > STANDARDIZED_NODES:
            assume(f"The table is too large to tell its type, and is read as {known or 'std.all'}.")
            return kinds[known or "std.all"]
        plain, is_edited = self.misfits(()), False
        for kind, nodes in ({known: kinds[known]} if known else kinds).items():
            misfits = self.misfits(nodes)
            usual, other = (max((m[node] for node in nodes), default=0) for m in (misfits, plain))
            # Under std.lv, the variances of z-scores are near 1, but not to the last digit.
            exact = sum(min(misfits[node], plain[node]) <= 2 * self.unit for node in nodes)
            if known or 2 * exact >= len(nodes):
                if other <= self.slack and usual > min(self.slack, 3 * max(other, self.unit)):
                    assume(f"Read as {kind} with cov.std = FALSE, as only that gives variances 1.")
                    return set()
                if usual <= self.slack:
                    self._say(kind, nodes, is_sure=other > self.slack)
                    return nodes
            if kind == (known or "std.all"):
                off = [node for node in misfits if node in nodes and misfits[node] > 2 * self.unit]
                is_edited = bool(known) or 2 * exact > len(nodes)
            if is_edited and kind == (known or "std.nox"):
                kind = known or "std.all"
                assume(f"Read as {kind}, though that gives no variance 1 at {tg.some(off, 3)}.")
                return kinds[kind]
        raise self.document.error(
            "No type of standardised solution (std.all, std.nox, std.lv) gives this table the "
            "variances 1, so a ~~ b may be a correlation or a covariance. Keep all its rows, or "
            "save parameterEstimates()."
        )

    def _say(self, kind: str, nodes: set[str], *, is_sure: bool) -> None:
        changed = [
            (p, value) for p, value in self.covariances if abs(self._scale(p, nodes) - 1) > 1e-9
        ]
        # As covariances, the values may be too large for their variances.
        is_sure |= any(abs(value) > self._scale(p, self.variances) for p, value in changed)
        if not changed:
            say = self.document.note if kind == "std.all" else self.document.assume
            say(f"Read as {kind}, going by its variances, so that a ~~ b is a covariance.")
        else:
            pairs = tg.some((str(p) for p, _ in changed), 3)
            doubt = "" if is_sure else ", unless it was saved with cov.std = FALSE"
            say = self.document.note if is_sure and kind == "std.all" else self.document.assume
            say(f"Read as {kind}, where these are residual correlations{doubt}: {pairs}.")


def _exponent(value: float) -> int:
    """The place of the last digit that is printed."""
    return min(int(Decimal(repr(value)).as_tuple().exponent), 0)
