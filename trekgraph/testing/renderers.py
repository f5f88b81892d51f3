"""Check a renderer."""

from collections.abc import Iterable
from xml.etree import ElementTree

from trekgraph.analysis.compare import compare
from trekgraph.analysis.covariance import covariance
from trekgraph.analysis.explain import explain
from trekgraph.analysis.variances import variances
from trekgraph.errors import RenderWarning, TrekgraphError, collecting
from trekgraph.interfaces.renderer import Renderer
from trekgraph.model.model import Model
from trekgraph.registry import find
from trekgraph.testing.samples import require

_MARKUP = "<b>x</b>"
_STARTS = {"pdf": b"%PDF-", "png": b"\x89PNG\r\n\x1a\n"}


def check_renderer(renderer: str | Renderer, subjects: Iterable[object] | None = None) -> None:
    """Each format is made for each subject that it accepts, is well formed, and keeps names text.

    Text formats must come out the same twice, and an unknown option must be refused.

    Parameters
    ----------
    renderer : str or Renderer
        The renderer, or its name.
    subjects : iterable, optional
        What to render. By default a model with awkward names, and results on it.

    Raises
    ------
    AssertionError
        Naming the first fault.

    Examples
    --------
    >>> check_renderer("variances")
    """
    renderer = find(Renderer, renderer)
    name = renderer.name
    require(renderer.formats, f"{name} names no format.")
    require(not renderer.accepts(object()), f"{name} accepts anything at all.")
    accepted = [s for s in (_subjects() if subjects is None else subjects) if renderer.accepts(s)]
    require(accepted, f"{name} accepts none of the subjects; pass some that it does.")
    with collecting(RenderWarning):
        for subject in accepted:
            for format in renderer.formats:
                _check_content(renderer, subject, format)
        try:
            renderer.render(accepted[0], renderer.formats[0], no_such_option=True)
        except (TrekgraphError, TypeError):
            return
    require(False, f"{name} ignores an option that it does not know.")


def _subjects() -> list[object]:
    a, b, c = _MARKUP, "$x$ &alpha;", "a:b\\"
    model = Model.from_edges({(a, b): 0.5, (b, c): -0.25}, blunt={(a, c): 0.2})
    results = covariance(model), explain(model, a, c), compare(model, pair=(a, c)), variances(model)
    return [model, *results]


def _check_content(renderer: Renderer, subject: object, format: str) -> None:
    where = f"{renderer.name}, for a {type(subject).__name__} as {format},"
    content = renderer.render(subject, format)
    require(isinstance(content, bytes) and content, f"{where} does not return bytes with content.")
    if format in _STARTS:
        require(content.startswith(_STARTS[format]), f"{where} returns another kind of file.")
        return
    require(content == renderer.render(subject, format), f"{where} differs from run to run.")
    if format in ("svg", "html"):
        require(_MARKUP.encode() not in content, f"{where} lets a name through as markup.")
    if format == "svg":
        try:
            root = ElementTree.fromstring(content).tag
        except ElementTree.ParseError as error:
            raise AssertionError(f"{where} is not well formed: {error}.") from None
        require(root.endswith("svg"), f"{where} is not an SVG document.")
