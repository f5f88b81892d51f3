"""Solve A X + X Bᵀ + Q = 0 for two components, by the Cayley–Hamilton theorem.

With p the characteristic polynomial of B, the equation gives p(−A) X = Y for a Y that takes only
products. The inverse of p(−A) is a polynomial in A. So the one linear system has as many unknowns
as the smaller component has nodes, and not the product of the two sizes.
"""

import numpy as np

from trekgraph_plugins.solvers.exact.algebra import Block, solve_first
from trekgraph_plugins.solvers.exact.fields import Element, Elements, Field


def work(A: Block, B: Block) -> float:
    """What `sylvester` costs, as far as that is known beforehand."""
    a, b = sorted((A.size, B.size))
    degree = a * b / (2 if A is B else 1)
    large = A if A.size == b else B
    eliminating = a**3 / (12 if A is B else 3) * large.cost(degree, degree)
    cancelling = a * b * large.cost(degree, degree)
    multiplying = 2 * a * b * (len(A.entries) + len(B.entries)) * large.cost(degree, 1)
    return eliminating + cancelling + multiplying + a * a * b * large.cost(degree, b)


def sylvester(
    A: Block, B: Block, Q: Elements, written: bool = False
) -> tuple[Elements, list[Element]]:
    """The numerators of X, and the factors of their denominator. All is in the ring.

    If all of X is to be `written` out, that costs over twice the products that make it.
    """
    if A.size > B.size:
        X, divisors = sylvester(B, A, Q.T, written)
        return X.T, divisors
    p, q = B.characteristic[0], A.characteristic[0]
    A.field.spend(work(A, B))
    inverse, divisors = _own_inverse(A.field, p) if A is B else _inverse(A.field, p, q)
    Y = H = Q
    for coefficient in p[1:-1]:
        H = Q * coefficient - A @ H
        Y = (B @ Y.T).T + H
    A.field.expect_products(((Y.flat, x) for x in inverse), 3 if written else 1)
    X = np.zeros(Q.shape, object)
    for coefficient in reversed(inverse):
        X = A @ X + Y * coefficient
    return X, divisors


def _inverse(
    field: Field, p: list[Element], q: list[Element]
) -> tuple[list[Element], list[Element]]:
    """u, lowest power first, and the factors of d, with u(x) p(−x) = d modulo q(x)."""
    lower = q[:0:-1]

    def times_x(r: list[Element]) -> list[Element]:
        return [a - r[-1] * b for a, b in zip([0, *r[:-1]], lower, strict=True)]

    remainder: list[Element] = [0] * len(lower)
    for coefficient in p:
        remainder = [-a for a in times_x(remainder)]
        remainder[0] += coefficient
    columns = [remainder]
    while len(columns) < len(lower):
        columns.append(times_x(columns[-1]))
    u, determinant = solve_first(field, [list(row) for row in zip(*columns, strict=True)])
    return u, [determinant]


def _own_inverse(field: Field, p: list[Element]) -> tuple[list[Element], list[Element]]:
    """`_inverse` for q = p, from u(x) p(−x) + u(−x) p(x) = d, whose d has half the degree."""
    n, rising = len(p) - 1, p[::-1]
    hurwitz = [
        [rising[2 * r - c] * (-1) ** c if 0 <= 2 * r - c <= n else 0 for c in range(n)]
        for r in range(n)
    ]
    u, determinant = solve_first(field, hurwitz)
    return u, [2 * p[-1], determinant and determinant // p[-1]]
