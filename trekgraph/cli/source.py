"""Where a command's model comes from."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import typer

import trekgraph as tg

if TYPE_CHECKING:
    from trekgraph import Model


@dataclass
class ModelSource:
    """The MODEL argument and the options that say how to read it."""

    model: Annotated[
        str, typer.Argument(metavar="MODEL", help="A file, - for standard input, or an example.")
    ]

    def load(self) -> Model:
        """Read the model, and say on standard error what was assumed."""
        if self.model.startswith("example:"):
            return getattr(tg.examples, self.model[8:].replace("-", "_"))()  # type: ignore[no-any-return]
        return tg.read(self.model)
