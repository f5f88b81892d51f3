"""The examples in the manual run, and print what it says."""

import doctest
import re
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def run_console(block, cli):
    for step in re.split(r"^\$ ", block, flags=re.M)[1:]:
        line, _, expected = step.partition("\n")
        program, *arguments = shlex.split(line, comments=True)
        if program == "cat" and not Path(arguments[0]).exists():
            Path(arguments[0]).write_text(expected, encoding="utf-8")
            continue
        if program == "cat":
            printed = Path(arguments[0]).read_text(encoding="utf-8")
        else:
            assert program == "trekgraph", line
            run = cli(*arguments)
            printed = run.out + run.err
            assert run.status == (2 if "Error: " in expected else 0), f"{line}\n{printed}"
            # A terminal shows the notes on reading a file before the result.
            early = "".join(x for x in run.err.splitlines(True) if expected.startswith(x[:30]))
            if early and not agrees(expected, printed):
                printed = run.err + run.out
        assert not expected.strip() or agrees(expected, printed), f"{line}\n{printed}"


def agrees(expected, printed):
    return doctest.OutputChecker().check_output(expected.strip(), printed.strip(), FLAGS)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, names = page.read_text(encoding="utf-8"), {}
    for found in re.finditer(r"^```(pycon|console)\n(.*?)^```", text, flags=re.M | re.S):
        kind, block = found.groups()
        if kind == "console":
            run_console(block, cli)
            continue
        line = text.count("\n", 0, found.start()) + 1
        test = doctest.DocTestParser().get_doctest(block, names, page.name, str(page), line)
        report = []
        outcome = doctest.DocTestRunner(optionflags=FLAGS).run(
            test, out=report.append, clear_globs=False
        )
        names = test.globs
        assert not outcome.failed, "".join(report)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(encoding="utf-8"), flags=re.S)
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", prose):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), flags=re.M)
            slugs = [re.sub(r"[^\w -]", "", x.lower()).replace(" ", "-") for x in headings]
            assert anchor.removesuffix("-1") in slugs, f"{target}#{anchor}"
