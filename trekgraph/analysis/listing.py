"""List or count the treks between two nodes."""

from collections.abc import Iterator

from trekgraph.analysis.setup import prepare, require_model
from trekgraph.arguments import require_count
from trekgraph.engine.terms import Terms, list_treks
from trekgraph.interfaces.enumerator import Enumerator
from trekgraph.interfaces.rule import Rule
from trekgraph.model.model import Model
from trekgraph.model.scalars import Arithmetic
from trekgraph.model.space import TrekSpace
from trekgraph.model.trek import Node, Term, Trek
from trekgraph.registry import get_rule


def treks(
    model: Model,
    i: Node,
    j: Node,
    max_length: int | None = None,
    enumerator: str | Enumerator | None = None,
    *,
    self_loops: bool = False,
) -> Iterator[Trek]:
    """The base treks from i to j, or those with self-loops too, lazily. No weights are needed.

    They come shortest first when there is a `max_length`, or no end to them.

    Parameters
    ----------
    model : Model
    i, j : node
    max_length : int, optional
        Only the treks up to this length.
    enumerator : str or Enumerator, optional
        What lists the treks; one that suits is chosen otherwise.
    self_loops : bool
        Let the treks use directed self-loops.

    Returns
    -------
    iterator of Trek

    Raises
    ------
    NotApplicableError
        If the named enumerator refuses these treks.

    Examples
    --------
    >>> from trekgraph.examples import five_node
    >>> print(next(treks(five_node(), 1, 3)))
    1 ← 2 ← 3 ⊢⊣ 3
    """
    space = _space(model, i, j, self_loops)
    return list_treks(space, require_count("max_length", max_length), enumerator)


def count_treks(
    model: Model, i: Node, j: Node, max_length: int | None = None, *, self_loops: bool = False
) -> int | float:
    """How many treks there are from i to j, without listing them: an exact int, or math.inf.

    Parameters
    ----------
    model : Model
    i, j : node
    max_length : int, optional
        Only the treks up to this length.
    self_loops : bool
        Let the treks use directed self-loops.

    Returns
    -------
    int or float

    Raises
    ------
    LimitError
        If endless treks are to be counted past the limit of length.

    Examples
    --------
    >>> from trekgraph.examples import five_node
    >>> count_treks(five_node(), 1, 3, max_length=20), count_treks(five_node(), 1, 3)
    (515, inf)
    """
    return _space(model, i, j, self_loops).count(require_count("max_length", max_length))


def terms(
    model: Model,
    i: Node,
    j: Node,
    rule: str | Rule = "lyapunov",
    max_length: int | None = None,
    enumerator: str | Enumerator | None = None,
    *,
    arithmetic: Arithmetic = "float",
) -> Iterator[Term]:
    """The terms of the treks from i to j under a rule, lazily and in constant memory.

    Unlike `explain`, this does not solve for the covariance, nor ask if the model has one.

    Parameters
    ----------
    model : Model
    i, j : node
    rule : str or Rule
    max_length : int, optional
        Only the treks up to this length.
    enumerator : str or Enumerator, optional
        What lists the treks; one that suits is chosen otherwise.
    arithmetic : {"float", "exact", "symbolic"}

    Returns
    -------
    iterator of Term

    Raises
    ------
    SeriesError
        If some trek has no coefficient.

    Examples
    --------
    >>> from trekgraph.examples import five_node
    >>> [term.value for term in terms(five_node(), 1, 3, max_length=2)]
    [0.0125, 0.025]
    """
    return noted_terms(model, i, j, rule, max_length, enumerator, arithmetic)[0]


def noted_terms(
    model: Model,
    i: Node,
    j: Node,
    rule: str | Rule,
    max_length: int | None,
    enumerator: str | Enumerator | None,
    arithmetic: Arithmetic,
) -> tuple[Iterator[Term], Iterator[str]]:
    """The terms, and lazily what their reader should know, as an explanation would say it."""
    chosen, max_length = get_rule(rule), require_count("max_length", max_length)
    every = Terms(chosen.bind(prepare(model, chosen, [i, j], arithmetic)).entry(i, j))
    return every.listed(max_length, enumerator), _notes(every)


def _notes(terms: Terms) -> Iterator[str]:
    yield from terms.entry.owner.remarks()
    if (series := terms.entry.series).verdict in ("conditional", "diverges"):
        yield series.reason
    yield from terms.cautions


def _space(model: Model, i: Node, j: Node, self_loops: bool) -> TrekSpace:
    return TrekSpace(require_model(model).ancestral([i, j]), i, j, self_loops=self_loops)
