"""The seeded models that the benchmark runs on. Nodes come shuffled, with about 4 edges each."""

import numpy as np
import scipy.sparse

import trekgraph as tg

EDGES = 4


def _shuffled(rng, rows, columns, size, weight=1.0):
    """A sparse M with weights in ±weight and rates in 0.8–1.5, and where each node went."""
    place = rng.permutation(size)
    weights = rng.uniform(-weight, weight, len(rows))
    edges = scipy.sparse.csr_array((weights, (place[rows], place[columns])), (size, size))
    return edges - scipy.sparse.diags_array(rng.uniform(0.8, 1.5, size)), place


def _forward_pairs(rng, size):
    parents, children = np.sort(rng.integers(size, size=(2, EDGES * size)), axis=0)
    return children[children != parents], parents[children != parents]


def acyclic(size):
    rng = np.random.default_rng(size)
    return _shuffled(rng, *_forward_pairs(rng, size), size)[0].toarray()


def cyclic(size):
    """One component: a ring and random chords, with weights small enough to be stable."""
    rng = np.random.default_rng(size)
    rows = np.tile(np.arange(size), EDGES)
    steps = np.concatenate([np.ones(size, int), rng.integers(1, size, (EDGES - 1) * size)])
    return _shuffled(rng, rows, (rows + steps) % size, size, weight=0.5)[0].toarray()


def complete_dag(size):
    """The model, and its last two nodes."""
    M, place = _shuffled(np.random.default_rng(size), *np.tril_indices(size, -1), size)
    return tg.Model.from_lyapunov(M), int(place[-2]), int(place[-1])


def huge(size, core=490):
    """A sparse M, and two nodes that have the first `core` nodes, and no others, as ancestors."""
    rng = np.random.default_rng(size)
    children = np.repeat(np.arange(1, size), EDGES)
    parents = rng.integers(children)
    parents[: EDGES * core : EDGES] = np.arange(core)
    M, place = _shuffled(rng, children, parents, size, weight=0.5)
    return M, int(place[core - 1]), int(place[core])
