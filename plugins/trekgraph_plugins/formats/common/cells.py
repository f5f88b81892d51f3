"""Read the numbers of a table, whichever decimal mark it uses."""

import re

import trekgraph as tg
from trekgraph.display import unguard
from trekgraph_plugins.formats.common.text import MINUS, quoted, sentence

_NUMBER = re.compile(r"[-+−–‐‑]?(?:\d++/\d++|(?:\d++(?:[.,]\d*+)?|[.,]\d++)(?:[eE][-+−]?\d++)?)")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"[-+]?\d{1,3}[.,' ]\d{3}[.,' ]\d")
_DECIMAL = re.compile(r"-?([0-9]++\.[0-9]++)(?:[eE][-+]?([0-9]{1,3}))?")
#: Spreadsheets translate these, so they are told by their shape.
_ERROR = re.compile(
    r"#(?:N/[ABDV]|NV|GETTING_DATA|[¡¿]?[A-ZÀ-Я][A-ZÀ-Я0-9/._]{1,14}[!?]|#{2,})|Err:\d{3}"
)
_MISSING = {"na", "n/a", "#n/a", "nan", "null", "none", "<na>"}
TOTALS = ("total", "totals", "grand total", "subtotal", "sum")


def is_number(cell: str) -> bool:
    """Whether a cell spells a number."""
    return bool(_NUMBER.fullmatch(cell))


def is_missing(cell: str) -> bool:
    """Whether a cell is a program's word for no value."""
    return cell.lower() in _MISSING


def is_total(cell: str) -> bool:
    """Whether a cell is the word that heads a row or a column of sums."""
    return cell.lower().removesuffix(":") in TOTALS


def is_error(cell: str) -> bool:
    """Whether a cell is what a spreadsheet shows for a formula that failed, such as #REF!."""
    return cell.startswith(("#", "Err:")) and bool(_ERROR.fullmatch(cell))


def refuse_errors(document: tg.Document, line: int, *cells: str) -> None:
    """Refuse a cell that is a spreadsheet's error, before it becomes a label or no weight."""
    for cell in filter(is_error, cells):
        raise document.error(f"{quoted(cell)} is the error of a spreadsheet. Mend that cell.", line)


def is_value(cell: str) -> bool:
    """Whether a cell belongs in the body of a matrix, and cannot be a name."""
    return cell in ("", ".") or is_number(cell) or is_missing(cell)


class Numbers:
    """The reader of one table's weights. Call `finish` after the last."""

    def __init__(self, document: tg.Document, delimiter: str) -> None:
        self.document, self.delimiter = document, delimiter
        #: For each decimal mark, the first cell that has it, and whether any rules out thousands.
        self._first: dict[str, tuple[str, int]] = {}
        self._certain = False
        self._known: dict[str, tg.Weight] = {}

    def read(self, cell: str, line: int) -> tg.Weight:
        """The number, fraction or parameter in a cell."""
        if cell in self._known:
            return self._known[cell]
        if self.is_settled(".") and (printed := _printed_float(cell)):
            return printed
        refuse_errors(self.document, line, cell)
        text = unguard(cell if cell.isascii() else cell.translate(MINUS))
        self.notice(text, line)
        if "," in text and is_number(text):
            text = text.replace(",", ".")
        try:
            weight = _printed_float(text) or tg.as_weight(text)
        except tg.ModelError as error:
            hint = " Write it with no mark for thousands." * bool(_GROUPED.match(text))
            raise self.document.error(sentence(error) + hint, line) from None
        if isinstance(weight, str) and text.lower() in ("true", "false"):
            raise self.document.error(f"{quoted(cell)} is not a weight. Write a number.", line)
        if len(self._known) < 1000:
            self._known[cell] = weight
        return weight

    def is_settled(self, mark: str) -> bool:
        """Whether more numbers with this mark would tell nothing new."""
        return mark in self._first and (self._certain or (mark == "." and self.delimiter != ";"))

    def notice(self, cell: str, line: int) -> None:
        """Keep track of the decimal mark in a cell."""
        mark = "," if "," in cell else "." if "." in cell else ""
        if mark and not self.is_settled(mark) and is_number(cell):
            self._first.setdefault(mark, (cell, line))
            self._certain |= not _THOUSANDS.fullmatch(cell)

    def finish(self) -> None:
        """Refuse a table in which a comma or a point might mark thousands."""
        comma, point = self._first.get(","), self._first.get(".")
        if comma and point:
            raise self.document.error(
                f"{quoted(comma[0])} has a comma, but {quoted(point[0])} on line {point[1]} has a "
                "point. Use one decimal mark, and no mark for thousands.",
                comma[1],
            )
        if comma and not self._certain and self.delimiter != ";":
            raise self.document.error(
                f"The comma in {quoted(comma[0])} may mark decimals or thousands. "
                "Write decimals with a point, and no mark for thousands.",
                comma[1],
            )
        if (first := comma or point) and not self._certain and self.delimiter == ";":
            self.document.assume(f"The mark in {first[0]} is read as decimal, not as thousands.")
        elif comma:
            self.document.note("Numbers have decimal commas.")


def _printed_float(text: str) -> float | None:
    """The float that this decimal is the print of, in short or in full as numpy.savetxt has it.

    >>> _printed_float("1.000000000000000056e-01"), _printed_float("0.1000000000000000001")
    (0.1, None)
    """
    if len(text) > 40 or not (decimal := _DECIMAL.fullmatch(text)):
        return None
    number, digits = float(text), decimal[1].replace(".", "").lstrip("0")
    if len(digits) <= 15 and len(decimal[2] or "") <= 2:
        return number
    printed = f"{abs(number):.{max(len(digits) - 1, 0)}e}"
    return number if printed.partition("e")[0].replace(".", "") == digits else None
