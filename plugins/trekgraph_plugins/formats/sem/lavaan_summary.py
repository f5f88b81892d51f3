"""The estimates in the text of lavaan's summary()."""

import re
from collections import defaultdict
from dataclasses import dataclass, field

import trekgraph as tg
from trekgraph_plugins.formats.common.draft import Draft
from trekgraph_plugins.formats.common.text import quoted
from trekgraph_plugins.formats.sem import printed
from trekgraph_plugins.formats.sem.estimates import STANDARDIZED, estimated_model
from trekgraph_plugins.formats.sem.parameters import Parameter, choose_group, note_left_out

#: The length to which lavaan shortens the names of a section without labels.
_WIDTH = 14
_SECTIONS = ("latent variables", "composites", "regressions", "covariances", "variances")
_OTHERS = {"intercepts": "~1", "thresholds": "|", "constraints": "==", "scales y*": "~*~"}
_HEADING = re.compile(r"([A-Za-z][\w *()-]*+):")
_BLOCK = re.compile(r"(Group|Level|Class|Block) (\d++)(?: \[(.*)\])?:")
_HEAD = re.compile(r"\.?(\S+?) ?(=~|<~|~~|~)(?: ++\w++)?")
_ROW = re.compile(
    rf"\.?((?:[^\W\d]|\.)[^\s(]*+)\s*+(?:\((\S{{1,9}})\)\s*+)?({printed.NUMBER}|NA|NaN)\*?(?:\s.*)?"
)
_COLUMN = re.compile(
    r"(?i)(estimate|est\.std|std\.(?:err|lv|all|nox)|z-value|t-value|P\(>|ci\.|pi\.|post\.|fmi|riv"
    r"|df|rhat|prior|neff)(?!\w)"
)
_IF_REPEATED = (
    "If two long names were shortened alike, save parameterEstimates(), which has them whole."
)


@dataclass
class _Section:
    """The rows under one heading, and the width of its widest label."""

    name: str
    rows: list[Parameter] = field(default_factory=list)
    label_width: int = 0


def read_summary(document: tg.Document, group: str | int | None) -> tg.Model:
    """The model of the column Estimate."""
    blocks, column = _blocks(document)
    if not blocks:
        raise document.error("The summary has no estimates.")
    sections = blocks[choose_group(document, list(blocks), group)]
    _lengthen(document, sections)
    parameters = [p for section in sections for p in section.rows]
    document.note(f"The weights are from the column {column}, rounded as they are printed.")
    return estimated_model(document, parameters, column=column, if_repeated=_IF_REPEATED)


def _blocks(document: tg.Document) -> tuple[dict[str, list[_Section]], str]:
    """The sections of each group or level, and the column of their values."""
    blocks: dict[str, list[_Section]] = defaultdict(list)
    names: dict[str, str] = {}
    section, head, stray, is_wrapped, column = None, None, None, False, "estimate"
    draft, left_out = Draft(document), []
    for line, text in ((line, text.strip()) for line, text in printed.lines(document)):
        if re.search(r"did NOT (?:end normally|converge)", text):
            document.assume("lavaan did not converge, so these estimates are unreliable.")
        if block := _BLOCK.fullmatch(text):
            names[block[1]], section = block[3] or block[2], None
        elif (heading := _HEADING.fullmatch(text)) or text.startswith(">"):
            name = heading[1].lower() if heading else ""
            section, head, stray, is_wrapped = None, None, None, False
            left_out += [_OTHERS[name]] if name in _OTHERS else []
            if name in _SECTIONS:
                sections = blocks["/".join(names.values()) or "1"]
                if any(earlier.name == name for earlier in sections):
                    raise document.error("A second summary has started. A file holds one.", line)
                sections.append(section := _Section(name))
        elif section is None or (stray and not (_ROW.fullmatch(text) or _HEAD.fullmatch(text))):
            continue
        elif stray:
            raise document.error(f"Cannot read {quoted(stray[1])} among the estimates.", stray[0])
        elif (first := _COLUMN.match(text)) and not re.search(r"\d|~", text):
            is_wrapped = bool(section.rows)
            if not is_wrapped and first[1].lower() in STANDARDIZED:
                column = first[1].lower()
        elif is_wrapped:
            continue
        elif found := _HEAD.fullmatch(text):
            head = found
        elif (row := _ROW.fullmatch(text)) and (head or section.name == "variances"):
            lhs, op = (head[1], head[2]) if head else (row[1], "~~")
            if row[3] in ("NA", "NaN"):
                raise document.error(f"The estimate of {lhs} {op} {row[1]} is {row[3]}.", line)
            value = draft.weight(row[3].replace(",", "."), line)
            section.rows.append(Parameter(lhs, op, row[1], line, value))
            section.label_width = max(section.label_width, len(row[2]) + 3 if row[2] else 0)
        else:
            stray = line, text
            if re.search(r"~|\d\.\d\d\d", text) and not text.startswith("["):
                raise document.error(f"Cannot read {quoted(text)} among the estimates.", line)
    note_left_out(document, left_out)
    return {name: found for name, found in blocks.items() if any(s.rows for s in found)}, column


def shortened(name: str, width: int) -> str:
    """A name as R's abbreviate() has it, which drops vowels, then lower case, then the end.

    >>> shortened("visual_ability_long", 14), shortened("age_in_years_at_test", 10)
    ('visul_blty_lng', 'ag_n_yrs__')
    """
    spare, kept = len(name) - width, list(name)
    for is_dropped in (lambda letter: letter in "aeiouàáâãäåèéêëìíîïòóôõöøùúûü", str.islower, bool):
        for place in range(len(name) - 1, 0, -1):
            if spare > 0 and kept[place] and is_dropped(kept[place]):
                kept[place], spare = "", spare - 1
    return "".join(kept)


def _lengthen(document: tg.Document, sections: list[_Section]) -> None:
    """Give each node its longest name. Heads are whole; rows are cut to their section's width."""
    rows = [
        (p, _WIDTH - section.label_width, section) for section in sections for p in section.rows
    ]
    whole = {p.lhs for p, _, section in rows if section.name != "variances"}
    whole |= {p.rhs for p, width, _ in rows if len(p.rhs) != width}
    for width in sorted({width for _, width, _ in rows}, reverse=True):
        meanings: dict[str, list[str]] = defaultdict(list)
        for name in sorted(whole):
            meanings[shortened(name, width)].append(name)
        for p, _, section in (row for row in rows if row[1] == width == len(row[0].rhs)):
            name, *others = meanings.get(p.rhs) or [p.rhs]
            if others:
                raise document.error(
                    f"The shortened name {quoted(p.rhs)} may be {quoted(name)} or "
                    f"{quoted(others[0])}. Save parameterEstimates(), which has the names whole.",
                    p.line,
                )
            p.lhs, p.rhs = name if section.name == "variances" else p.lhs, name
            whole.add(name)
