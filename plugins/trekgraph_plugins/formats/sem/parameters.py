"""What lavaan's operators mean, in its syntax and in its tables alike."""

from collections.abc import Iterable
from dataclasses import dataclass

import trekgraph as tg
from trekgraph_plugins.formats.common.draft import Draft, Kind
from trekgraph_plugins.formats.common.text import quoted

EDGE_OPERATORS = ("~", "=~", "<~", "~~")
#: The operators that make no edge: what each states, and whether it bears on the covariance.
OTHER_OPERATORS = {
    "~1": ("intercepts", False),
    ":=": ("defined parameters", False),
    "r2": ("R² values", False),
    "==": ("constraints", True),
    "<": ("constraints", True),
    ">": ("constraints", True),
    "|": ("thresholds", True),
    "~*~": ("scaling factors", True),
}


@dataclass(eq=False)
class Parameter:
    """One row of lavaan's parameter table, with its value or its label if it has one."""

    lhs: str
    op: str
    rhs: str
    line: int
    value: tg.Weight = None
    label: str | None = None

    def __str__(self) -> str:
        return f"{self.lhs} {self.op} {self.rhs}"

    @property
    def kind(self) -> Kind:
        """The kind of its edge."""
        return "blunt" if self.op == "~~" else "directed"

    @property
    def ends(self) -> tuple[str, str]:
        """The source and the target: ``y ~ x`` is x → y, but ``f =~ y`` is f → y."""
        return (self.rhs, self.lhs) if self.op in ("~", "<~") else (self.lhs, self.rhs)

    @property
    def key(self) -> object:
        """What all the spellings of its edge share, such as ``a ~~ b`` and ``b ~~ a``."""
        return frozenset(self.ends) if self.op == "~~" else self.ends


def add_parameters(draft: Draft, parameters: list[Parameter]) -> None:
    """Add the edges. Parameters with one label are equal, so a value for one serves them all."""
    document = draft.document
    labels: dict[object, str] = {}
    values: dict[str, tg.Weight] = {}
    for p in parameters:
        draft.mention(p.lhs, p.rhs)
        if p.lhs == p.rhs and p.op != "~~":
            raise document.error(f"{quoted(p.lhs)} cannot be on both sides of {p.op}.", p.line)
        if p.label and labels.setdefault(p.key, p.label) != p.label:
            raise document.error(f"{p} is given two labels.", p.line)
        if p.op in ("=~", "<~"):
            draft.latent.add(p.lhs)
    for p in parameters:
        if p.value is not None:
            draft.edge(p.kind, *p.ends, p.value, p.line)
            if (label := labels.get(p.key)) and values.setdefault(label, p.value) != p.value:
                raise document.error(f"The label {quoted(label)} is given two values.", p.line)
    for p in parameters:
        if draft.key(p.kind, *p.ends) not in draft.edges[p.kind]:
            label = labels.get(p.key)
            weight = label and values.get(label)
            if weight is None and label:
                weight = draft.weight(label, p.line)
            draft.edge(p.kind, *p.ends, weight, p.line)


def note_left_out(document: tg.Document, operators: Iterable[str]) -> None:
    """Say which statements were no edges."""
    for what, matters in dict.fromkeys(OTHER_OPERATORS[op] for op in operators):
        (document.assume if matters else document.note)(f"The {what} are left out.")


def choose_group(document: tg.Document, groups: list[str], wanted: str | int | None) -> str:
    """The group that was asked for by its name or its number, or the only one."""
    if wanted is None and len(groups) > 1:
        raise document.error(
            f"The file has {len(groups):,} groups, each a model of its own. "
            f"Choose one with `group`: {tg.some(groups)}."
        )
    numbers = {str(number): group for number, group in enumerate(groups, 1)}
    text = "1" if wanted is None else str(wanted)
    chosen = text if wanted is not None and text in groups else numbers.get(text)
    if chosen is None:
        raise tg.UnknownNameError.among("group", text, groups)
    if len(groups) > 1:
        document.note(f"Read the group {quoted(chosen)}.")
    return chosen
