"""The modules that bring SciPy and networkx with them, imported when a rule first needs one."""

import importlib
from types import ModuleType
from typing import TYPE_CHECKING

__all__ = ["bounds", "ranks", "solvers", "spectra", "variance_bound", "verdicts"]

if TYPE_CHECKING:
    from trekgraph_plugins import ranks, solvers
    from trekgraph_plugins.rules import variance_bound
    from trekgraph_plugins.series import bounds, spectra, verdicts
else:

    def __getattr__(name: str) -> ModuleType:
        if name not in __all__:
            raise AttributeError(name)
        home = {"ranks": "", "solvers": "", "variance_bound": "rules."}.get(name, "series.")
        module = globals()[name] = importlib.import_module(f"trekgraph_plugins.{home}{name}")
        return module
