"""trekgraph's own JSON, which holds the whole of a model."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import trekgraph as tg
from trekgraph_plugins.formats.common import jsontext
from trekgraph_plugins.formats.common.draft import SIGNS, Draft, Kind, stated_edges
from trekgraph_plugins.formats.common.jsontext import Number
from trekgraph_plugins.formats.common.limits import require
from trekgraph_plugins.formats.common.text import quoted, sentence
from trekgraph_plugins.formats.native.values import (
    decode_label,
    decode_weight,
    encode_label,
    encode_weight,
)

#: Raise this only for a change that an older program would misread. Old versions stay readable.
VERSION = 1


class Native(tg.Format):
    """Labels with their types and order, every kind of weight, positions and latent marks."""

    name = "json"
    extensions = ("json",)

    def recognizes(self, document: tg.Document) -> bool:
        mark = r'"format"\s*+:\s*+"trekgraph"'
        return jsontext.is_object(document) and bool(re.search(mark, document.text))

    def read(self, document: tg.Document) -> tg.Model:
        require(document.text.count('"label":'), "nodes")  # before any is parsed
        content, draft = jsontext.load(document, document.text), Draft(document)
        _check_version(document, content)
        with _at(document, "the outer object"):
            optional = "directed", "blunt", "implied", "fitted"
            _check_keys(content, ("format", "version", "nodes"), optional)
            if type(content.get("fitted", "")) is not str:
                raise ValueError('"fitted" must be the name of a rule')
        for place, node in _items(document, content, "nodes"):
            with _at(document, place):
                _read_node(draft, node)
        for kind in SIGNS:
            for place, edge in _items(document, content, kind):
                with _at(document, place):
                    draft.edge(kind, *_read_edge(draft, edge))
        implied: list[tuple[Kind, tg.Node, tg.Node, tg.Weight]] = []
        for place, edge in _items(document, content, "implied"):
            with _at(document, place):
                ends_and_weight = _read_edge(draft, edge, "kind")
                if edge["kind"] not in [*SIGNS]:
                    raise ValueError('"kind" must be "directed" or "blunt"')
                implied.append((edge["kind"], *ends_and_weight))
        return replace(draft.model(), implied=tuple(implied), fitted=content.get("fitted"))

    def write(self, model: tg.Model, extension: str) -> str:
        labels = {node: encode_label(node) for node in model.nodes}
        nodes = [
            {"label": label}
            | ({"position": model.positions[node]} if node in model.positions else {})
            | ({"latent": True} if node in model.latent else {})
            for node, label in labels.items()
        ]
        parts = ['"format": "trekgraph"', f'"version": {VERSION}', _list("nodes", nodes)]

        def item(a: tg.Node, b: tg.Node, weight: tg.Weight) -> dict[str, Any]:
            return {"source": labels[a], "target": labels[b], "weight": encode_weight(weight)}

        for kind in SIGNS:
            edges = stated_edges(model, kind).items()
            parts.append(_list(kind, [item(a, b, weight) for (a, b), weight in edges]))
        if model.implied:
            implied = [{"kind": kind} | item(a, b, weight) for kind, a, b, weight in model.implied]
            parts.append(_list("implied", implied))
        if model.fitted:
            parts.append(f'"fitted": {json.dumps(model.fitted)}')
        return "{\n  " + ",\n  ".join(parts) + "\n}\n"


def _list(key: str, items: list[dict[str, Any]]) -> str:
    """One item a line, so that a change to a model is a small change to its file."""
    if not items:
        return f'"{key}": []'
    lines = map(json.JSONEncoder(ensure_ascii=False).encode, items)
    shown = (line if line.isprintable() else json.dumps(json.loads(line)) for line in lines)
    return f'"{key}": [\n    ' + ",\n    ".join(shown) + "\n  ]"


def _check_version(document: tg.Document, content: dict[str, Any]) -> None:
    if content.get("format") != "trekgraph":
        raise document.error(
            'This JSON is neither a model file, with "format": "trekgraph", nor a pgmpy network, '
            'with "nodes", "arcs" and "cpds".'
        )
    version = content.get("version")
    if not (isinstance(version, Number) and re.fullmatch(r"[1-9]\d{0,8}(\.0)?", version)):
        raise document.error(
            f'A model file states its version as a whole number: "version": {VERSION}.'
        )
    if float(version) > VERSION:
        raise document.error(
            f"This model file is of version {version}, and this trekgraph reads up to version "
            f"{VERSION}. Upgrade trekgraph."
        )


@contextmanager
def _at(document: tg.Document, place: str) -> Iterator[None]:
    """Name the place of a fault, since parsed JSON has no lines."""
    try:
        yield
    except (tg.FormatError, tg.LimitError):
        raise
    except (ValueError, ArithmeticError, TypeError) as error:
        raise document.error(f"In {place}: {sentence(error).rstrip('.')}.") from None


def _items(document: tg.Document, content: dict[str, Any], key: str) -> Iterator[tuple[str, Any]]:
    items = content.get(key, [])
    if not isinstance(items, list):
        raise document.error(f'"{key}" must be a list.')
    return ((f'entry {number} of "{key}"', item) for number, item in enumerate(items, 1))


def _check_keys(item: Any, needed: tuple[str, ...], optional: tuple[str, ...]) -> None:
    if not isinstance(item, dict):
        raise ValueError(f"it must be an object with {tg.some(map(repr, needed))}")
    for key in item:
        if key not in needed and key not in optional and key != "comment":
            raise tg.UnknownNameError.among("key", key[:40], (*needed, *optional, "comment"))
    for key in needed:
        if key not in item:
            raise ValueError(f"the key {key!r} is missing")


def _read_node(draft: Draft, item: Any) -> None:
    _check_keys(item, ("label",), ("position", "latent"))
    node = decode_label(item["label"])
    if node in draft.nodes:
        raise ValueError(f"the label {quoted(str(node))} is used twice")
    draft.mention(node)
    if not isinstance(latent := item.get("latent", False), bool):
        raise ValueError('"latent" must be true or false')
    draft.latent.update([node] if latent else [])
    if (place := item.get("position")) is not None:
        if not (isinstance(place, list) and [*map(type, place)] == [Number, Number]):
            raise ValueError('"position" must be two numbers, [x, y]')
        draft.positions[node] = float(place[0]), float(place[1])


def _read_edge(draft: Draft, item: Any, *more: str) -> tuple[tg.Node, tg.Node, tg.Weight]:
    _check_keys(item, ("source", "target", *more), ("weight",))
    a, b = (_known(draft, item[end]) for end in ("source", "target"))
    return a, b, decode_weight(item.get("weight"))


def _known(draft: Draft, value: Any) -> tg.Node:
    node = value if type(value) is str else decode_label(value)
    if node not in draft.nodes:
        raise ValueError(f'the node {node!r:.60} is not in "nodes"')
    return node
