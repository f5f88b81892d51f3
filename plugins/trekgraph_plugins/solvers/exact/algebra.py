"""Linear algebra in a ring, with exact divisions only.

SymPy has these too, but could not be stopped once they turn out to be too large.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import zip_longest

import numpy as np

from trekgraph_plugins.solvers.exact.fields import Element, Elements, Field

#: The nonzero entries of a matrix, as (row, column, value).
Entries = list[tuple[int, int, Element]]

#: In formulas, a whole solve costs at least so many times the products in the characteristic
#: polynomial, and those in one step of elimination. The least seen are 8 and 14.
_WITH_CHARACTERISTIC, _WITH_ELIMINATION = 4, 10


class Block:
    """A sparse square matrix over the ring of a field."""

    def __init__(self, field: Field, size: int, entries: Entries) -> None:
        self.field, self.size, self.entries = field, size, entries

    @classmethod
    def cleared(cls, field: Field, size: int, entries: Entries) -> tuple["Block", Element]:
        """From entries in the field: a block, and the unit that it is to be multiplied by."""
        values, unit = field.split([value for _, _, value in entries])
        whole = [(a, b, value) for (a, b, _), value in zip(entries, values, strict=True)]
        return cls(field, size, whole), unit

    def __matmul__(self, X: Elements) -> Elements:
        product = np.zeros(X.shape, object)
        for row, column, value in self.entries:
            product[row] += X[column] * value
        return product

    def cost(self, degree: float, other: float) -> float:
        """The work of multiplying two polynomials, of these degrees, in the entries."""
        return self.field.cost((value for _, _, value in self.entries), degree, other)

    @property
    def work(self) -> float:
        """What `characteristic` costs, as far as that is known beforehand."""
        return self.size**2 * (len(self.entries) + self.size) * self.cost(self.size / 2, 1)

    @cached_property
    def characteristic(self) -> tuple[list[Element], Elements]:
        """The coefficients of det(xI − A), highest first, and the adjugate of −A.

        This is the Faddeev–LeVerrier recurrence.
        """
        n = self.size
        self.field.spend(self.work)
        coefficients: list[Element] = [1]
        product = adjugate = np.zeros((n, n), object)
        for k in range(1, n + 1):
            adjugate = product
            adjugate[np.diag_indices(n)] += coefficients[-1]
            # Polynomials grow from step to step, so each that is left costs as much as this one.
            products = ((adjugate[b], value) for _, b, value in self.entries)
            self.field.expect_products(products, _WITH_CHARACTERISTIC * (n + 1 - k))
            product = self @ adjugate
            coefficients.append(-product.trace() // k)
        return coefficients, adjugate


def hurwitz_minors(coefficients: Sequence[Element]) -> Iterator[Element]:
    """Routh's table without fractions: all positive just when the monic polynomial is stable."""
    upper, lower = list(coefficients[::2]), list(coefficients[1::2])
    divisor = 1
    while lower:
        yield lower[0]
        pairs = zip_longest(upper[1:], lower[1:], fillvalue=0)
        below = [(lower[0] * a - upper[0] * b) // divisor for a, b in pairs]
        upper, lower, divisor = lower, below, upper[0]


def solve_first(field: Field, rows: list[list[Element]]) -> tuple[list[Element], Element]:
    """y and d = ±det(rows) with rows · y = d e₁, by Bareiss's elimination; d = 0 if singular."""
    size, divisor = len(rows), 1
    # With the first equation last, the right-hand side stays zero for as long as it can.
    rows = [[*row, int(k == 0)] for k, row in enumerate(rows)][::-1]
    for k in range(size):
        chosen = next((r for r in range(k, size) if rows[r][k]), None)
        if chosen is None:
            return [], 0
        rows[k], rows[chosen] = rows[chosen], rows[k]
        pivot, rest = rows[k][k], rows[k][k + 1 :]
        below = rows[k + 1 :]
        products = [x for row in below for x in ((row[k + 1 :], pivot), (rest, row[k]))]
        field.expect_products(products, _WITH_ELIMINATION)
        for row in below:
            pairs = zip(row[k + 1 :], rest, strict=True)
            row[k + 1 :] = [(pivot * a - row[k] * b) // divisor for a, b in pairs]
        divisor = pivot
    y = [0] * (size - 1) + [rows[-1][-1]]
    for k in reversed(range(size - 1)):
        known = sum(rows[k][c] * y[c] for c in range(k + 1, size))
        y[k] = (divisor * rows[k][-1] - known) // rows[k][k]
    return y, divisor
