"""Compare a model with what its file reads back as."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

from trekgraph.errors import FormatError, some
from trekgraph.model.model import Model
from trekgraph.model.scalars import Weight, comparable, is_number
from trekgraph.model.trek import Node
from trekgraph.model.weights import Weights

#: What the self-loops and the other edges with each sign are called.
_NAMES = {"→": ("directed self-loops", "directed edges"), "⊢⊣": ("noise variances", "blunt edges")}


def losses(model: Model, back: Model) -> list[str]:
    """What a format did to the model, each as the end of a sentence that starts with its name.

    >>> model = Model.from_edges({(1, 2): 0.5, (2, 2): -3}, latent=[1])
    >>> for loss in losses(model, Model.from_edges({("1", "2"): 0.5})):
    ...     print(loss)
    does not keep the types of labels: 1 reads back as '1', 2 reads back as '2'
    cannot hold directed self-loops: 2 → 2 (-3.0) reads back as -1.0
    cannot hold the latent marks of 1
    """
    pairs, texts = twins(model, back), [str(node) for node in model.nodes]
    order = [back.index(node) for node in pairs.values()]
    same_texts = texts == [str(node) for node in pairs.values()]
    found = []
    changed = [(a, b) for a, b in pairs.items() if a != b or type(a) is not type(b)]
    if changed:
        what = "the types of labels" if same_texts else "every label"
        examples = some((f"{a!r} reads back as {b!r}" for a, b in changed), 3)
        found.append(f"does not keep {what}: {examples}")
    if order != sorted(order):
        found.append("does not keep the order of the nodes")
    found += _weight_losses(model.drift, back.drift, order, texts, "→")
    found += _weight_losses(model.noise, back.noise, order, texts, "⊢⊣")
    marks = [a for a, b in pairs.items() if (a in model.latent) != (b in back.latent)]
    places = [a for a, b in pairs.items() if model.positions.get(a) != back.positions.get(b)]
    for what, nodes in (("latent marks", marks), ("positions", places)):
        if nodes:
            found.append(f"cannot hold the {what} of {some(nodes, 3)}")
    if model.fitted and not back.fitted:
        found.append(f"does not say that the weights were fitted under {model.fitted}")
    return [*found, *_fitting_losses(model, back, pairs)]


def _fitting_losses(model: Model, back: Model, pairs: dict[Node, Node]) -> Iterator[str]:
    """What would make a fit of the file differ from a fit of the model."""
    # Weights that are all numbers are not meant for fitting, and most formats list every loop.
    if model.parameters:
        for what, before, after, ones, others in (
            ("self-loops", model.unstated_loops, back.unstated_loops, model.drift, back.drift),
            ("noise variances", model.unstated_noise, back.unstated_noise, model.noise, back.noise),
        ):
            was, now = ones.diagonal(), others.diagonal()
            same = [(a, b) for a, b in pairs.items() if was[model.index(a)] == now[back.index(b)]]
            if fixed := [a for a, b in same if a in before and b not in after]:
                yield f"states the default {what} of {some(fixed, 3)}, so a fit keeps them fixed"
            if freed := [a for a, b in same if a not in before and b in after]:
                yield f"does not state the {what} of {some(freed, 3)}, so a fit may free them"
    home = {there: here for here, there in pairs.items()}
    old = {_implied(kind, a, b, w, model) for kind, a, b, w in model.implied}
    new = {_implied(kind, home[a], home[b], w, model) for kind, a, b, w in back.implied}
    if lost := sorted(old - new):
        yield f"cannot hold what the model's own program adds for a fit: {some(lost, 3)}"
    if gained := sorted(new - old):
        yield f"is fitted with what its own program adds: {some(gained, 3)}"


def _implied(kind: str, a: Node, b: Node, weight: Weight, model: Model) -> str:
    if kind == "blunt":
        a, b = sorted((a, b), key=model.index)
    edge = f"{a} {'→' if kind == 'directed' else '⊢⊣'} {b}"
    return f"{edge} ({'free' if weight is None else weight})"


def twins(model: Model, back: Model) -> dict[Node, Node]:
    """What each node reads back as: matched by text, or by order when the format renames them."""
    if len(back.nodes) != len(model.nodes):
        raise FormatError(f"Its {len(model.nodes):,} nodes would become {len(back.nodes):,}.")
    by_text = {str(node): node for node in back.nodes}
    if len(by_text) == len(back.nodes) and by_text.keys() == set(map(str, model.nodes)):
        return {node: by_text[str(node)] for node in model.nodes}
    return dict(zip(model.nodes, back.nodes, strict=True))


def _weight_losses(
    before: Weights, after: Weights, order: Sequence[int], texts: Sequence[str], sign: str
) -> Iterator[str]:
    home = {there: here for here, there in enumerate(order)}
    old = {(column, row): weight for row, column, weight in before}
    new = {(home[column], home[row]): weight for row, column, weight in after}
    loops, edges = _NAMES[sign]
    kinds: dict[str, list[str]] = defaultdict(list)
    for a, b in old | new:
        was, now = old.get((a, b), 0.0), new.get((a, b), 0.0)
        if (sign != "→" and a > b) or was == now or comparable(was) == comparable(now):
            continue
        edge = f"{texts[a]} {sign} {texts[b]}"
        if was is None and isinstance(now, str):
            kinds["names the missing weights of"].append(f"{edge} ({now})")
        elif isinstance(now, float) and is_number(was) and _is_rounded(was, now):
            kinds["rounds to floats the weights of"].append(edge)
        else:
            was, now = ("no weight" if weight is None else weight for weight in (was, now))
            kind = f"cannot hold {loops if a == b else edges}:"
            kinds[kind].append(f"{edge} ({was}) reads back as {now}")
    return (f"{kind} {some(examples, 3)}" for kind, examples in kinds.items())


def _is_rounded(was: Weight, now: float) -> bool:
    try:
        return now != 0 and math.isclose(was, now, rel_tol=1e-15)
    except (OverflowError, TypeError):
        return False
