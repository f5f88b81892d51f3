"""The identify command, and the options that it shares with fit."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum
from typing import Annotated, Any

import typer

import trekgraph as tg
from trekgraph.cli.options import RuleNames, split
from trekgraph.cli.output import Output
from trekgraph.cli.source import ModelSource


class Rates(StrEnum):
    """What is assumed of the directed self-loops that a model does not state."""

    equal = "equal"
    free = "free"


@dataclass
class Unknowns:
    """Which weights are parameters."""

    HEADING = "Parameters"

    rates: Annotated[
        Rates, typer.Option(help="Directed self-loops that are not stated: all −1, or estimated.")
    ] = Rates.equal
    free: Annotated[
        str | None,
        typer.Option(
            metavar="KIND,…", help="Ignore the numbers of these kinds: edges, loops, noise."
        ),
    ] = None

    def keywords(self) -> dict[str, Any]:
        """The arguments of `fit` and `identify`."""
        return {"rates": self.rates.value, "free": split(self.free) if self.free else []}


def identify(
    *, source: ModelSource, rules: RuleNames = "lan,lyapunov", unknowns: Unknowns, output: Output
) -> None:
    """Which parameters the covariance determines, under each class.

    The parameters are the edges without a number and the noise variances that are not stated.
    """
    known = tg.identify(source.load(quiet=True), split(rules), **unknowns.keywords())
    output.show(known)
