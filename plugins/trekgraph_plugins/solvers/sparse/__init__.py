"""A few entries of the covariance of a huge sparse model, by iteration and without a d × d array.

Each method follows the effects on the nodes in question upstream, until what is left of them no
longer counts. A probe of random noise, sent downstream, tells how much that is.
"""

from trekgraph_plugins.solvers.sparse.choice import Cheaper

__all__ = ["Cheaper"]
