"""The family Σ = AΩAᵀ, with A = (I − B)⁻¹."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

import trekgraph as tg
from trekgraph_plugins.inference import dyads
from trekgraph_plugins.inference.dyads import Floats, Indices, Residues
from trekgraph_plugins.ranks.field import Basis, eliminate


class LanFamily(tg.Family):
    """Each weight moves Σ by a matrix of rank two, so the information has a closed form."""

    reads_loops = False
    proof = "the half-trek criterion"

    def at(self, weights: Floats, observed: Indices) -> tg.Linearization | None:
        try:
            whole = np.linalg.inv(_residuals(weights[0]))
        except np.linalg.LinAlgError:
            return None
        A = whole[observed]
        Sigma = A @ weights[1] @ whole.T

        def pullback(W: Floats) -> Floats:
            back = A.T @ W
            return np.array([2 * back @ Sigma, back @ A])

        def information(L: Floats, free: Indices) -> Floats:
            return dyads.gram(*dyads.factors(L @ A, L @ Sigma, free))

        return tg.Linearization(Sigma[:, observed], pullback, information)

    def tangents(
        self, weights: NDArray[Any], free: Indices, observed: Indices, p: int
    ) -> tuple[Residues, NDArray[np.bool_]]:
        d = len(weights[0])
        basis = Basis(d, p)
        for column in _residuals(weights[0]).T:
            basis.add(column % p)
        A = basis.inverse().astype(np.int64)
        half_treks = dyads.times(weights[1].astype(np.int64), A.T, p)
        left = dyads.times(dyads.probes(free.shape[1], len(observed), p), A[observed], p)
        equations = dyads.probed(left, dyads.times(left, half_treks, p), free, p)
        if len(observed) < d:
            return equations, np.zeros(free.shape[1], bool)
        solved = _solved(weights[1], half_treks, free, p)
        return equations, solved[free[1]] & (solved[free[2]] | (free[0] == 0))


def _residuals(M: NDArray[Any]) -> NDArray[Any]:
    """I − B."""
    matrix = -M
    matrix.flat[:: len(M) + 1] = 1
    return matrix


def _solved(Omega: NDArray[Any], half_treks: Residues, free: Indices, p: int) -> NDArray[np.bool_]:
    """The nodes whose incoming edges the half-trek criterion recovers from Σ.

    After Foygel, Draisma and Drton (2012). A node y gives a linear equation for the edges into v
    if it is not v or a sibling of v, and is solved already or has no half-trek from v. Entry
    (y, w) of ΩAᵀ sums the half-treks from y to w, so a system of them with no sided intersection
    exists just when a block of it has full rank. A rank, unlike a flow, also heeds fixed weights
    and shared names.
    """
    rows, columns = free[1:, free[0] == 0]
    solved = np.bincount(rows, minlength=len(Omega)) == 0
    while True:
        before = solved.sum()
        for v in np.flatnonzero(~solved):
            allowed = (Omega[v] == 0) & (solved | (half_treks[v] == 0))
            allowed[v] = False
            block = half_treks[np.ix_(allowed, columns[rows == v])].T.astype(object)
            solved[v] = eliminate(block, max(block.shape), p)[0] == len(block)
        if solved.sum() == before:
            return np.asarray(solved)
