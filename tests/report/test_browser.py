"""The report in a real headless Chromium."""

import os
import shutil
from datetime import datetime, timedelta

import pytest

from lngmilp.report.render import render
from tests.support.report_plans import AWKWARD, day, year

PHONE = {"viewport": {"width": 360, "height": 740}, "has_touch": True, "is_mobile": True}


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api", reason="the browser tests need playwright")
    names = ("chromium", "chromium-browser", "google-chrome")
    if not (program := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip(f"no browser to test the report in: none of {', '.join(names)} is on PATH")
    # Chromium's sandbox refuses to start as root.
    root = hasattr(os, "geteuid") and os.geteuid() == 0
    with api.sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=program, chromium_sandbox=not root)
        yield chromium
        chromium.close()


@pytest.fixture
def visit(browser, tmp_path):
    """Opens a report. Afterwards, it must have logged nothing and asked for nothing else."""
    file = tmp_path / "report.html"
    complaints, requests = [], []

    def opened(problem, plan, **device):
        file.write_bytes(render(problem, plan, ".html"))
        # The reader is far from the port, whose times must not change for that.
        page = browser.new_page(timezone_id="Pacific/Auckland", **device)
        page.set_default_timeout(10_000)
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", complaints.append)
        page.on("request", lambda request: requests.append(request.url))
        page.goto(file.as_uri())
        return page

    yield opened
    for context in browser.contexts:
        context.close()
    assert complaints == []
    assert requests == [file.as_uri()]


def drawn(page):
    page.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")
    return page


def window(page):
    texts = drawn(page).inner_text("output").split(" to ")
    return [datetime.strptime(text, "%d %b %Y %H:%M") for text in texts]


def days(page):
    start, end = window(page)
    return pytest.approx((end - start) / timedelta(days=1), abs=0.05)


def bars(page, kind="job"):
    return drawn(page).evaluate(
        "(kind) => [...document.querySelectorAll('.lanes .' + kind)]"
        ".reduce((sum, path) => sum + path.getAttribute('d').split('M').length - 1, 0)",
        kind,
    )


def spot(page, selector, across=0.5):
    """A point so far across an element, which is scrolled into view."""
    element = page.locator(selector).first
    element.scroll_into_view_if_needed()
    box = element.bounding_box()
    return box["x"] + across * box["width"], box["y"] + box["height"] / 2


def test_a_day_shows_everything_and_explains_it(visit):
    page = visit(*day(AWKWARD, vessel=AWKWARD[3]))
    kinds = {"job": 4, "reload": 1, "late": 1, "closure": 1}
    assert {kind: bars(page, kind) for kind in kinds} == kinds
    page.mouse.move(*spot(page, ".lanes .job", 0.1))
    assert page.inner_text(".tip strong") == "<b>Bold</b> & Co"
    assert "Start\n01:00\nEnd\n03:00" in page.inner_text(".tip")
    assert page.locator("b").count() == 0
    page.mouse.move(*spot(page, ".lanes .reload"))
    assert "From\nday 1 03:00\nTo\nday 1 07:00" in page.inner_text(".tip")
    page.mouse.move(*spot(page, ".lanes .stock", 0.9))
    assert "On board\n400 m³" in page.inner_text(".tip")
    page.mouse.move(0, 0)
    assert page.is_hidden(".tip")


def test_a_year_zooms_and_pans(visit):
    page = visit(*year())
    assert days(page) == 7
    assert bars(page) == 22  # Three a day, and one that starts at the very end.
    page.click("[aria-label=Later]")
    assert window(page) == [datetime(2025, 1, 8), datetime(2025, 1, 15)]
    page.click("[aria-label='Zoom in']")
    assert days(page) == 3.5
    page.click("[aria-label='Zoom out']")
    assert days(page) == 7

    page.mouse.click(*spot(page, ".overview", 0.6))
    before = window(page)[0]
    assert before.month in (7, 8)
    x, y = spot(page, ".lanes")
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x - 200, y)
    page.mouse.up()
    assert timedelta(days=1) < window(page)[0] - before < timedelta(days=2)
    page.keyboard.down("Control")
    page.mouse.wheel(0, -100)
    page.keyboard.up("Control")
    assert days(page).expected < 6

    page.click("button:text-is('All')")
    assert bars(page) == 1095


def test_a_row_leads_to_its_job_on_the_local_clock(visit):
    """Call 601 starts 200 days of 24 hours after New Year: 01:00 on 20 July, in summer time."""
    page = visit(*year())
    page.click("summary")
    page.fill("input", "s601")
    (row,) = page.locator("[data-kind=calls] tbody tr:not([hidden])").all()
    assert "20 Jul 2025 01:00" in row.inner_text()
    row.click()
    assert window(page) == [datetime(2025, 7, 19, 4), datetime(2025, 7, 21, 4)]


def test_ten_thousand_calls_are_all_drawn_and_can_be_found(visit):
    page = visit(*year(10_000))
    page.click("button:text-is('All')")
    assert bars(page) == 10_000
    assert "2,000 of 10,000" in page.text_content("details .note")
    page.eval_on_selector("input", "(box) => { box.value = 'S10000'; box.oninput(); }")
    assert page.locator("[data-kind=calls] tbody tr:not([hidden])").count() == 1


def test_a_phone_needs_no_sideways_scrolling_and_can_tap_and_pinch(visit):
    page = visit(*day(["W" * 200, *AWKWARD], vessel="V" * 90), **PHONE)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    page.touchscreen.tap(*spot(page, ".lanes .job", 0.9))
    assert "Late, h\n1.0" in page.inner_text(".tip")

    x, y = spot(page, ".lanes", 0.6)
    touch = page.context.new_cdp_session(page)
    for kind, apart in (("touchStart", 20), ("touchMove", 40), ("touchMove", 80)):
        fingers = [{"x": x - apart, "y": y}, {"x": x + apart, "y": y}]
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    first, last = (int(t[-5:-3]) for t in drawn(page).inner_text("output").split(" to "))
    assert last - first in (4, 5)  # A quarter of the 19 hours shown at first.


def test_a_year_prints_on_a_few_pages(visit):
    pdf = visit(*year()).pdf(format="A4")
    assert 2 <= pdf.count(b"/Type /Page\n") <= 4
