"""Generic ranks: by trek separation for LAN, and at a random point for the Lyapunov equation."""

from trekgraph_plugins.ranks.lan import LanRanks
from trekgraph_plugins.ranks.lyapunov import LyapunovRanks

__all__ = ["LanRanks", "LyapunovRanks"]
