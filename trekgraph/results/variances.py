"""The variances of an acyclic model, each split into its own and its inherited part."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from trekgraph.display import Result, Table, to_json
from trekgraph.errors import UnknownNameError
from trekgraph.model.scalars import Scalar
from trekgraph.model.trek import Node
from trekgraph.results.covariance import SHOWN_ROWS


class Split(NamedTuple):
    """variance = own + inherited = bound + slack. Without a bound, `reason` may say why.

    In floats, the slack is accurate only to the rounding of the variance.
    """

    variance: Scalar
    own: Scalar
    inherited: Scalar
    bound: Scalar | None = None
    slack: Scalar | None = None
    reason: str | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Variances(Result):
    """``result["lyapunov"][node]`` is a node's split. The nodes are in a topological order.

    Attributes
    ----------
    nodes : tuple
    splits : mapping
        By rule and node: `variance` = `own` + `inherited` = `bound` + `slack`, and for want of a
        bound the `reason`.
    notes : tuple of str

    Examples
    --------
    >>> import trekgraph as tg
    >>> tg.variances(tg.examples.path(2))["lan"][2].inherited
    1.0
    """

    nodes: tuple[Node, ...]
    splits: Mapping[str, Mapping[Node, Split]]
    notes: tuple[str, ...] = ()

    def __getitem__(self, rule: str) -> Mapping[Node, Split]:
        if rule not in self.splits:
            raise UnknownNameError.among("rule", rule, self.splits)
        return self.splits[rule]

    def table(self) -> Table:
        rows = [
            [label, str(node), *split]
            for label, splits in self.splits.items()
            for node, split in splits.items()
        ]
        return Table(["rule", "node", *Split._fields], rows)

    def sections(self) -> list[Table | str]:
        tables: list[Table | str] = []
        cut = self._brief and len(self.nodes) * len(self.splits) > SHOWN_ROWS + 8
        for label, splits in self.splits.items():
            columns = zip(Split._fields, *splits.values(), strict=True)
            heads = [head for head, *cells in columns if any(x is not None for x in cells)]
            rows = [[str(node), *(getattr(s, x) for x in heads)] for node, s in splits.items()]
            heads = ["no bound, since" if head == "reason" else head for head in heads]
            table = Table(["node", *heads], rows, f"Variances under {label}")
            tables.append(table.head(SHOWN_ROWS // 2) if cut else table)
        return [*tables, *["For every node, use `whole()`."] * cut]

    def to_dict(self) -> dict[str, Any]:
        splits = {label: [s._asdict() for s in by.values()] for label, by in self.splits.items()}
        return dict(to_json({"nodes": self.nodes, "variances": splits, "notes": self.notes}))
