"""Write a model, and say what the file cannot hold."""

from __future__ import annotations

import io
import os
from dataclasses import replace
from pathlib import PurePath
from typing import IO

from trekgraph.errors import (
    ArgumentError,
    FileError,
    FormatError,
    FormatWarning,
    PluginError,
    TrekgraphError,
    warn,
)
from trekgraph.files.atomic import require_writable, write_atomically
from trekgraph.files.losses import losses
from trekgraph.files.reading import read_document, require_small, takes
from trekgraph.interfaces.format import Document, Format
from trekgraph.model.model import Model
from trekgraph.registry import available, find


def write(
    model: Model,
    path: str | os.PathLike[str] | IO[bytes],
    format: str | Format | None = None,
    *,
    noise: str | os.PathLike[str] | None = None,
) -> None:
    """Save a model, and warn of anything that the file cannot hold.

    A ``.json`` file holds everything. In any format, the result is read back and compared with
    the model, and each difference is a `FormatWarning`.

    Parameters
    ----------
    model : Model
        The model to save.
    path : str, path or open binary file
        Where to write. A path is replaced in one step, or not at all.
    format : str or Format, optional
        The format. By default the extension decides, and ``.csv`` is an edge list.
    noise : str or path, optional
        With a matrix, a second file for the noise matrix C.

    Raises
    ------
    FormatError
        If no format is known for the name, or the file would not read back.
    FileError
        If the file is read-only or cannot be written. The old file is kept.

    Examples
    --------
    >>> import io
    >>> file = io.BytesIO()
    >>> write(Model.from_edges({("a", "b"): 0.5}), file, "edges")
    >>> print(file.getvalue().decode(), end="")
    source,target,weight,kind
    a,b,0.5,directed
    """
    is_path = isinstance(path, str | os.PathLike)
    is_binary = hasattr(path, "write") and not isinstance(path, io.TextIOBase)
    if not (isinstance(model, Model) and (is_path or is_binary)):
        raise ArgumentError("Give a model, and then a path or a file that is open for bytes.")
    name = str(path if is_path else getattr(path, "name", "<output>"))
    writer = _writer_for(name) if format is None else find(Format, format)
    second: dict[str, Document] = {}
    if noise is None:
        document = encode(model, name, writer)
    else:
        document, second = _encode_pair(model, name, os.fspath(noise), writer)
    lost = read_back(model, document, writer, **second)

    if is_path:
        require_writable(name)  # before the noise is replaced
    for file in second.values():
        write_atomically(file.name, file.content)
    if isinstance(path, str | os.PathLike):
        write_atomically(path, document.content)
    else:
        _write_open(path, document)
    for loss in lost:
        warn(f"The format {writer.name!r} {loss}.", FormatWarning)


def _write_open(file: IO[bytes], document: Document) -> None:
    try:
        file.write(document.content)
        file.flush()
    except BrokenPipeError:  # the reader has had enough, which is no fault
        raise
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise FileError(f"Cannot write {document.name}: {cause}.") from error


def _writer_for(name: str) -> Format:
    """Of the formats that write this extension, the one that lists it earliest."""
    extension = PurePath(name).suffix[1:].lower()
    writers = [format for format in available(Format) if format.writes]
    owners = [format for format in writers if extension in format.extensions]
    if not owners:
        known = ", ".join(f"{f.name} (.{f.extensions[0]})" for f in writers if f.extensions)
        raise FormatError(
            f"Cannot tell a format to write from the name {name!r}. "
            f"Give it an extension, or name a format with `write(format)`: {known}."
        )
    return min(owners, key=lambda format: format.extensions.index(extension))


def encode(model: Model, name: str, writer: Format) -> Document:
    """The file of this name that holds the model."""
    content = writer.write(model, PurePath(name).suffix[1:].lower())
    if isinstance(content, str):
        content = content.encode(errors="backslashreplace")
    if not isinstance(content, bytes):
        raise PluginError(f"The format {writer.name!r} must return text or bytes from `write`.")
    return Document(name, content)


def _encode_pair(
    model: Model, name: str, noise_name: str, writer: Format
) -> tuple[Document, dict[str, Document]]:
    """M and C each as a matrix in a file of its own."""
    if not (takes(writer, "noise") and takes(writer, "orientation")):
        raise ArgumentError("Only a matrix has its noise in a second file. Name the format matrix.")
    if os.path.realpath(name) == os.path.realpath(noise_name):
        raise ArgumentError("The noise needs a file of its own.")
    named = model.with_values({})
    as_drift = replace(named, drift=named.noise)
    return encode(named, name, writer), {"noise": encode(as_drift, noise_name, writer)}


def read_back(model: Model, document: Document, writer: Format, **options: Document) -> list[str]:
    """What the file loses. Reading it finds every loss, also one that nobody foresaw."""
    try:
        require_small(document.name, len(document.content))
        return losses(model, read_document(document, writer, **options))
    except TrekgraphError as error:
        raise FormatError(
            f"The format {writer.name!r} cannot hold this model, as it would not read back. {error}"
        ) from error
