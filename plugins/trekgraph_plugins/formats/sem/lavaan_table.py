"""The parameter tables of lavaan and semopy, saved or printed."""

from collections import defaultdict
from collections.abc import Iterator

import trekgraph as tg
from trekgraph_plugins.formats.common.cells import Numbers, is_missing, is_number, refuse_errors
from trekgraph_plugins.formats.common.text import HEAD, quoted
from trekgraph_plugins.formats.sem import printed
from trekgraph_plugins.formats.sem.estimates import STANDARDIZED, estimated_model
from trekgraph_plugins.formats.sem.parameters import (
    EDGE_OPERATORS,
    OTHER_OPERATORS,
    Parameter,
    choose_group,
    note_left_out,
)
from trekgraph_plugins.formats.tables import delimited as tables
from trekgraph_plugins.formats.tables import headers

VALUES = ("est", "estimate", *STANDARDIZED, "ustart")
_COLUMNS = ("lhs", "op", "rhs", "lval", "rval", "label", "free", "group", "level", "block", *VALUES)
_BLANK = "A cell is blank, and white space does not show which. Save the table as CSV."
_IF_REPEATED = (
    "If the fit has several levels or groups, add a column level or group, as parameterEstimates() "
    "has, and choose one with `group`."
)
_Entry = tuple[int, dict[str, str]]


class LavaanTable(tg.Format):
    """The columns lhs, op and rhs (semopy's lval, op and rval), with a column of `VALUES`."""

    name = "lavaan-table"
    extensions = (*tables.EXTENSIONS, "xlsx")

    def recognizes(self, document: tg.Document) -> bool:
        if headers.has_header(document, headers.lavaan_columns):
            return True
        head = document.text[:HEAD]
        return bool(printed.TABLE.search(head)) and not printed.SUMMARY.search(head)

    def read(
        self, document: tg.Document, *, group: str | int | None = None, sheet: str | None = None
    ) -> tg.Model:
        entries = _of_group(document, _entries(document, sheet), group)
        column = next((name for name in VALUES if name in entries[0][1]), None)
        if column:
            document.note(f"The weights are from the column {column}.")
        else:
            document.assume(
                "With no column est, est.std or ustart, every edge is a free parameter."
            )
        numbers = Numbers(document, tables.delimiter(document))
        parameters = [_parameter(numbers, column, *entry) for entry in entries]
        numbers.finish()
        if "lval" in entries[0][1] and all(p.op != "=~" for p in parameters):
            document.note("semopy's table does not mark latent nodes, so none is latent here.")
        return estimated_model(document, parameters, column=column, if_repeated=_IF_REPEATED)


def _entries(document: tg.Document, sheet: str | None) -> Iterator[_Entry]:
    """The rows by column."""
    is_text = sheet is None and tables.delimiter(document) != ""
    is_printed = is_text and printed.TABLE.search(document.text)
    aligned = is_printed and printed.aligned_table(document)
    rows = iter(aligned) if aligned else tables.rows(document, sheet)
    header, taken = headers.find_header(document, rows, headers.lavaan_columns)
    if header is None:
        if is_printed:
            raise document.error("The columns of the table are not aligned. Save it as CSV.")
        raise document.error("A lavaan table has a header with the columns lhs, op and rhs.")
    places = headers.column_places(document, header, _COLUMNS, taken[0][0])
    is_spaced = not aligned and tables.delimiter(document) == " "
    for line, cells in rows if aligned else headers.body(document, rows, header):
        padded = cells + [""] * len(header)
        entry = {name: tables.label(padded[place]) for name, place in places.items()}
        entry = {"lhs": entry.get("lval", ""), "rhs": entry.get("rval", ""), **entry}
        op = entry["op"] = entry["op"].replace(" ", "").lstrip("'").replace("\\", "")
        # A printed table has row numbers, so one blank cell in its first row shifts the operator.
        is_shifted = op not in EDGE_OPERATORS and entry["rhs"] in EDGE_OPERATORS
        if is_spaced and (is_shifted or (op in EDGE_OPERATORS and len(cells) < len(header))):
            raise document.error(_BLANK, line)
        if op.strip("-:") or not op:  # or it is the rule under a header in Markdown
            yield line, entry


def _of_group(
    document: tg.Document, entries: Iterator[_Entry], group: str | int | None
) -> list[_Entry]:
    """The rows of one group that are edges."""
    groups: dict[str, list[_Entry]] = defaultdict(list)
    left_out = []
    for line, entry in entries:
        op = "~1" if (entry["op"], entry["rhs"]) == ("~", "1") else entry["op"]
        if op in OTHER_OPERATORS:
            left_out.append(op)
        elif op not in EDGE_OPERATORS:
            hint = " A spreadsheet may have run =~ as a formula." * op.startswith(("#", "Err"))
            raise document.error(f"{quoted(op)} is not an operator of lavaan.{hint}", line)
        elif not (entry["lhs"] and entry["rhs"]):
            raise document.error(f"{op} needs a node in lhs and one in rhs.", line)
        else:
            parts = [entry[name] for name in ("group", "level") if name in entry]
            groups["/".join(parts) or entry.get("block", "1")].append((line, entry))
    if not groups:
        raise document.error("The table has no row with ~, =~ or ~~.")
    note_left_out(document, left_out)
    return groups[choose_group(document, list(groups), group)]


def _parameter(numbers: Numbers, column: str | None, line: int, entry: dict[str, str]) -> Parameter:
    parameter = Parameter(entry["lhs"], entry["op"], entry["rhs"], line)
    document, cell = numbers.document, entry[column] if column else ""
    refuse_errors(document, line, parameter.lhs, parameter.rhs, cell)
    is_blank = not cell or is_missing(cell)
    if column in (None, "ustart") and (is_blank or entry.get("free", "0") != "0"):
        if not is_blank:
            document.assume("The ustart of a free parameter is a starting value, not a weight.")
        label = entry.get("label", "")
        parameter.label = None if not label or is_missing(label) else label
    elif is_number(cell):
        parameter.value = numbers.read(cell, line)
    else:
        raise document.error(f"The {column} of {parameter} is {quoted(cell)}, not a number.", line)
    return parameter
