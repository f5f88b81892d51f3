"""The interface of a renderer."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any


class Renderer(ABC):
    """A way to turn a model or a result into a picture or a page."""

    name: str
    #: The file formats that it makes, as extensions without the dot.
    formats: tuple[str, ...]
    #: Its options for a notebook, which draws unasked and so should give up sooner.
    notebook_options: Mapping[str, Any] = MappingProxyType({})

    @abstractmethod
    def accepts(self, subject: object) -> bool:
        """Whether it can render this model or result."""

    @abstractmethod
    def render(self, subject: Any, format: str, **options: Any) -> bytes:
        """The content of the file."""
