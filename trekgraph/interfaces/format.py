"""The interface of a file format."""

from abc import ABC


class Format(ABC):
    """A way to read a model from a file, and to write one."""

    name: str
