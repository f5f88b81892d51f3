"""Choose the noise variances that make every LAN variance 1."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from trekgraph import limits
from trekgraph.analysis.setup import require_model
from trekgraph.errors import LimitError, ModelError, NotApplicableError
from trekgraph.model.model import Model
from trekgraph.model.scalars import Arithmetic, Scalar, as_weight, is_number, to_expression
from trekgraph.model.weights import Weights

#: In floats, a noise variance that is this near to zero is zero.
ROUNDING = 1e-14
_FAULT = "The model cannot be standardised"
_SINGULAR = f"{_FAULT}: I − B is singular, or its cycles leave no single choice of noise variances."


def standardize(model: Model, arithmetic: Arithmetic = "float") -> Model:
    """The model with the noise variances at which every variance under LAN is 1.

    The weights and the noise covariances stay as they are. With A = (I − B)⁻¹, the variances ω
    solve the linear system (A ∘ A) ω = 1 − diag(A Ω₀ Aᵀ), where Ω₀ is Ω without its diagonal.

    Parameters
    ----------
    model
        A model; its self-loops need no weights.
    arithmetic
        "float", "exact" or "symbolic".

    Returns
    -------
    Model

    Raises
    ------
    NotApplicableError
        If a node would need a negative noise variance, or there is no single choice.
    LimitError
        If the model is too large for this arithmetic.

    Examples
    --------
    >>> model = standardize(Model.from_edges({("x", "y"): 0.6}), "exact")
    >>> model.blunt["y", "y"]
    Fraction(16, 25)
    """
    if require_model(model).parameters and arithmetic == "symbolic":
        model = model.with_values({})  # so that the variances and the edges use the same names
    # Neither diagonal is read, so neither needs to have weights.
    bare = replace(model, drift=model.drift.off_diagonal(), noise=model.noise.off_diagonal())
    # With ancestors first, the first node that fails is the one to blame.
    order, acyclic = bare.drift.components.order[::-1], not any(bare.drift.components.cyclic())
    counted = "exact" if arithmetic == "symbolic" and not bare.parameters else arithmetic
    _require_small(bare, counted, acyclic)
    numeric = bare.in_arithmetic(arithmetic)
    B, ties = numeric.drift.take(order), numeric.noise.take(order)
    variances = _in_floats(B, ties, acyclic) if arithmetic == "float" else _exactly(B, ties)

    entries = list(bare.noise)
    for k, variance in zip(order.tolist(), variances, strict=True):
        if is_number(variance) and not variance >= 0:
            need = f"would need the noise variance {float(variance):.6g}"
            why = f"its parents alone give it the variance {float(1 - variance):.6g}, so it "
            raise NotApplicableError(
                f"{_FAULT} at the node {model.nodes[k]!r}: {why if acyclic else 'it '}{need}. "
                "Make the weights into it smaller."
            )
        entries.append((k, k, as_weight(variance)))
    note = "Standardised: the noise variances are chosen so that every LAN variance is 1."
    noise = Weights.from_entries(len(order), entries)
    result = replace(model, noise=noise, notes=(*model.notes, note))
    try:
        result.check_noise()
    except ModelError as error:
        raise NotApplicableError(f"{_FAULT} with these noise covariances. {error}") from None
    return result


def _require_small(model: Model, arithmetic: Arithmetic, acyclic: bool) -> None:
    edges = len(model.drift.values) + len(model.noise.values) // 2
    size, what = (edges, "edges") if arithmetic == "symbolic" else (len(model.nodes), "nodes")
    limit = limits.STANDARDIZED.get(arithmetic, limits.STANDARDIZED["float"])[not acyclic]
    if size > limit:
        raise LimitError(
            f"{_FAULT}: it has {size:,} {what}, and the limit in {arithmetic} arithmetic is "
            f"{limit:,}{'' if acyclic else ' with cycles'}."
        )


def _in_floats(B: Weights, ties: Weights, acyclic: bool) -> list[Scalar]:
    from scipy.linalg import lapack

    def solve(matrix: NDArray[np.float64], right: NDArray[np.float64]) -> NDArray[np.float64]:
        if acyclic:  # substitution keeps an overflow downstream from the nodes before it
            return np.asarray(lapack.dtrtrs(matrix, right, lower=True)[0])
        lu, _, solution, failed = lapack.dgesv(matrix, right)
        if failed or not lapack.dgecon(lu, np.linalg.norm(matrix, 1))[0] > np.finfo(float).eps:
            raise NotApplicableError(_SINGULAR)
        return np.asarray(solution)

    identity = np.eye(B.size)
    with np.errstate(all="ignore"):
        A = solve(identity - B.dense(), identity)
        variances = solve(A**2, 1 - np.einsum("ij,ji->i", A, ties @ A.T))
    return list(np.where(np.abs(variances) < ROUNDING, 0.0, variances).tolist())


def _exactly(B: Weights, ties: Weights) -> list[Scalar]:
    import sympy
    from sympy.polys.matrices import DomainMatrix
    from sympy.polys.matrices.exceptions import DMNonInvertibleMatrixError

    def lifted(weights: Weights) -> DomainMatrix:
        entries = {(row, column): to_expression(weight) for row, column, weight in weights}
        return DomainMatrix.from_Matrix(sympy.SparseMatrix(B.size, B.size, entries)).to_field()

    edges, omega = lifted(B).unify(lifted(ties))
    ones = DomainMatrix.ones((B.size, 1), edges.domain).to_sparse()
    try:
        A = (DomainMatrix.eye(B.size, edges.domain) - edges).inv().to_sparse()
        tied = (A * omega).to_sparse().mul_elementwise(A) * ones
        return list((A.mul_elementwise(A).inv() * (ones - tied)).to_Matrix())
    except DMNonInvertibleMatrixError:
        raise NotApplicableError(_SINGULAR) from None
