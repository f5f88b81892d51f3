"""The conformance check for a file format."""

from __future__ import annotations

import random
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace

from trekgraph.errors import FormatError, PluginError, TrekgraphError
from trekgraph.files.losses import losses, twins
from trekgraph.files.reading import read_document
from trekgraph.files.writing import encode
from trekgraph.interfaces.format import Document, Format
from trekgraph.model.model import Model
from trekgraph.model.scalars import Weight
from trekgraph.registry import find
from trekgraph.testing.samples import require

_SPLINTERS = (
    *(mark.encode() for mark in "\"'{}[](),;:*~#-.\n\t 0x−"),
    *(b"NaN", b"null", b"1e999", b"1/0", b"->", b"\xff", b"\x00", b"[" * 2000),
)


def check_format(
    format: str | Format,
    samples: Mapping[str, Model] | Mapping[bytes, Model] | None = None,
    *,
    damaged: int = 200,
    seed: int = 0,
) -> None:
    """Raise AssertionError unless the format keeps to its interface.

    Each sample must be recognised and give its model, also with a byte-order mark, in UTF-16 and
    with other line ends. What the format writes must read back with each arrow the right way
    round, and each weight either kept or left out. On damaged copies of all these files, and on
    files of other kinds, only trekgraph's own errors may be raised.

    Parameters
    ----------
    format : str or Format
        The format, or the name of an installed one.
    samples : mapping, optional
        The content of a file, as text or bytes, and its model. A format that is only read needs
        some.
    damaged : int
        How many damaged copies to try.
    seed : int
        The seed of the models that are written, and of the damage.

    Raises
    ------
    AssertionError
        With the first fault, and the file that shows it.

    Examples
    --------
    >>> check_format("dagitty", {"a -> b": Model.from_edges([("a", "b")])}, damaged=20)
    """
    format = find(Format, format)
    try:
        _check_attributes(format)
        rng = random.Random(seed)
        files = [_check_sample(format, *sample) for sample in (samples or {}).items()]
        files += _check_writing(format, rng) if format.writes else []
        require(bool(files), "it is only read, so the check needs samples")
        for content in (b"Dear reader, here is nothing of a model.\n", bytes(range(256))):
            claims = _recognizes(format, Document("letter.unknown", content))
            require(not claims, f"it recognises a file of another kind: {content!r:.60}")
        for _ in range(damaged):
            _check_damaged(format, damage(rng.choice(files), rng))
    except AssertionError as error:
        raise AssertionError(f"{format!r} fails the check: {error}.") from error.__cause__


def _check_attributes(format: Format) -> None:
    name, extensions = getattr(format, "name", None), format.extensions
    require(isinstance(name, str) and bool(name), "it has no name")
    require(
        isinstance(extensions, tuple | list)
        and all(
            isinstance(text, str) and re.fullmatch(r"[a-z0-9_-]+", text) for text in extensions
        ),
        f"its extensions must be a tuple, in lower case and without dots, not {extensions!r}",
    )


def _file_name(format: Format) -> str:
    return ".".join(["model", *format.extensions[:1]])


def _recognizes(format: Format, document: Document) -> bool:
    try:
        return format.recognizes(document)
    except TrekgraphError:
        return False
    except Exception as error:
        fault = f"`recognizes` raises {error!r} on {document.content!r:.200}"
        raise AssertionError(fault) from error


def _read(format: Format, content: bytes, what: str) -> Model:
    document = Document(_file_name(format), content)
    try:
        model = read_document(document, format)
    except TrekgraphError as error:
        raise AssertionError(f"it cannot read {what}, {content!r:.200}: {error}") from error
    # A format without extensions or a test of the content is used by its name alone.
    if format.extensions or type(format).recognizes is not Format.recognizes:
        require(_recognizes(format, document), f"it does not recognise {what}, {content!r:.200}")
    return model


