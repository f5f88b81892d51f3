"""Which rule describes the data better, if they decide."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from trekgraph.fitting.data import Sample
from trekgraph.fitting.results import Fit

#: A rule is better if its lead in BIC and, given rows of data, Vuong's z are above these. Where the
#: two fits nearly coincide z is not normal, and alone it would often decide on a trifling lead.
CRITICAL_Z, CRITICAL_BIC = 1.959964, 6.0
#: A fit is rejected if its p-value is below this.
LEVEL = 0.05


@dataclass(frozen=True)
class Contest:
    """The rule with the least BIC against another. `z` is None where Vuong's test is not made."""

    leader: str
    rival: str
    lead: float
    z: float | None
    fair: bool
    #: Whether the leader is ahead only because it has fewer parameters.
    leaner: bool

    @property
    def decided(self) -> bool:
        return self.fair and self.lead > CRITICAL_BIC and (self.z is None or self.z > CRITICAL_Z)

    def __str__(self) -> str:
        if not self.fair:
            return f"Undecided: {self.leader} leads, but the fit of {self.rival} did not converge."
        evidence, needed = f"its BIC is lower by {self.lead:.1f}", f"{CRITICAL_BIC:g}"
        if self.z is not None and (self.z <= CRITICAL_Z or (self.decided and not self.leaner)):
            evidence, needed = f"Vuong's z = {self.z:.2f}", f"{CRITICAL_Z:.2f}"
        if self.decided:
            why = ", for its fewer parameters" * self.leaner
            return f"The data favour {self.leader} over {self.rival}{why}: {evidence}."
        if self.lead < 1e-3:
            return f"Undecided: {self.leader} and {self.rival} fit equally well."
        return f"Undecided: {self.leader} leads {self.rival}, but {evidence}, short of {needed}."


def closest_contest(fits: Mapping[str, Fit], sample: Sample) -> Contest | None:
    """The leader against the rival that it beats least clearly; None for a single rule."""
    leader, *rivals = sorted(fits, key=lambda label: round(fits[label].bic, 4))
    contests = [
        Contest(
            leader,
            rival,
            fits[rival].bic - fits[leader].bic,
            _vuong(fits[leader], fits[rival], sample),
            fits[rival].outcome != "not converged",
            fits[leader].chisq > fits[rival].chisq - 1e-3,
        )
        for rival in rivals
    ]
    return min(contests, key=lambda contest: contest.decided, default=None)


def _vuong(first: Fit, second: Fit, sample: Sample) -> float | None:
    """Vuong's (1989) statistic with Schwarz's correction, unless the two fits are the same."""
    if (rows := sample.rows) is None:
        return None
    scale = np.outer(sample.spread, sample.spread)
    difference = np.linalg.inv(first.covariance / scale) - np.linalg.inv(second.covariance / scale)
    spread = np.einsum("ij,ij->i", rows @ difference, rows).std() * math.sqrt(sample.n)
    return float((second.bic - first.bic) / spread) if spread > 0.1 else None


def adequacy(fits: Mapping[str, Fit]) -> str:
    """Whether the fits pass the χ² test."""
    tested = {label: fit for label, fit in fits.items() if fit.df}
    rejected = [label for label, fit in tested.items() if (fit.pvalue or 0) < LEVEL]
    # A saturated model has no test, and yet may be unable to reach the sample's covariance.
    short = [label for label, fit in fits.items() if not fit.df and fit.chisq > CRITICAL_BIC]
    level, said = f"at the {LEVEL:.0%} level", []
    if len(rejected) + len(short) == len(fits):
        said.append(
            ["The model does not fit.", "Neither fits.", "None fits."][min(len(fits), 3) - 1]
        )
    if rejected:
        said.append(f"The χ² test rejects {' and '.join(rejected)} {level}.")
    elif tested:
        said.append(f"The χ² test does not reject {' or '.join(tested)} {level}.")
    if untested := [label for label in fits if label not in tested]:
        said.append(f"No degrees of freedom are left to test {' or '.join(untested)}.")
    if short:
        said.append(f"Even so, {' and '.join(short)} cannot reach the sample's covariance.")
    return " ".join(said)


def assumption(fits: Mapping[str, Fit]) -> str:
    """What was assumed of the rates, by the rules that read them."""
    for label, fit in fits.items():
        if loops := [x for x in fit.estimates if x.kind == "directed" and x.source == x.target]:
            fixed = [x.value for x in loops if x.remark == "fixed"]
            if not fixed:
                shared = len(loops) > 1 and len({x.value for x in loops}) == 1
                what = "equal rates, of a size that is estimated" if shared else "free rates"
            elif len(fixed) < len(loops):
                what = f"{len(loops) - len(fixed)} free rates, and the others fixed"
            elif len(set(fixed)) == 1 and len(fixed) == len(fit.model.nodes):
                what = "equal rates: every node reverts to its mean equally fast"
            else:
                what = "the rates that the model states"
            return f"For {label}, this assumes {what}."
    return ""
