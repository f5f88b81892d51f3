"""Where a command's model comes from."""

from __future__ import annotations

import inspect
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Any

import typer

import trekgraph as tg
from trekgraph import limits
from trekgraph.cli.options import Numbers, split
from trekgraph.cli.output import note
from trekgraph.errors import ArgumentError, LimitError, ModelError, UnknownNameError
from trekgraph.interfaces.format import Assumption

if TYPE_CHECKING:
    from trekgraph import Model, Weight


@dataclass
class ModelSource:
    """The MODEL argument and the options that say how to read it."""

    HEADING = "Reading the model"

    model: Annotated[
        str,
        typer.Argument(
            metavar="MODEL",
            help="A file, - for standard input, example:five-node, example:path:d=6,zeta=2 "
            "or example:factor.",
        ),
    ]
    from_format: Annotated[
        str | None,
        typer.Option(
            "--from",
            metavar="FORMAT",
            help="The format of MODEL, if it is not recognised: matrix, edges, numpy, dagitty, "
            "dot, lavaan, lavaan-table, lavaan-output, r-script, mplus, tetrad, pgmpy, json or "
            "a plugin's.",
        ),
    ] = None
    noise_file: Annotated[
        str | None,
        typer.Option("--noise", metavar="FILE", help="The noise matrix C; else the identity."),
    ] = None
    orientation: Annotated[
        str | None,
        typer.Option(metavar="WAY", help="For a matrix: row-target (assumed) or row-source."),
    ] = None
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The sheet of a workbook.")] = (
        None
    )
    model_name: Annotated[
        str | None,
        typer.Option("--model", metavar="NAME", help="One of several models in an R script."),
    ] = None
    group: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The group or level of a lavaan or Mplus model."),
    ] = None
    values: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=VALUE,…", help="Give free parameters values."),
    ] = None
    standardize: Annotated[
        bool,
        typer.Option("--standardize", help="Choose the noise variances that make LAN's all 1."),
    ] = False

    def load(self, numbers: Numbers | None = None, *, quiet: bool = False) -> Model:
        """The model, with any symbols that `numbers` asks for. What was assumed goes to stderr."""
        numbers = numbers or Numbers()
        model = self._read()
        for line in () if quiet else model.notes:
            if isinstance(line, Assumption) and not (self.standardize and "`standardize`" in line):
                note(line.replace("\n", "\\n"))
        if self.values:
            values = {name: _weight(name, *texts) for name, texts in _settings(self.values).items()}
            given = tg.some(f"{name} = {value}" for name, value in values.items())
            model = replace(model.with_values(values), notes=(*model.notes, f"Set {given}."))
        model = numbers.apply(model)
        return tg.standardize(model, numbers.arithmetic) if self.standardize else model

    def _read(self) -> Model:
        options: dict[str, Any] = {
            "format": self.from_format,
            "noise": self.noise_file,
            "orientation": self.orientation,
            "sheet": self.sheet,
            "model": self.model_name,
            "group": self.group,
        }
        if self.model.startswith("example:"):
            for name in (name for name, value in options.items() if value is not None):
                flag = "--from" if name == "format" else f"--{name}"
                raise ArgumentError(f"{flag} is for a file, not for an example.")
            return _example(*self.model.split(":", 2)[1:])
        if self.model == self.noise_file == "-":
            raise ArgumentError("Standard input can give the model or the noise, but not both.")
        from trekgraph.files.reading import or_stdin

        options["noise"] = self.noise_file and or_stdin(self.noise_file)
        return tg.read(or_stdin(self.model), **options)


def _settings(lists: list[str]) -> dict[str, list[str]]:
    """The values of each name in ``a=1,b=2,3``: one without a name joins those before it."""
    settings: dict[str, list[str]] = {}
    for text in lists:
        values = None
        for item in split(text):
            name, equals, value = (part.strip() for part in item.partition("="))
            if equals and name in settings:
                raise ArgumentError(f"{name} is given twice.")
            if equals:
                values = settings[name] = [value]
            elif values is not None:
                values.append(item)
            else:
                raise ArgumentError(f"Write a setting as name=value, not {text!r}.")
    return settings


def _weight(name: str, text: str, *more: str) -> Weight:
    if more:
        raise ArgumentError(f"{name} takes one value. Write decimals with a point.")
    try:
        return tg.as_weight(text.replace("−", "-"))
    except ModelError as error:
        raise ArgumentError(f"The value of {name}: {error}.") from None


def _example(name: str, settings: str = "") -> Model:
    makers = {key.replace("_", "-"): getattr(tg.examples, key) for key in tg.examples.__all__}
    if name not in makers:
        raise UnknownNameError.among("example", name, makers)
    parameters = inspect.signature(makers[name]).parameters
    arguments: dict[str, Any] = {}
    for key, texts in _settings([settings] if settings else []).items():
        if key not in parameters:
            raise UnknownNameError.among(f"parameter of example:{name}", key, parameters)
        if texts[1:] and "Sequence" in str(parameters[key].annotation):
            arguments[key] = [_weight(key, text) for text in texts]
        else:
            arguments[key] = _weight(key, *texts)
    if isinstance(d := arguments.get("d"), float) and d.is_integer():
        if d > (most := limits.IN_A_FILE["nodes"]):
            raise LimitError(f"An example may have at most {most:,} nodes.")
        arguments["d"] = int(d)
    defaults = [f"{key} = {p.default}" for key, p in parameters.items() if key not in arguments]
    notes = [f"The example {name}.", *[f"By default, {', '.join(defaults)}."] * bool(defaults)]
    model: Model = makers[name](**arguments)
    return replace(model, notes=tuple(notes))
