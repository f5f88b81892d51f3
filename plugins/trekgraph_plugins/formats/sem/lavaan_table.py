"""lavaan's parameter tables: parameterEstimates(), standardizedSolution() and parTable()."""

import math
from collections import defaultdict

import trekgraph as tg
from trekgraph_plugins.formats.common.cells import Numbers, is_missing, is_number
from trekgraph_plugins.formats.common.draft import Draft
from trekgraph_plugins.formats.common.text import quoted
from trekgraph_plugins.formats.sem.parameters import (
    EDGE_OPERATORS,
    OTHER_OPERATORS,
    Parameter,
    add_parameters,
    choose_group,
    note_left_out,
)
from trekgraph_plugins.formats.tables import delimited as tables
from trekgraph_plugins.formats.tables import headers

VALUES = ("est", "est.std", "ustart")
_COLUMNS = ("lhs", "op", "rhs", "label", "free", "group", "level", "block", *VALUES)
_BLANK = "A cell is blank, and white space does not show which. Save the table as CSV."
_Entry = tuple[int, dict[str, str]]


class LavaanTable(tg.Format):
    """The columns lhs, op and rhs, with the value in the first of est, est.std and ustart."""

    name = "lavaan-table"
    extensions = (*tables.EXTENSIONS, "xlsx")

    def recognizes(self, document: tg.Document) -> bool:
        heads = tables.heads(document)
        return any(headers.lavaan_columns(cells) for head in heads for _, cells in head)

    def read(
        self, document: tg.Document, *, group: str | int | None = None, sheet: str | None = None
    ) -> tg.Model:
        entries = _entries(document, sheet, group)
        column = next((name for name in VALUES if name in entries[0][1]), None)
        if column:
            document.note(f"The weights are from the column {column}.")
        else:
            document.assume(f"With no column {tg.some(VALUES)}, every edge is a free parameter.")
        numbers = Numbers(document, tables.delimiter(document))
        parameters = [_parameter(numbers, column, *entry) for entry in entries]
        numbers.finish()
        if column == "est.std":
            _correlations_to_covariances(document, parameters)
        add_parameters(draft := Draft(document), parameters)
        if unstated := draft.unstated("blunt"):
            document.assume(f"With no row for it, the variance is 1 at {tg.some(unstated, 3)}.")
        return draft.model()


def _entries(document: tg.Document, sheet: str | None, group: str | int | None) -> list[_Entry]:
    """The rows of one group that are edges, by column."""
    rows = tables.rows(document, sheet)
    header, taken = headers.find_header(document, rows, headers.lavaan_columns)
    if header is None:
        raise document.error("A lavaan table has a header with the columns lhs, op and rhs.")
    places = headers.column_places(document, header, _COLUMNS, taken[0][0])
    groups: dict[str, list[_Entry]] = defaultdict(list)
    left_out, is_spaced = [], tables.delimiter(document) == " "
    for line, cells in headers.body(document, rows, header):
        padded = cells + [""] * len(header)
        entry = {name: tables.label(padded[place]) for name, place in places.items()}
        op = entry["op"] = entry["op"].replace(" ", "").lstrip("'")
        if op in OTHER_OPERATORS or (op == "~" and entry["rhs"] == "1"):
            left_out.append(op if op != "~" else "~1")
            continue
        # A printed table has row numbers, so one blank cell in its first row shifts the operator.
        is_shifted = op not in EDGE_OPERATORS and entry["rhs"] in EDGE_OPERATORS
        if is_spaced and (is_shifted or len(cells) < len(header)):
            raise document.error(_BLANK, line)
        if op not in EDGE_OPERATORS:
            hint = " A spreadsheet may have run =~ as a formula." * op.startswith(("#", "Err"))
            raise document.error(f"{quoted(op)} is not an operator of lavaan.{hint}", line)
        if not (entry["lhs"] and entry["rhs"]):
            raise document.error(f"{op} needs a node in lhs and one in rhs.", line)
        parts = [entry[name] for name in ("group", "level") if name in entry]
        groups["/".join(parts) or entry.get("block", "1")].append((line, entry))
    if not groups:
        raise document.error("The table has no row with ~, =~ or ~~.")
    note_left_out(document, left_out)
    return groups[choose_group(document, list(groups), group)]


def _parameter(numbers: Numbers, column: str | None, line: int, entry: dict[str, str]) -> Parameter:
    parameter = Parameter(entry["lhs"], entry["op"], entry["rhs"], line)
    document, cell = numbers.document, entry[column] if column else ""
    is_blank = not cell or is_missing(cell)
    if column in (None, "ustart") and (is_blank or entry.get("free", "0") != "0"):
        if not is_blank:
            document.assume("The ustart of a free parameter is a starting value, not a weight.")
        label = entry.get("label", "")
        parameter.label = None if not label or is_missing(label) else label
    elif is_number(cell):
        parameter.value = numbers.read(cell, line)
    else:
        what = f"{parameter.lhs} {parameter.op} {parameter.rhs}"
        raise document.error(f"The {column} of {what} is {quoted(cell)}, not a number.", line)
    return parameter


def _correlations_to_covariances(document: tg.Document, parameters: list[Parameter]) -> None:
    variances = {p.lhs: p.value for p in parameters if p.op == "~~" and p.lhs == p.rhs}
    for p in (p for p in parameters if p.op == "~~" and p.lhs != p.rhs):
        for node in p.ends:
            if variances.get(node, -1) < 0:
                raise document.error(
                    f"Under est.std, {p.lhs} ~~ {p.rhs} is a correlation. Its covariance needs "
                    f"a row {node} ~~ {node} with a variance that is not negative.",
                    p.line,
                )
        value, a, b = (tg.in_arithmetic(x, "float") for x in (p.value, *map(variances.get, p.ends)))
        p.value = value * math.sqrt(a) * math.sqrt(b)
        document.note("Under est.std, a ~~ b is a residual correlation, and is made a covariance.")
