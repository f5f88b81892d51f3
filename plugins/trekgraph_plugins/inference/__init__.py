"""Derivatives, starting points and proofs of uniqueness, for fitting and identifiability."""

from trekgraph_plugins.inference.lan import LanFamily
from trekgraph_plugins.inference.lyapunov import LyapunovFamily

__all__ = ["LanFamily", "LyapunovFamily"]
