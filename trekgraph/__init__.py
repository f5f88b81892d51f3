"""Explain covariances by the treks of a mixed graph.

Start with `read` or `Model.from_edges`, then `covariance`, `explain`, `compare`, `fit` and
`render`. Each has its own help.

>>> import trekgraph as tg
>>> model = tg.Model.from_edges({("a", "b"): 0.5, ("b", "a"): -0.8})
>>> round(tg.explain(model, "a", "b", "lyapunov", paths=True).covariance, 4)
-0.0536
"""

import lazy_loader

from trekgraph import notebook

__version__ = "0.2.0"

# The public names are in __init__.pyi, and load on first use so that commands start without NumPy.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def _picture(subject: object) -> str | None:
    from trekgraph.rendering import notebook_picture

    return notebook_picture(subject)


notebook.picture = _picture
