"""Both HTML pages, in a browser."""

import re
from dataclasses import replace

import pytest
from selenium.webdriver import Keys
from selenium.webdriver.common.by import By

from pdefs.cli.render import View, render, render_exploration
from pdefs.exploring.model import Exploration, Request
from pdefs.maps import Axis, DomainMap, Mark, Trace, TraceLine
from pdefs.report import Outcome, Report
from tests.reports.browser import chromium, use_scheme
from tests.reports.project import SCRIPT, large
from tests.reports.samples import AWKWARD, EVERYTHING, FACT, MARKUP, SOURCE, awkward, awkward_extras, one


def cell(x, y):
    call = f"f({x}, {y})"
    if x < 0:
        return Trace(call, Outcome.DIVERGES, lines=(TraceLine(0, call), TraceLine(1, f"f({x - 1}, {y})", Mark.REPEATS)))
    return None if (x, y) == (0, 1) else Trace(call, Outcome.RETURNS, str(x + y), measure=x)


XS, YS = (-1, 0, 1, 2), (0, 1, 2)
MAPPED = replace(FACT, map=DomainMap(Axis("x", XS), Axis("y", YS), tuple(tuple(cell(x, y) for x in XS) for y in YS)))
EXPLORED = render_exploration(Exploration(Request("f.py", SOURCE, "fact"), MAPPED), "html", View())
REPORTED = render(one(MAPPED), "html", View())
both_pages = pytest.mark.parametrize("html", [EXPLORED, REPORTED], ids=["explore", "report"])


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with chromium(tmp_path_factory.mktemp("profile")) as started:
        yield started


@pytest.fixture
def show(browser, tmp_path):
    def load(html):
        (tmp_path / "page.html").write_text(html, "utf-8")
        browser.get((tmp_path / "page.html").as_uri())
        return lambda selector: browser.find_elements(By.CSS_SELECTOR, selector)

    yield load
    # A script's error, or anything that the page's policy blocks, is logged.
    assert browser.get_log("browser") == []


@both_pages
def test_clicking_a_cell_shows_its_value_or_trace(show, html):
    find = show(html)
    find('[title="f(2, 1) returns 3"]')[0].click()
    assert find(".chosen")[0].text == "f(2, 1) returns 3\nmeasure 2"
    find('[title="f(-1, 2) never returns"]')[0].click()
    assert find(".chosen .repeats")[0].text.endswith("f(-2, 2)")
    assert len(find('.cell[aria-pressed="true"]')) == 1


@both_pages
def test_the_keyboard_reaches_the_map_and_moves_over_it(browser, show, html):
    find = show(html)
    for _ in range(10):
        if browser.switch_to.active_element not in find("button.cell"):
            browser.switch_to.active_element.send_keys(Keys.TAB)
    visited = []
    for key in (Keys.LEFT, Keys.RIGHT, Keys.UP, Keys.END, Keys.DOWN, Keys.HOME):
        browser.switch_to.active_element.send_keys(key)
        visited.append(re.match(r"f\(.*?\)", find(".chosen")[0].text)[0])
    assert visited == ["f(-1, 0)", "f(0, 0)", "f(0, 2)", "f(2, 2)", "f(2, 1)", "f(-1, 1)"]


@both_pages
def test_a_page_refers_to_nothing_outside_itself(show, html):
    targets = [each.get_dom_attribute("href") or each.get_dom_attribute("src") for each in show(html)("[href], [src]")]
    assert targets and all(target.startswith(("#", "data:")) for target in targets)


def luminance(colour):
    red, green, blue = ((int(part) / 255) ** 2.2 for part in re.findall(r"\d+", colour)[:3])
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_both_schemes_are_legible(browser, show, scheme):
    use_scheme(browser, scheme)
    find = show(render(EVERYTHING, "html", View()))
    assert (luminance(find("body")[0].value_of_css_property("background-color")) > 0.5) == (scheme == "light")
    for element in find("body, .tile, summary .badge"):
        low, high = sorted(luminance(element.value_of_css_property(name)) for name in ("color", "background-color"))
        assert (high + 0.05) / (low + 0.05) >= 4.5


def test_the_report_has_summary_measures_assumptions_and_source(show):
    find = show(render(EVERYTHING, "html", View()))
    assert find(".count")[0].text.startswith("6 functions in 3 files")
    assert "fact(-1) never returns" in find(".function.card[data-verdict=refuted]")[0].text
    for closed in find(".function:not([open]) summary"):
        closed.click()
    down, collatz = find("[data-verdict=undecided].function")
    assert "measure n" in down.text and "`log` returns" in collatz.text
    find("[data-verdict=refuted] .place")[0].click()
    assert find(".line.visited mark")[0].text == "fact(n - 1)"
    assert [badge.text for badge in find(".listing .badge")][:2] == ["refuted", "undecided"]


def test_a_tile_filters_the_functions(show):
    find = show(render(EVERYTHING, "html", View()))
    find(".tile.undecided")[0].click()
    assert [name.text for name in find(".name") if name.is_displayed()] == ["down", "collatz"]
    find(".tile.undecided")[0].click()
    assert all(name.is_displayed() for name in find(".name"))


def test_a_large_project_opens_with_its_findings_and_builds_the_rest_on_demand(browser, show):
    find = show(render(large(50), "html", View()))
    assert [name.text for name in find(".function[open] .name")] == ["Header.__skip", "skip_all", "Header.parse"]
    assert find(".script")[0].text == SCRIPT
    assert browser.execute_script("return document.querySelectorAll('*').length") < 10 * 1000
    find("input")[0].send_keys("module7.py ROOT14")
    (card,) = find(".function:not([hidden])")
    assert "21 assumptions" in card.text
    card.find_element(By.TAG_NAME, "summary").click()
    assert "following `parent` never comes back [acyclic, line 13]" in card.text
    card.find_element(By.LINK_TEXT, "Source, line 12").click()
    assert "def root(self)" in find(".listing[open] .visited")[0].text
    find(".listing[open] .badge.undecided")[0].click()
    assert "no measure was found" in find(".function.visited[open]")[0].text


def test_markup_stays_text_in_what_is_built_later(show):
    source = "</noscript><img src=x>\n" * 2000
    find = show(render(Report((replace(awkward_extras().files[0], source=source),)), "html", View()))
    for closed in find("details:not([open]) > summary"):
        closed.click()
    assert all(MARKUP in card.text for card in find(".function .inside")) and len(find(".inside")) == 5
    assert not find("img") and not find("noscript") and len(find(".listing .line")) == 2000


def test_markup_in_a_file_stays_text(show):
    trace = Trace(AWKWARD, Outcome.RAISES, AWKWARD, AWKWARD, None, AWKWARD, (TraceLine(0, AWKWARD, note=AWKWARD),))
    axis = Axis(AWKWARD, (0,))
    function = replace(awkward().files[0].functions[0], map=DomainMap(axis, axis, ((trace,),), (f'"{AWKWARD}',)))
    exploration = Exploration(Request(AWKWARD, AWKWARD, AWKWARD, where=AWKWARD), function, (trace,), trace, AWKWARD)
    for html in (
        render(one(function, AWKWARD, AWKWARD), "html", View()),
        render_exploration(exploration, "html", View()),
    ):
        find = show(html)
        find("button.cell")[0].click()
        assert MARKUP in find(".chosen")[0].text and MARKUP in find(".map table")[0].get_dom_attribute("aria-label")
        assert not find("img") and len(find("script")) == 1
