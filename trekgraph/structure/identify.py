"""Which parameters the covariance of the observed nodes determines."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, TypeVar

from trekgraph.analysis.setup import require_rules
from trekgraph.display import Result, Table, to_json
from trekgraph.errors import AccuracyError, LimitError, NotApplicableError, UnknownNameError, some
from trekgraph.interfaces.rule import Rule
from trekgraph.model.model import Model
from trekgraph.structure.bound_family import family_of
from trekgraph.structure.dimension import dimension
from trekgraph.structure.free import Key, Rates, edge_text, freed, remarks

T = TypeVar("T")
Status: TypeAlias = Literal["unique", "finitely many", "not identified"]

#: The most parameters that are shown unasked, the doubtful ones first.
SHOWN = 14
TIMELESS = "Nothing fixes the scale of time: give one self-loop or one noise variance a number."


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Identification(Result):
    """What the covariance determines under one rule, for all but exceptional weights.

    Attributes
    ----------
    rule : Rule
        The rule that was asked about.
    parameters : int
        How many parameters are free. Edges with one name count once.
    dimension : int
        How many of them the covariance determines: the rank of its Jacobian.
    status : mapping
        For each free edge (kind, source, target): "unique" where that is proved, "finitely many"
        where it is determined up to finitely many values, or "not identified".
    proof : str
        What proves the unique ones.
    notes : tuple of str
        What else a reader should know.

    Examples
    --------
    >>> known = identify(Model.from_edges([("x", "y")], blunt=[("x", "y")]))["lan"]
    >>> known.parameters, known.dimension, known.status["blunt", "x", "x"]
    (4, 3, 'unique')
    """

    rule: Rule
    parameters: int
    dimension: int
    status: Mapping[Key, Status]
    proof: str
    notes: tuple[str, ...]

    @property
    def unidentified(self) -> frozenset[Key]:
        """The edges (kind, source, target) that can take infinitely many values."""
        return frozenset(key for key, said in self.status.items() if said == "not identified")

    @property
    def unique(self) -> bool:
        """Whether it is proved that no other weights give the same covariance."""
        return all(said == "unique" for said in self.status.values())

    @property
    def verdict(self) -> str:
        """The answer as a sentence."""
        under = f"Under {self.rule.label}"
        if not self.parameters:
            return f"{under}, no parameter is free."
        if self.unique:
            return f"{under}, every parameter is unique, by {self.proof}."
        if not (loose := self.unidentified):
            return f"{under}, every parameter is determined up to finitely many values."
        names = some((edge_text(key) for key in self.status if key in loose), 4)
        return f"{under}, these are not identified: {names}."

    def table(self) -> Table:
        rows = [[*key, said] for key, said in self.status.items()]
        return Table(["kind", "source", "target", "status"], rows)

    def sections(self) -> list[Table | str]:
        return _sections({self.rule.label: self}, self._brief)

    def to_dict(self) -> dict[str, Any]:
        table = self.table()
        names = ("parameters", "dimension", "unique", "verdict", "notes")
        known = {"rule": self.rule.label} | {name: getattr(self, name) for name in names}
        loose = [key for key, said in self.status.items() if said == "not identified"]
        edges = [dict(zip(table.columns, row, strict=True)) for row in table.rows]
        return dict(to_json(known | {"unidentified": loose, "edges": edges}))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Identifications(Result):
    """What the covariance determines under each rule: ``known["lan"]`` is an `Identification`.

    Attributes
    ----------
    model : Model
        The model that was asked about.
    rates : {"equal", "free"}
        What was assumed of the self-loops that the model does not state.
    answers : mapping
        The `Identification` by the label of each rule that applies.
    skipped : mapping
        Why each other rule does not.
    notes : tuple of str
        What else a reader should know.

    Examples
    --------
    >>> known = identify(Model.from_edges([(1, 2), (2, 3), (3, 1)]))
    >>> known["lan"].unique, known["lyapunov"].unique
    (False, True)
    """

    model: Model
    rates: Rates
    answers: Mapping[str, Identification]
    skipped: Mapping[str, str]
    notes: tuple[str, ...]

    def __getitem__(self, rule: str) -> Identification:
        return answer_of(rule, self.answers, self.skipped)

    def __iter__(self) -> Iterator[str]:
        return iter(self.answers)

    def table(self) -> Table:
        rows = [[*key, *said] for key, said in _side_by_side(self.answers).items()]
        return Table(["kind", "source", "target", *self.answers], rows)

    def sections(self) -> list[Table | str]:
        return _sections(self.answers, self._brief)

    def to_dict(self) -> dict[str, Any]:
        rules = {label: answer.to_dict() for label, answer in self.answers.items()}
        known = {"rates": self.rates, "rules": rules, "skipped": self.skipped, "notes": self.notes}
        return dict(to_json(known))


def identify(
    model: Model,
    rules: Iterable[str | Rule] = ("lan", "lyapunov"),
    rates: Rates = "equal",
    *,
    free: str | Iterable[str] = (),
) -> Identifications:
    """Which free parameters the covariance of the observed nodes determines, under each rule.

    The parameters are those that `fit` estimates: every edge without a number, and every noise
    variance that the model does not state. The answer holds for all weights but a set of measure
    zero. It comes from the Jacobian at a random point, in exact arithmetic modulo a prime.

    Parameters
    ----------
    model : Model
        The graph. It may have cycles, blunt edges, latent nodes, fixed weights and shared names.
    rules : str, Rule or several of them
        A rule that does not apply is left out with its reason.
    rates : {"equal", "free"}
        Whether the directed self-loops that the model does not state are −1, or parameters.
    free : {"edges", "loops", "noise"} or several of them
        Kinds of weight that are parameters even where the model gives a number.

    Returns
    -------
    Identifications

    Raises
    ------
    ModelError
        If a weight is a formula that is not linear in one name, or every node is latent.
    NotApplicableError
        If none of the rules applies.
    LimitError
        If the model is too large.

    References
    ----------
    Foygel, Draisma and Drton (2012), Half-trek criterion for generic identifiability of linear
    structural equation models. Dettling, Homs, Améndola, Drton and Hansen (2023), Identifiability
    in continuous Lyapunov models.

    Examples
    --------
    >>> known = identify(Model.from_edges([("x", "y"), ("y", "x")]))["lyapunov"]
    >>> known.parameters, known.dimension, ("directed", "x", "y") in known.unidentified
    (4, 3, True)
    """
    model = freed(model, free)
    answers, skipped = under_each(rules, lambda rule: _identify(model, rule, rates))
    notes = (*remarks(model), *notes_of(answers, skipped))
    return Identifications(model=model, rates=rates, answers=answers, skipped=skipped, notes=notes)


def _identify(model: Model, rule: Rule, rates: Rates) -> Identification:
    family, parameters = family_of(model, rule, rates)
    found = dimension(family, parameters)
    status: dict[Key, Status] = {
        parameters.key(place): (
            "not identified" if found.loose[k] else "unique" if found.unique[k] else "finitely many"
        )
        for place, k in zip(parameters.places, parameters.owners, strict=True)
    }
    notes = [TIMELESS] * (parameters.timeless and found.rank < parameters.count)
    if not found.exact:
        notes.append("The rule has no exact test, so the rank was judged in floating point.")
    return Identification(
        rule=rule,
        parameters=parameters.count,
        dimension=found.rank,
        status=status,
        proof=family.proof,
        notes=tuple(notes),
    )


def under_each(
    rules: Iterable[str | Rule], answer: Callable[[Rule], T]
) -> tuple[dict[str, T], dict[str, str]]:
    """The answer under each rule that applies, and why each other one does not."""
    chosen, answers = require_rules(rules), {}
    skipped: dict[str, str] = {}
    for rule in chosen:
        try:
            answers[rule.label] = answer(rule)
        except (NotApplicableError, AccuracyError, LimitError) as error:
            alike = len(skipped) == len(chosen) - 1 and set(skipped.values()) <= {str(error)}
            if alike:
                raise
            skipped[rule.label] = str(error)
    if not answers:
        reasons = "".join(f"\n  {label}: {reason}" for label, reason in skipped.items())
        raise NotApplicableError(f"None of the rules applies to this model.{reasons}")
    return answers, skipped


def answer_of(rule: str, answers: Mapping[str, T], skipped: Mapping[str, str]) -> T:
    """The answer under a rule, named with or without its options."""
    if rule in skipped:
        raise NotApplicableError(f"The rule {rule} does not apply. {skipped[rule]}")
    named = [label for label in answers if label.partition(":")[0] == rule]
    if rule not in answers and len(named) != 1:
        raise UnknownNameError.among("rule", rule, answers)
    return answers[rule if rule in answers else named[0]]


def notes_of(answers: Mapping[str, Result], skipped: Mapping[str, str]) -> list[str]:
    """Each answer's notes, under the labels of the rules that share them."""
    said: dict[str, list[str]] = {}
    for label, answer in answers.items():
        for note in answer.notes:
            said.setdefault(note, []).append(label)
    return [
        *(f"The rule {label} is left out. {reason}" for label, reason in skipped.items()),
        *(f"{', '.join(labels)}: {note}" for note, labels in said.items()),
    ]


def _side_by_side(answers: Mapping[str, Identification]) -> dict[Key, list[Status | None]]:
    keys = dict.fromkeys(key for answer in answers.values() for key in answer.status)
    return {key: [answer.status.get(key) for answer in answers.values()] for key in keys}


def _sections(answers: Mapping[str, Identification], brief: bool) -> list[Table | str]:
    counts = [
        ["free parameters", *(answer.parameters for answer in answers.values())],
        ["dimension", *(answer.dimension for answer in answers.values())],
    ]
    parts: list[Table | str] = [answer.verdict for answer in answers.values()]
    parts.append(Table(["", *answers], counts))
    rows = [[edge_text(key), *said] for key, said in _side_by_side(answers).items()]
    if brief and len(rows) > SHOWN:
        rows.sort(key=lambda row: (-row.count("not identified"), -row.count("finitely many")))
        rest = f"These are {SHOWN} of {len(rows):,} free weights. For all, use `whole()`."
        return [*parts, Table(["parameter", *answers], rows[:SHOWN]), rest]
    return [*parts, *[Table(["parameter", *answers], rows)] * bool(rows)]
