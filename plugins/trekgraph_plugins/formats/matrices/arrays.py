"""NumPy's .npy and .npz files, and SciPy's sparse .npz. Nothing is ever unpickled."""

import io
import math
import sys
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

import trekgraph as tg
from trekgraph_plugins.formats.common.limits import require
from trekgraph_plugins.formats.common.text import quoted
from trekgraph_plugins.formats.matrices.meaning import matrix_model, with_unstated
from trekgraph_plugins.formats.matrices.square import FACTOR, Square, read_table, sheet_pairs
from trekgraph_plugins.formats.tables.workbook import ZIP, open_archive, undamaged

MAGIC = b"\x93NUMPY"
_ROLES = {
    **dict.fromkeys(("m", "b", "drift", "arr_0"), "drift"),
    **dict.fromkeys(("c", "omega", "diffusioncov", "arr_1"), "noise"),
    **dict.fromkeys(("nodes", "labels"), "nodes"),
}


class NumPy(tg.Format):
    """One matrix in a .npy file, or M, C and nodes in a .npz file."""

    name = "numpy"
    extensions = ("npz", "npy")

    def recognizes(self, document: tg.Document) -> bool:
        return _is_arrays(document)

    def read(
        self,
        document: tg.Document,
        *,
        noise: tg.Document | None = None,
        orientation: str | None = None,
    ) -> tg.Model:
        arrays = _arrays(document)
        marks = arrays.pop("unstated", None)
        drift, own = _squares(document, arrays)
        if noise is not None and own is not None:
            raise document.error("The file has its own noise matrix, so it takes no `noise`.")
        model = matrix_model(drift, own if noise is None else read_noise(noise), orientation)
        if marks is None or own is None:
            return model
        if marks.dtype != bool or marks.shape != (2, len(model.nodes)):
            raise document.error("'unstated' must have two rows of booleans, for M and for C.")
        return with_unstated(model, marks)

    def write(self, model: tg.Model, extension: str) -> bytes:
        if model.parameters:
            raise tg.FormatError(
                f"A NumPy file holds only numbers, not {tg.some(model.parameters, 3)}. "
                "A .json file holds parameters."
            )
        require(len(model.nodes) ** 2, "cells in a table")
        model, content = model.in_arithmetic("float"), io.BytesIO()
        if extension == "npy":
            np.save(content, model.M)
        else:
            whole = all(type(node) is int and abs(node) < 2**63 for node in model.nodes)
            nodes = np.array(model.nodes if whole else [str(node) for node in model.nodes])
            arrays: dict[str, Any] = {"M": model.M, "C": model.C, "nodes": nodes}
            if model.unstated_loops or model.unstated_noise:
                marks = (model.unstated_loops, model.unstated_noise)
                arrays["unstated"] = [[node in mark for node in model.nodes] for mark in marks]
            np.savez_compressed(content, **arrays)
        return content.getvalue()


def read_noise(document: tg.Document) -> Square:
    """The matrix in a file that is given as the noise: an array or a table."""
    if not _is_arrays(document):
        pairs = sheet_pairs(document)
        return read_table(document, pairs[0][1] if len(pairs) == 1 else None, symmetric=True)
    arrays = {name: array for name, array in _arrays(document).items() if name != "unstated"}
    first, second = _squares(document, arrays)
    return second or first


def _is_arrays(document: tg.Document) -> bool:
    content = document.content
    return content.startswith(MAGIC) or (content.startswith(ZIP) and b".npy" in content[:1000])


def _array(document: tg.Document, file: IO[bytes], size: int) -> NDArray[Any]:
    npy = np.lib.format
    version = npy.read_magic(file)
    header = npy.read_array_header_1_0 if version == (1, 0) else npy.read_array_header_2_0
    shape, _, dtype = header(file)
    if dtype.hasobject:
        raise document.error(
            "The file holds pickled objects, which are never loaded. "
            "Save numbers with dtype=float and labels with dtype=str."
        )
    if math.prod(shape) * max(dtype.itemsize, 1) > size:  # before any memory is set aside
        raise document.error(f"The file is cut short: it claims an array of shape {shape}.")
    file.seek(0)
    return npy.read_array(file, allow_pickle=False)


def _arrays(document: tg.Document) -> dict[str, Any]:
    if not _is_arrays(document):
        raise document.error("This is not a NumPy file.")
    with undamaged(document, "NumPy file"):
        if document.content.startswith(MAGIC):
            return {"M": _array(document, io.BytesIO(document.content), len(document.content))}
        with open_archive(document) as archive:
            arrays = {
                m.filename.removesuffix(".npy"): _array(document, archive.open(m), m.file_size)
                for m in archive.infolist()
            }
        if not arrays.keys() >= {"format", "shape", "data"}:
            return arrays
        from scipy import sparse

        require(int(arrays["shape"].max()), "nodes")
        matrix = sparse.load_npz(io.BytesIO(document.content))
        if hasattr(matrix, "check_format"):  # compiled code trusts the indices
            matrix.check_format(full_check=True)
        return {"M": sparse.csr_array(matrix)}


def _squares(document: tg.Document, arrays: dict[str, Any]) -> tuple[Square, Square | None]:
    roles = {_ROLES.get(name.lower(), name): name for name in arrays}
    if len(arrays) == 1:
        roles = {"drift": next(iter(arrays))}
    others = [name for role, name in roles.items() if role not in _ROLES.values()]
    if "drift" not in roles or len(roles) < len(arrays):
        raise document.error(
            f"Cannot tell the parts of a model among the arrays {tg.some(map(quoted, arrays))}. "
            "Name them M, C and nodes, or B, Omega and nodes."
        )
    if "noise" not in roles and (factors := [n for n in others if n.lower() == "diffusion"]):
        raise document.error(f"{quoted(factors[0])} is not read as the noise. {FACTOR}")
    if others:
        document.assume(f"Ignored {tg.some(map(quoted, others), 3)}: only M, C and nodes are read.")
    if roles.get("noise") == "arr_1":
        document.assume("The first array is read as M, and the second as C.")
    labels = None
    if "nodes" in roles:
        nodes = arrays[roles["nodes"]]
        if nodes.ndim != 1 or nodes.dtype.kind not in "iuUS":
            raise document.error("The nodes must be a list of integers or of text.")
        require(len(nodes), "nodes")
        if nodes.dtype.kind == "U":  # NumPy makes a broken str of a code that is no character
            codes = np.frombuffer(nodes.tobytes(), f"{nodes.dtype.byteorder}u4")
            if (codes > sys.maxunicode).any():
                raise document.error("The list of nodes is damaged: a label is not text.")
        labels = [n.decode(errors="replace") if type(n) is bytes else n for n in nodes.tolist()]

    def square(name: str) -> Square:
        values = arrays[name]
        shape = values.shape
        if len(shape) != 2 or shape[0] != shape[1] or not shape[0]:
            raise document.error(
                f"{quoted(name)} has the shape {shape}, not that of a square matrix."
            )
        if values.dtype.kind not in "fiub":
            raise document.error(f"{quoted(name)} holds {values.dtype}, not real numbers.")
        if labels is not None and len(labels) != shape[0]:
            raise document.error(f"{quoted(name)} has {shape[0]} rows, but {len(labels)} labels.")
        if name == "B" and values.diagonal().any():
            raise document.error("B must have a zero diagonal. Name a drift matrix M.")
        return Square(document, values, labels)

    return square(roles["drift"]), square(roles["noise"]) if "noise" in roles else None
