"""The formulas of the paper as pure functions of floats, fractions or SymPy expressions.

N. R. Hansen, *A Trek Rule for the Lyapunov Equation*, Algebraic Statistics 16(2), 2025.
"""

from trekgraph.theory.coefficients import D, H, K, kappa
from trekgraph.theory.self_loops import rho, self_loop_counts

__all__ = ["D", "H", "K", "kappa", "rho", "self_loop_counts"]
