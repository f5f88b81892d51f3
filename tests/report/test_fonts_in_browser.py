"""Figures look the same in Chromium whichever fonts the machine has."""

import shutil
from itertools import combinations
from pathlib import Path

import matplotlib
import pytest

import trekgraph as tg

pytestmark = pytest.mark.browser

# The place of every run of text that is on show.
EXTENTS = """async () => {
    await document.fonts.ready;
    const walker = document.createTreeWalker(document.documentElement, NodeFilter.SHOW_TEXT);
    const found = [];
    while (walker.nextNode()) {
        const node = walker.currentNode, range = document.createRange();
        if (!node.data.trim() || !node.parentElement.checkVisibility()) continue;
        range.selectNode(node);
        for (const { left, right, top, bottom, width } of range.getClientRects()) {
            if (width) found.push([node.data, left, right, top, bottom]);
        }
    }
    return found;
}"""
FILES = {"comparison.svg": {}, "heatmap.svg": {"renderer": "heatmap"}, "report.html": {}}


@pytest.fixture(scope="module")
def extents(launch, tmp_path_factory):
    """For each file, its text on a machine with only DejaVu Sans, and with this one's fonts."""
    folder = tmp_path_factory.mktemp("fonts")
    shutil.copy(Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf"), folder)
    settings = folder / "fonts.conf"
    settings.write_text(
        f"<fontconfig><dir>{folder}</dir><cachedir>{folder}</cachedir></fontconfig>"
    )
    both = tg.compare(tg.examples.five_node(), pair=(1, 3))
    for name, options in FILES.items():
        tg.render(both, folder / name, **options)
    found = {name: [] for name in FILES}
    for environment in ({"FONTCONFIG_FILE": str(settings)}, {}):
        page = launch(**environment).new_context(offline=True).new_page()
        for name in FILES:
            page.goto((folder / name).as_uri())
            found[name].append(page.evaluate(EXTENTS))
    return found


@pytest.mark.parametrize("name", FILES)
def test_text_has_the_same_extents_and_does_not_overlap(extents, name):
    bare, usual = extents[name]
    assert len(bare) > 30
    assert [text for text, *_ in bare] == [text for text, *_ in usual]
    for (text, *box), (_, *other) in zip(bare, usual, strict=True):
        assert box == pytest.approx(other, abs=0.05), text
    for (a, *p), (b, *q) in combinations(bare, 2):
        across, down = min(p[1], q[1]) - max(p[0], q[0]), min(p[3], q[3]) - max(p[2], q[2])
        # A line's box is a fifth higher than its letters.
        assert across < 1 or down < 0.2 * (p[3] - p[2]), (a, b)
