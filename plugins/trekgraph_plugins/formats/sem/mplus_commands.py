"""The commands of an Mplus input file, and the variables that they declare."""

import re
from collections.abc import Iterator
from string import ascii_uppercase

import trekgraph as tg
from trekgraph_plugins.formats.common.limits import require
from trekgraph_plugins.formats.common.text import MINUS, quoted

NAME = r"[^\W\d]\w*+"

_COMMAND = re.compile(
    r"(?im)(?:^|(?<=;))[ \t]*+(titl|data|vari|defi|anal|mode|outp|save|plot|mont)[a-z]*+"
    r"((?:[ \t]++[\w.-]++){0,2}+)[ \t]*+:"
)
_COMMENT = re.compile(r"!\*(?s:.*?)\*!|(!).*")
_ITEM = re.compile(rf"({NAME})(?:\s*+-\s*+({NAME}))?")


class Commands:
    """Each command's text with its first line, under a key such as "mode" or "mode female"."""

    def __init__(self, document: tg.Document, text: str) -> None:
        self.document, self._in_ranges = document, 0
        self.texts: dict[str, list[tuple[int, str]]] = {}
        text = text.translate(MINUS)
        # "!*" opens a block only if "*!" closes it.
        end = text.rfind("*!") + 2 if "*!" in text else 0
        text = _COMMENT.sub(_blanked, text[:end]) + text[end:]
        text = re.sub("!.*", "", text)
        starts = [*_COMMAND.finditer(text)]
        line, place = 1, 0
        for start, stop in zip(starts, [*(s.start() for s in starts[1:]), None], strict=False):
            line, place = line + text.count("\n", place, start.end()), start.end()
            key = " ".join([start[1], *start[2].split()]).lower()
            self.texts.setdefault(key, []).append((line, text[place:stop]))
        if not starts:
            self.texts["mode"] = [(1, text)]
        names = self.names(self.option("names"))
        used = self.names(self.option("usevariables"), names)
        if not used or used[0].upper() == "ALL":
            used = names + used[1:]
        defined = re.findall(rf"(?<!\w)({NAME})\s*+=", self._text("defi"))
        #: The variables in the order that ranges run through, and how each is spelt.
        self.order = [name.upper() for name in used]
        self.spelt = {name.upper(): name for name in (*defined, *used, *names)}
        self.is_declared = bool(names)

    def _text(self, key: str) -> str:
        return ";".join(text for _, text in self.texts.get(key, ()))

    def option(self, name: str, commands: tuple[str, ...] = ("vari", "mont")) -> str:
        """What follows an option's name, which may be cut to four letters."""
        for statement in ";".join(map(self._text, commands)).split(";"):
            found = re.match(r"(?i)\s*+([a-z]{4,}+)\s*+(?:=|(?:is|are)\b)?", statement)
            if found and name.startswith(found[1].lower()):
                return statement[found.end() :]
        return ""

    def names(self, text: str, order: list[str] | None = None) -> list[str]:
        """The names in a list."""
        places = {name.upper(): k for k, name in enumerate(order or ())}
        names: list[str] = []
        for first, last in _ITEM.findall(text):
            names += self.between(first, last, places, order or []) if last else [first]
        return names

    def between(
        self,
        first: str,
        last: str,
        places: dict[str, int],
        order: list[str],
        line: int | None = None,
    ) -> list[str]:
        """The names of a range: along an order that has both ends, or else counted up."""
        if first.upper() in places and last.upper() in places:
            names = order[places[first.upper()] : places[last.upper()] + 1]
            self._expect(len(names))
        else:
            names = [*self._counted(first, last)]
        if not names:
            raise self.document.error(
                f"The range {quoted(f'{first}-{last}')} is empty, or its ends are not both known.",
                line,
            )
        return names

    def _expect(self, count: int) -> None:
        self._in_ranges += max(count, 0)
        require(self._in_ranges, "names in ranges")

    def _counted(self, first: str, last: str) -> Iterator[str]:
        """y1-y4, y01-y12, a1x-a3x and ya-yd."""
        one, two = (re.split(r"([0-9]{1,9})", name) for name in (first, last))
        odd = [k for k, (a, b) in enumerate(zip(one, two, strict=False)) if a.upper() != b.upper()]
        if len(one) == len(two) and len(odd) == 1 and odd[0] % 2:
            k = odd[0]
            self._expect(int(two[k]) - int(one[k]))
            for number in range(int(one[k]), int(two[k]) + 1):
                yield "".join([*one[:k], str(number).zfill(len(one[k])), *one[k + 1 :]])
        elif first[:-1].upper() == last[:-1].upper():
            start, stop = (ascii_uppercase.find(name[-1].upper()) for name in (first, last))
            for letter in ascii_uppercase[start : stop + 1] if start >= 0 else ():
                yield first[:-1] + (letter if first[-1].isupper() else letter.lower())


def _blanked(comment: re.Match[str]) -> str:
    """The line ends of a block. A comment to the end of its line is kept, to be cut later."""
    return comment[0] if comment[1] else "\n" * comment[0].count("\n")
