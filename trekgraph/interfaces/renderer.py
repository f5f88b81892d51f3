"""The interface of a renderer."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any


class Renderer(ABC):
    """A way to turn a model or a result into a picture or a page.

    Attributes
    ----------
    name : str
        What ``renderer=`` calls it.
    formats : tuple of str
        The file formats that it makes, as extensions without the dot.
    notebook_options : mapping
        Its options for a notebook, which draws unasked and so should give up sooner.

    Examples
    --------
    >>> import trekgraph as tg
    >>> class Names(tg.Renderer):
    ...     name, formats = "names", ("txt",)
    ...
    ...     def accepts(self, subject):
    ...         return isinstance(subject, tg.Model)
    ...
    ...     def render(self, subject, format):
    ...         return " ".join(map(str, subject.nodes)).encode()
    >>> tg.render(tg.examples.path(3), format="txt", renderer=Names())
    b'1 2 3'
    """

    name: str
    formats: tuple[str, ...]
    notebook_options: Mapping[str, Any] = MappingProxyType({})

    @abstractmethod
    def accepts(self, subject: object) -> bool:
        """Whether it can render this model or result."""

    @abstractmethod
    def render(self, subject: Any, format: str, **options: Any) -> bytes:
        """The content of the file. Say what it leaves out with ``tg.warn(…, tg.RenderWarning)``."""
