"""Name the weights that a model leaves free, and give them values."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cache

from trekgraph.errors import ModelError, some
from trekgraph.model.scalars import Weight, as_weight, is_expression, is_number, to_expression
from trekgraph.model.trek import Edge, Node
from trekgraph.model.weights import Weights


def names_in(weight: Weight) -> list[str]:
    """The parameters that a weight holds."""
    if is_expression(weight):
        return sorted(symbol.name for symbol in weight.free_symbols)
    return [weight] if isinstance(weight, str) else []


def require_numbers(directed: Mapping[Edge, Weight], blunt: Mapping[Edge, Weight]) -> None:
    """Refuse edges without a numeric weight, by name."""
    lacking = [
        f"{a} {sign} {b}" + ("" if weight is None else f" ({weight})")
        for sign, edges in (("→", directed), ("⊢⊣", blunt))
        for (a, b), weight in edges.items()
        if not is_number(weight)
    ]
    if lacking:
        raise ModelError(
            f"These edges have no numeric weight: {some(lacking)}. Give them weights, "
            'or ask for formulas with `arithmetic="symbolic"`.'
        )


def filled(weight: Weight, values: Mapping[str, Weight]) -> Weight:
    """The weight with these values for its parameters."""
    if is_expression(weight):
        known = (symbol for symbol in weight.free_symbols if symbol.name in values)
        return as_weight(weight.xreplace({x: to_expression(values[x.name]) for x in known}))
    return values.get(weight, weight) if isinstance(weight, str) else weight


def name_missing(nodes: Sequence[Node], drift: Weights, noise: Weights) -> tuple[Weights, Weights]:
    """Give each edge without a weight a name of its own: m_21 for 1 → 2, as in the paper."""
    taken = {name for matrix in (drift, noise) for *_, value in matrix for name in names_in(value)}
    texts = ["".join(c if c.isalnum() else "_" for c in str(node)) for node in nodes]

    @cache  # both entries of a blunt edge get one name
    def name(letter: str, row: int, column: int) -> str:
        glue = "" if len(texts[row]) == len(texts[column]) == 1 else "_"
        fresh = f"{letter}_{texts[row]}{glue}{texts[column]}"
        while fresh in taken:
            fresh += "_"
        taken.add(fresh)
        return fresh

    return (
        drift._refill(lambda a, b, w: name("m", a, b) if w is None else w),
        noise._refill(lambda a, b, w: name("c", min(a, b), max(a, b)) if w is None else w),
    )
