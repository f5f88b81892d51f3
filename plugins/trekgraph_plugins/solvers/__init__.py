"""Direct solvers: covariances, and their sums by source and by edge, without listing a trek.

Every function takes a model in one arithmetic, with its noise checked, and cut to the ancestors
of the nodes in question. The sources of an entry add up to it; its gradient has the derivative
by the weight of each edge on its treks.
"""

from trekgraph_plugins.solvers.horizon import horizon_gradient, horizon_sources, solve_horizon
from trekgraph_plugins.solvers.lan import lan_gradient, lan_sources, solve_lan
from trekgraph_plugins.solvers.lyapunov import (
    lyapunov_gradient,
    lyapunov_sources,
    solve_lyapunov,
)

__all__ = [
    "horizon_gradient",
    "horizon_sources",
    "lan_gradient",
    "lan_sources",
    "lyapunov_gradient",
    "lyapunov_sources",
    "solve_horizon",
    "solve_lan",
    "solve_lyapunov",
]
