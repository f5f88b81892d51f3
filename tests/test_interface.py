"""Programs written against a release keep working, and the manual covers what they can use."""

import inspect
import re
from pathlib import Path

import pytest

import interface
import reference
import trekgraph as tg

ROOT = Path(__file__).parent.parent
PINNED = (ROOT / "tests/interface.txt").read_text(encoding="utf-8").splitlines()
LINES = [*interface.python_lines(), *interface.command_lines()]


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


def test_the_reference_is_made_from_the_docstrings():
    text = reference.page()
    assert reference.PAGE.read_text(encoding="utf-8") == text, reference.__doc__
    assert [name for name in tg.__all__ if not re.search(rf"tg\.{name}\b", text)] == []


@pytest.mark.parametrize("name", dict(reference.public()))
def test_a_docstring_is_enough(name):
    value = dict(reference.public())[name]
    intro, parts = reference.sections(value)
    assert intro
    if inspect.isfunction(value):
        described = re.findall(
            r"\w+", " ".join(re.findall(r"^\S.*", parts.get("Parameters", ""), re.M))
        )
        assert set(inspect.signature(value).parameters) <= set(described)
    assert "Examples" in parts or (inspect.isclass(value) and issubclass(value, Exception))


def test_every_hook_and_flag_is_in_the_manual():
    text = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "docs").rglob("*.md"))
    hooks = [line.removeprefix("hook ") for line in LINES if line.startswith("hook ")]
    flags = {word for line in LINES for word in line.split() if re.match("--(?!no-)", word)}
    assert len(hooks) == 4
    assert [name for name in [*hooks, *sorted(flags)] if name not in text] == []
