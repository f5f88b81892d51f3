"""Write a model in lavaan's syntax, so that sem() adds only what the model implies."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from itertools import islice

import trekgraph as tg
from trekgraph.limits import ADDED_COVARIANCES
from trekgraph_plugins.formats.common.text import spell
from trekgraph_plugins.formats.sem.defaults import covarying
from trekgraph_plugins.formats.sem.lavaan_syntax import NAME
from trekgraph_plugins.formats.sem.parameters import Parameter

#: The comment that keeps the order of the nodes, where their variances do not.
ORDER = "# Order of the nodes:"

_RESERVED = re.compile(
    r"NA(?:_(?:integer|real|character|complex)_)?|NaN|Inf|NULL|TRUE|FALSE|if|else|for|in|while"
    r"|repeat|break|next|function|na|nan|intercept|\.|\.\.(?:\.|\d+)"
)


def _in_r(text: str) -> str:
    """The nearest name that R and lavaan accept.

    >>> [_in_r(text) for text in ("CO₂", "größe", "a b", "1", "intercept")]
    ['CO2', 'größe', 'a_b', 'X1', 'Xintercept']
    """
    plain = "".join(c if c.isalpha() else unicodedata.normalize("NFKC", c) for c in text)
    name = "".join(c if c.isalpha() or c in "0123456789." else "_" for c in plain)
    return name if re.fullmatch(NAME, name) and not _RESERVED.fullmatch(name) else f"X{name}"


def _names(nodes: Iterable[tg.Node]) -> dict[tg.Node, str]:
    """A distinct name in R for each node: its label wherever that will do."""
    nearest = {node: _in_r(str(node)) for node in nodes}
    valid = {name for node, name in nearest.items() if name == str(node)}
    names: dict[tg.Node, str] = {}
    taken: set[str] = set()
    for place, (node, name) in enumerate(nearest.items(), 1):
        while name in taken or (name != str(node) and name in valid):
            name += f"_{place}"
        taken.add(name)
        names[node] = name
    return names


def lines(model: tg.Model) -> Iterator[str]:
    """The statements of the model."""

    def formula(lhs: tg.Node, op: str, rhs: tg.Node, weight: tg.Weight) -> str:
        parameters.append(Parameter(names[lhs], op, names[rhs], 0))
        modifiers = [] if weight is None else [spell(weight, fractions=False)]
        if isinstance(weight, str) and _in_r(weight) != weight:
            modifiers = [f'"{weight}"']
        is_marker = op == "=~" and (lhs, rhs) in markers
        if not is_marker and (weight is None or (isinstance(weight, str) and op == "=~")):
            modifiers.insert(0, "NA")  # which keeps sem() from fixing a first loading
        terms = " + ".join(f"{modifier}*{names[rhs]}" for modifier in modifiers)
        return f"{names[lhs]} {op} {terms or names[rhs]}"

    names, latent = _names(model.nodes), model.latent
    markers = {(a, b) for kind, a, b, weight in model.implied if kind == "directed" and weight == 1}
    parameters: list[Parameter] = []
    if model.unstated_noise:
        yield f"{ORDER} {' '.join(names.values())}"
    for node in model.nodes:
        if node not in model.unstated_noise:
            yield formula(node, "~~", node, model.blunt.get((node, node), 0.0))
    arrows = sorted((e for e in model.edges if e[0] != e[1]), key=lambda e: e not in markers)
    measured = {a for a, b in arrows if a in latent and b not in latent}
    for a, b in arrows:
        is_loading = a in latent and ((a, b) in markers or not (b in latent and a in measured))
        weight = model.edges[a, b]
        yield formula(a, "=~", b, weight) if is_loading else formula(b, "~", a, weight)
    factors = {p.lhs for p in parameters if p.op == "=~"}
    hidden = [names[node] for node in model.nodes if node in latent]
    yield from (f"{name} =~ 0" for name in hidden if name not in factors)
    yield from (formula(a, "~~", b, weight) for (a, b), weight in model.blunt.items() if a != b)
    named = {*hidden, *(name for p in parameters for name in p.ends)}
    yield from (f"{name} ~ 1" for name in names.values() if name not in named)

    # A needless zero would keep its predictors from the covariances that the model implies.
    apart = {name for p in parameters if p.op == "~~" and model.implied for name in p.ends}
    parameters += [
        Parameter(names[a], "~~", names[b], 0) for kind, a, b, _ in model.implied if kind == "blunt"
    ]
    pairs = covarying(names.values(), set(hidden), parameters, apart=apart)
    zeros = list(islice(pairs, ADDED_COVARIANCES + 1))
    if len(zeros) > ADDED_COVARIANCES:
        yield "# Every other covariance is zero. Use lavaan(auto.var = TRUE): sem() would add some."
    else:
        yield from (f"{a} ~~ 0*{b}" for a, b in zeros)
