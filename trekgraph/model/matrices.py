"""Take a pair of matrices, in any of the usual containers, to labels and weights."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trekgraph.errors import ModelError, some
from trekgraph.model.noise import coarse_eps, lifted
from trekgraph.model.scalars import Weight, as_weight, is_number
from trekgraph.model.trek import Node
from trekgraph.model.weights import DEFAULT_LOOP, DEFAULT_NOISE, Weights

#: Asymmetry up to this share of √(cᵢᵢ cⱼⱼ) is taken for rounding, and averaged away.
ROUNDING = 1e-12

_FLOAT = np.dtype(float)


def _collection(nodes: Iterable[Node]) -> tuple[Node, ...]:
    if not isinstance(nodes, Iterable):
        raise ModelError(f"`nodes` must be a collection of labels, not {nodes!r}.")
    return tuple(nodes)


def index_nodes(nodes: Iterable[Node]) -> dict[Node, int]:
    """Each label's position, refusing a label that is repeated or cannot be one."""
    index: dict[Node, int] = {}
    for position, node in enumerate(_collection(nodes)):
        try:
            first = index.setdefault(node, position)
        except TypeError:
            raise ModelError(f"A node label must be hashable, and {node!r} is not.") from None
        if first != position:
            raise ModelError(f"The node label {node!r} is used twice.")
        if node is None or node != node:
            raise ModelError(f"{node!r} cannot be a node label.")
    return index


def read_labels(nodes: Iterable[Node]) -> tuple[Node, ...]:
    """The labels, with NumPy's scalars as the Python values that they stand for."""
    labels = _collection(nodes)
    if {int, str}.issuperset(map(type, labels)) and len(set(labels)) == len(labels):
        return labels
    try:
        return tuple(index_nodes(x.item() if isinstance(x, np.generic) else x for x in labels))
    except TypeError:  # pandas.NA is neither equal nor unequal to itself
        raise ModelError("A missing value cannot be a node label.") from None


def read_matrices(
    drift: Any, noise: Any, nodes: Iterable[Node] | None, names: tuple[str, str]
) -> tuple[tuple[Node, ...], Weights, Weights]:
    """The labels and both matrices. No noise matrix means the identity."""
    drift, given = _square(drift, names[0]), noise
    noise = None if noise is None else _square(noise, names[1])
    size, framed = drift.shape[0], (hasattr(drift, "iloc"), hasattr(noise, "iloc"))
    if nodes is None and True in framed:
        nodes = _frame_labels(drift) or _frame_labels(noise)
    labels = tuple(range(size)) if nodes is None else read_labels(nodes)
    for matrix, name in ((drift, names[0]), (noise, names[1])):
        if matrix is not None and (side := matrix.shape[0]) != len(labels):
            raise ModelError(f"{name} is {side} × {side}, but the model has {len(labels)} nodes.")

    orders: list[list[int]] = []
    if framed[0]:
        drift, orders = _aligned(drift, labels, names[0])
    first = _entries(drift, labels, names[0])
    if noise is None:
        every, ones = np.arange(size), np.full(size, DEFAULT_NOISE)
        return labels, first, Weights(size, every, every, ones, "float", every)
    if framed[1]:
        noise, own = _aligned(noise, labels, names[1])
        orders = [] if own else orders
    second = _noise(noise, given, labels, names[1])
    for order in orders:
        if list(second.take(np.array(order))) != list(second):
            raise ModelError(
                f"{names[1]} has no labels, so it could follow the order of the nodes "
                f"({some(labels)}) or that of {names[0]} "
                f"({some(labels[k] for k in np.argsort(order))}). Give it labels, as a DataFrame."
            )
    return labels, first, second


def read_lan(
    B: Any, Omega: Any, nodes: Iterable[Node] | None
) -> tuple[tuple[Node, ...], Weights, Weights]:
    """The labels, B with directed self-loops that are not stated, and Ω."""
    # In a small array, the self-loops are put in far sooner than among its entries.
    is_small = type(B) is np.ndarray and B.dtype is _FLOAT and B.ndim == 2 and len(B) <= 100
    if has_loops := is_small and not np.count_nonzero(B.diagonal()):
        B = B.copy()
        B.flat[:: len(B) + 1] = DEFAULT_LOOP
    labels, M, noise = read_matrices(B, Omega, nodes, ("B", "Omega"))
    if not has_loops:
        if len(looped := M.rows[M.rows == M.columns]):
            raise ModelError(
                f"B must have a zero diagonal, but has not at {some(labels[k] for k in looped)}. "
                "For a drift matrix with self-loops, use Model.from_lyapunov."
            )
        M = M.with_diagonal(np.full(M.size, DEFAULT_LOOP))
    drift = Weights(M.size, M.rows, M.columns, M.values, M.arithmetic, np.arange(M.size))
    return labels, drift, noise


def _square(matrix: Any, name: str) -> Any:
    """The matrix as an array, a sparse array or a frame."""
    if not (type(matrix) is np.ndarray or hasattr(matrix, "tocoo") or hasattr(matrix, "iloc")):
        if np.ma.is_masked(matrix):
            raise ModelError(f"{name} has masked entries; fill them first.")
        listed = matrix.tolist() if hasattr(matrix, "tolist") else matrix
        try:
            matrix = np.array(listed, dtype=matrix.dtype if isinstance(matrix, np.ndarray) else "O")
        except ValueError:
            raise ModelError(f"{name} must be a square matrix; its rows differ in shape.") from None
    shape = matrix.shape
    if len(shape) != 2 or shape[0] != shape[1] or not shape[0]:
        raise ModelError(f"{name} must be a square matrix, not empty; its shape is {shape}.")
    return matrix


