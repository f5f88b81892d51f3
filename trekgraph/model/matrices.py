"""Take a pair of matrices, in any of the usual containers, to labels and weights."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from trekgraph.errors import ModelError, some
from trekgraph.model.graph import index_nodes
from trekgraph.model.scalars import Weight, as_weight, is_number
from trekgraph.model.trek import Node
from trekgraph.model.weights import DEFAULT_NOISE, Weights

#: Asymmetry up to this share of √(cᵢᵢ cⱼⱼ) is taken for rounding, and averaged away.
ROUNDING = 1e-12


def plain(label: Node) -> Node:
    """A NumPy scalar as the Python value that it stands for."""
    return label.item() if isinstance(label, np.generic) else label


def read_matrices(
    drift: Any, noise: Any, nodes: Iterable[Node] | None, names: tuple[str, str]
) -> tuple[tuple[Node, ...], Weights, Weights]:
    """The labels and both matrices. No noise matrix means the identity."""
    if nodes is None:
        nodes = _frame_labels(drift) or _frame_labels(noise)
    labels = None if nodes is None else tuple(index_nodes(map(plain, nodes)))
    first = _read(drift, labels, names[0])
    labels = tuple(range(first.size)) if labels is None else labels
    if noise is None:
        every = np.arange(first.size)
        ones = np.full(first.size, DEFAULT_NOISE)
        return labels, first, Weights(first.size, every, every, ones, "float", unstated=every)
    return labels, first, _symmetric(_read(noise, labels, names[1]), labels, names[1])


def _is_labelled(axis: Any) -> bool:
    return list(axis) != list(range(len(axis)))


def _frame_labels(matrix: Any) -> list[Node] | None:
    axes = (matrix.columns, matrix.index) if hasattr(matrix, "iloc") and matrix.ndim == 2 else ()
    return next((list(axis) for axis in axes if _is_labelled(axis)), None)


def _align(frame: Any, labels: Sequence[Node], name: str) -> Any:
    """The frame's values in the order of the labels; a bare axis follows the labelled one."""
    orders = []
    for axis in (frame.index, frame.columns):
        if not _is_labelled(axis) and set(axis) != set(labels):
            continue
        place = index_nodes(axis)
        if place.keys() != set(labels):
            odd = [*(x for x in place if x not in labels), *(x for x in labels if x not in place)]
            raise ModelError(f"The labels of {name} differ from the nodes at {some(odd)}.")
        orders.append([place[label] for label in labels])
    values = frame.to_numpy()
    return values[np.ix_(orders[0], orders[-1])] if orders else values


def _read(matrix: Any, labels: Sequence[Node] | None, name: str) -> Weights:
    is_sparse = hasattr(matrix, "tocoo")
    if not (is_sparse or type(matrix) is np.ndarray or hasattr(matrix, "iloc")):
        if np.ma.is_masked(matrix):
            raise ModelError(f"{name} has masked entries; fill them first.")
        matrix = np.array(matrix.tolist() if hasattr(matrix, "tolist") else matrix, dtype=object)
    shape = matrix.shape
    if len(shape) != 2 or shape[0] != shape[1] or not shape[0]:
        raise ModelError(f"{name} must be a square matrix, not empty; its shape is {shape}.")
    size = shape[0]
    if labels is not None and len(labels) != size:
        raise ModelError(f"{name} is {size} × {size}, but the model has {len(labels)} nodes.")
    labels = range(size) if labels is None else labels
    if hasattr(matrix, "iloc"):
        matrix = _align(matrix, labels, name)

    if is_sparse:
        compressed = matrix.tocsr(copy=True)
        compressed.sum_duplicates()
        compressed.eliminate_zeros()
        rows = np.repeat(np.arange(size), np.diff(compressed.indptr))
        columns, values = compressed.indices.astype(np.intp, copy=False), compressed.data
    else:
        rows, columns = np.divmod((matrix != 0).ravel().nonzero()[0], size)
        values = matrix[rows, columns]
    kind = values.dtype.kind
    if kind in "fb" or (kind in "iu" and np.abs(values).max(initial=0) <= 2**53):
        floats = values.astype(float, copy=False)
        if np.isfinite(floats).all():
            return Weights(size, rows, columns, floats, "float")

    def entry(row: int, column: int, value: object) -> tuple[int, int, Weight]:
        try:
            return row, column, as_weight(value)
        except ModelError as error:
            raise ModelError(f"{name}[{labels[row]!r}, {labels[column]!r}]: {error}.") from None

    return Weights.from_entries(size, map(entry, rows.tolist(), columns.tolist(), values.tolist()))


def _symmetric(noise: Weights, labels: Sequence[Node], name: str) -> Weights:
    if noise.is_diagonal:
        return noise
    if noise.arithmetic == "float":
        matrix: Any = noise.dense() if noise.is_compact else noise.sparse()
        gap = matrix.T - matrix
        rows, columns = gap.nonzero()
        if not len(rows):
            return noise
        spread = np.sqrt(np.abs(noise.diagonal()))
        if np.all(np.abs(gap[rows, columns]) <= ROUNDING * spread[rows] * spread[columns]):
            return _read(matrix / 2 + matrix.T / 2, labels, name)
    entries = {(row, column): value for row, column, value in noise}
    for (row, column), value in entries.items():
        mirror = entries.get((column, row), 0.0)
        if value != mirror and not (
            is_number(value) and is_number(mirror) and math.isclose(value, mirror, rel_tol=ROUNDING)
        ):
            a, b = labels[row], labels[column]
            raise ModelError(
                f"{name} is not symmetric: {name}[{a!r}, {b!r}] is {value}, "
                f"but {name}[{b!r}, {a!r}] is {mirror}."
            )
    return noise.map(lambda row, column, _: entries[min(row, column), max(row, column)], None)
