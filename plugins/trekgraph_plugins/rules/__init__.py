"""The built-in rules. Their solvers and SciPy load on first use."""

import trekgraph as tg
from trekgraph_plugins.rules.horizon import Horizon
from trekgraph_plugins.rules.lan import Lan
from trekgraph_plugins.rules.loops import Loops
from trekgraph_plugins.rules.lyapunov import Lyapunov
from trekgraph_plugins.rules.paths import LanPaths, LyapunovPaths


@tg.hookimpl
def trekgraph_rules() -> list[tg.Rule]:
    return [Lan(), Lyapunov(), Loops(), Horizon(), LanPaths(), LyapunovPaths()]
