"""Independent draws from the Gaussian law that a rule gives a model."""

from __future__ import annotations

import math
from decimal import Context, Decimal, localcontext

import numpy as np
from numpy.typing import NDArray

from trekgraph import limits
from trekgraph.analysis.setup import require_model
from trekgraph.arguments import require_count
from trekgraph.errors import AccuracyError, AccuracyWarning, ArgumentError, LimitError, warn
from trekgraph.interfaces.rule import Rule
from trekgraph.model.model import Model
from trekgraph.registry import get_rule
from trekgraph.results.covariance import decimal_correlations
from trekgraph.studies.random_models import Seed, generator
from trekgraph.studies.rounding import NO_EXACT, cholesky, estimate, exact_block

#: The largest relative error that floats may leave in the variance of any linear combination.
TOLERANCE = 1e-3


def sample(
    model: Model, n: int, rule: str | Rule = "lyapunov", *, seed: Seed = None
) -> NDArray[np.float64]:
    """Independent draws from N(0, Σ); under the Lyapunov rule, from the steady state.

    A singular or ill-conditioned Σ is factorised from its exact value, so that regressions on the
    draws find the right residuals. Where there is none, an `AccuracyWarning` says so.

    Parameters
    ----------
    model
        A model with numeric weights.
    n
        The number of draws.
    rule
        The rule that gives Σ.
    seed
        A number, a sequence of numbers or a NumPy Generator. Without one, each call differs.

    Returns
    -------
    numpy.ndarray
        A row for each draw, and a column for each of `model.nodes`.

    Raises
    ------
    LimitError
        If the sample would hold over 250 million numbers.
    AccuracyError
        If floats cannot hold the draws.

    Examples
    --------
    >>> from trekgraph.examples import path
    >>> sample(path(3), 10_000, "lan", seed=1).var(axis=0).round().tolist()
    [1.0, 2.0, 3.0]
    """
    if (rows := require_count("n", n)) is None:
        raise ArgumentError("`n` must be the number of draws, not None.")
    if rows * (d := len(require_model(model).nodes)) > limits.SAMPLED:
        raise LimitError(
            f"A sample holds at most {limits.SAMPLED:,} numbers, so `n` can be "
            f"{limits.SAMPLED // d:,} for {d:,} nodes. Draw more in several calls, with one "
            "Generator as their `seed`."
        )
    rng, factor = generator(seed), _factor(model, get_rule(rule))
    draws: NDArray[np.float64] = rng.standard_normal((rows, d)) @ factor.T
    return draws


def _factor(model: Model, rule: Rule) -> NDArray[np.float64]:
    """L with LLᵀ = Σ, right in the small directions too, which regressions on the draws see."""
    floats = estimate(model, rule)
    if floats:
        # The errors of the entries do not line up, so their norm grows like √d.
        R, error = floats.correlations, floats.error * math.sqrt(len(model.nodes))
        if cholesky(R, -error / TOLERANCE) is not None:
            return np.asarray(np.sqrt(floats.variances)[:, None] * np.linalg.cholesky(R))
    if (Sigma := exact_block(model, rule, model.nodes)) is not None:
        with localcontext(Context(prec=70)):
            # The ridge lets a singular matrix through, and is lost when the factor is rounded.
            spread, R = decimal_correlations(Sigma)
            factor = (spread[:, None] * cholesky(R, Decimal("1e-50"))).astype(float)
        if np.abs(factor).max() < 1e300:
            return np.asarray(factor)
    if floats is None:
        raise AccuracyError(f"Floats cannot hold draws from this model under {rule.label}.")
    warn(
        "The covariance is singular or nearly so. The draws have the right correlations to within "
        f"{floats.error:.0e}, but residual variances near that share are not to be trusted. "
        f"{NO_EXACT}",
        AccuracyWarning,
    )
    values, vectors = np.linalg.eigh(floats.correlations)
    root = vectors * np.sqrt(values.clip(0)) @ vectors.T
    return np.asarray(np.sqrt(floats.variances)[:, None] * root)
