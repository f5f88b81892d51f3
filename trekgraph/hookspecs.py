"""The four hooks. A plugin implements any of them, under the entry-point group ``trekgraph``."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pluggy

if TYPE_CHECKING:
    from trekgraph import Enumerator, Format, Renderer, Rule

hookspec = pluggy.HookspecMarker("trekgraph")
hookimpl = pluggy.HookimplMarker("trekgraph")


@hookspec
def trekgraph_enumerators() -> list[Enumerator]:  # type: ignore[empty-body]
    """Ways to list the treks between two nodes."""


@hookspec
def trekgraph_rules() -> list[Rule]:  # type: ignore[empty-body]
    """Ways to weight treks, so that they sum to a covariance."""


@hookspec
def trekgraph_renderers() -> list[Renderer]:  # type: ignore[empty-body]
    """Ways to turn a model or a result into a picture or a page."""


@hookspec
def trekgraph_formats() -> list[Format]:  # type: ignore[empty-body]
    """Ways to read a model from a file, and to write one."""
