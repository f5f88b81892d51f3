"""The modules that bring SciPy and networkx with them, imported when a rule first needs one."""

import importlib
from types import ModuleType
from typing import TYPE_CHECKING

__all__ = ["bounds", "ranks", "solvers", "spectra", "variance_bound", "verdicts"]

if TYPE_CHECKING:
    from trekgraph_plugins.rules import bounds, ranks, solvers, spectra, variance_bound, verdicts
else:

    def __getattr__(name: str) -> ModuleType:
        if name not in __all__:
            raise AttributeError(name)
        module = globals()[name] = importlib.import_module(f"{__package__}.{name}")
        return module
