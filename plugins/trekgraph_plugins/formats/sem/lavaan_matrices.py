"""The model matrices that lavaan's inspect(fit, "est") prints."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import TypeAlias

import trekgraph as tg
from trekgraph_plugins.formats.common.draft import Draft
from trekgraph_plugins.formats.common.text import count, quoted
from trekgraph_plugins.formats.sem import printed
from trekgraph_plugins.formats.sem.estimates import Solution, estimated_model
from trekgraph_plugins.formats.sem.parameters import Parameter, choose_group

#: The first line and the cells of each row, by its name.
Matrix: TypeAlias = dict[str, tuple[int, list[str]]]

_TITLE = re.compile(r"(?:\$`?([^$`]++)`?|\[\[(\d++)\]\])?\$([\w.]++)")
_NUMBER = re.compile(printed.NUMBER)
#: For each matrix, its operator and the matrix whose rows name its columns, which are shortened.
_ROLES = {
    "lambda": ("=~", "psi"),
    "beta": ("~", "psi"),
    "gamma": ("~", "cov.x"),
    "theta": ("~~", "theta"),
    "psi": ("~~", "psi"),
    "cov.x": ("~~", "cov.x"),
}


def read_matrices(document: tg.Document, group: str | int | None) -> tg.Model:
    """The model of lambda, theta, psi and beta, and of gamma with cov.x."""
    groups = _groups(document)
    matrices = groups[choose_group(document, list(groups), group)]
    for name, needed in (
        ("lambda", "theta"),
        ("lambda", "psi"),
        ("beta", "psi"),
        ("gamma", "cov.x"),
    ):
        if name in matrices and not matrices.get(needed):
            raise document.error(f'${name} needs ${needed}. Print all of inspect(fit, "est").')
    cells = [cell for rows in matrices.values() for _, row in rows.values() for cell in row]
    if all(cell.isdecimal() for cell in cells) and '"est"' not in document.text:
        raise document.error(
            'These matrices number the free parameters. Print inspect(fit, "est") for the values.'
        )
    rows = [p for name in _ROLES if name in matrices for p in _rows(document, matrices, name)]
    # An observed variable in a regression is also a factor, which loads on itself without noise.
    observed, factors = matrices.get("theta", {}), matrices.get("psi", {})
    parameters = [
        p
        for p in rows
        if p.value
        or (p.lhs == p.rhs and p.op == "~~" and not (p.lhs in observed and p.lhs in factors))
    ]
    stated = {p.lhs for p in parameters if p.op == "~~" and p.lhs == p.rhs}
    parameters += [Parameter(node, "~~", node, 0, 0.0) for node in factors if node not in stated]
    parameters = [p for p in parameters if (p.op, p.lhs, p.value) != ("=~", p.rhs, 1)]
    solution = Solution(document, parameters)
    if not re.search("[\"']est[\"']", document.text) and solution.is_all_standardised():
        solution.to_covariances("std.all")
    elif kind := re.search(r"[\"'](std\.lv|std\.nox)[\"']", document.text):
        solution.to_covariances(kind[1])
    document.note("The weights are rounded as they are printed.")
    latent = [node for node in factors if observed and node not in observed]
    for p in (p for p in parameters if p.op == "=~" and p.lhs in observed):
        p.lhs, p.op, p.rhs = p.rhs, "~", p.lhs
    return estimated_model(document, parameters, latent=latent)


def _groups(document: tg.Document) -> dict[str, dict[str, Matrix]]:
    """The matrices of each group. A wide one is printed in blocks of columns."""
    groups: dict[str, dict[str, Matrix]] = defaultdict(dict)
    matrix: Matrix | None = None
    for line, text in printed.lines(document):
        name, *cells = text.split()
        if text.lstrip().startswith(("$", "[[", ">")):
            title, matrix = _TITLE.fullmatch(text.strip()), None
            if title and title[3] == "wmat":
                raise document.error(
                    "Composites are not read here. Save parameterEstimates().", line
                )
            if title and title[3] in _ROLES:
                matrices = groups[title[1] or title[2] or "1"]
                if title[3] in matrices:
                    raise document.error("A second fit has started. A file holds one.", line)
                matrix = matrices[title[3]] = {}
        elif matrix is not None and any(map(_NUMBER.fullmatch, cells)):
            for cell in (cell for cell in cells if not _NUMBER.fullmatch(cell)):
                raise document.error(f"{quoted(cell)} is not a number.", line)
            matrix.setdefault(name, (line, []))[1].extend(cells)
    if not groups:
        raise document.error('The file has none of the matrices of inspect(fit, "est").')
    return groups


def _rows(document: tg.Document, matrices: dict[str, Matrix], name: str) -> Iterator[Parameter]:
    """The entries of a matrix, or of its lower triangle. In each, the row is the target."""
    (op, namer), matrix, draft = _ROLES[name], matrices[name], Draft(document)
    columns = list(matrices[namer])
    targets = matrices.get("theta" if name == "lambda" else "psi", {})
    if op != "~~" and (odd := sorted(matrix.keys() ^ targets.keys())):
        raise document.error(f"The row {quoted(odd[0])} is in only one of ${name} and its noise.")
    for place, (row, (line, cells)) in enumerate(matrix.items(), 1):
        wanted = place if op == "~~" else len(columns)
        if len(cells) not in (wanted, len(columns)):
            found = count(len(cells), "value")
            raise document.error(f"In ${name}, {quoted(row)} has {found}, not {wanted}.", line)
        for column, cell in zip(columns[:wanted], cells, strict=False):
            if cell not in ("0", "0.000") or row == column:
                lhs, rhs = (row, column) if op == "~" else (column, row)
                yield Parameter(lhs, op, rhs, line, draft.weight(cell.replace(",", "."), line))