def _is_labelled(axis: Sequence[Node]) -> bool:
    return _texts(axis) != _texts(range(len(axis))) or isinstance(axis[0], str)


def _texts(labels: Iterable[Node]) -> list[str]:
    """The labels as text, in which 1, 1.0 and "1.0" are alike."""
    return [re.sub(r"^\s*(-?\d+)(?:\.0*)?\s*$", r"\1", str(x)) for x in labels]


def _frame_labels(matrix: Any) -> list[Node] | None:
    axes = (list(matrix.columns), list(matrix.index)) if hasattr(matrix, "iloc") else ()
    return next(filter(_is_labelled, axes), None)


def _aligned(frame: Any, labels: Sequence[Node], name: str) -> tuple[NDArray[Any], list[list[int]]]:
    """The frame's values in the order of the labels, and where its axes have each label.

    A bare axis follows the labelled one. A label may be a number on one axis and text on the
    other, as when pandas has read a CSV file.
    """
    orders = []
    for axis in map(read_labels, (frame.index, frame.columns)):
        keys, wanted = (
            (axis, labels) if set(axis) == set(labels) else (_texts(axis), _texts(labels))
        )
        place = {key: k for k, key in enumerate(keys)}
        if place.keys() == set(wanted) and len(place) == len(labels):
            orders.append([place[key] for key in wanted])
        elif _is_labelled(axis):
            odd = sorted(set(axis) ^ set(labels), key=str)
            raise ModelError(f"The labels of {name} differ from the nodes at {some(odd)}.")
    values = frame.to_numpy()
    return values[np.ix_(orders[0], orders[-1])] if orders else values, orders


def _entries(matrix: Any, labels: Sequence[Node], name: str) -> Weights:
    size = len(labels)
    if type(matrix) is np.ndarray:
        flat = matrix.ravel()
        try:
            places = (flat != 0).nonzero()[0]
        except (TypeError, ValueError):  # a cell is no weight, and will be named below
            places = np.arange(len(flat))
        (rows, columns), values = divmod(places, size), flat[places]
    else:
        compressed = matrix.tocsr(copy=True)
        compressed.sum_duplicates()
        compressed.eliminate_zeros()
        rows = np.repeat(np.arange(size), np.diff(compressed.indptr))
        columns, values = compressed.indices.astype(np.intp, copy=False), compressed.data
    kind = values.dtype.kind
    if kind in "fb" or (kind in "iu" and np.abs(values).max(initial=0) <= 2**53):
        floats = values if values.dtype is _FLOAT else values.astype(float)
        if np.count_nonzero(np.isfinite(floats)) == len(floats):
            return Weights(size, rows, columns, floats, "float")

    def entry(row: int, column: int, value: object) -> tuple[int, int, Weight]:
        try:
            return row, column, as_weight(value)
        except ModelError as error:
            raise ModelError(f"{name}[{labels[row]!r}, {labels[column]!r}]: {error}.") from None

    return Weights.from_entries(size, map(entry, rows.tolist(), columns.tolist(), values.tolist()))


def _noise(matrix: Any, given: Any, labels: Sequence[Node], name: str) -> Weights:
    """The noise matrix, made symmetric and semidefinite as far as its own rounding is to blame."""
    noise = _entries(matrix, labels, name)
    if noise.is_diagonal:
        return noise
    dtype = matrix.dtype
    if (given is not matrix or dtype is not _FLOAT) and (eps := coarse_eps(given)):
        return lifted(_symmetric(noise, labels, name, 8 * eps), eps)
    is_mirrored = type(matrix) is np.ndarray and dtype is _FLOAT and noise.size <= 100
    if is_mirrored and matrix.tobytes() == matrix.tobytes("F"):
        return noise
    return _symmetric(noise, labels, name, ROUNDING)


def _symmetric(noise: Weights, labels: Sequence[Node], name: str, rounding: float) -> Weights:
    if noise.arithmetic == "float":
        matrix: Any = noise.dense() if noise.is_compact else noise.sparse()
        gap = matrix.T - matrix
        rows, columns = gap.nonzero()
        if not len(rows):
            return noise
        spread = np.sqrt(np.abs(noise.diagonal()))
        if np.all(np.abs(gap[rows, columns]) <= rounding * spread[rows] * spread[columns]):
            return _entries(matrix / 2 + matrix.T / 2, labels, name)
    entries = {(row, column): value for row, column, value in noise}
    for (row, column), value in entries.items():
        mirror = entries.get((column, row), 0.0)
        if value != mirror and not (
            is_number(value) and is_number(mirror) and math.isclose(value, mirror, rel_tol=rounding)
        ):
            a, b = labels[row], labels[column]
            raise ModelError(
                f"{name} is not symmetric: {name}[{a!r}, {b!r}] is {value}, "
                f"but {name}[{b!r}, {a!r}] is {mirror}."
            )
    return noise.map(lambda row, column, _: entries[min(row, column), max(row, column)], None)
