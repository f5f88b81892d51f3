"""The interface of a file format, and the file that it is handed."""

from __future__ import annotations

import codecs
import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import PurePath
from typing import TYPE_CHECKING

from trekgraph.errors import FormatError

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from trekgraph.model.model import Model

# The mark of UTF-32 starts with that of UTF-16, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
#: Bytes that Windows-1252 lacks, or a whole word of accents, as other scripts give in it.
_NOT_WESTERN = re.compile(rb"[\x00\x81\x8d\x8f\x90\x9d]|[\x80-\xff]{4}")


class Assumption(str):
    """A note that bears on the numbers, so that every command shows it."""

    __slots__ = ()


class UnlessFitted(Assumption):
    """One that does not hold for a fit, which does what the file's own program would."""

    __slots__ = ()


class Document:
    """A file being read, as a `Format` is handed it.

    Parameters
    ----------
    name : str
        The file's name, for messages and for its extension.
    content : bytes
        The whole file. `text` gives it decoded from UTF-8, UTF-16 or Windows-1252.

    Attributes
    ----------
    notes : list of str
        What `note` and `assume` have said. They become the notes of the model.

    Examples
    --------
    >>> document = Document("model.TXT", "a → b\\r\\n".encode("utf-16"))
    >>> document.extension, document.text
    ('txt', 'a → b\\n')
    >>> document.error("This is no edge.", line=3)
    FormatError('model.TXT, line 3: This is no edge.')
    """

    def __init__(self, name: str, content: bytes) -> None:
        self.name, self.content = name, content
        self.notes: list[str] = []

    @property
    def extension(self) -> str:
        """The extension of the name, in lower case and without the dot."""
        return PurePath(self.name).suffix[1:].lower()

    @cached_property
    def text(self) -> str:
        """The content decoded, without a byte-order mark, and with ``\\n`` ending each line."""
        text = self._decoded().lstrip("\ufeff").removesuffix("\x1a")
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        if (place := text.find("\0")) >= 0:
            raise self.error(
                "This is not text: it has a zero byte.", text.count("\n", 0, place) + 1
            )
        return text

    def _decoded(self) -> str:
        content = self.content
        if content.startswith(b"\x1f\x8b"):
            raise self.error("The file is compressed with gzip. Unpack it first.")
        marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
        even, odd = content[:200:2], content[1:200:2]
        if not marked and 2 * max(even.count(0), odd.count(0)) > len(even):
            marked = "utf-16-be" if even.count(0) > odd.count(0) else "utf-16-le"
        try:
            return content.decode(marked or "utf-8")
        except UnicodeDecodeError as error:
            line = content.count(b"\n", 0, error.start) + 1
        is_partly_utf8 = not content.decode(errors="ignore").isascii()
        if marked or is_partly_utf8 or _NOT_WESTERN.search(content):
            message = "This is not text in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8."
            raise self.error(message, line)
        self.assume("The file is not UTF-8, so it is read as Windows-1252.")
        return content.decode("cp1252")

    def note(self, text: str) -> None:
        """Say how something was read. ``trekgraph check`` shows it."""
        self.notes.append(text)

    def assume(self, text: str, *, unless_fitted: bool = False) -> None:
        """Say what was assumed, where another reading gives other numbers.

        Every command and every fit shows it, but a fit does not if it holds `unless_fitted`.
        """
        self.notes.append(UnlessFitted(text) if unless_fitted else Assumption(text))

    def error(self, message: str, line: int | None = None) -> FormatError:
        """The error to raise for a fault, naming the file and the line."""
        where = self.name if line is None else f"{self.name}, line {line}"
        return FormatError(f"{where}: {message}")


@dataclass(frozen=True, eq=False)
class Data:
    """The columns of a file of observations, or a block of a covariance matrix.

    Attributes
    ----------
    names : tuple of str
        The wanted columns that the file has, spelt and ordered as they were asked for.
    values : ndarray
        Floats, with a column for each name and NaN for a missing value.
    columns : tuple of str
        The names of all the file's columns.
    is_square : bool
        Whether the file is a matrix of variables by variables. Then `values` has a row for each
        name too. Otherwise it has a row for each observation.
    notes : tuple of str
        How the file was read. trekgraph fills them in from the `Document`.

    Examples
    --------
    >>> import numpy as np
    >>> Data(("x", "y"), np.array([[0.5, 1.0], [np.nan, 2.0]]), ("id", "x", "y")).is_square
    False
    """

    names: tuple[str, ...]
    values: NDArray[np.float64]
    columns: tuple[str, ...]
    is_square: bool = False
    notes: tuple[str, ...] = ()


class Format(ABC):
    """A way to read a model from a file. A subclass needs only a `name` and `read`.

    The keyword parameters that a subclass adds to `read` are the options of the format. A format
    need not list what it cannot hold: `trekgraph.write` reads the result back, and reports each
    difference from the model. To install a format, return it from the hook ``trekgraph_formats``.

    Attributes
    ----------
    name : str
        What `read` and ``--from`` call it.
    extensions : tuple of str
        The extensions of its files, in lower case and without the dot, the most usual first.
    generic : bool
        Whether its files have no mark of their own, so that it yields to another format that
        recognises one.

    Examples
    --------
    >>> import io
    >>> import trekgraph as tg
    >>> class Pairs(tg.Format):
    ...     name, extensions = "pairs", ("pairs",)
    ...
    ...     def read(self, document):
    ...         pairs = [text.split() for text in document.text.splitlines()]
    ...         for line, pair in enumerate(pairs, 1):
    ...             if len(pair) != 2:
    ...                 raise document.error("Write a source and a target.", line)
    ...         return tg.Model.from_edges(pairs)
    >>> tg.read(io.StringIO("rain soil"), Pairs()).nodes
    ('rain', 'soil')
    """

    name: str
    extensions: tuple[str, ...] = ()
    generic: bool = False

    def recognizes(self, document: Document) -> bool:
        """Whether the file looks like this format. Override it to go by the content."""
        return document.extension in self.extensions

    @abstractmethod
    def read(self, document: Document) -> Model:
        """The model in the file; raise `document.error` for what is malformed or ambiguous."""

    def read_data(
        self, document: Document, wanted: Sequence[str], sheet: str | None = None
    ) -> Data | None:
        """The `wanted` columns of a file of data for fitting, or None if it is not this format."""
        return None

    def write(self, model: Model, extension: str) -> str | bytes:
        """The content of a file with this extension. Without it, the format is only read."""
        raise FormatError(f"The format {self.name!r} can be read, but not written.")

    @property
    def writes(self) -> bool:
        """Whether the format can be written."""
        return type(self).write is not Format.write

    def __repr__(self) -> str:
        return f"<Format {getattr(self, 'name', type(self).__name__)}>"
