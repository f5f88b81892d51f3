"""Put the formulas of ggdag's dagify() into dagitty's language, as ggdag does."""

from collections.abc import Sequence

from trekgraph_plugins.formats.r.tokens import Token, split


def _group(terms: Sequence[Token]) -> str | None:
    names: list[str] = []
    for k, term in enumerate(terms):
        is_call = k > 0 and terms[k - 1].kind == "name"
        if term.kind == "(" and not is_call and (inner := _group(term.items)):
            names.append(inner)
        elif term.kind in ("name", "string") and term.text != ".":
            names.append('"' + term.text.replace('"', '\\"') + '"')
        elif term.kind not in ("+", "*", ":"):
            return None
    return "{" + " ".join(names) + "}"


def edges(formula: Sequence[Token]) -> str | None:
    """The edges of ``y ~ x + z`` or ``a ~~ b``, or None for anything but a formula of names."""
    sides = [_group(side) for side in split(formula, ("~",))]
    if len(sides) not in (2, 3) or None in sides or "{}" in (sides[0], sides[-1]):
        return None
    return "; ".join(
        f"{sides[0]} {arrow} {side}" for arrow, side in zip(("<-", "<->"), sides[1:], strict=False)
    )
