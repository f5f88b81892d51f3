"""Explain covariances by the treks of a mixed graph.

The public names are listed in ``__init__.pyi`` and imported on first use, so that the command
line starts without NumPy.
"""

import lazy_loader

from trekgraph import notebook

__version__ = "0.2.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def _picture(subject: object) -> str | None:
    from trekgraph.rendering import notebook_picture

    return notebook_picture(subject)


notebook.picture = _picture
