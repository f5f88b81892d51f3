"""A sparse square matrix of floats, fractions or symbols."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from trekgraph import limits
from trekgraph.errors import LimitError
from trekgraph.model.components import Components, components, reach
from trekgraph.model.scalars import Arithmetic, Scalar, Weight, in_arithmetic

if TYPE_CHECKING:
    from scipy.sparse import csr_array

#: What a directed and a blunt self-loop count as when the input does not state them.
DEFAULT_LOOP, DEFAULT_NOISE = -1.0, 1.0

_NO_INDICES = np.empty(0, dtype=np.intp)


def require_dense(size: int) -> None:
    """Refuse a full matrix above the limit."""
    if size > limits.DENSE_NODES:
        raise LimitError(
            f"A full matrix on {size:,} nodes is past the limit of {limits.DENSE_NODES:,}. Ask "
            "for a block with `nodes`, which needs only the ancestors of those nodes."
        )


@dataclass(frozen=True, eq=False, init=False)
class Weights:
    """The entries of a sparse square matrix, row by row. In a drift matrix, row = target.

    Zeros are left out, except that a parameter set to 0 keeps its entry. A rule sees no zero.

    Parameters
    ----------
    size
        The number of rows.
    rows, columns, values
        An array each, sorted by row and then by column. They become read-only.
    arithmetic
        That of every value, or None while they are mixed, as the user gave them.
    unstated
        The indices whose diagonal entry is a default that the input did not state.

    Examples
    --------
    >>> weights = Weights.from_entries(2, [(1, 0, 0.5), (0, 0, -1.0)])
    >>> list(weights), weights.dense().tolist()
    ([(0, 0, -1.0), (1, 0, 0.5)], [[-1.0, 0.0], [0.5, 0.0]])
    """

    size: int
    rows: NDArray[np.intp]
    columns: NDArray[np.intp]
    values: NDArray[Any]
    arithmetic: Arithmetic | None
    unstated: NDArray[np.intp]

    def __init__(
        self,
        size: int,
        rows: NDArray[np.intp],
        columns: NDArray[np.intp],
        values: NDArray[Any],
        arithmetic: Arithmetic | None,
        unstated: NDArray[np.intp] = _NO_INDICES,
    ) -> None:
        # A frozen dataclass would take a call for each field, which shows in a small solve.
        # So does a keyword, which NumPy's stubs ask for.
        rows.setflags(False)  # type: ignore[call-arg]
        columns.setflags(False)  # type: ignore[call-arg]
        values.setflags(False)  # type: ignore[call-arg]
        state = self.__dict__
        state["size"], state["rows"], state["columns"] = size, rows, columns
        state["values"], state["arithmetic"], state["unstated"] = values, arithmetic, unstated

    @classmethod
    def from_entries(
        cls,
        size: int,
        entries: Iterable[tuple[int, int, Weight]],
        arithmetic: Arithmetic | None = None,
    ) -> Weights:
        """The matrix with these entries. Zeros are dropped.

        Parameters
        ----------
        size
            The number of rows.
        entries
            (row, column, weight) in any order, each place at most once.
        arithmetic
            That of every weight. If it is not given, floats are recognised.

        Returns
        -------
        Weights

        Examples
        --------
        >>> list(Weights.from_entries(2, [(1, 0, 0.5), (0, 1, 0.0)]))
        [(1, 0, 0.5)]
        """
        return cls._listed(size, [entry for entry in entries if entry[2] != 0], arithmetic)

    @classmethod
    def _listed(
        cls, size: int, kept: list[tuple[int, int, Weight]], arithmetic: Arithmetic | None
    ) -> Weights:
        values = [value for _, _, value in kept]
        if arithmetic is None and all(isinstance(value, float) for value in values):
            arithmetic = "float"
        rows = np.array([entry[0] for entry in kept], dtype=np.intp)
        columns = np.array([entry[1] for entry in kept], dtype=np.intp)
        array = np.array(values, dtype=float if arithmetic == "float" else object)
        return cls._sorted(size, rows, columns, array, arithmetic)

    @classmethod
    def _sorted(
        cls,
        size: int,
        rows: NDArray[np.intp],
        columns: NDArray[np.intp],
        values: NDArray[Any],
        arithmetic: Arithmetic | None,
        unstated: NDArray[np.intp] = _NO_INDICES,
    ) -> Weights:
        places = rows * size + columns
        if np.count_nonzero(places[1:] < places[:-1]):
            order = places.argsort(kind="stable")
            rows, columns, values = rows[order], columns[order], values[order]
        return cls(size, rows, columns, values, arithmetic, unstated)

    def __iter__(self) -> Iterator[tuple[int, int, Weight]]:
        return zip(self.rows.tolist(), self.columns.tolist(), self.values.tolist(), strict=True)

    @property
    def zero(self) -> Scalar:
        """Zero in the arithmetic of the values."""
        return in_arithmetic(0, self.arithmetic or "float")

    @property
    def is_diagonal(self) -> bool:
        """Whether every entry off the diagonal is zero."""
        return self.rows.tobytes() == self.columns.tobytes()

    @property
    def is_compact(self) -> bool:
        """Whether the matrix is so small or so full that a full array is the faster form."""
        return self.size <= 100 or (
            len(self.values) > self.size**2 / 20 and self.size <= limits.DENSE_NODES
        )

    @cached_property
    def T(self) -> Weights:
        """The transpose."""
        return self._sorted(self.size, self.columns, self.rows, self.values, self.arithmetic)

    @cached_property
    def components(self) -> Components:
        """The strong components of the graph with an edge from column to row for each entry."""
        return components(self)

    def reach(self, starts: Sequence[int] | NDArray[np.intp]) -> NDArray[np.bool_]:
        """Some indices and, in a drift matrix, their ancestors. `T` has the descendants.

        Parameters
        ----------
        starts
            The indices.

        Returns
        -------
        numpy.ndarray
            A mask over all the indices.

        Examples
        --------
        >>> Weights.from_entries(3, [(1, 0, 0.5)]).reach([1]).tolist()
        [True, True, False]
        """
        return reach(self, starts)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.asarray(self.dense(), dtype=dtype)

    def dense(self) -> NDArray[Any]:
        """A new full array: of floats in float arithmetic, and of objects otherwise.

        Returns
        -------
        numpy.ndarray

        Raises
        ------
        LimitError
            Past 10,000 rows.
        """
        require_dense(self.size)
        shape = (self.size, self.size)
        matrix = np.zeros(shape) if self.arithmetic == "float" else np.full(shape, self.zero, "O")
        matrix[self.rows, self.columns] = self.values
        return matrix

    def sparse(self) -> csr_array[np.float64]:
        """A new SciPy array of floats.

        Returns
        -------
        scipy.sparse.csr_array
        """
        return self._csr(self.values.astype(float))

    def pattern(self) -> csr_array[np.float64]:
        """A new SciPy array with a one for each entry, whatever its weight.

        Returns
        -------
        scipy.sparse.csr_array
        """
        return self._csr(np.ones(len(self.rows)))

    def _csr(self, values: NDArray[np.float64]) -> csr_array[np.float64]:
        from scipy.sparse import csr_array

        starts = np.searchsorted(self.rows, np.arange(self.size + 1)).astype(np.int32)
        shape = (self.size, self.size)
        return csr_array((values, self.columns.astype(np.int32), starts), shape=shape)

    def diagonal(self) -> NDArray[Any]:
        """The diagonal, zeros included.

        Returns
        -------
        numpy.ndarray
        """
        diagonal = np.full(self.size, self.zero, dtype=self.values.dtype)
        on = self.rows == self.columns
        diagonal[self.rows[on]] = self.values[on]
        return diagonal

    def off_diagonal(self) -> Weights:
        """The matrix with a zero diagonal.

        Returns
        -------
        Weights
        """
        return where(self, self.rows != self.columns)

    def with_diagonal(self, diagonal: Iterable[Weight]) -> Weights:
        """The matrix with another diagonal, all of which counts as stated.

        Parameters
        ----------
        diagonal
            A weight for each index, in the same arithmetic.

        Returns
        -------
        Weights

        Examples
        --------
        >>> list(Weights.from_entries(2, [(1, 0, 0.5)]).with_diagonal([-1.0, 0.0]))
        [(0, 0, -1.0), (1, 0, 0.5)]
        """
        off = self.off_diagonal()
        listed = diagonal if isinstance(diagonal, np.ndarray) else list(diagonal)
        given = np.array(listed, dtype=self.values.dtype)
        on = np.flatnonzero(given != 0)
        rows, columns = np.concatenate([off.rows, on]), np.concatenate([off.columns, on])
        values = np.concatenate([off.values, given[on]])
        return self._sorted(self.size, rows, columns, values, self.arithmetic)

    def take(self, indices: NDArray[np.intp]) -> Weights:
        """A square block.

        Parameters
        ----------
        indices
            Its rows and columns, in the order wanted.

        Returns
        -------
        Weights

        Examples
        --------
        >>> list(Weights.from_entries(3, [(2, 0, 0.5)]).take(np.array([2, 0])))
        [(0, 1, 0.5)]
        """
        place = np.full(self.size, -1, dtype=np.intp)
        place[indices] = np.arange(len(indices))
        inside = place >= 0
        kept = inside[self.rows] & inside[self.columns]
        entries = place[self.rows[kept]], place[self.columns[kept]], self.values[kept]
        unstated = place[self.unstated]
        return self._sorted(len(indices), *entries, self.arithmetic, unstated[unstated >= 0])

    def map(
        self, change: Callable[[int, int, Weight], Weight], arithmetic: Arithmetic | None
    ) -> Weights:
        """The matrix with every entry changed. Zeros are dropped.

        Parameters
        ----------
        change
            Called with an entry's row, column and weight; returns its new weight.
        arithmetic
            That of the new weights, or None if they may be mixed.

        Returns
        -------
        Weights

        Examples
        --------
        >>> list(Weights.from_entries(2, [(1, 0, 0.5)]).map(lambda _, __, w: 2 * w, "float"))
        [(1, 0, 1.0)]
        """
        entries = ((row, column, change(row, column, value)) for row, column, value in self)
        return self._marking(Weights.from_entries(self.size, entries, arithmetic))

    def _refill(self, change: Callable[[int, int, Weight], Weight]) -> Weights:
        """As `map`, but every entry keeps its place, even as a zero."""
        entries = [(row, column, change(row, column, value)) for row, column, value in self]
        return self._marking(self._listed(self.size, entries, None))

    def _is_ready(self, arithmetic: Arithmetic) -> bool:
        """Whether every entry is in this arithmetic, and none is zero."""
        return self.arithmetic == arithmetic and np.count_nonzero(self.values) == len(self.values)

    def _marking(self, mapped: Weights) -> Weights:
        """The changed matrix, in which a default that it still holds is still not stated."""
        if not len(self.unstated):
            return mapped
        # The defaults are whole numbers, which compare alike in every arithmetic.
        before, after = self.diagonal()[self.unstated], mapped.diagonal()[self.unstated]
        return replace(mapped, unstated=self.unstated[after == before.astype(int)])

    @cached_property
    def _multiplier(self) -> csr_array[np.float64]:
        return self.sparse()

    def __matmul__(self, other: NDArray[Any]) -> NDArray[Any]:
        """The product with a full vector or matrix in the same arithmetic."""
        if self.arithmetic == "float":
            return np.asarray(self._multiplier @ other)
        product: NDArray[Any] = other * 0
        for row, column, value in self:
            product[row] = product[row] + other[column] * value
        return product


def where(matrix: Weights, kept: NDArray[np.bool_]) -> Weights:
    """The entries in a mask. If that is all of them, whatever was computed from them is shared."""
    if np.count_nonzero(kept) == len(kept):
        return matrix
    rows, columns, values = matrix.rows[kept], matrix.columns[kept], matrix.values[kept]
    return Weights(matrix.size, rows, columns, values, matrix.arithmetic)
