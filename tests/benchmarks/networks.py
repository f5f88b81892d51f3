"""Seeded sparse drift matrices with one strong component, of the kinds that trouble iteration."""

import numpy as np
import scipy.sparse as sp


def entangled(size, weight=0.5, seed=0):
    """A ring with three random chords a node, weights in ±weight, and rates in 0.8–1.5."""
    rng = np.random.default_rng(seed)
    rows = np.tile(np.arange(size), 4)
    steps = np.concatenate([np.ones(size, int), rng.integers(1, size, 3 * size)])
    weights = rng.uniform(-weight, weight, len(rows))
    edges = sp.csr_array((weights, (rows, (rows + steps) % size)), (size, size))
    return sp.csr_array(edges - sp.diags_array(rng.uniform(0.8, 1.5, size)))


def uneven(size, decades=6, seed=0):
    """The same, with nodes that run at speeds so many decades apart."""
    speeds = 10 ** np.random.default_rng(seed + 1).uniform(0, decades, size)
    return sp.csr_array(sp.diags_array(speeds) @ entangled(size, 0.4, seed))


def tri(size, below, on, above):
    return sp.diags_array([below, on, above], offsets=[-1, 0, 1], shape=(size, size), dtype=float)


def grid(side, drift=10.0):
    """Diffusion with drift on the unit square, with absorbing walls."""
    h = 1 / (side + 1)
    across, along = (tri(side, 1 + v * h / 2, -2, 1 - v * h / 2) for v in (drift, drift / 2))
    return sp.csr_array(sp.kronsum(across, along) / h**2)


def oscillating(size, damping=0.2, seed=0):
    """Skew couplings, which are far stronger than the rates."""
    edges = entangled(size, 1.0, seed)
    return sp.csr_array(edges - edges.T - damping * sp.eye_array(size))


def beside(*parts, weight=0.3):
    """The parts in a row, each with one edge from its last node to the first of the one before."""
    M, ends = sp.block_diag(parts, "lil"), np.cumsum([part.shape[0] for part in parts])
    for start, end in zip([0, *ends], ends[1:], strict=False):
        M[start, end - 1] = weight
    return sp.csr_array(M)
