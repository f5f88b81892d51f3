"""The coefficients of path treks, their sums, and the search for their largest terms.

A simple path p has the gain f_p(s) = det(s − M₋ₚ) / det(s − M), where M₋ₚ lacks the nodes of p.
The Lyapunov coefficient of two paths is the inner product of their gains along the imaginary
axis. The LAN coefficient is the product of their gains at s = 1, with B in place of M.
"""