def _check_sample(format: Format, sample: str | bytes, expected: Model) -> bytes:
    forms = {"the sample": sample.encode() if isinstance(sample, str) else sample}
    if isinstance(sample, str):
        forms["the sample with a byte-order mark"] = sample.encode("utf-8-sig")
        forms["the sample in UTF-16"] = sample.encode("utf-16")
        forms["the sample with Windows line ends"] = sample.replace("\n", "\r\n").encode()
    for what, content in forms.items():
        model = _read(format, content, what)
        if model != expected:
            same_size = len(model.nodes) == len(expected.nodes)
            how = "; ".join(losses(expected, model)) if same_size else f"finds {model!r}"
            raise AssertionError(f"it misreads {what}, {content!r:.200}: it {how}")
    return forms["the sample"]


def _models(rng: random.Random) -> Iterator[Model]:
    """Models from the plainest to ones with all that a model can have."""
    yield Model.from_edges({("a", "b"): 0.5, ("b", "c"): -0.25})
    yield Model.from_edges([("b", "a"), ("b", "c")])
    for size in range(3, 9):
        nodes = rng.sample([f"n{k}" for k in range(size)], size)
        ring = {
            (a, b): rng.uniform(-2, 2) for a, b in zip(nodes, nodes[1:] + nodes[:1], strict=True)
        }
        model = Model.from_edges(
            ring | {(nodes[1], nodes[1]): -rng.uniform(2, 3)},
            {(nodes[0], nodes[2]): rng.uniform(-0.5, 0.5), (nodes[0], nodes[0]): 4.0},
            nodes,
        )
        yield replace(model, positions={nodes[0]: (1.0, 2.5)}, latent=frozenset(nodes[: size % 2]))


def _check_writing(format: Format, rng: random.Random) -> list[bytes]:
    files = []
    for model in _models(rng):
        try:
            content = encode(model, _file_name(format), format).content
        except FormatError:
            continue  # a refusal is honest
        except Exception as error:
            raise AssertionError(f"`write` raises {error!r} on {model!r}") from error
        _check_kept(model, _read(format, content, "what it wrote"))
        files.append(content)
    require(bool(files), "it refuses to write every model, even a weighted path of three nodes")
    return files


def _check_kept(model: Model, back: Model) -> None:
    require(len(back.nodes) == len(model.nodes), f"{model!r} reads back as {back!r}")
    home = {there: here for here, there in twins(model, back).items()}
    arrows = {(home[a], home[b]): weight for (a, b), weight in back.edges.items()}
    ties = {(home[a], home[b]): weight for (a, b), weight in back.blunt.items()}
    for a, b in (edge for edge in model.edges if edge not in arrows and edge[0] != edge[1]):
        raise AssertionError(f"the edge {a} → {b} is {'reversed' if (b, a) in arrows else 'lost'}")
    blunt = {**model.blunt, **{(b, a): weight for (a, b), weight in model.blunt.items()}}
    for sign, before, after, default in (("→", model.edges, arrows, -1), ("⊢⊣", blunt, ties, 1)):
        for (a, b), weight in after.items():
            require((a, b) in before, f"the edge {a} {sign} {b} appears from nowhere")
            require(
                _is_kept_or_left_out(before[a, b], weight) or (a == b and weight == default),
                f"the weight {before[a, b]} of {a} {sign} {b} reads back as {weight}",
            )


def _is_kept_or_left_out(before: Weight, after: Weight) -> bool:
    if isinstance(after, str | None):
        return True
    return before is not None and bool(abs(after - before) <= 1e-14 * abs(before))


def damage(content: bytes, rng: random.Random) -> bytes:
    """The content with a few pieces cut, repeated, replaced or put in."""
    for _ in range(rng.randint(1, 3)):
        start = rng.randint(0, len(content))
        end = start + rng.choice((0, 1, 1, 2, 5, 20, len(content)))
        piece = rng.choice((b"", content[start:end] * 2, *rng.sample(_SPLINTERS, 3)))
        content = content[:start] + piece + content[end:]
    return content


def _check_damaged(format: Format, content: bytes) -> None:
    document = Document(_file_name(format), content)
    _recognizes(format, document)
    try:
        read_document(document, format)
    except PluginError as error:
        raise AssertionError(
            f"on the malformed file {content!r:.200} it raises {error.__cause__ or error!r}, "
            "where it should raise `document.error(...)`"
        ) from error
    except TrekgraphError:
        pass
