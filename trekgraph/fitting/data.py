"""Take data or a covariance matrix to the correlations of a model's observed nodes."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

import numpy as np

from trekgraph.arguments import require_count
from trekgraph.errors import ArgumentError, some
from trekgraph.files.data import read_data
from trekgraph.interfaces.family import Floats
from trekgraph.interfaces.format import Assumption, Data
from trekgraph.model.model import Model
from trekgraph.model.trek import Node
from trekgraph.results.covariance import Covariance

#: A direction of the standardised data with less variance than this has none.
SINGULAR = 1e-11


@dataclass(frozen=True)
class Sample:
    """n cases. `spread` divides by n, and `rows` are the standardised data, if they are known."""

    nodes: tuple[Node, ...]
    n: int
    spread: Floats
    correlations: Floats
    rows: Floats | None
    notes: tuple[str, ...]

    @property
    def covariance(self) -> Floats:
        """The estimate of maximum likelihood."""
        return np.asarray(self.correlations * np.outer(self.spread, self.spread))


def sample_of(
    model: Model, data: Any, cov: Any, n: int | None, ddof: int, sheet: str | None
) -> Sample:
    """The sample in `data` or `cov`. A labelled square table given as data is a covariance."""
    if (data is None) == (cov is None):
        raise ArgumentError("Give either data, or a covariance matrix as `cov` with `n`.")
    nodes = tuple(node for node in model.nodes if node not in model.latent)
    if twice := _repeated([str(node) for node in nodes]):
        raise ArgumentError(f"Columns are matched by name, and several nodes read as {twice}.")
    table = _table(model, nodes, cov if data is None else data, data is None, sheet)
    if lacking := [str(node) for node in nodes if str(node) not in table.names]:
        spare = {name.casefold(): name for name in table.columns if name not in table.names}
        near = [spare[name] for name in get_close_matches(lacking[0].casefold(), spare, n=1)]
        raise ArgumentError(
            f"The data have no column for {some(map(repr, lacking))}."
            + (f" Is it {near[0]!r}?" if near else "")
            + " A node that is not observed must be marked latent in the model. "
            f"The columns are: {some(table.columns, 12)}."
        )
    notes: list[str] = [note for note in table.notes if isinstance(note, Assumption)]
    latent = [node for node in model.nodes if node in model.latent]
    if unused := [node for node in latent if str(node) in table.columns]:
        notes.append(f"The model marks {some(unused)} as latent, so the data on it are not used.")
    if table.is_square:
        return _from_covariance(nodes, table.values, n, ddof, notes)
    if data is None:
        raise ArgumentError("`cov` must be a square matrix with the same labels on both sides.")
    if n is not None:
        raise ArgumentError(
            "`n` is for a covariance matrix. These are rows of data: leave it out. "
            "Give a matrix without labels as `cov`."
        )
    return _from_rows(nodes, table.values, notes)


def _table(
    model: Model, nodes: Sequence[Node], given: Any, square: bool, sheet: str | None
) -> Data:
    if isinstance(given, str | os.PathLike) or (hasattr(given, "read") and callable(given.read)):
        return read_data(given, nodes, sheet=sheet)
    if sheet is not None:
        raise ArgumentError("`sheet` is for a workbook.")
    notes: list[str] = []
    labels, columns, index = _columns(model, nodes, given, notes)
    names = tuple(str(node) for node in nodes if str(node) in labels)
    if twice := _repeated([label for label in labels if label in names]):
        raise ArgumentError(f"The data have more than one column named {twice}.")
    values = [_numbers(name, columns[labels.index(name)]) for name in names]
    if len({len(column) for column in values}) > 1:
        raise ArgumentError("The columns of the data differ in length.")
    matrix = np.array(values).T
    labelled = index is not None and sorted(index) == sorted(labels)
    if (labelled or square) and names:
        if len(matrix) != len(labels):
            raise ArgumentError(f"`cov` must be square, not {len(matrix)} × {len(labels)}.")
        order = index if labelled and index else labels
        matrix = matrix[[order.index(name) for name in names]]
    return Data(
        names=names,
        values=matrix,
        columns=tuple(labels),
        is_square=labelled or square,
        notes=tuple(notes),
    )


def _columns(
    model: Model, nodes: Sequence[Node], given: Any, notes: list[str]
) -> tuple[list[str], Sequence[Any], list[str] | None]:
    """The labels, the columns, and the labels of the rows where those might be nodes."""
    if isinstance(given, Covariance):
        labels = [*map(str, given.nodes)]
        return labels, list(given.matrix.T), labels
    if hasattr(given, "iloc") and hasattr(given, "columns"):
        index = [*map(str, given.index)] if len(given) == len(given.columns) else None
        return [*map(str, given.columns)], [column for _, column in given.items()], index
    if isinstance(given, Mapping):
        return [*map(str, given)], list(given.values()), None
    names = getattr(getattr(given, "dtype", None), "names", None) or getattr(given, "columns", None)
    if names is not None:
        return [*map(str, names)], [given[name] for name in names], None
    try:
        array = np.asanyarray(given)
    except ValueError:
        raise ArgumentError("The rows of the data differ in length.") from None
    if array.ndim != 2 or array.shape[1] not in (len(nodes), len(model.nodes)):
        raise ArgumentError(
            f"An array needs a column for each of the {len(nodes)} observed nodes, in the model's "
            f"order, and this one has the shape {array.shape}. A DataFrame is matched by name."
        )
    labels = [*map(str, nodes if array.shape[1] == len(nodes) else model.nodes)]
    if all(labels != [str(first + k) for k in range(len(labels))] for first in (0, 1)):
        notes.append(Assumption(f"The array's columns are taken to be {some(labels, 12)}."))
    return labels, list(array.T), None


def _numbers(name: str, column: Any) -> Floats:
    try:
        if np.asarray(column).dtype.kind in "cmM" or np.ndim(column) != 1:
            raise TypeError("it must hold one real number for each case")
        if hasattr(column, "isna"):
            column = column.to_numpy(dtype=float, na_value=np.nan)
        values = np.ma.filled(np.asanyarray(column, dtype=float), np.nan)
    except (TypeError, ValueError) as error:
        raise ArgumentError(f"The column {name!r} is not numeric: {error}.") from None
    if np.isinf(values).any():
        raise ArgumentError(f"The column {name!r} holds an infinite value.")
    return np.asarray(values)


def _repeated(names: list[str]) -> str:
    return some(repr(name) for name in dict.fromkeys(names) if names.count(name) > 1)


def _from_rows(nodes: tuple[Node, ...], values: Floats, notes: list[str]) -> Sample:
    gaps = np.isnan(values)
    rows = values[~gaps.any(axis=1)]
    dropped = ""
    if len(rows) < len(values):
        counts = sorted(zip(gaps.sum(axis=0).tolist(), nodes, strict=True), key=lambda x: -x[0])
        dropped = (
            f"Dropped {len(values) - len(rows):,} of {len(values):,} rows for missing values: "
            f"{some((f'{count:,} in {node}' for count, node in counts if count), 5)}."
        )
        notes.append(dropped)
    if len(rows) <= len(nodes):
        square = len(rows) == len(nodes) and np.allclose(rows, rows.T)
        hint = " A covariance matrix needs labels on its rows too, or `cov`, and `n`." * square
        raise ArgumentError(
            f"There are {len(rows):,} complete rows for {len(nodes)} variables, and a fit needs "
            f"more rows than variables.{hint} {dropped}".rstrip()
        )
    sizes = np.ptp(rows, axis=0)
    rounding = 4 * np.spacing(np.abs(rows[0]))
    if constant := [repr(nodes[k]) for k in np.flatnonzero(sizes <= rounding)]:
        raise ArgumentError(f"A constant column cannot be fitted: {some(constant)}.")
    rows -= rows.mean(axis=0)
    rows /= sizes
    S = rows.T @ rows / len(rows)
    spread = np.sqrt(S.diagonal())
    rows /= spread
    R = S / np.outer(spread, spread)
    return _checked(Sample(nodes, len(rows), spread * sizes, R, rows, tuple(notes)))


def _from_covariance(
    nodes: tuple[Node, ...], S: Floats, n: int | None, ddof: int, notes: list[str]
) -> Sample:
    if (cases := require_count("n", n)) is None:
        raise ArgumentError("A covariance matrix needs the number of cases, as `n`.")
    if ddof not in (0, 1):
        raise ArgumentError(f"`ddof` must be 1 for a divisor of n − 1, or 0 for n, not {ddof!r}.")
    if cases <= len(nodes):
        raise ArgumentError(f"`n` must be more than the {len(nodes)} variables, not {cases}.")
    for a, b in np.argwhere(np.isnan(S)):
        raise ArgumentError(f"The covariance of {nodes[a]!r} and {nodes[b]!r} is missing.")
    for k in np.flatnonzero(S.diagonal() <= 0):
        raise ArgumentError(f"The variance of {nodes[k]!r} is {S[k, k]:g}; it must be positive.")
    spread = np.sqrt(S.diagonal())
    R = S / spread / spread[:, None]
    for a, b in np.argwhere(np.abs(R - R.T) > 1e-6):
        raise ArgumentError(
            f"The covariance matrix is not symmetric: it has {S[a, b]:g} and {S[b, a]:g} for "
            f"{nodes[a]!r} and {nodes[b]!r}."
        )
    if np.allclose(spread, 1):
        notes.append(
            "These are correlations, so the estimates are standardised, and the standard errors "
            "ignore that the variances were estimated."
        )
    if ddof:
        notes.append("The covariances are taken to be divided by n − 1; if by n, use `ddof=0`.")
    spread = spread * np.sqrt(1 - ddof / cases)
    return _checked(Sample(nodes, cases, spread, (R + R.T) / 2, None, tuple(notes)))


def _checked(sample: Sample) -> Sample:
    for k in np.flatnonzero(~(np.abs(np.log10(sample.spread)) < 70)):
        raise ArgumentError(f"The values of {sample.nodes[k]!r} are out of range; rescale them.")
    R = sample.correlations
    if (least := np.linalg.eigvalsh(R)[0]) > SINGULAR:
        return sample
    # The first leading block that fails has one dependence, and so names the fewest columns.
    size = next(k for k in range(2, len(R) + 1) if np.linalg.eigvalsh(R[:k, :k])[0] <= SINGULAR)
    involved = np.flatnonzero(np.abs(np.linalg.eigh(R[:size, :size])[1][:, 0]) > 1e-4)
    *others, last = (repr(sample.nodes[k]) for k in involved)
    if least < -SINGULAR:
        raise ArgumentError(
            f"The covariance matrix is not positive definite on {some([*others, last])}."
        )
    how = "a copy or a multiple" if len(others) == 1 else "a linear combination"
    raise ArgumentError(f"The column {last} is {how} of {some(others)}, so no likelihood exists.")
