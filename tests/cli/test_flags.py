"""Advice names Python arguments, and the command line shows its own flags for them."""

import pytest

from trekgraph.cli import main
from trekgraph.cli.flags import with_flags

COMMANDS = {"compare": ["1", "3"], "cov": [], "draw": ["-o", "f.dot"], "convert": ["f.json"]}


@pytest.mark.parametrize(
    ("command", "argument", "shown"),
    [
        ("compare", "max_length", "--max-length"),
        ("compare", 'pairing="steady"', "--pairing steady"),
        ("compare", 'arithmetic="exact"', "--exact"),
        ("compare", "by_length", "--by length"),
        ("compare", "noise", "--noise"),
        ("compare", "read(format)", "--from"),
        ("convert", "write(format)", "--to"),
        ("cov", "correlation=True", "--correlation"),
        ("cov", "max_length", "`max_length` (in Python)"),
        ("cov", "y ~ x", "`y ~ x`"),
        ("draw", "loops=False", "--no-loops"),
        ("draw", 'arithmetic="exact"', '`arithmetic="exact"` (in Python)'),
    ],
)
def test_an_argument_becomes_a_flag_of_this_command(
    command, argument, shown, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    assert main([command, "example:five-node", *COMMANDS[command]]) == 0
    assert with_flags(f"Try `{argument}`.") == f"Try {shown}."


def test_an_error_is_shown_with_flags(capsys):
    assert main(["cov", "example:path:d=20000"]) == 2
    assert "a block with --nodes, " in capsys.readouterr().err


@pytest.mark.parametrize("style", ["table", "json", "csv"])
def test_every_format_names_flags(cli, style):
    run = cli("check", "-", "--format", style, stdin=b"a -> b\n")
    assert ("--set" in run.out, "with_values" in run.out) == (True, False)
