"""Write a model, and say what the file cannot hold."""

from __future__ import annotations

import os
import warnings
from pathlib import PurePath

from trekgraph.atomic import write_atomically
from trekgraph.errors import FormatError, PluginError, TrekgraphError, ArgumentError
from trekgraph.files.losses import losses
from trekgraph.files.reading import MAX_BYTES, read_document
from trekgraph.interfaces.format import Document, Format
from trekgraph.model.model import Model
from trekgraph.registry import available, find


class FormatWarning(UserWarning):
    """A file that was written does not hold the whole model."""


def write(model: Model, path: str | os.PathLike[str], format: str | Format | None = None) -> None:
    """Save the model, in the format named or that of the extension. The write is atomic.

    A FormatWarning says what the file cannot hold. A ``.json`` file holds everything.
    """
    if not isinstance(model, Model) or not isinstance(path, str | os.PathLike):
        raise ArgumentError("Give a model and then a path: write(model, path).")
    content, lost = encode(model, os.fspath(path), format)
    write_atomically(path, content)
    if lost:
        warnings.warn(" ".join(lost), FormatWarning, stacklevel=2)


def writer_for(name: str, format: str | Format | None) -> Format:
    """The format named, or else the one that writes files with this name's extension."""
    if format is not None:
        return find(Format, format)
    extension = PurePath(name).suffix[1:].lower()
    writers = [format for format in available(Format) if format.writes]
    owners = [format for format in writers if extension in format.extensions]
    if not owners:
        known = ", ".join(f"{f.name} (.{f.extensions[0]})" for f in writers if f.extensions)
        raise FormatError(
            f"Cannot tell a format to write from the name {name!r}. "
            f"Give it an extension, or name a format with --to (format=): {known}."
        )
    return owners[0]


def encode(model: Model, name: str, format: str | Format | None) -> tuple[bytes, list[str]]:
    """The content of a file with this name, and a sentence for each thing that it cannot hold."""
    writer = writer_for(name, format)
    content = writer.write(model, PurePath(name).suffix[1:].lower())
    if isinstance(content, str):
        content = content.encode()
    if not isinstance(content, bytes):
        raise PluginError(f"The format {writer.name!r} must return text or bytes from `write`.")
    # Reading the content back finds every loss, also one that the format's author did not foresee.
    try:
        if len(content) > MAX_BYTES:
            raise FormatError(f"It would be past the limit of {MAX_BYTES // 2**20} MiB.")
        lost = losses(model, read_document(Document(name, content), writer))
    except TrekgraphError as error:
        raise FormatError(
            f"The format {writer.name!r} cannot hold this model: it would not read back. {error}"
        ) from error
    return content, [f"The format {writer.name!r} {loss}." for loss in lost]
