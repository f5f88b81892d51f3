"""List or count the treks between two nodes."""

from collections.abc import Iterator

from trekgraph.analysis.setup import prepare, require_model, require_rule
from trekgraph.arguments import require_count
from trekgraph.engine.terms import Terms, list_treks
from trekgraph.errors import ArgumentError
from trekgraph.interfaces.enumerator import Enumerator
from trekgraph.interfaces.rule import Rule
from trekgraph.model.model import Model
from trekgraph.model.paths import PathSpace
from trekgraph.model.scalars import Arithmetic
from trekgraph.model.space import TrekSpace
from trekgraph.model.trek import Node, Term, Trek


def treks(
    model: Model,
    i: Node,
    j: Node,
    max_length: int | None = None,
    enumerator: str | Enumerator | None = None,
    *,
    self_loops: bool = False,
    paths: bool = False,
) -> Iterator[Trek]:
    """The treks from i to j, lazily: base treks unless told otherwise. No weights are needed.

    They come shortest first when there is a `max_length`, or no end to them.

    Parameters
    ----------
    model : Model
        The graph, with its weights if it has any.
    i, j : node
        Where the left and the right sides end.
    max_length : int, optional
        Only the treks up to this length.
    enumerator : str or Enumerator, optional
        What lists the treks; one that suits is chosen otherwise.
    self_loops : bool
        Let the treks use directed self-loops.
    paths : bool
        Only the path treks, whose two sides are each a simple path. They are finitely many.

    Returns
    -------
    iterator of Trek
        Each trek once. With a cycle on one of them, only `max_length` or `paths` gives it an end.

    Raises
    ------
    UnknownNameError
        If i or j is not a node, or a name is not known.
    NotApplicableError
        If the named enumerator refuses these treks.
    LimitError
        If there are too many path treks to sort by length as far as `max_length`.

    Examples
    --------
    >>> from trekgraph.examples import five_node
    >>> print(next(treks(five_node(), 1, 3)))
    1 ← 2 ← 3 ⊢⊣ 3
    """
    space = _space(model, i, j, self_loops, paths)
    return list_treks(space, require_count("max_length", max_length), enumerator)


def count_treks(
    model: Model,
    i: Node,
    j: Node,
    max_length: int | None = None,
    *,
    self_loops: bool = False,
    paths: bool = False,
) -> int | float:
    """How many treks there are from i to j, without listing them: an exact int, or math.inf.

    Parameters
    ----------
    model : Model
        The graph, with its weights if it has any.
    i, j : node
        Where the left and the right sides end.
    max_length : int, optional
        Only the treks up to this length.
    self_loops : bool
        Let the treks use directed self-loops.
    paths : bool
        Only the path treks, whose two sides are each a simple path. They are finitely many.

    Returns
    -------
    int or float
        The count, or math.inf.

    Raises
    ------
    UnknownNameError
        If i or j is not a node, or a name is not known.
    LimitError
        If endless treks are to be counted past the limit of length, or the cycles are too
        entangled to count the path treks.

    Examples
    --------
    >>> from trekgraph.examples import five_node
    >>> count_treks(five_node(), 1, 3, max_length=20), count_treks(five_node(), 1, 3)
    (515, inf)
    >>> count_treks(five_node(), 1, 3, paths=True)
    6
    """
    return _space(model, i, j, self_loops, paths).count(require_count("max_length", max_length))


def terms(
    model: Model,
    i: Node,
    j: Node,
    rule: str | Rule = "lyapunov",
    max_length: int | None = None,
    enumerator: str | Enumerator | None = None,
    *,
    arithmetic: Arithmetic = "float",
    paths: bool = False,
) -> Iterator[Term]:
    """The terms of the treks from i to j under a rule, lazily and in constant memory.

    Unlike `explain`, this does not solve for the covariance, nor ask if the model has one.

    Parameters
    ----------
    model : Model
        The graph, with its weights if it has any.
    i, j : node
        Where the left and the right sides end.
    rule : str or Rule
        What chooses the treks, and gives them their coefficients.
    max_length : int, optional
        Only the treks up to this length.
    enumerator : str or Enumerator, optional
        What lists the treks; one that suits is chosen otherwise.
    arithmetic : {"float", "exact", "symbolic"}
        What the numbers are computed in.
    paths : bool
        Use the rule's form over path treks, as "lyapunov-paths" is of "lyapunov".

    Returns
    -------
    iterator of Term
        Each with its trek, weight, coefficient and value, in the order of `treks`.

    Raises
    ------
    UnknownNameError
        If i or j is not a node, or a name is not known.
    SeriesError
        If some trek has no coefficient.
    NotApplicableError
        If path treks meet a cycle, and the model has no covariance under the rule.
    ArgumentError
        If `paths` is given and the rule has no form over path treks.

    Examples
    --------
    >>> from trekgraph.examples import five_node
    >>> [term.value for term in terms(five_node(), 1, 3, max_length=2)]
    [0.0125, 0.025]
    >>> sum(term.value for term in terms(five_node(), 1, 3, "lan-paths", arithmetic="exact"))
    Fraction(22, 15)
    """
    chosen = require_rule(rule, paths)
    return noted_terms(model, i, j, chosen, max_length, enumerator, arithmetic)[0]


def noted_terms(
    model: Model,
    i: Node,
    j: Node,
    rule: Rule,
    max_length: int | None,
    enumerator: str | Enumerator | None,
    arithmetic: Arithmetic,
) -> tuple[Iterator[Term], Iterator[str]]:
    """The terms, and lazily what their reader should know, as an explanation would say it."""
    max_length = require_count("max_length", max_length)
    every = Terms(rule.bind(prepare(model, rule, [i, j], arithmetic)).entry(i, j))
    return every.listed(max_length, enumerator), _notes(every)


def _notes(terms: Terms) -> Iterator[str]:
    yield from terms.entry.owner.remarks()
    if (series := terms.entry.series).verdict in ("conditional", "diverges"):
        yield series.reason
    yield from terms.cautions


def _space(model: Model, i: Node, j: Node, self_loops: bool, paths: bool) -> TrekSpace:
    if paths and self_loops:
        raise ArgumentError("A path trek has no self-loop: give `paths` or `self_loops`, not both.")
    kind = PathSpace if paths else TrekSpace
    return kind(require_model(model).ancestral([i, j]), i, j, self_loops=self_loops)
