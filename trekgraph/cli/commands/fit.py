"""The fit command."""

from pathlib import Path
from typing import Annotated, Any

import typer

import trekgraph as tg
from trekgraph import limits
from trekgraph.cli.commands.identify import Unknowns
from trekgraph.cli.drawing import Drawing
from trekgraph.cli.options import RuleNames, Top, find_node, split
from trekgraph.cli.output import Output, note, saved
from trekgraph.cli.source import ModelSource

#: How many cases are simulated unless told.
CASES = 5_000


def fit(
    *,
    source: ModelSource,
    data: Annotated[
        str,
        typer.Argument(
            metavar="DATA",
            help="A table with a column for each node, a labelled covariance matrix, - for "
            "standard input, or simulate:RULE for draws from MODEL's own weights.",
        ),
    ],
    i: Annotated[str | None, typer.Argument(metavar="I", help="The label of a node.")] = None,
    j: Annotated[str | None, typer.Argument(metavar="J", help="The label of a node.")] = None,
    rules: RuleNames = "lan,lyapunov",
    n: Annotated[
        int | None,
        typer.Option(
            "--n", min=1, metavar="N", help="The cases behind a covariance matrix, or to simulate."
        ),
    ] = None,
    ddof: Annotated[
        int, typer.Option(min=0, max=1, metavar="D", help="The matrix was divided by N − D.")
    ] = 1,
    data_sheet: Annotated[
        str | None, typer.Option(metavar="NAME", help="The sheet of a workbook of data.")
    ] = None,
    seed: Annotated[int, typer.Option(min=0, metavar="N", help="Fixes the simulated data.")] = 0,
    top: Top = None,
    paths: Annotated[
        bool | None,
        typer.Option("--paths/--no-paths", help="Path treks; by default, where there is a cycle."),
    ] = None,
    residuals: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save a plot of the residual correlations.")
    ] = None,
    save: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Save each fitted model; {rule} in FILE is its rule."),
    ] = None,
    unknowns: Unknowns,
    output: Output,
    drawing: Drawing,
) -> None:
    """Fit the graph to data under each class, and compare the fits.

    With a pair I J, its treks under each fit. With -o, the fitted models side by side.

    Try: trekgraph fit example:five-node simulate:lyapunov
    """
    if i is not None and j is None:
        raise tg.ArgumentError(f"A pair needs two nodes. For the variance, write {i} twice.")
    if data == "-" and "-" in (source.model, source.noise_file):
        raise tg.ArgumentError("Standard input can give the model or the data, but not both.")
    if save is not None and "{rule}" not in save and len(split(rules)) > 1:
        raise tg.ArgumentError("Each rule has its own fit: write --save as in fit-{rule}.json.")
    model = source.load(quiet=True)  # the result has the notes that bear on a fit
    pair = None if i is None or j is None else (find_node(model, i), find_node(model, j))
    given: dict[str, Any] = {"data": data, "n": n, "ddof": ddof, "sheet": data_sheet}
    options = unknowns.keywords()
    if data.startswith("simulate:"):
        given = {"data": _simulated(model, data.removeprefix("simulate:"), n or CASES, seed)}
        options["free"] = options["free"] or ["edges", "noise"]
    try:
        fits = tg.fit(
            model, rules=split(rules), pair=pair, top=top, paths=paths, **given, **options
        )
    except tg.TrekgraphError as error:  # --sheet is the model's
        raise type(error)(str(error).replace("`sheet`", "`data_sheet`")) from None
    output.show(fits)
    for label in fits if save is not None else ():
        file = str(save).replace("{rule}", label.replace(":", "-"))
        tg.write(fits[label].model, file)
        saved.append(file)
    drawing.save(fits)
    if residuals is not None:
        tg.render(fits, residuals, renderer="residuals")
        saved.append(residuals)


def _simulated(model: "tg.Model", rule: str, cases: int, seed: int) -> Any:
    if cases * len(model.nodes) > limits.SIMULATED_VALUES:
        raise tg.LimitError(f"At most {limits.SIMULATED_VALUES:,} values are simulated; lower --n.")
    draws = tg.sample(model, cases, rule, seed=seed)
    note(f"{cases:,} cases are drawn from the model under {rule}, and then fitted to its graph.")
    return {node: draws[:, k] for k, node in enumerate(model.nodes) if node not in model.latent}
