"""The report in a real Chromium."""

import re
import shutil
from dataclasses import replace

import pytest
from playwright.sync_api import sync_playwright

from alns_crew.problems.bus_drivers.model import Solution, TripPart
from alns_crew.report.run import run_report
from tests.buses import one_line
from tests.reports import HOSTILE

FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


@pytest.fixture(scope="module")
def page():
    if not (chromium := shutil.which("chromium")):
        pytest.skip("chromium is not on the PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=FLAGS)
        yield browser.new_page(offline=True)
        browser.close()


def printed_pages(page):
    return len(re.findall(rb"/Type /Page\b", page.pdf(format="A4")))


def test_it_opens_offline_and_shows_names_as_text(page, run):
    address, events = (run.folder / "report.html").as_uri(), []
    page.on("request", lambda request: events.append(request.url))
    page.on("console", lambda message: events.append(message.text))
    page.goto(f"{address}#sheets")
    assert events == [address]
    assert page.evaluate("document.scripts.length") == 0
    assert HOSTILE in page.locator("#sheets").text_content()
    assert page.locator(".gantt rect").first.bounding_box()["height"] > 10
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_a_name_leads_to_its_sheet_and_sheets_print_one_to_a_page(page, run_of):
    run = run_of("village")
    page.goto((run.folder / "report.html").as_uri())
    page.locator(".gantt .name").nth(1).click()
    assert page.locator(".sheet:visible h2").all_text_contents() == ["Shift 2 run"]
    assert printed_pages(page) == 1
    page.get_by_role("link", name="All", exact=True).click()
    assert printed_pages(page) == len(run.result.solution.shifts)
    page.get_by_role("link", name="All boards").click()
    assert printed_pages(page) == len(run.instance.tours)


@pytest.mark.parametrize("trips", [12, 20, 28, 45])
def test_a_board_with_long_names_fits_on_one_page(page, run_of, tmp_path, trips):
    instance = one_line(*((20 * trip, 20 * trip + 15) for trip in range(trips)))
    names = "150E", "CNS2014-CNS_MUL-Weekday-00-4180805", "Gordonvale (Dempsey St)"
    stops = "The Pier Cairns - Terminus Stop E", "Gordonvale (Pyramid Estate) - Hail and Ride"
    parts = {leg: (TripPart(*names, stops[0], leg.start, stops[1], leg.end),) for leg in instance.legs}
    result = replace(run_of("village").result, solution=Solution((tuple(range(trips)),)))
    report = tmp_path / "report.html"
    report.write_text(run_report("run", replace(instance, trips=parts), result), "utf-8")
    page.goto(f"{report.as_uri()}#boards")
    assert printed_pages(page) == 1


def test_the_search_comes_last_and_is_not_printed(page, run_of):
    page.goto((run_of("village").folder / "report.html").as_uri())
    headings = page.locator("h2:visible").all_text_contents()
    assert (headings[0].strip(), headings[-1]) == ("Shifts by type", "Operators")
    page.emulate_media(media="print")
    printed = " ".join(page.locator("h2:visible").all_text_contents())
    page.emulate_media(media="null")
    assert [word in printed for word in ("by type", "Bus 1", "Convergence", "Operators")] == [1, 1, 0, 0]


def test_print_keeps_a_heading_and_an_axis_with_their_chart(page, run_of):
    page.goto((run_of("village").folder / "report.html").as_uri())
    page.emulate_media(media="print")
    tops = page.locator(".long > h2, .long > .legend, .axis")
    breaks = tops.evaluate_all("tops => tops.map(top => getComputedStyle(top).breakAfter)")
    page.emulate_media(media="null")
    assert set(breaks) == {"avoid"}
