"""The constraints that a graph puts on the covariance, under several rules side by side."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import combinations, compress, islice
from math import comb
from typing import Any, NamedTuple

from trekgraph import limits
from trekgraph.analysis.setup import require_rules
from trekgraph.arguments import require_count
from trekgraph.display import Result, Table, to_json
from trekgraph.errors import LimitError, NotApplicableError, UnknownNameError, some
from trekgraph.interfaces.ranks import Ranks, Separation
from trekgraph.interfaces.rule import Rule
from trekgraph.model.model import Model
from trekgraph.model.trek import Edge, Node
from trekgraph.progress import track
from trekgraph.structure.deciders import Labels, Structure, as_model, ranks_for
from trekgraph.structure.ranks import observed, require_listable, require_testable, tetrad_rounds
from trekgraph.terminal import for_console, printable

KINDS = ("zero", "independence", "tetrad")
#: The most rows that are shown unasked.
SHOWN = 12

_ADVICE = "Ask for less: a smaller `max_given`, fewer `kinds` or fewer `nodes`."


class Constraint(NamedTuple):
    """A ⊥ B given `given`, or for a tetrad det Σ[A, B] = 0, and the rules that it holds under."""

    kind: str
    A: tuple[Node, ...]
    B: tuple[Node, ...]
    given: tuple[Node, ...]
    holds: tuple[str, ...]
    separation: Separation | None

    def __str__(self) -> str:
        return for_console(printable(self))

    def __format__(self, spec: str) -> str:
        if self.kind == "tetrad":
            return f"det Σ[{_set(self.A)}, {_set(self.B)}] = 0"
        if self.kind == "zero":
            return f"Σ[{self.A[0]}, {self.B[0]}] = 0"
        return f"{self.A[0]} ⊥ {self.B[0]} | {', '.join(map(str, self.given))}"


@dataclass(frozen=True, eq=False, repr=False)
class Constraints(Result):
    """Every statement that was tested and holds under at least one of the `rules`.

    Attributes
    ----------
    rows : tuple
        The statements. Each has its `kind`, the nodes `A`, `B` and `given`, the rules that it
        `holds` under, and the `separation` that is its reason under LAN.
    rules, nodes, max_given, equal_loops, seed
        What was asked, without any rule that does not apply.
    tested : mapping
        The number of statements of each kind that were tested.
    error : mapping
        For each rule, a bound on the chance that any statement is wrongly said to hold, or None.
    notes : tuple of str
        What a reader should know beside the list.

    Examples
    --------
    >>> from trekgraph.examples import factor
    >>> constraints(factor()).tested
    {'zero': 6, 'independence': 18, 'tetrad': 3}
    """

    rules: tuple[str, ...]
    nodes: tuple[Node, ...]
    rows: tuple[Constraint, ...]
    tested: Mapping[str, int]
    max_given: int
    equal_loops: bool
    seed: int
    error: Mapping[str, float | None]
    notes: tuple[str, ...] = ()
    _shown: int | None = None

    def abridged(self, most: int) -> Constraints:
        """The same result, whose text shows only the first rows of each kind, and says so.

        Parameters
        ----------
        most
            How many rows of each kind to show.

        Returns
        -------
        Constraints
        """
        return replace(self, _shown=require_count("most", most))

    @cached_property
    def _counts(self) -> Counter[tuple[str, tuple[str, ...]]]:
        return Counter((row.kind, row.holds) for row in self.rows)

    def _count(self, kind: str, *rules: str) -> int:
        counts = self._counts.items()
        return sum(n for (of, holds), n in counts if of == kind and set(holds).issuperset(rules))

    def table(self) -> Table:
        return self._table(self.rows)

    def _table(self, rows: Sequence[Constraint], title: str = "") -> Table:
        reason = cache(_reason)
        cells = [
            [row.kind, format(row), *[r in row.holds for r in self.rules], reason(row.separation)]
            for row in rows
        ]
        return Table(["kind", "constraint", *self.rules, "trek-separated by"], cells, title)

    def sections(self) -> list[Table | str]:
        groups: dict[str, tuple[str, ...]] = {rule: (rule,) for rule in self.rules}
        if len(self.rules) > 1:
            groups["both" if len(self.rules) == 2 else "all"] = self.rules
        counts: list[list[Any]] = [
            [kind, tested, *(self._count(kind, *rules) for rules in groups.values())]
            for kind, tested in self.tested.items()
        ]
        title = f"By kind, given up to {self.max_given}" if "independence" in self.tested else ""
        summary = Table(["kind", "tested", *groups], counts, title)
        among = f"among {len(self.nodes):,} node{'s' * (len(self.nodes) != 1)}"
        if not self.rows:
            return [f"None of these constraints holds {among}.", summary]
        totals = (f"{sum(row[k] for row in counts):,} under {x}" for k, x in enumerate(groups, 2))
        answer = f"Constraints that the graph implies {among}: {', '.join(totals)}."
        most = self._shown
        if most is None and self._brief and len(self.rows) > SHOWN:
            most = SHOWN // len({kind for kind, _ in self._counts})
        rows: list[Constraint] = []
        for kind in self.tested:
            rows += islice((row for row in self.rows if row.kind == kind), most)
        if len(rows) == len(self.rows):
            return [answer, summary, self._table(rows)]
        return [
            answer,
            summary,
            self._table(rows, f"The first {most:,} of each kind"),
            f"{len(self.rows) - len(rows):,} of the {len(self.rows):,} constraints are not shown. "
            "For all, use `whole()` or `to_frame()`.",
        ]

    def to_dict(self) -> dict[str, Any]:
        names = ("rules", "nodes", "max_given", "equal_loops", "seed", "error", "tested", "notes")
        label = {node: to_json(node) for node in self.nodes}.__getitem__
        reasons = {found: to_json(found) for found in {row.separation for row in self.rows}}
        rows = [
            {
                "kind": row.kind,
                "A": [*map(label, row.A)],
                "B": [*map(label, row.B)],
                "given": [*map(label, row.given)],
                "holds": [*row.holds],
                "separation": reasons[row.separation],
            }
            for row in self.rows
        ]
        return {name: to_json(getattr(self, name)) for name in names} | {"constraints": rows}


def _set(nodes: Sequence[Node]) -> str:
    return "{" + ", ".join(map(str, nodes)) + "}"


def _reason(separation: Separation | None) -> str | None:
    if separation is None:
        return None
    return f"({_set(separation[0])}, {_set(separation[1])})" if any(separation) else "no trek"


def constraints(
    model: Structure,
    rules: Iterable[str | Rule] | str | Rule = ("lan", "lyapunov"),
    *,
    max_given: int = 2,
    kinds: Iterable[str] | str = KINDS,
    nodes: Labels | None = None,
    equal_loops: bool = False,
    seed: int = 0,
) -> Constraints:
    """The zero covariances, conditional independences and vanishing tetrads under each rule.

    Parameters
    ----------
    model
        A Model or a MixedGraph. Its weights are ignored.
    rules
        The rules. One that does not apply is left out, with a note.
    max_given
        The most nodes to condition on.
    kinds
        Some of "zero", "independence" and "tetrad".
    nodes
        The nodes that the statements are about; by default, those that are not latent.
    equal_loops, seed
        As in `rank`.

    Returns
    -------
    Constraints

    Raises
    ------
    LimitError
        If there are too many statements to test or to list. The list is never cut.
    NotApplicableError
        If none of the rules applies.

    Examples
    --------
    >>> from trekgraph.examples import path
    >>> [(str(row), row.holds) for row in constraints(path(3)).rows]
    [('1 ⊥ 3 | 2', ('lan',))]
    """
    model = as_model(model)
    among = observed(model, nodes)
    most = min(require_count("max_given", max_given) or 0, max(len(among) - 2, 0))
    sizes, tested = _plan(len(among), most, [kinds] if isinstance(kinds, str) else list(kinds))

    deciders: dict[str, Ranks] = {}
    refusals: list[str] = []
    for rule in require_rules(rules):
        try:
            deciders[rule.label] = ranks_for(model, among, rule, equal_loops, seed)
        except NotApplicableError as refusal:
            refusals.append(f"Nothing is decided under {rule.label}. {refusal}")
    if not deciders:
        raise NotApplicableError(" ".join(refusals))

    rows: list[Constraint] = []
    for batch in _batches(deciders, among, sizes, "tetrad" in tested):
        rows += batch
        require_listable(len(rows), _ADVICE)

    # An independence takes two ranks, and the chances of all the tests are simply added up.
    each = {label: ranks.error(max(most + 1, 2)) for label, ranks in deciders.items()}
    error = {label: bound and 2 * bound * sum(tested.values()) for label, bound in each.items()}
    notes = (*refusals, *_notes(model, among, error, equal_loops, seed))
    return Constraints(
        tuple(deciders), among, tuple(rows), tested, most, equal_loops, seed, error, notes
    )


def _plan(d: int, most: int, kinds: list[str]) -> tuple[list[int], dict[str, int]]:
    """The sizes of the conditioning sets, and the number of statements of each kind."""
    for kind in kinds or [""]:
        if kind not in KINDS:
            raise UnknownNameError.among("kind of constraint", kind, KINDS)
    sizes = [k for k in range(most + 1) if ("independence" if k else "zero") in kinds]
    counts = {
        "zero": comb(d, 2),
        "independence": sum(comb(d, k) * comb(d - k, 2) for k in sizes if k),
        "tetrad": 3 * comb(d, 4),
    }
    tested = {kind: count for kind, count in counts.items() if kind in kinds}
    require_testable(sum(tested.values()), _ADVICE)
    if sum(comb(d, k) for k in sizes) > limits.CONDITIONING_SETS:
        raise LimitError(
            f"There are more than {limits.CONDITIONING_SETS:,} sets to condition on. {_ADVICE}"
        )
    return sizes, tested


def _batches(
    deciders: Mapping[str, Ranks], nodes: Sequence[Node], sizes: Sequence[int], tetrads: bool
) -> Iterator[list[Constraint]]:
    """The rows, one conditioning set or one first pair of a tetrad at a time."""
    place = {node: k for k, node in enumerate(nodes)}
    # There can be millions of rows, so they share their tuples.
    alone = {node: (node,) for node in nodes}
    holders = cache(lambda found: tuple(compress(deciders, found)))

    def merged(
        answers: list[dict[Edge, Separation | None]],
    ) -> Iterator[tuple[Edge, tuple[str, ...], Separation | None]]:
        reasons = {pair: why for answer in answers[::-1] for pair, why in answer.items() if why}
        for pair in sorted(set().union(*answers), key=lambda x: (place[x[0]], place[x[1]])):
            yield pair, holders(tuple([pair in answer for answer in answers])), reasons.get(pair)

    sets = (given for size in sizes for given in combinations(nodes, size))
    total = sum(comb(len(nodes), size) for size in sizes)
    for given in track(sets, "Testing independences, by conditioning set", total):
        rest = [node for node in nodes if node not in given]
        kind = "independence" if given else "zero"
        found = merged([ranks.independences(rest, given) for ranks in deciders.values()])
        yield [Constraint(kind, alone[a], alone[b], given, h, why) for (a, b), h, why in found]
    for A, later in tetrad_rounds(nodes) if tetrads else ():
        found = merged([ranks.tetrads(A, later) for ranks in deciders.values()])
        yield [Constraint("tetrad", A, B, (), holds, reason) for B, holds, reason in found]


def _notes(
    model: Model,
    nodes: Sequence[Node],
    error: Mapping[str, float | None],
    equal_loops: bool,
    seed: int,
) -> Iterator[str]:
    loops = "all directed self-loops equal" if equal_loops else "each self-loop free"
    yield f"Only the graph is used: the weights are generic, with {loops}."
    for kind, matrix in (("blunt", model.noise), ("directed", model.drift)):
        looped = set(matrix.rows[matrix.rows == matrix.columns].tolist())
        if lacking := [repr(node) for k, node in enumerate(model.nodes) if k not in looped]:
            yield f"The graph has no {kind} self-loop at {some(lacking)}, so it stays zero."
    if hidden := model.latent.difference(nodes):
        yield f"Left out as latent: {some(repr(n) for n in model.nodes if n in hidden)}."
    for label, bound in error.items():
        if bound is None:
            yield f"{label} is tested exactly at a random point (seed {seed}), with no error bound."
        elif bound:
            yield (
                f"{label} is tested exactly at a random point (seed {seed}); the chance of any "
                f"wrong answer is at most about {bound:.0e}."
            )
