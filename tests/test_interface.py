"""Programs written against a release keep working, and the manual covers what they can use."""

import ast
import re
from pathlib import Path

import pytest

import interface
import trekgraph as tg

ROOT = Path(__file__).parent.parent
PINNED = (ROOT / "tests/interface.txt").read_text(encoding="utf-8").splitlines()
LINES = [*interface.python_lines(), *interface.command_lines()]


def page(*names):
    return "".join((ROOT / "docs" / name).read_text(encoding="utf-8") for name in names)


def test_nothing_public_is_gone_or_changed():
    changed = [line for line in PINNED if line not in LINES]
    assert [old for old in changed if not any(interface.keeps(new, old) for new in LINES)] == []


@pytest.mark.parametrize(
    ("line", "kept"),
    [
        ("f(a, b=('x', 'y'), c=2, *, d=1, e=0)", True),
        ("f(a, b=('x', 'y'), *, d=1, e)", False),
        ("f(a, c=2, b=('x', 'y'), *, d=1)", False),
        ("f(a, b=('x', 'y'), *, d=2)", False),
        ("g(a, b=('x', 'y'), *, d=1)", False),
    ],
)
def test_a_signature_may_only_gain_optional_parameters(line, kept):
    assert interface.keeps(line, "f(a, b=('x', 'y'), *, d=1)") is kept


def test_everything_public_is_pinned():
    assert [line for line in LINES if line not in PINNED] == [], interface.__doc__


def test_every_public_name_is_in_the_manual():
    text = page("python.md")
    assert [name for name in tg.__all__ if not re.search(rf"`(tg\.)?{name}\b", text)] == []


def test_every_hook_and_flag_is_in_the_manual():
    text = page(*(path.name for path in (ROOT / "docs").glob("*.md")))
    hooks = [line.removeprefix("hook ") for line in LINES if line.startswith("hook ")]
    flags = {word for line in LINES for word in line.split() if re.match("--(?!no-)", word)}
    assert len(hooks) == 4
    assert [name for name in [*hooks, *sorted(flags)] if name not in text] == []


@pytest.mark.parametrize("folder", ["trekgraph", "plugins"])
def test_the_core_imports_no_plugin_and_plugins_only_public_names(folder):
    public = {"trekgraph", "trekgraph.display", "trekgraph.theory", "trekgraph.testing"}
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            modules = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
            for module in [node.module or ""] if isinstance(node, ast.ImportFrom) else modules:
                if folder == "trekgraph":
                    assert not module.startswith("trekgraph_"), path
                elif module.split(".")[0] == "trekgraph":
                    assert module in public, path
