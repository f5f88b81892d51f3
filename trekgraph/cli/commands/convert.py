"""The convert command."""

import sys
from typing import Annotated

import typer

import trekgraph as tg
from trekgraph.cli.options import Numbers
from trekgraph.cli.output import saved
from trekgraph.cli.source import ModelSource


def convert(
    *,
    source: ModelSource,
    out: Annotated[
        str, typer.Argument(metavar="OUT", help="The file to write, or - for standard output.")
    ],
    to: Annotated[
        str | None,
        typer.Option(
            metavar="FORMAT",
            help="json, edges, matrix, numpy, dagitty, lavaan or a plugin's; else by the "
            "extension of OUT, where .csv is an edge list.",
        ),
    ] = None,
    noise_out: Annotated[
        str | None, typer.Option(metavar="FILE", help="With a matrix, write C to this file.")
    ] = None,
    numbers: Numbers,
) -> None:
    """Save in another format, saying what it cannot hold."""
    if noise_out == "-":
        raise tg.ArgumentError("--noise-out needs the name of a file. Only OUT can be -.")
    model = source.load(numbers)
    if out != "-":
        tg.write(model, out, to, noise=noise_out)
    elif to == "numpy" and sys.stdout.isatty():
        raise tg.ArgumentError("A NumPy file is not text. Give OUT a name that ends in .npz.")
    else:
        tg.write(model, sys.stdout.buffer, to or "json", noise=noise_out)
    saved.extend(file for file in (out, noise_out) if file not in ("-", None))
