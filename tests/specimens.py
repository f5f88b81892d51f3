"""Models and plugins that several tests use."""

import math

import numpy as np

import trekgraph as tg

DIVERGING = tg.Model.from_lyapunov([[-0.2, 0.4], [-0.4, -0.2]], np.diag([0.2, 0]), nodes=[1, 2])
CONDITIONAL = tg.Model.from_lyapunov(
    0.55 * np.array([[0, 1, -1], [-1, 0, 1], [1, -1, 0]]) - np.eye(3), np.diag([1, 2, 3])
)
#: Stable, with a diagonal entry above zero.
SELF_EXCITING = tg.Model.from_lyapunov([[0.5, 2], [-2, -2]], nodes="ab")
ODD_NAMES = ["a:b", "<b>x</b>", "a\\", "%1", "&alpha;", "$x$", "</script>", "β₁"]


class Damped(tg.Rule):
    name = "damped"

    def coefficient(self, model, trek):
        return 0.5**trek.length


class Hansen(tg.LengthRule):
    """The Lyapunov rule, where every self-loop is −1."""

    name = "hansen"

    def of_lengths(self, n, m):
        return math.comb(n + m, n) / 2 ** (n + m + 1)


def random_model(seed, d=5, cyclic=False, size=0.9):
    """Shuffled, in short decimals, with unequal self-loops and some blunt edges."""
    rng = np.random.default_rng(seed)
    M = (rng.uniform(-size, size, (d, d)) * (rng.random((d, d)) < (0.35 if cyclic else 0.6))).round(
        2
    )
    M = M if cyclic else np.tril(M)
    np.fill_diagonal(M, -rng.uniform(0.6, 1.6, d).round(1))
    root = np.eye(d) + (rng.uniform(-1, 1, (d, d)) * (rng.random((d, d)) < 0.1)).round(1)
    order = np.ix_(*[rng.permutation(d)] * 2)
    return tg.Model.from_lyapunov(M[order], (root @ root.T).round(2)[order])


def complete_dag(d, weight=None, seed=0):
    """With one weight throughout, or with weights in ±1 and rates in 0.8 to 1.5."""
    rng = np.random.default_rng(seed)
    if weight is not None:
        return tg.Model.from_lyapunov(np.tril(np.full((d, d), weight), -1) - np.eye(d))
    M = np.tril(rng.uniform(-1, 1, (d, d)), -1) - np.diag(rng.uniform(0.8, 1.5, d))
    return tg.Model.from_lyapunov(M)
