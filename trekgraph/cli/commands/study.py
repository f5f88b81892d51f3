"""The study command."""

from collections.abc import Callable
from typing import Annotated, TypeVar

import typer

import trekgraph as tg
from trekgraph.cli.options import RuleNames, split
from trekgraph.cli.output import Output
from trekgraph.cli.picture import Picture
from trekgraph.cli.workers import Workers

T = TypeVar("T")


def study(
    *,
    d: Annotated[
        str, typer.Option("-d", "--nodes", metavar="D,…", help="The numbers of nodes.")
    ] = "50",
    graph: Annotated[
        str, typer.Option(metavar="KIND,…", help="erdos-renyi, scale-free or cyclic.")
    ] = "erdos-renyi",
    edges_per_node: Annotated[
        str, typer.Option(metavar="K,…", help="The numbers of directed edges a node.")
    ] = "2",
    weights: Annotated[
        str, typer.Option(metavar="LOW,HIGH", help="The sizes of the edges; signs are random.")
    ] = "0.5,2",
    rates: Annotated[
        str, typer.Option(metavar="LOW,HIGH", help="Minus the self-loops: a range, or one value.")
    ] = "1",
    noise: Annotated[
        str, typer.Option(metavar="LOW,HIGH", help="The noise variances: a range, or one value.")
    ] = "1",
    models: Annotated[
        int, typer.Option(min=2, metavar="N", help="The number of models for each setting.")
    ] = 100,
    rules: RuleNames = "lan,lyapunov",
    seed: Annotated[int, typer.Option(min=0, metavar="N", help="Fixes the models.")] = 0,
    workers: Workers,
    output: Output,
    picture: Picture,
) -> None:
    """Sortability over random models; with -o, its plot."""
    sizes = _numbers("--nodes", d, int)
    densities = _numbers("--edges-per-node", edges_per_node, float)
    spans = _span("--weights", weights), _span("--rates", rates), _span("--noise", noise)
    with workers.executor() as executor:
        result = tg.study(
            sizes,
            graph=split(graph),
            edges_per_node=densities,
            weights=spans[0],
            rates=spans[1],
            noise=spans[2],
            models=models,
            rules=split(rules),
            seed=seed,
            executor=executor,
        )
    # The table comes first, so that a long study is not lost to a mistake in the file's name.
    output.show(result)
    picture.save(result)


def _numbers(option: str, text: str, kind: Callable[[str], T]) -> list[T]:
    try:
        return [kind(item) for item in split(text)]
    except ValueError:
        wanted = "whole numbers" if kind is int else "numbers"
        raise tg.ArgumentError(
            f"{option} takes {wanted} with commas between, not {text!r}."
        ) from None


def _span(option: str, text: str) -> float | list[float]:
    ends = _numbers(option, text, float)
    return ends[0] if len(ends) == 1 else ends
