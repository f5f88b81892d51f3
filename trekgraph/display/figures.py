"""A number as a figure shows it."""

import math
import numbers
from decimal import Decimal, localcontext
from fractions import Fraction

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
#: A fraction is kept while its numerator and denominator are below this.
_SHORT = 10_000


def figure_number(value: float | Fraction, digits: int = 3, *, decimals: int | None = None) -> str:
    """A number with a true minus sign and a raised power of ten, as a paper would set it.

    Parameters
    ----------
    value : float or Fraction
        A short fraction is kept, and a long one rounded. NaN and infinity give a dash.
    digits : int
        Significant digits. Final zeros stay, unless the number ends before them.
    decimals : int, optional
        So many decimals instead. Only zero itself is then a bare 0.

    Returns
    -------
    str

    Examples
    --------
    >>> [figure_number(x) for x in (-0.012345, 0.9996, 1.0, 1234.5, 2.5e-7, 1e9, Fraction(1, 3))]
    ['−0.0123', '1.00', '1', '1234', '2.5×10⁻⁷', '10⁹', '1/3']
    >>> [figure_number(x, decimals=2) for x in (-0.5, -0.001, 0.0)]
    ['−0.50', '0.00', '0']
    """
    is_exact = isinstance(value, numbers.Rational)
    if not is_exact and not math.isfinite(value):
        return "–"
    exact = Fraction(value)
    if decimals is not None and exact:
        text = f"{float(exact):z.{decimals}f}"
    elif not exact or (is_exact and max(abs(exact.numerator), exact.denominator) < _SHORT):
        text = str(exact)
    else:
        text = _rounded(exact, digits)
    return text.replace("-", "−")


def _rounded(exact: Fraction, digits: int) -> str:
    with localcontext(prec=digits):
        rounded = Decimal(int(exact.numerator)) / Decimal(int(exact.denominator))
        if abs(Fraction(rounded) / exact - 1) < 1e-13:
            rounded = rounded.normalize()
        power = rounded.adjusted()
        factor = f"{rounded.scaleb(-power):f}"
    if digits <= power < 5:  # rounding 12345 to 12300 would save no room
        return str(round(exact))
    if -4 <= power < 5:
        return f"{rounded:f}"
    return {"1": "", "-1": "-"}.get(factor, f"{factor}×") + "10" + str(power).translate(_RAISED)
