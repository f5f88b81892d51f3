"""Open a file, find its format, and read its model."""

from __future__ import annotations

import inspect
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import IO, Any, TypeAlias

from trekgraph import limits
from trekgraph.errors import (
    AccuracyError,
    ArgumentError,
    FileError,
    FormatError,
    LimitError,
    ModelError,
    PluginError,
    PluginWarning,
    TrekgraphError,
    warn,
)
from trekgraph.interfaces.format import Document, Format
from trekgraph.model.model import Model
from trekgraph.registry import available, find

Source: TypeAlias = str | os.PathLike[str] | IO[bytes] | IO[str]


class ModelFileError(ModelError, FormatError):
    """A file holds what is no model, so that it is a fault of both kinds."""


def read(
    path: Source,
    format: str | Format | None = None,
    *,
    noise: Source | None = None,
    orientation: str | None = None,
    **options: Any,
) -> Model:
    """Read the model in a file.

    Parameters
    ----------
    path : str, path or open file
        The file. An open one may give text or bytes.
    format : str or Format, optional
        The format. By default the content decides, and the extension breaks a tie.
    noise : str, path or open file, optional
        A second file with the noise matrix C, for a matrix or an edge list.
    orientation : {"row-target", "row-source"}, optional
        What the rows of a matrix are. By default they are the targets, unless the cell above the
        row labels says otherwise, as ``from/to`` does.
    **options
        Options of the format: `sheet` for a workbook, `model` for a script with several models,
        and `group` for a model with several groups or levels.

    Returns
    -------
    Model
        Its `notes` say how the file was read, with each default and guess.

    Raises
    ------
    FormatError
        If the file is malformed, or can be read in two ways. The message names the line.
    FileError
        If the file cannot be opened.
    LimitError
        If it is past a limit of size or nesting.
    ArgumentError
        If the format does not take one of the options.

    Examples
    --------
    >>> import io
    >>> read(io.StringIO("dag { a -> b [beta=0.5] }")).edges["a", "b"]
    0.5
    >>> read(io.StringIO(",a,b\\na,-1,0.5\\nb,0,-1"), orientation="row-source").edges["a", "b"]
    0.5
    """
    document = open_document(path)
    options.update(noise=None if noise is None else open_document(noise), orientation=orientation)
    given = {name: value for name, value in options.items() if value is not None}
    return read_document(document, format, **given)


def or_stdin(source: Source) -> Source:
    """The source, or standard input for "-"."""
    if not (isinstance(source, str) and source == "-"):
        return source
    if sys.stdin is None:
        raise ArgumentError("There is no standard input to read.")
    return sys.stdin.buffer


def open_document(source: Source, limit: int | None = None) -> Document:
    """The content of a path or an open file, up to the limit of size."""
    is_path = isinstance(source, str | os.PathLike)
    if not (is_path or hasattr(source, "read")):
        raise ArgumentError(f"Give a path or an open file, not {type(source).__name__}.")
    name = str(getattr(source, "name", "<input>"))
    try:
        if isinstance(source, str | os.PathLike):
            name = os.fspath(source)
            require_small(name, os.stat(name).st_size, limit)
            with open(name, "rb") as file:
                return Document(name, _content(name, file, limit))
        return Document(name, _content(name, source, limit))
    except TrekgraphError:
        raise
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise FileError(f"Cannot read {name}: {cause}.") from error


def _content(name: str, file: IO[bytes] | IO[str], limit: int | None) -> bytes:
    pieces, size = [], 0
    while piece := file.read(2**20):
        pieces.append(piece.encode() if isinstance(piece, str) else piece)
        size += len(pieces[-1])
        require_small(name, size, limit)
    return b"".join(pieces)


def require_small(name: str, size: int, limit: int | None = None) -> None:
    """Refuse a file that is too large."""
    if size > (limit := limit or limits.FILE_BYTES):
        raise LimitError(f"{name}: The file is past the limit of {limit // 2**20:,} MiB.")


def read_document(document: Document, format: str | Format | None, **options: Any) -> Model:
    """The model in a document, with the notes on its reading."""
    if not document.content or document.content.isspace():
        raise document.error("The file is empty.")
    reader = recognize(document) if format is None else find(Format, format)
    for name in (name for name in options if not takes(reader, name)):
        raise ArgumentError(
            f"{document.name} is in the format {reader.name!r}, which takes no option {name!r}."
        )
    with blaming(reader, document):
        model = reader.read(document, **options)
    if not isinstance(model, Model):
        raise PluginError(f"The format {reader.name!r} must return a Model from `read`.")
    others = (file for file in options.values() if isinstance(file, Document))
    notes = (
        f"Read {document.name} in the format {reader.name!r}.",
        *document.notes,
        *(type(note)(f"{file.name}: {note}") for file in others for note in file.notes),
        *model.notes,
    )
    return replace(model, notes=tuple(dict.fromkeys(notes)))


@contextmanager
def blaming(reader: Format, document: Document) -> Iterator[None]:
    """Name the file in an error that lacks it, and the format in one that it should not raise."""
    try:
        yield
    except ModelError as error:
        raise ModelFileError(f"{document.name}: {error}") from error
    except AccuracyError as error:
        raise document.error("A number is beyond the range of floats.") from error
    except LimitError as error:
        raise LimitError(f"{document.name}: {error}") from error
    except (TrekgraphError, MemoryError):
        raise
    except Exception as error:
        raise PluginError(
            f"The format {reader.name!r} failed on {document.name}: {type(error).__name__}: {error}"
        ) from error


def takes(format: Format, option: str) -> bool:
    """Whether the format's `read` has this keyword."""
    try:
        inspect.signature(format.read).bind_partial(None, **{option: None})
    except TypeError:
        return False
    return True


def recognize(document: Document) -> Format:
    """The format of a file. The content decides, and the extension breaks a tie."""
    formats = available(Format)
    by_content = [format for format in formats if _recognizes(format, document)]
    by_extension = [format for format in formats if document.extension in format.extensions]
    # With no match, the first owner of the extension can say best what is wrong with the file.
    found = [f for f in by_content if f in by_extension] or by_content or by_extension[:1]
    found = [format for format in found if not format.generic] or found
    if len(found) == 1:
        return found[0]
    doubt = "The file fits more than one format" if found else "The file is in no known format"
    names = ", ".join(format.name for format in found or formats)
    raise document.error(f"{doubt}. Name one with `read(format)`: {names}.")


def _recognizes(format: Format, document: Document) -> bool:
    try:
        return format.recognizes(document)
    except FormatError:  # such as a text format that is shown a binary file
        return False
    except LimitError as error:
        raise LimitError(f"{document.name}: {error}") from error
    except Exception as error:
        message = f"The format {format.name!r} is passed over: {type(error).__name__}: {error}"
        warn(message, PluginWarning)
        return False
