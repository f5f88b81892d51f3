"""Conformance checks for the author of a plugin. Each raises AssertionError at the first fault.

def test_my_rule():
    trekgraph.testing.check_rule(MyRule())
"""

from trekgraph.testing.enumerators import check_enumerator
from trekgraph.testing.formats import check_format
from trekgraph.testing.renderers import check_renderer
from trekgraph.testing.rules import check_rule

__all__ = ["check_enumerator", "check_format", "check_renderer", "check_rule"]
