"""Fit one rule, and say what its estimates are worth."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from trekgraph.errors import AccuracyWarning, LimitError, collecting, some
from trekgraph.fitting.coordinates import Mask
from trekgraph.fitting.data import Sample
from trekgraph.fitting.likelihood import Likelihood, Point
from trekgraph.fitting.results import Estimate, Fit, Outcome
from trekgraph.fitting.scoring import LARGE, SETTLE
from trekgraph.fitting.search import Optimum, maximize
from trekgraph.interfaces.family import Floats
from trekgraph.interfaces.rule import Rule
from trekgraph.model.model import Model
from trekgraph.model.weights import Weights
from trekgraph.structure.bound_family import family_of
from trekgraph.structure.dimension import dimension, require_few
from trekgraph.structure.free import Parameters, Rates, edge_text, is_loop
from trekgraph.structure.identify import TIMELESS

#: With a unit diagonal, the information has no eigenvalue between 0 and this that can be trusted.
FLAT = 1e-11

_HELD = "The other standard errors take that as known, and the p-value is approximate."
#: Why a parameter has no standard error: its remark, and the note that names it.
NOTES = {
    "runs away": "These estimates run away, as the likelihood still rises far out: {}. "
    "χ² is near its limit, but the weights mean little.",
    "not converged": "The fit did not converge, so χ² may be too large. Still moving: {}.",
    "not identified": "These are not identified, so other values fit as well: {}.",
    "on 0": f"A variance ends on its bound 0: {{}}. {_HELD}",
    "on the boundary": f"The noise matrix ends singular, in {{}}. {_HELD}",
    "not determined": "The information is singular at this estimate, so these have no standard "
    "error: {}.",
}


def estimate(model: Model, rule: Rule, rates: Rates, sample: Sample) -> Fit:
    """The fit of maximum likelihood."""
    family, parameters = family_of(model, rule, rates)
    require_few(parameters)
    # The search passes through poor weights, which are rejected and not the user's concern.
    with np.errstate(all="ignore"), collecting(AccuracyWarning):
        likelihood = Likelihood(family, parameters, sample)
        optimum = maximize(likelihood, f"Fitting {rule.label}, starts tried")
        point = likelihood.at(optimum.best.point.theta) or optimum.best.point
        doubts = _Doubts(point, optimum)
    values = likelihood.values(point.theta) * likelihood.units
    errors = np.abs(likelihood.slopes) @ np.nan_to_num(doubts.errors) * likelihood.units
    weights = {place: float(entry.offset) for place, entry in parameters.entries.items()}
    weights |= zip(parameters.places, values.tolist(), strict=True)
    spread = dict(zip(parameters.places, errors.tolist(), strict=True))
    estimates = []
    for place, entry in parameters.entries.items():
        if parameters.reads_loops or not is_loop(place):
            remark = "fixed" if entry.parameter is None else doubts.remarks[entry.parameter]
            se = None if remark else spread[place]
            estimates.append(Estimate(*parameters.key(place), weights[place], se, remark))
    p, chisq = len(sample.nodes), max(sample.n * point.F, 0.0)
    logdet = np.linalg.slogdet(sample.correlations)[1] + 2 * np.log(sample.spread).sum()
    return Fit(
        rule=rule,
        model=_fitted(parameters, weights, rule.label, sample.n),
        estimates=tuple(estimates),
        nodes=sample.nodes,
        n=sample.n,
        sample=sample.covariance,
        covariance=point.local.covariance * np.outer(sample.spread, sample.spread),
        loglik=float(-(sample.n * (logdet + p + p * math.log(2 * math.pi)) + chisq) / 2),
        chisq=chisq,
        parameters=parameters.count,
        dimension=doubts.dimension,
        outcome=doubts.outcome,
        notes=tuple(doubts.notes),
    )


def _fitted(
    parameters: Parameters, weights: dict[tuple[int, int, int], float], rule: str, n: int
) -> Model:
    """The model with these weights. A self-loop that was neither stated nor fitted stays so."""
    model, d = parameters.model, len(parameters.model.nodes)
    drift = Weights.from_entries(d, ((a, b, w) for (k, a, b), w in weights.items() if not k))
    ties = {ends: w for (k, a, b), w in weights.items() if k for ends in ((a, b), (b, a))}
    noise = Weights.from_entries(d, ((a, b, w) for (a, b), w in ties.items()))
    kept = [k for k in model.drift.unstated if parameters.entries[0, k, k].parameter is None]
    drift = replace(drift, unstated=np.array(kept, dtype=np.intp))
    notes = (f"Fitted under {rule} to {n:,} cases.",)
    return replace(model, drift=drift, noise=noise, implied=(), notes=notes, fitted=rule)


class _Doubts:
    """The standard errors of θ, with a remark on each parameter that has none, and the notes."""

    def __init__(self, point: Point, optimum: Optimum) -> None:
        self.likelihood = likelihood = point.likelihood
        self.parameters = parameters = likelihood.parameters
        self.remarks, self.dimension = [""] * parameters.count, parameters.count
        self.notes: list[str] = []
        theta = point.theta
        on_bound = (theta <= likelihood.lower) | (theta >= likelihood.upper)
        singular = self._singular(theta) & ~on_bound
        inner = ~(on_bound | singular)
        inverse, flat = _inverse(point.information, inner)
        self.errors = np.sqrt(2 / likelihood.n * inverse.diagonal())
        loose = self._unidentified() if (flat | ~inner).any() else flat
        # Where the map from θ to Σ folds over, F is stationary though scoring would go on.
        newton = inverse @ point.gradient
        folded = likelihood.n * (point.gradient @ newton) > SETTLE
        if folded:
            moved = np.abs(newton) * np.sqrt(point.information.diagonal())
            flat = flat | (moved > 1e-3 * moved.max())
        flat &= ~loose
        large = np.abs(theta) > LARGE
        self.outcome: Outcome = "converged"
        if large.any() and (not optimum.best.stationary or (flat & large).any()):
            self.outcome = "ran away"
            self._say(large, "runs away")
        elif not optimum.best.stationary:
            self.outcome = "not converged"
            step = np.abs(optimum.best.step)
            self._say(step >= 0.3 * step.max(), "not converged")
            downhill = -point.gradient / np.linalg.norm(point.gradient)
            if likelihood.at(theta + 0.01 * downhill) is None:
                self.notes.append("The search ended where the rule ceases to give a covariance.")
        self._say(loose, "not identified")
        self.notes += [TIMELESS] * parameters.timeless
        if self.outcome != "converged":
            self.remarks = [remark or "not converged" for remark in self.remarks]
            return
        self._say(on_bound, "on 0")
        self._say(singular, "on the boundary")
        self._say(flat, "not determined")
        self._compare_ends(optimum, ~(loose | flat))

    def _say(self, which: Mask, remark: str) -> None:
        if which.any():
            for k in np.flatnonzero(which):
                self.remarks[k] = self.remarks[k] or remark
            self.notes.append(NOTES[remark].format(self._names(which)))

    def _names(self, which: Mask) -> str:
        owned = zip(self.parameters.places, self.parameters.owners, strict=True)
        return some(edge_text(self.parameters.key(place)) for place, k in owned if which[k])

    def _unidentified(self) -> Mask:
        try:
            found = dimension(self.likelihood.family, self.parameters)
        except LimitError as error:
            self.notes.append(
                f"The degrees of freedom assume that the model is identified. {error}"
            )
            return np.zeros(self.parameters.count, dtype=bool)
        self.dimension = found.rank
        return found.loose

    def _singular(self, theta: Floats) -> Mask:
        """The parameters of the noise among the nodes where it has lost rank."""
        likelihood, which = self.likelihood, np.zeros(len(theta), dtype=bool)
        if likelihood.tied.size:
            values, vectors = likelihood.noise_spectrum(theta)
            nodes = likelihood.tied[np.linalg.norm(vectors[:, values < 1e-5], axis=1) > 1e-2]
            among = (likelihood.free[0] == 1) & np.isin(likelihood.free[1:], nodes).all(axis=0)
            which[self.parameters.owners[among]] = True
        return which

    def _compare_ends(self, optimum: Optimum, determined: Mask) -> None:
        theta = np.abs(optimum.best.point.theta)  # the sign of a latent node is no news
        for rival in optimum.equals:
            differ = determined & (np.abs(np.abs(rival.point.theta) - theta) > 0.05 + self.errors)
            if rival.stationary and differ.any():
                names = self._names(differ)
                self.notes.append(f"Another solution fits as well, with other values for {names}.")
                break
        if len(optimum.equals) == 1 < optimum.starts:
            self.notes.append(
                f"Only 1 of {optimum.starts} starts got this far: a better fit may exist."
            )


def _inverse(H: Floats, among: Mask) -> tuple[Floats, Mask]:
    """A generalised inverse of a block, padded with zeros, and the parameters in its kernel."""
    sizes = np.sqrt(H.diagonal()[among].clip(1e-20))
    values, vectors = np.linalg.eigh(H[np.ix_(among, among)] / np.outer(sizes, sizes))
    kept = values > FLAT
    root = np.zeros((len(H), kept.sum()))
    root[among] = vectors[:, kept] / np.sqrt(values[kept]) / sizes[:, None]
    flat = np.zeros(len(H), dtype=bool)
    flat[among] = np.linalg.norm(vectors[:, ~kept], axis=1) > 1e-4
    return root @ root.T, flat
