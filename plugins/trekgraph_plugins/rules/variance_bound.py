"""The lower bound on the variances of an acyclic model (Proposition 3.3), at any scale."""

from typing import Any

import networkx as nx
from numpy.typing import NDArray

import trekgraph as tg


def lower_bounds(model: tg.Model, covariance: NDArray[Any]) -> list[tg.Scalar | str]:
    """For each node d, −c_dd / (2 m_dd) + M_d1 Σ₁₁ M_d1ᵀ / (2r²), or the condition that fails.

    r is the largest rate among d and its ancestors. The conditions concern those nodes alone.
    """
    dag = model.graph.base().digraph
    ties = [(a, b) for a, b in model.blunt if a != b]
    below = {node: nx.descendants(dag, node) | {node} for tie in ties for node in tie}
    faults = {
        node: f"C is not diagonal: {a} ⊢⊣ {b}" for a, b in ties for node in below[a] & below[b]
    }
    rates: dict[tg.Node, tg.Scalar] = {}
    bounds: dict[tg.Node, tg.Scalar | str] = {}
    for d in nx.topological_sort(dag):
        row = {parent: model.edges[parent, d] for parent in dag.pred[d]}
        rates[d] = _largest(model, [-model.loops[d], *(rates[parent] for parent in row)])
        for parent, weight in row.items():
            if fault := faults.get(parent) or _sign_fault(model, weight, f"{parent} → {d}"):
                faults.setdefault(d, fault)
        if d in faults:
            bounds[d] = faults[d]
            continue
        scaled = [(model.index(parent), weight / rates[d]) for parent, weight in row.items()]
        inherited = sum(x * covariance.item(a, b) * y / 2 for a, x in scaled for b, y in scaled)
        bounds[d] = model.blunt.get((d, d), model.noise.zero) / (-2 * model.loops[d]) + inherited
    return [bounds[node] for node in model.nodes]


def _largest(model: tg.Model, rates: list[tg.Scalar]) -> tg.Scalar:
    if model.arithmetic != "symbolic":
        return max(rates)
    import sympy

    return sympy.Max(*rates)


def _sign_fault(model: tg.Model, weight: tg.Scalar, edge: str) -> str | None:
    nonnegative = weight.is_nonnegative if model.arithmetic == "symbolic" else weight >= 0
    if nonnegative is None:
        return f"the edge {edge} may be negative"
    return None if nonnegative else f"the edge {edge} is negative"
