"""The report in a real Chromium."""

import re
import shutil

import pytest
from playwright.sync_api import sync_playwright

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


def test_print_keeps_a_heading_and_an_axis_with_their_chart(page, run_of):
    page.goto((run_of("village").folder / "report.html").as_uri())
    page.emulate_media(media="print")
    tops = page.locator(".long > h2, .long > .legend, .axis")
    breaks = tops.evaluate_all("tops => tops.map(top => getComputedStyle(top).breakAfter)")
    page.emulate_media(media="null")
    assert set(breaks) == {"avoid"}
