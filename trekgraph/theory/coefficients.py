"""The coefficients of the trek rules for the Lyapunov equation."""

import math
import numbers
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction

from trekgraph.errors import ArgumentError, SeriesError, UnknownNameError
from trekgraph.model.scalars import Scalar, is_expression
from trekgraph.model.trek import Node, Trek


def K(left: Sequence[Scalar], right: Sequence[Scalar]) -> Scalar:
    """2^(−l−1) D, the coefficient of a base trek, in closed form.

    It is K[n, m] in K[a, b] = (K[a−1, b] + K[a, b−1]) / −(left[a] + right[b]), which starts from
    K[0, 0] = 1 / −(left[0] + right[0]).

    Parameters
    ----------
    left, right
        The diagonal entries of M along the two walks, from the top.

    Returns
    -------
    Scalar
        Exact, unless an entry is a float.

    Raises
    ------
    SeriesError
        If a denominator is not positive.

    References
    ----------
    Hansen, "A Trek Rule for the Lyapunov Equation" (2025), Theorem 2.5.

    Examples
    --------
    >>> K([-1, -1], [-1, -1]), K([-1.0, -3.0], [-1.0])
    (Fraction(1, 4), 0.125)
    """
    if not (len(left) and len(right)):
        raise ArgumentError("Each side of a trek has at least one node.")
    if type(left[0]) is not float or type(right[0]) is not float:
        left, right = _exactly(left), _exactly(right)
    _require_decay(left, right)
    n, m = len(left) - 1, len(right) - 1
    if left.count(left[0]) > n and right.count(right[0]) > m:
        return _binomial_term(n, m, -(left[0] + right[0]))
    zero = left[0] - left[0]  # of the same type, since mixing in ints is slower
    row = [zero + 1] + [zero] * m
    for a in left:
        entry, rate, place = zero, -a, 0
        for b in right:
            row[place] = entry = (row[place] + entry) / (rate - b)
            place += 1  # noqa: SIM113 (a third faster than enumerate, in the hottest loop there is)
    return row[-1]


def _exactly(values: Sequence[Scalar]) -> list[Scalar]:
    """The numbers as a list, with ints as fractions so that dividing them stays exact."""
    return [Fraction(int(x)) if _is_whole(x) and not is_expression(x) else x for x in values]


def _is_whole(value: object) -> bool:
    return isinstance(value, numbers.Integral)


def _require_decay(left: Sequence[Scalar], right: Sequence[Scalar]) -> None:
    try:
        if (largest := max(left) + max(right)) < 0:
            return
        sums = [largest]
    except TypeError:  # symbols have no order
        sums = [a + b for a in left for b in right]
    for total in sums:
        if total.is_nonnegative if is_expression(total) else not total < 0:
            raise SeriesError(
                "This trek has no coefficient: a diagonal entry on its left and one on its right "
                f"sum to {total}, which is not negative."
            )


def _binomial_term(n: int, m: int, rate: Scalar) -> Scalar:
    ways = math.comb(n + m, n)
    if not isinstance(rate, float) or (n + m < 60 and 1e-4 < rate < 1e4):
        return ways / rate ** (n + m + 1)
    return float(ways / Decimal(rate) ** (n + m + 1))  # either part may be past a float's range


def D(lambdas: Mapping[Node, Scalar], trek: Trek) -> Scalar:
    """D(λ, τ), the sum over the ways to add self-loops to a base trek.

    It is the rational function that the defining series sums to, also outside −1 < λ < 1.

    Parameters
    ----------
    lambdas
        λ by node. In Theorem 2.5, λᵢ = mᵢᵢ + 1.
    trek
        The base trek τ.

    Returns
    -------
    Scalar

    Raises
    ------
    ArgumentError
        If the trek has a self-loop.
    SeriesError
        If a λ on its left and one on its right sum to 2 or more.

    References
    ----------
    Hansen, "A Trek Rule for the Lyapunov Equation" (2025), Definition 2.4.

    Examples
    --------
    >>> D({1: 0, 2: 0}, Trek((1, 2), (1, 2))), D({1: 0.5}, Trek((1,), (1,)))
    (Fraction(2, 1), 2.0)
    """
    if any(a == b for a, b in trek.edges):
        raise ArgumentError(f"D is defined for base treks, but {trek} has a self-loop.")
    for node in {*trek.left, *trek.right} - lambdas.keys():
        raise UnknownNameError.among("node", node, lambdas)
    # Halving every diagonal entry multiplies K by 2^(l+1).
    left, right = (_exactly([lambdas[node] for node in side]) for side in trek)
    return K([(x - 1) / 2 for x in left], [(x - 1) / 2 for x in right])


def H(a: int, b: int, z: Scalar) -> Scalar:
    """H(a, b, z), in closed form.

    It is the factor by which D grows when a trek with λ = 0 throughout is extended at both ends to
    a node with λ = 2z.

    Parameters
    ----------
    a, b
        The numbers of edges on the two sides.
    z
        A number or an expression, with |z| < 1/2.

    Returns
    -------
    Scalar

    Raises
    ------
    ArgumentError
        If an argument is out of range.

    References
    ----------
    Hansen, "A Trek Rule for the Lyapunov Equation" (2025), Definition 3.5, Proposition 3.6.

    Examples
    --------
    >>> H(0, 0, 0), H(1, 2, Fraction(1, 4))
    (Fraction(2, 1), Fraction(848, 81))
    """
    if not all(_is_whole(count) and count >= 0 for count in (a, b)):
        raise ArgumentError(f"H needs whole numbers a, b ≥ 0, not {a!r} and {b!r}.")
    if (not is_expression(z) or z.is_number) and not 2 * abs(z) < 1:
        raise ArgumentError(f"H needs |z| < 1/2, not {z}.")
    # In floats, K and the binomial may each be out of range although their ratio is not.
    half: Scalar = Decimal("0.5") if isinstance(z, float) else Fraction(1, 2)
    (wide,) = _exactly([Decimal(z) if isinstance(z, float) else z])
    left, right = ([-half] * (count + 1) + [wide - half] for count in (a, b))
    found = K(left, right) / math.comb(a + b, a)
    return float(found) if isinstance(z, float) else found


def kappa(s: Scalar, trek: Trek) -> Scalar:
    """κ(s, τ) = s^(l+1) / ((l+1) n! m!), the coefficient in the rule of Varando and Hansen.

    Parameters
    ----------
    s
        The time.
    trek
        The trek τ, which may have self-loops. Its sides have n and m edges, and l = n + m.

    Returns
    -------
    Scalar

    Examples
    --------
    >>> kappa(2, Trek((4, 1), (4, 3)))
    Fraction(8, 3)
    """
    n, m = len(trek.left) - 1, len(trek.right) - 1
    below = (n + m + 1) * math.factorial(n) * math.factorial(m)
    if isinstance(s, float):
        return float(Decimal(s) ** (n + m + 1) / below)
    return _exactly([s])[0] ** (n + m + 1) / below
