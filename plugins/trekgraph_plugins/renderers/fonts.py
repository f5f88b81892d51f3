"""The typeface of every figure: the room that text takes in it, and copies for a figure to carry.

Its letters come from the fonts in matplotlib's wheel. A figure gets a font of just the letters
that it uses, without kerning, so that every viewer sets them at the widths measured here.
"""

import base64
import importlib.util
import io
import threading
import unicodedata
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any, Literal, NamedTuple, TypeAlias

import trekgraph as tg

Style: TypeAlias = Literal["Regular", "Italic", "Bold"]

FAMILY = "Trekgraph Serif"
#: After our own, for viewers that ignore a font in the file: faces with the same widths.
FAMILIES = (FAMILY, "Times New Roman", "Liberation Serif", "STIXGeneral", "Times", "serif")
CSS_FAMILIES = ", ".join(f"'{name}'" if " " in name else name for name in FAMILIES)
#: The faces that give the upright letters, the first that has a letter winning.
SOURCES = ("STIXGeneral", "DejaVu Serif")

_FILES: dict[Style, tuple[str, ...]] = {
    "Regular": ("STIXGeneral", "DejaVuSerif"),
    "Italic": ("STIXGeneralItalic", "STIXGeneral", "DejaVuSerif"),
    "Bold": ("STIXGeneralBol", "STIXGeneral", "DejaVuSerif"),
}
#: In thousandths of the type size. Lines are as high as those of Times; STIX's own are far higher.
_EM, _ASCENT, _DESCENT = 1000, 891, 216
_NOTICE = (
    "Letters from the STIX Fonts (c) STI Pub Companies, under the SIL Open Font License 1.1, "
    "and from DejaVu (c) Bitstream Inc., under the Bitstream Vera licence."
)
# A font is read on demand, through one file position.
_READING = threading.Lock()


class _Source(NamedTuple):
    names: dict[int, str]
    glyphs: Any
    scale: float


def folder() -> Path:
    """Where matplotlib keeps its fonts, found without the slow import of matplotlib."""
    spec = importlib.util.find_spec("matplotlib")
    if spec is None or spec.origin is None:
        raise tg.RenderError("Figures need the fonts of matplotlib, which is not installed.")
    return Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf"


@cache
def _source(file: str) -> _Source:
    from fontTools.ttLib import TTFont

    font = TTFont(folder() / f"{file}.ttf")
    return _Source(font.getBestCmap(), font.getGlyphSet(), _EM / font["head"].unitsPerEm)


def _source_of(letter: str, style: Style) -> _Source | None:
    return next((s for s in map(_source, _FILES[style]) if ord(letter) in s.names), None)


def is_foreign(letter: str) -> bool:
    """Whether the typeface lacks the letter, so that some font of the machine must show it."""
    return _source_of(letter, "Regular") is None


def width(text: str, size: float, style: Style = "Regular") -> float:
    """The width in points. Foreign letters get room to spare.

    >>> width("0.5", 10), width("漢", 10)
    (12.5, 12.5)
    """
    return size * sum(_advance(letter, style) for letter in text) / _EM


@cache
def _advance(letter: str, style: Style) -> int:
    if source := _source_of(letter, style):
        return round(float(source.glyphs[source.names[ord(letter)]].width) * source.scale)
    if unicodedata.category(letter) in ("Mn", "Cf"):
        return 0
    return 1000 if unicodedata.bidirectional(letter) in ("R", "AL") else 1250


def font_file(text: str, style: Style, flavor: str | None = None) -> bytes:
    """A TrueType font, or with that `flavor` a WOFF font, of the letters of the text."""
    from fontTools.fontBuilder import FontBuilder
    from fontTools.pens.ttGlyphPen import TTGlyphPen

    letters = {f"u{ord(x):04X}": x for x in sorted({*text, " "}) if _source_of(x, style)}
    glyphs = {".notdef": TTGlyphPen(None).glyph()}
    glyphs |= {name: _glyph(letter, style) for name, letter in letters.items()}
    builder = FontBuilder(_EM, isTTF=True)
    builder.setupGlyphOrder(list(glyphs))
    builder.setupCharacterMap({ord(letter): name for name, letter in letters.items()})
    builder.setupGlyf(glyphs)
    advances = {name: _advance(letters.get(name, " "), style) for name in glyphs}
    builder.setupHorizontalMetrics({k: (x, glyphs[k].xMin) for k, x in advances.items()})
    builder.setupHorizontalHeader(ascent=_ASCENT, descent=-_DESCENT)
    names = {"familyName": FAMILY, "styleName": style, "psName": f"TrekgraphSerif-{style}"}
    builder.setupNameTable(names | {"copyright": _NOTICE}, mac=False)
    selection, mac_style = {"Regular": (64, 0), "Italic": (1, 2), "Bold": (32, 1)}[style]
    builder.setupOS2(usWinAscent=_ASCENT, usWinDescent=_DESCENT, fsSelection=selection, fsType=0)
    builder.setupPost(keepGlyphNames=False)
    # A fixed date, the start of 1970 counted from 1904, keeps the file the same from run to run.
    builder.updateHead(created=2_082_844_800, modified=2_082_844_800, macStyle=mac_style)
    builder.font.recalcTimestamp, builder.font.flavor = False, flavor
    builder.save(file := io.BytesIO())
    return file.getvalue()


def _glyph(letter: str, style: Style) -> Any:
    from fontTools.pens.recordingPen import DecomposingRecordingPen
    from fontTools.pens.transformPen import TransformPen
    from fontTools.pens.ttGlyphPen import TTGlyphPen

    source = _source_of(letter, style)
    assert source is not None
    outline, pen = DecomposingRecordingPen(source.glyphs), TTGlyphPen(None)
    with _READING:
        source.glyphs[source.names[ord(letter)]].draw(outline)
    outline.replay(TransformPen(pen, (source.scale, 0, 0, source.scale, 0, 0)))
    return pen.glyph()


def font_face(text: str, style: Style = "Regular") -> str:
    """A CSS rule that holds the font for this text."""
    font = base64.b64encode(font_file(text, style, "woff")).decode()
    # With its range stated, a font leaves room for those of other figures on the same page.
    codes = ",".join(f"U+{ord(x):X}" for x in sorted({*text, " "}) if _source_of(x, style))
    look = {"Regular": "", "Italic": "font-style:italic;", "Bold": "font-weight:bold;"}[style]
    return (
        f"@font-face{{font-family:'{FAMILY}';{look}unicode-range:{codes};"
        f"src:url(data:font/woff;base64,{font})}}"
    )


@cache
def face_for(letter: str) -> str | None:
    """The name of a face that has the letter, among the machine's and matplotlib's."""
    from matplotlib import font_manager

    def has_letter(path: str) -> bool:
        try:
            return bool(font_manager.get_font(path).get_char_index(ord(letter)))
        except (OSError, RuntimeError):  # removed since matplotlib listed it, or unreadable
            return False

    fonts = sorted(font_manager.fontManager.ttflist, key=lambda font: font.name)
    # The last resort has a box for every letter.
    plain = (f for f in fonts if f.style == "normal" and "last resort" not in f.name.lower())
    return next((font.name for font in plain if has_letter(font.fname)), None)


def lacking_notes(letters: Iterable[str]) -> list[str]:
    """What to tell the user of the letters that a PDF or PNG can only show as boxes."""
    lacking = [x for x in sorted(set(letters)) if is_foreign(x) and face_for(x) is None]
    note = f"No font on this machine has {tg.some(lacking)}. An SVG keeps them as text."
    return [note] if lacking else []
