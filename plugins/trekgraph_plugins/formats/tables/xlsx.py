"""The cells of an .xlsx file, from its XML.

openpyxl writes our workbooks, but does not read them. When it streams a sheet it hides merged
cells, it needs a second pass to see formulas, and it warns of every style or extension that it
lacks, which can be silenced only for the whole process.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from functools import cache, cached_property
from typing import NamedTuple
from xml.etree import ElementTree

from trekgraph_plugins.formats.common.limits import require

#: What stands for a formula that has no saved value. No text has it.
UNSAVED = "\0"
#: The built-in number formats that show a date or a time.
_DATE_FORMATS = {*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59)}
_MERGE = re.compile(rb"""mergeCell\s++ref=["']([A-Z]{1,3})(\d++):([A-Z]{1,3})(\d++)["']""")
_DIGITS = "0123456789"


class Merge(NamedTuple):
    """A block of merged cells, with rows counted from 1 and columns from 0."""

    rows: range
    columns: range
    name: str


class Book:
    """An open workbook. Damage is raised as whatever zipfile or the XML parser makes of it."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        book = ElementTree.fromstring(self._part("xl/workbook.xml"))
        links = ElementTree.fromstring(self._part("xl/_rels/workbook.xml.rels"))
        targets = {
            link.attrib["Id"]: (
                link.attrib["Type"].rpartition("/")[2],
                posixpath.normpath(posixpath.join("/xl", link.attrib["Target"])).lstrip("/"),
            )
            for link in links
        }
        self._parts = dict(targets.values())
        self._space = book.tag.removesuffix("workbook")
        self._from_1904 = any(part.get("date1904") in ("1", "true") for part in book)
        self._paths: dict[str, str] = {}
        #: Whether each sheet is visible, by its name.
        self.sheets: dict[str, bool] = {}
        for sheet in book.iter(f"{self._space}sheet"):
            kind, path = targets[next(v for k, v in sheet.attrib.items() if k.endswith("}id"))]
            if kind == "worksheet":
                self._paths[sheet.attrib["name"]] = path
                self.sheets[sheet.attrib["name"]] = sheet.get("state", "visible") == "visible"

    def _part(self, path: str) -> bytes:
        content = self._archive.read(path)
        if b"<!DOCTYPE" in content or b"\0" in content:  # entities could make it grow without end
            raise ValueError("a part is not plain XML")
        return content

    def _elements(self, content: bytes, name: str) -> Iterator[ElementTree.Element]:
        tag = self._space + name
        for _, element in ElementTree.iterparse(io.BytesIO(content)):
            if element.tag == tag:
                yield element
                element.clear()

    def _string(self, item: ElementTree.Element) -> str:
        """The text of a string, whose runs may each have a font."""
        runs = (item, *item.findall(f"{self._space}r"))
        text = "".join(run.findtext(f"{self._space}t", "") for run in runs)
        return text.replace("_x000D_", "").replace("_x005F_", "_")

    @cached_property
    def _strings(self) -> list[str]:
        path = self._parts.get("sharedStrings")
        return [*map(self._string, self._elements(self._part(path), "si"))] if path else []

    @cached_property
    def _date_styles(self) -> set[str]:
        if not (path := self._parts.get("styles")):
            return set()
        styles, dates = ElementTree.fromstring(self._part(path)), set(_DATE_FORMATS)
        for own in styles.iterfind("{*}numFmts/{*}numFmt"):
            code = re.sub(r'"[^"]*+"|\[[^\[\]]*+\]|[\\_*].', "", own.attrib["formatCode"])
            if re.search(r"[dmyhs]", code, re.IGNORECASE) and "standard" not in code.lower():
                dates.add(int(own.attrib["numFmtId"]))
        formats = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
        return {str(k) for k, style in formats if int(style.get("numFmtId", 0)) in dates}

    def read(self, sheet: str) -> tuple[Iterator[tuple[int, list[str]]], list[Merge]]:
        """The rows of a sheet with their numbers, as they are asked for, and its merged cells."""
        content = self._part(self._paths[sheet])
        require(content.count(b"</row>"), "rows in a sheet")  # before any is parsed
        merges = [
            Merge(range(int(i), int(j) + 1), range(_place(a), _place(b) + 1), f"{a}{i}:{b}{j}")
            for a, i, b, j in (map(bytes.decode, m.groups()) for m in _MERGE.finditer(content))
        ]
        return self._rows(content), merges

    def _rows(self, content: bytes) -> Iterator[tuple[int, list[str]]]:
        last = 0
        for row in self._elements(content, "row"):
            line = int(row.get("r", last + 1))
            require(line, "rows in a sheet")
            if line <= last:
                raise ValueError(f"row {line} is out of order")
            yield from ((skipped, []) for skipped in range(last + 1, line))
            cells: list[str] = []
            for cell in row.findall(f"{self._space}c"):
                place = _place(name.rstrip(_DIGITS)) if (name := cell.get("r")) else len(cells)
                if place < len(cells):
                    raise ValueError(f"the cell {name} is out of order")
                cells += [""] * (place - len(cells))
                cells.append(self._text(cell))
            yield (last := line), cells

    def _text(self, cell: ElementTree.Element) -> str:
        """What a cell shows, with every digit of a number."""
        kind, value = cell.get("t", "n"), cell.findtext(f"{self._space}v")
        if (formula := cell.findtext(f"{self._space}f")) is not None:
            if formula.strip() in ("~", "="):  # pandas stores lavaan's =~ and == as formulas
                return "=" + formula.strip()
            if not value and kind != "str":
                return UNSAVED
        if kind == "inlineStr":
            return "".join(map(self._string, cell.findall(f"{self._space}is")))
        if not value:
            return ""
        if kind == "s":
            return self._strings[int(value)]
        if kind == "b":
            return str(value == "1")
        if kind != "n":
            return value
        if cell.get("s", "0") in self._date_styles:
            return _date(float(value), from_1904=self._from_1904)
        return value if value.lstrip("-").isdigit() else repr(float(value)).removesuffix(".0")


@cache
def _place(letters: str) -> int:
    """The place of a column: A is 0, and AA is 26."""
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise ValueError(f"{letters} is no column")
    return sum(26**k * (ord(letter) - 64) for k, letter in enumerate(reversed(letters))) - 1


def _date(days: float, *, from_1904: bool) -> str:
    """A date as text, so that a 1/3 which became 1 March is never taken for a weight."""
    from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

    try:
        return str(from_excel(days, MAC_EPOCH if from_1904 else WINDOWS_EPOCH))
    except (OverflowError, ValueError):
        return "#VALUE!"
