"""Keep what one format has worked out about a file for the others that look at it."""

from collections.abc import Callable
from functools import wraps
from typing import Concatenate, ParamSpec, TypeVar
from weakref import WeakKeyDictionary

import trekgraph as tg

P = ParamSpec("P")
T = TypeVar("T")


def once_per_document(
    function: Callable[Concatenate[tg.Document, P], T],
) -> Callable[Concatenate[tg.Document, P], T]:
    """Like `functools.cache`, but a result goes when its document does. It must not hold it."""
    results: WeakKeyDictionary[tg.Document, dict[object, T]] = WeakKeyDictionary()

    @wraps(function)
    def cached(document: tg.Document, /, *args: P.args, **kwargs: P.kwargs) -> T:
        known, key = results.setdefault(document, {}), (args, *kwargs.items())
        if key not in known:
            known[key] = function(document, *args, **kwargs)
        return known[key]

    return cached
