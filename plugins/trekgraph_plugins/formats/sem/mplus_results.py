"""The MODEL RESULTS of an Mplus output file."""

import re
from collections import defaultdict
from contextlib import suppress

import trekgraph as tg
from trekgraph_plugins.formats.common.draft import Draft
from trekgraph_plugins.formats.common.text import MINUS, quoted
from trekgraph_plugins.formats.sem.estimates import estimated_model
from trekgraph_plugins.formats.sem.mplus_commands import NAME, Commands
from trekgraph_plugins.formats.sem.mplus_model import OPERATORS
from trekgraph_plugins.formats.sem.parameters import Parameter, choose_group, note_left_out

#: How many characters of a name the results show.
_WIDTH = 8
_START = re.compile(r"(?m)^[ \t]*+MODEL RESULTS[ \t]*+$")
_HEAD = re.compile(r"(\S++)\s++(BY|ON|WITH|\|)")
_ROW = re.compile(r"(\S++)\s++(-?\d*+\.\d++(?:[DE][-+]?\d++)?|\*{3,}+)\*?(?:[\s*].*)?")
_BLOCK = re.compile(
    r"Group\s++(?P<group>\S++).*|(?P<level>Within|Between(?: \S++)?) Level"
    r"|(?:Parameters for Class-specific Model Parts.*|Latent Class (?:Pattern )?(?P<class>.*))"
)
_OTHERS = {"Means": "~1", "Intercepts": "~1", "Thresholds": "|", "Scales": "~*~"}
_SKIPPED = re.compile(r"New/Additional Parameters|Dispersion|Base Hazard.*|Indirect.*")


def read_results(document: tg.Document, text: str, group: str | int | None) -> tg.Model:
    """The model of the unstandardised estimates."""
    if not (start := _START.search(text)):
        is_efa = "EXPLORATORY FACTOR ANALYSIS" in text
        cause = "the analysis is exploratory" if is_efa else "Mplus may have stopped with an error"
        raise document.error(f"The output has no MODEL RESULTS: {cause}.")
    if second := _START.search(text, start.end()):
        line = text.count("\n", 0, second.start()) + 1
        raise document.error("The results of a second model start here. A file holds one.", line)
    above = text[: start.start()]
    blocks = _blocks(document, text[start.end() :], above.count("\n") + 1)
    if not blocks:
        raise document.error("MODEL RESULTS has no estimates.")
    wanted = group.lower() if isinstance(group, str) else group
    parameters = blocks[choose_group(document, list(blocks), wanted)]
    _refuse_collisions(document, above, parameters)
    if re.search(r"NO CONVERGENCE|DID NOT TERMINATE NORMALLY", above):
        document.assume("Mplus did not converge, so these estimates are unreliable.")
    if re.search(r"(?m)^\s?Binary and ordered categorical", above):
        document.assume("A categorical variable is read as its continuous latent response.")
    document.note("The weights are from MODEL RESULTS, rounded as they are printed.")
    cause = f"The results show {_WIDTH} characters of a name, so two long names may look alike."
    return estimated_model(document, parameters, if_repeated=cause)


def _blocks(document: tg.Document, text: str, first_line: int) -> dict[str, list[Parameter]]:
    """The estimates of each group, level or class, up to the next heading in capitals."""
    blocks: dict[str, list[Parameter]] = defaultdict(list)
    names: dict[str, str] = {}
    head: tuple[str, str] | None = None
    draft, left_out, has_begun, is_linear = Draft(document), [], False, True
    for line, row in enumerate(text.translate(MINUS).split("\n"), first_line):
        if not (words := " ".join(row.split())):
            continue
        if block := _BLOCK.fullmatch(words):
            names |= {kind: name.lower() for kind, name in block.groupdict().items() if name}
            head, is_linear = None, True
        elif words == "Categorical Latent Variables":
            is_linear = False
        elif found := _HEAD.fullmatch(words):
            head, has_begun = (found[1], OPERATORS[found[2]]), True
        elif words in ("Variances", "Residual Variances"):
            head, has_begun = ("", "~~"), True
        elif words in _OTHERS or _SKIPPED.fullmatch(words):
            left_out += [_OTHERS[words]] if words in _OTHERS else []
            head, has_begun = None, True
        elif found := _ROW.fullmatch(words):
            if head and is_linear:
                lhs, op, rhs = head[0] or found[1], head[1], found[1]
                if "*" in found[2] or not re.fullmatch(f"{NAME} {NAME}", f"{lhs} {rhs}"):
                    cause = "a category, a lag or a number too wide to print"
                    raise document.error(f"{quoted(f'{lhs} {op} {words}')} has {cause}.", line)
                value = draft.weight(found[2].replace("D", "E"), line)
                blocks["/".join(names.values()) or "1"].append(Parameter(lhs, op, rhs, line, value))
        elif not has_begun:
            if "Population" in words:
                document.assume("The weights are the population values, not the averages.")
        elif (
            words.isupper() and re.match(r"[A-Z-]{4}", words) and not re.search(r"\d\.\d|\|", words)
        ):
            break
        elif head or "|" in words:
            what = "a random slope or an interaction, " * ("|" in words)
            raise document.error(f"Cannot read {quoted(words)}, {what}among the estimates.", line)
    note_left_out(document, left_out)
    return blocks


def _refuse_collisions(document: tg.Document, above: str, parameters: list[Parameter]) -> None:
    """Refuse results in which one name stands for two that start alike."""
    names: list[str] = []
    with suppress(tg.FormatError):  # Mplus has read the input, and its echo only helps here
        commands = Commands(
            document, re.split(r"(?m)^(?:INPUT READING|\*\*\* |SUMMARY OF)", above)[0]
        )
        model = " ".join(text for _, text in commands.texts.get("mode", ())).upper()
        names = re.findall(rf"(?<!\w)({NAME})\s++BY\b", model)
        names += commands.order if commands.option("usevariables") else re.findall(NAME, model)
    shown = {node for p in parameters for node in p.ends}
    seen: dict[str, str] = {}
    for name in names:
        short = name[:_WIDTH]
        is_cut = short in shown and (name == short or name not in shown)
        if is_cut and seen.setdefault(short, name) != name:
            raise document.error(
                f"The results show {_WIDTH} characters of a name, so {quoted(short)} may be "
                f"{quoted(seen[short])} or {quoted(name)}. Give them shorter names."
            )
