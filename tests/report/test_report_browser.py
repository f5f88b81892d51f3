"""The report as a reader meets it, in headless Chromium."""

import pytest

import trekgraph as tg
from plot_tools import AWKWARD, NAMES

pytestmark = pytest.mark.browser

BLUE, ORANGE, RED = "rgb(20, 64, 200)", "rgb(224, 138, 0)", "rgb(214, 32, 32)"
# The nodes are out of order, so that a label cannot pass for a position.
MODEL = tg.Model.from_edges(
    {("u", "m"): 0.5, ("m", "x"): 2, ("m", "y"): -1, ("v", "y"): 3},
    {("u", "v"): 0.25},
    nodes=["y", "v", "x", "m", "u"],
)
LIT = """parts => parts.filter(part => getComputedStyle(part).opacity === "1").map(part => [
    part.id, part.querySelector("title").textContent.split(": ")[0],
    getComputedStyle(part.querySelector("path, ellipse")).stroke])"""


@pytest.fixture(scope="module")
def browser(launch):
    return launch()


@pytest.fixture(scope="module")
def files(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("reports")
    tg.render(tg.compare(MODEL, pair=("x", "y"), nodes=["x"]), folder / "pair.html")
    tg.render(tg.compare(AWKWARD), folder / "awkward.html", pairs=2)
    return folder


@pytest.fixture(scope="module")
def tab(browser):
    return browser.new_context(offline=True, reduced_motion="reduce").new_page()


@pytest.fixture
def visit(tab, files):
    """Open a report, and check afterwards that it asked for nothing else and raised no error."""
    opened, requests, faults = [], [], []
    tab.on("request", lambda request: requests.append(request.url))
    tab.on("pageerror", lambda error: faults.append(error))
    tab.on("console", lambda message: faults.append(message.text))

    def open_report(name, width=1400):
        opened.append((files / name).as_uri())
        tab.mouse.move(0, 0)
        tab.set_viewport_size({"width": width, "height": 800})
        tab.goto(opened[-1])
        return tab

    yield open_report
    assert requests == opened
    assert faults == []


def lit(page):
    """For each of the two panels, the colour of each node and edge that is not dimmed."""
    panels = [{}, {}]
    for name, title, colour in page.locator(".drawing.lit:visible .part").evaluate_all(LIT):
        panels["p1-" in name][title] = colour
    return panels


def row(page, trek):
    return page.get_by_role("row").filter(has=page.get_by_text(trek, exact=True))


def test_a_click_lights_the_sides_and_the_top_in_both_panels(visit):
    page = visit("pair.html")
    assert lit(page) == [{}, {}]
    row(page, "x ← m ← u ⊢⊣ v → y").click()
    page.mouse.move(0, 0)
    expected = (
        dict.fromkeys(["x", "m", "m → x", "u → m"], BLUE)
        | dict.fromkeys(["u", "v", "v ⊢⊣ u"], RED)
        | dict.fromkeys(["y", "v → y"], ORANGE)
    )
    assert lit(page) == [expected, expected]
    assert "0.1875 × 0.75 = 0.14062" in page.locator(".readout").inner_text()


def test_an_edge_on_both_sides_has_both_colours_until_another_trek_is_chosen(visit):
    page = visit("pair.html")
    row(page, "x ← m ← u ⊢⊣ u → m → y").click()
    strokes = "paths => paths.map(path => getComputedStyle(path).stroke)"
    assert page.locator("#p1-d4-3 path").evaluate_all(strokes) == [BLUE, ORANGE]
    row(page, "x ← m ⊢⊣ m → y").click()
    assert page.locator("#p1-d4-3 path").count() == 1
    assert set(lit(page)[1]) == {"x", "m → x", "m", "m ⊢⊣ m", "m → y", "y"}


def test_the_key_has_only_the_colours_on_show(visit):
    page = visit("pair.html")
    key = page.locator(".key span:visible")
    assert key.all_inner_texts() == []
    row(page, "x ← m ⊢⊣ m → y").click()
    assert key.all_inner_texts() == ["left side", "top", "right side"]
    row(page, "x ← m ← u ⊢⊣ u → m → y").click()
    assert key.all_inner_texts() == ["left side", "top", "right side", "both sides"]
    page.keyboard.press("Escape")
    assert key.all_inner_texts() == []


def test_the_keyboard_alone_will_do(visit):
    page = visit("pair.html")
    chosen = page.locator("tr[aria-selected=true] .trek")
    treks = page.locator("tbody .trek").all_inner_texts()
    for key in ("Tab", "Tab"):
        page.keyboard.press(key)
    assert chosen.inner_text() == treks[0]
    for key, place in (("ArrowDown", 1), ("End", 2), ("ArrowDown", 2), ("ArrowUp", 1)):
        page.keyboard.press(key)
        assert chosen.inner_text() == page.locator(".readout .trek").inner_text() == treks[place]
    page.keyboard.press("Escape")
    assert lit(page) == [{}, {}]
    page.keyboard.press("Enter")
    assert all(lit(page))


def test_tabs_switch_pairs_and_names_stay_text(visit):
    page = visit("awkward.html")
    page.get_by_role("tab").first.focus()
    page.keyboard.press("ArrowRight")
    assert page.locator(".pane").evaluate_all("panes => panes.map(x => x.hidden)") == [True, False]
    page.locator(".treks:visible tbody tr").last.click()
    assert [panel["a:b"] for panel in lit(page)] == [RED, RED]
    for place in (".drawing text", ".plot text", ".tables th"):
        assert set(NAMES) <= set(page.locator(place).all_text_contents())
    assert {"a:b", "<b>x</b>", "a\\"} <= set(page.locator(".trek bdi").all_text_contents())
    assert page.locator("script").count() == 1


def test_a_narrow_screen_keeps_the_drawing_in_sight_and_does_not_scroll_sideways(visit):
    page = visit("awkward.html", width=380)
    assert page.evaluate("document.documentElement.scrollWidth") <= 380
    page.locator(".treks:visible tbody tr").first.focus()
    for key in ("End", "Home"):
        page.keyboard.press(key)
        stage = page.locator(".stage:visible").bounding_box()
        chosen = page.locator("tr[aria-selected=true]").bounding_box()
        assert 0 <= stage["y"] < stage["y"] + stage["height"] <= chosen["y"] + 1
