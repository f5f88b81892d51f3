"""Check an enumerator."""

from collections import Counter
from collections.abc import Iterable
from itertools import islice, product

from trekgraph.errors import NotApplicableError
from trekgraph.interfaces.enumerator import Enumerator
from trekgraph.model.model import Model
from trekgraph.model.paths import PathSpace
from trekgraph.model.space import TrekSpace
from trekgraph.model.trek import Trek
from trekgraph.registry import find
from trekgraph.testing.samples import require, sample_models, treks_by_trial

_LENGTH = 5


def check_enumerator(enumerator: str | Enumerator, models: Iterable[Model] | None = None) -> None:
    """Each trek comes once, none is missed or made up, and the order is as promised.

    It is tried on every pair of each small model, with and without self-loops and a length. It
    may refuse a job, unless it says that the job suits it.

    Parameters
    ----------
    enumerator : str or Enumerator
    models : iterable of Model, optional
        Small ones to try in place of the samples.

    Raises
    ------
    AssertionError
        With the first fault that is found.

    Examples
    --------
    >>> from trekgraph.examples import path
    >>> check_enumerator("bounded", [path(2)])
    """
    enumerator, took_one = find(Enumerator, enumerator), False
    for model in sample_models() if models is None else models:
        graphs, limits = (model.graph.base(), model.graph), (None, 0, _LENGTH)
        for graph, i, j, max_length in product(graphs, model.nodes, model.nodes, limits):
            space = (PathSpace if enumerator.paths else TrekSpace)(graph, i, j)
            where = f"{enumerator.name}, from {i!r} to {j!r} with max_length={max_length},"
            try:
                _check_job(enumerator, space, max_length, where)
                took_one = True
            except NotApplicableError:
                require(not enumerator.suits(space, max_length), f"{where} suits but refuses.")
    require(took_one, f"{enumerator.name} refuses every job.")


def _check_job(
    enumerator: Enumerator, space: TrekSpace, max_length: int | None, where: str
) -> None:
    endless = max_length is None and not space.finite
    reach = _LENGTH if endless else 2 * len(space.graph.nodes) if max_length is None else max_length
    expected = set(treks_by_trial(space.graph, space.i, space.j, reach, paths=space.paths))
    listed = list(islice(enumerator.treks(space, max_length), len(expected) + 1))
    require(all(isinstance(trek, Trek) for trek in listed), f"{where} gives what is not a Trek.")
    for trek, times in Counter(listed).items():
        require(times == 1, f"{where} gives {trek} more than once.")
    if endless or max_length is not None:
        lengths = [trek.length for trek in listed]
        require(lengths == sorted(lengths), f"{where} does not give the shortest first.")
    for trek in expected.difference(listed):
        require(False, f"{where} misses {trek}.")
    require(not endless or len(listed) > len(expected), f"{where} ends, but the treks do not.")
    for trek in set(listed) - expected:
        require(endless and trek in space, f"{where} gives {trek}, which was not asked for.")
