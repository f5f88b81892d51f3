import html
import re

import pytest

import trekgraph as tg
from plot_tools import SPIRAL
from trekgraph import limits
from trekgraph_plugins.renderers.report import figures

PATH = tg.examples.path(3)


@pytest.fixture
def no_pictures(monkeypatch):
    """Leave the pictures blank, for speed, and record what was asked of their renderers."""
    asked = []

    def blank(subject, **options):
        asked.append(options)
        return b'<svg width="1pt"></svg>'

    render = tg.render
    monkeypatch.setattr(figures.tg, "render", blank)
    return lambda subject, **options: (render(subject, format="html", **options).decode(), asked)


def prose(page):
    body = page[page.index("<body>") : page.index("<script>")]
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", body)).split())


def test_the_command_writes_one_page_that_refers_to_nothing(cli, tmp_path):
    run = cli("compare", "example:five-node", 1, 3, "-o", tmp_path / "r.html", "--labels", "none")
    assert (run.status, run.err) == (0, f"Saved {tmp_path / 'r.html'}\n")
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "default-src 'none'" in page
    assert not re.search(r'https?:|(?:src|href)="(?!#|data:)|url\((?!#|data:)|@import', page)
    ids = re.findall(r'\sid="([^"]*)"', page)
    assert len(ids) == len(set(ids))
    assert set(re.findall(r'(?:href="|url\()#([^")]*)', page)) <= set(ids)
    assert page.count("<svg") == 4
    assert "<text" not in re.search(r'id="p0-d0-1".*?</g>', page, flags=re.S)[0]
    for words in ("the same weights", "20 largest of infinitely many", "Covariance 1.4667 0.1227"):
        assert words in prose(page)


def test_terms_totals_and_remainder(no_pictures):
    page, _ = no_pictures(tg.compare(PATH, pair=(2, 3), arithmetic="exact", top=1, max_length=1))
    text = prose(page)
    assert "2 ⊢⊣ 2 → 3 1 1 1/4 Covariance 2 7/16 Listed terms 1 1/4 Remainder 1 3/16" in text
    assert 'data-product="1/4 × 1"' in page


def test_a_cut_table_says_so_and_keeps_its_totals(no_pictures, monkeypatch):
    monkeypatch.setattr(limits, "REPORT_TREKS", 2)
    page, _ = no_pictures(tg.explain(PATH, 3, 3, "lan"))
    assert page.count("data-top=") == 2
    assert "first 2 of the 3 listed treks have rows here. Covariance 3 Listed terms 3" in prose(
        page
    )


def test_skipped_rules_notes_and_verdicts(no_pictures):
    unstable = tg.compare(tg.Model.from_edges({(1, 2): 2, (2, 1): 2}), pair=(1, 2))
    text = prose(no_pictures(unstable)[0])
    assert f"The rule lyapunov does not apply. {unstable.skipped['lyapunov']}" in text
    assert unstable.notes
    assert all(note in text for note in unstable.notes)
    assert f"diverges {unstable.explanations['lan'].reason}" in text


def test_without_a_pair_the_pairs_that_differ_most_are_explored(no_pictures):
    both = tg.compare(SPIRAL, pairing="steady", arithmetic="exact")
    text = prose(no_pictures(both, pairs=2)[0])
    pairs = [(str(x.i), str(x.j)) for x in both.largest_differences(2)]
    assert re.findall(r"Covariance of (\d) and (\d)", text) == pairs
    for i, j in pairs:
        entries = (str(both[rule][int(i), int(j)]).replace("-", "−") for rule in both.covariances)
        assert f"Covariance {' '.join(entries)}" in text


def test_one_rule_explores_its_strongest_correlations(no_pictures):
    text = prose(no_pictures(tg.compare(PATH, ["lan"]), pairs=1)[0])
    assert "most strongly correlated pairs 2 , 3 r = 0.82" in text


def test_formulas_get_tables_and_no_plots(no_pictures):
    model = tg.examples.path(2, "zeta")
    page, asked = no_pictures(tg.compare(model, pair=(1, 2), arithmetic="symbolic"))
    assert [options["renderer"] for options in asked] == ["graphviz"]
    assert "Covariance zeta zeta/4" in prose(page)


def test_a_drawing_that_cannot_be_made_costs_only_itself():
    with pytest.warns(tg.RenderWarning, match="drawing is left out"):
        page = tg.render(tg.explain(PATH, 1, 2), format="html", time_limit=1e-9).decode()
    assert "There is no drawing here. The drawing passed its time limit" in prose(page)
    assert "1 ⊢⊣ 1 → 2" in prose(page)


@pytest.mark.parametrize(
    ("option", "error", "message"),
    [
        ({"lables": "none"}, tg.UnknownNameError, "Did you mean 'labels'"),
        ({"trek": 1}, tg.ArgumentError, "reader chooses"),
        ({"pairs": -1}, tg.ArgumentError, "whole number"),
        ({"pairs": 1}, tg.ArgumentError, "names no pair"),
    ],
)
def test_bad_options_leave_the_file_alone(option, error, message, tmp_path):
    (file := tmp_path / "report.html").write_text("old")
    with pytest.raises(error, match=message):
        tg.render(tg.compare(PATH, pair=(1, 2)), file, **option)
    assert file.read_text() == "old"


def test_pairs_without_a_correlation_are_not_said_to_agree(no_pictures):
    model = tg.Model.from_edges({(1, 2): -1}, blunt={(1, 2): 1})
    page, _ = no_pictures(tg.compare(model, arithmetic="exact"))
    assert "other correlations agree. No pair changes sign. Pairs with 2 are not" in prose(page)
