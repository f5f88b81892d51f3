"""Gaussian networks in the JSON of pgmpy."""

import re
from typing import Any

import trekgraph as tg
from trekgraph_plugins.formats.common import jsontext
from trekgraph_plugins.formats.common.draft import Draft
from trekgraph_plugins.formats.common.text import quoted, tidy

INTERCEPT = "(Intercept)"


class Pgmpy(tg.Format):
    """A linear Gaussian Bayesian network, as pgmpy saves it."""

    name = "pgmpy"
    extensions = ("json",)

    def recognizes(self, document: tg.Document) -> bool:
        keys = (re.search(rf'"{key}"\s*+:', document.text) for key in ("arcs", "cpds"))
        return jsontext.is_object(document) and all(keys)

    def read(self, document: tg.Document) -> tg.Model:
        content, draft = jsontext.load(document, tidy(document.text)), Draft(document)
        nodes, arcs, cpds = (content.get(key) for key in ("nodes", "arcs", "cpds"))
        nodes = [nodes] if isinstance(nodes, str) else nodes
        if not (_are_names(nodes) and isinstance(arcs, list) and isinstance(cpds, dict)):
            raise document.error('A pgmpy network has "nodes" (names), "arcs" and "cpds".')
        for node in map(str, nodes or ()):
            draft.declare(node)
        for node in cpds:
            if node not in draft.nodes:
                raise document.error(f'"cpds" has {quoted(node)}, which is not in "nodes".')
        for name in map(str, list(draft.nodes)):
            _read_node(draft, name, cpds.get(name))
        _check_arcs(draft, arcs)
        document.note("The coefficients are the weights, and each variance is a noise variance.")
        document.note("Intercepts are left out: they do not change a covariance.")
        return draft.model()


def _are_names(names: Any) -> bool:
    return isinstance(names, list) and all(isinstance(name, str) for name in names)


def _read_node(draft: Draft, node: str, cpd: Any) -> None:
    error = draft.document.error

    def number(value: Any, what: str) -> tg.Weight:
        value = value[0] if isinstance(value, list) and len(value) == 1 else value
        try:
            weight = tg.as_weight(str(value)) if isinstance(value, str) else None
        except tg.ModelError:
            weight = None
        if weight is None or isinstance(weight, str):
            raise error(f"The {what} of {quoted(node)} is not one number: {quoted(str(value))}.")
        return weight

    if not (isinstance(cpd, dict) and isinstance(cpd.get("coefficients"), dict)):
        raise error(
            f'{quoted(node)} has no "coefficients" in "cpds": the network must be Gaussian.'
        )
    if "variance" not in cpd:
        raise error(f'{quoted(node)} has no "variance" in "cpds".')
    for parent, value in cpd["coefficients"].items():
        if parent == INTERCEPT:
            continue
        if parent not in draft.nodes or parent == node:
            raise error(f"{quoted(node)} has a coefficient for {quoted(parent)}, not another node.")
        draft.edge("directed", parent, node, number(value, f"coefficient for {quoted(parent)}"))
    draft.edge("blunt", node, node, number(cpd["variance"], "variance"))


def _check_arcs(draft: Draft, arcs: list[Any]) -> None:
    error, edges = draft.document.error, draft.edges["directed"]
    if not all(_are_names(arc) and len(arc) == 2 for arc in arcs):
        raise error('Each of the "arcs" must be a pair [from, to].')
    listed = dict.fromkeys(map(tuple, arcs))
    for a, b in (arc for arc in listed if arc not in edges):
        raise error(f'The arc {a} → {b} has no coefficient in "cpds".')
    for a, b in (edge for edge in edges if edge not in listed):
        raise error(f'{a} → {b} has a coefficient, but is not in "arcs".')
