"""Read the data that a model is fitted to."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from trekgraph import limits
from trekgraph.errors import PluginError
from trekgraph.files.reading import Source, blaming, open_document, or_stdin
from trekgraph.interfaces.format import Data, Format
from trekgraph.registry import available


def read_data(source: Source, wanted: Iterable[object], *, sheet: str | None = None) -> Data:
    """The `wanted` columns of a path, an open file or "-", matched by their text.

    A wanted column that the file lacks is left out of the result. One that is there twice, or
    that holds text, is a FormatError. Rows with missing values are kept.

    >>> import io
    >>> data = read_data(io.StringIO("id;y;x\\nann;0,5;1\\nbo;NA;2\\n"), ["x", "y", "z"])
    >>> data.names, data.values.tolist()
    (('x', 'y'), [[1.0, 0.5], [2.0, nan]])
    """
    document = open_document(or_stdin(source), limits.DATA_BYTES)
    if not document.content or document.content.isspace():
        raise document.error("The file is empty.")
    names = tuple(dict.fromkeys(map(str, wanted)))
    # Nearly any text passes for a table, so the owners of the extension are asked first.
    for format in sorted(available(Format), key=lambda f: document.extension not in f.extensions):
        with blaming(format, document):
            data = format.read_data(document, names, sheet)
        if isinstance(data, Data):
            return replace(data, notes=tuple(dict.fromkeys((*document.notes, *data.notes))))
        if data is not None:
            raise PluginError(f"The format {format.name!r} must return Data from `read_data`.")
    raise document.error("The file is in no known format for data. Save it as CSV or .xlsx.")
