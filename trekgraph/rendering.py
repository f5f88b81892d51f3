"""Hand a model or a result to a renderer."""

import base64
import html
import os
from pathlib import Path
from typing import Any, overload

from trekgraph import registry
from trekgraph.display import Result, printable
from trekgraph.errors import (
    ArgumentError,
    PluginError,
    RenderError,
    RenderWarning,
    TrekgraphError,
    collecting,
    some,
)
from trekgraph.files.atomic import write_atomically
from trekgraph.interfaces.renderer import Renderer


@overload
def render(subject: object, path: None = None, **options: Any) -> bytes: ...
@overload
def render(subject: object, path: str | os.PathLike[str], **options: Any) -> None: ...
def render(
    subject: object,
    path: str | os.PathLike[str] | None = None,
    *,
    format: str | None = None,
    renderer: str | Renderer | None = None,
    **options: Any,
) -> bytes | None:
    """Save a picture or a page of a model or a result, or without a path return its bytes.

    A failure leaves an existing file as it was. What a picture leaves out is said in its
    caption, and in a `RenderWarning`.

    Parameters
    ----------
    subject : Model, MixedGraph or a result
        What to show.
    path : str or path-like, optional
        The file to write.
    format : str, optional
        Such as "svg", "pdf", "png", "dot" or "html". By default the path's extension, and
        without a path SVG.
    renderer : str or Renderer, optional
        By default the first that accepts the subject and makes the format.
    **options
        The renderer's own, such as ``labels="symbols"`` or ``gallery=3``; see docs/drawing.md.

    Returns
    -------
    bytes or None
        The content, if there is no path.

    Raises
    ------
    ArgumentError
        If no renderer makes that format of the subject, or an option has a wrong value.
    UnknownNameError
        If the renderer or an option is unknown.
    LimitError
        If the picture is too large, or takes too long.
    RenderError
        If Graphviz cannot be run, or there is no room for temporary files.
    FileError
        If the file cannot be written.

    Examples
    --------
    >>> from trekgraph.examples import path
    >>> render(path(2), format="dot").startswith(b"digraph")
    True
    """
    format = (format or ("svg" if path is None else Path(path).suffix)).lstrip(".").lower()
    chosen = _choose(subject, format, renderer)
    try:
        content = chosen.render(subject, format, **options)
    except TrekgraphError:
        raise
    except OSError as error:
        raise RenderError(
            f"The picture cannot be made: {str(error).rstrip('.')}. If there is no room for "
            "temporary files, free some, or set TMPDIR to another folder."
        ) from error
    if not isinstance(content, bytes):
        raise PluginError(f"The renderer {chosen.name!r} must return bytes.")
    if path is None:
        return content
    write_atomically(path, content)
    return None


def _choose(subject: object, format: str, wanted: str | Renderer | None) -> Renderer:
    name = type(subject).__name__
    kind = f"{'an' if name[0] in 'AEIOUaeiou' else 'a'} {name}"
    willing = [renderer for renderer in registry.available(Renderer) if renderer.accepts(subject)]
    if wanted is not None:
        named = registry.find(Renderer, wanted)
        if not named.accepts(subject):
            others = f" These do: {some(r.name for r in willing)}." if willing else ""
            raise ArgumentError(f"The renderer {named.name!r} does not take {kind}.{others}")
        willing = [named]
    if not willing:
        raise ArgumentError(f"No renderer takes {kind}.")
    for renderer in willing:
        if format in renderer.formats:
            return renderer
    offered = dict.fromkeys(f".{made}" for renderer in willing for made in renderer.formats)
    fault = (
        f"A{kind[1:]} cannot be rendered as .{format}" if format else "The file has no extension"
    )
    raise ArgumentError(f"{fault}. Choose from: {some(offered)}.")


def notebook_picture(subject: object) -> str | None:
    """The default picture as HTML, with what it leaves out, or else why there is none.

    None stands for a subject that is not of a kind to be pictured, such as a matrix of formulas.
    """
    try:
        renderer = _choose(subject, "svg", None)
        with collecting(RenderWarning) as notes:
            svg = render(subject, renderer=renderer, **renderer.notebook_options)
    except ArgumentError:
        return None
    except TrekgraphError as error:
        # A result goes on to its tables, but a model has only this to show.
        text = "" if isinstance(subject, Result) else _element("pre", repr(subject))
        return _verbatim(text, [f"No picture: {error}"])
    # As an image, the ids and styles of one picture cannot reach another in the same notebook.
    source = f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"
    image = f'<img style="max-width:100%" alt="{type(subject).__name__}" src="{source}">'
    return _verbatim(image, notes)


def _element(name: str, text: str) -> str:
    return f"<{name}>{html.escape(printable(text))}</{name}>"


def _verbatim(content: str, notes: list[str]) -> str:
    """The content over its small print, in which a notebook will not read $ as mathematics."""
    lines = "".join(f"<div>{_element('small', note)}</div>" for note in dict.fromkeys(notes))
    return f'<div class="tex2jax_ignore mathjax_ignore">{content}{lines}</div>'
