"""What R's functions on text give, for arguments that are known."""

import re
from collections.abc import Callable, Mapping
from typing import TypeAlias

from trekgraph_plugins.formats.common.limits import require

#: What handling one string costs, counted in characters.
_OVERHEAD = 100

Strings: TypeAlias = list[str]
_FIELD = re.compile(r"%(?:([1-9])\$)?([-+ 0]?\d?\d?(?:\.\d\d?)?)([sdifeg%])|%")
_BRACED = re.compile(r"\{([^{}]*+)\}")
_SETTINGS = ("sep", "collapse", ".sep", "recycle0")


class Joiner:
    """Works out calls, and refuses a script whose strings grow without bound."""

    FUNCTIONS = frozenset({"c", "paste", "paste0", "str_c", "sprintf", "glue", "str_glue"})

    def __init__(self, size: int, look_up: Callable[[str], Strings | None]) -> None:
        self._size, self._work, self._look_up = size, 0, look_up

    def expect(self, strings: int, characters: int) -> None:
        """Count a value before it is made."""
        self._work += characters + _OVERHEAD * strings
        require(characters + strings - self._size, "characters that R code adds to one value")
        require(self._work, "characters that R code joins in all")

    def call(self, function: str, given: list[tuple[str, Strings]]) -> Strings | None:
        """The result of one of the `FUNCTIONS`, or None if it takes more than is known here."""
        if function == "c":
            self.expect(sum(len(v) for _, v in given), sum(len(s) for _, v in given for s in v))
            return [string for _, vector in given for string in vector]
        named = {name: vector for name, vector in given if name}
        vectors = [vector for name, vector in given if name not in _SETTINGS]
        if function == "sprintf":
            return self._sprintf(*vectors) if vectors and all(vectors) else None
        if "glue" in function:
            template = self._paste([v for name, v in given if not name], named.get(".sep", []))
            return self._glue(template[0], named) if len(template) == 1 else None
        result = self._paste(vectors, named.get("sep", [" " * (function == "paste")]))
        collapse = named.get("collapse")
        return (
            self._paste([[string] for string in result], collapse) or [""] if collapse else result
        )

    def _paste(self, vectors: list[Strings], separator: Strings) -> Strings:
        count, mark = max(map(len, vectors), default=0), "".join(separator[:1])
        vectors = [vector or [""] for vector in vectors]
        size = sum(sum(map(len, v)) * count // len(v) + len(mark) * count for v in vectors)
        self.expect(count * len(vectors), size)
        return [mark.join(vector[k % len(vector)] for vector in vectors) for k in range(count)]

    def _glue(self, template: str, named: Mapping[str, Strings]) -> Strings | None:
        vectors = [
            (named.get(piece.strip()) or self._look_up(piece.strip()) or []) if k % 2 else [piece]
            for k, piece in enumerate(_BRACED.split(template))
        ]
        return self._paste(vectors, []) if all(vectors) else None

    def _sprintf(self, templates: Strings, *values: Strings) -> Strings | None:
        vectors, place, used = [], 0, 0
        for field in _FIELD.finditer(templates[0]):
            vectors.append([templates[0][place : field.start()]])
            place = field.end()
            if field[3] == "%":
                vectors.append(["%"])
                continue
            used += not field[1]
            try:
                vector, style = values[int(field[1] or used) - 1], f"%{field[2]}{field[3]}"
                self.expect(len(vector), 0)
                vectors.append([style % (x if field[3] == "s" else float(x)) for x in vector])
            except (IndexError, ValueError, OverflowError):
                return None
        return None if templates[1:] else self._paste([*vectors, [templates[0][place:]]], [])
