"""Keep what one format has worked out about a file for the others that look at it."""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

import trekgraph as tg

T = TypeVar("T")


def once_per_document(function: Callable[[tg.Document], T]) -> Callable[[tg.Document], T]:
    """Like `functools.cache`, but a result goes when its document does. It must not hold it."""
    results: WeakKeyDictionary[tg.Document, T] = WeakKeyDictionary()

    @wraps(function)
    def cached(document: tg.Document) -> T:
        if document not in results:
            results[document] = function(document)
        return results[document]

    return cached
