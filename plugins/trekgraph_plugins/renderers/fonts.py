"""Which installed fonts have a letter. A PDF or PNG shows a box for one that none has."""

from collections.abc import Iterable
from functools import cache

from matplotlib import font_manager

import trekgraph as tg


def has_letter(path: str, letter: str) -> bool:
    """Whether the font in this file has the letter."""
    try:
        return bool(font_manager.get_font(path).get_char_index(ord(letter)))
    except (OSError, RuntimeError):  # removed since matplotlib listed it, or unreadable
        return False


@cache
def face_for(letter: str) -> str | None:
    """The name of a face that has the letter, among the system's and matplotlib's."""
    fonts = sorted(font_manager.fontManager.ttflist, key=lambda font: font.name)
    # The last resort has a box for every letter.
    plain = (f for f in fonts if f.style == "normal" and "last resort" not in f.name.lower())
    return next((font.name for font in plain if has_letter(font.fname, letter)), None)


def lacking_note(letters: Iterable[str]) -> str:
    """What to tell the user of letters that no face has."""
    return f"No font on this machine has {tg.some(letters)}. An SVG keeps them as text."
