"""The report in a real headless Chromium."""

import os
import shutil
from datetime import datetime, timedelta
from functools import cache
from pathlib import Path

import pytest

from tests.report.kinds import KINDS

PHONE = {"viewport": {"width": 360, "height": 740}, "has_touch": True, "is_mobile": True}
DESK = {"width": 1280, "height": 720}
A4_WIDTH = 688
"""In pixels, within the page's margins."""
LAYOUT, OUT_OF_REACH = (
    Path(__file__).with_name(name).read_text(encoding="utf-8") for name in ("layout.js", "reach.js")
)
ALIKE = ("awkward names", "a spring", "many trucks")
"""These are laid out as others are."""
SHOWN_CALLS = "[data-kind=calls] tbody tr:not([hidden])"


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


@pytest.fixture(scope="module")
def tabs(browser):
    """One tab for a desk and one for a phone. The reader is far from the port, whose times must
    not change for that."""
    devices = {"desk": {"viewport": DESK}, "phone": PHONE}
    return cache(lambda name: browser.new_page(timezone_id="Pacific/Auckland", **devices[name]))


@pytest.fixture
def visit(tabs, tmp_path):
    """Opens a report. Afterwards, it must have logged nothing and asked for nothing else."""
    file, heard, listeners = tmp_path / "report.html", [], []

    def opened(kind, device="desk"):
        file.write_bytes(KINDS[kind]())
        page = tabs(device)
        if device == "desk":
            page.emulate_media(media="screen")
            page.set_viewport_size(DESK)
        page.set_default_timeout(60_000)
        for event in ("console", "pageerror", "request"):
            listeners.append((page, event, lambda what: heard.append(getattr(what, "url", what))))
            page.on(*listeners[-1][1:])
        page.goto(file.as_uri())
        return page

    yield opened
    for page, *listener in listeners:
        page.remove_listener(*listener)
    assert heard == [file.as_uri()]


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
    page = visit("awkward names")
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


def test_a_long_plan_zooms_and_pans(visit):
    page = visit("a spring")
    assert days(page) == 7
    assert bars(page) == 22  # Three a day, and one that starts at the very end.
    page.click("[aria-label=Later]")
    assert window(page) == [datetime(2025, 1, 8), datetime(2025, 1, 15)]
    page.click("[aria-label='Zoom in']")
    assert days(page) == 3.5
    page.click("[aria-label='Zoom out']")
    assert days(page) == 7

    page.mouse.click(*spot(page, ".overview", 0.5))
    before = window(page)[0]
    assert before.month == 2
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
    assert bars(page) == 300


def test_a_search_finds_what_is_on_the_screen_and_a_row_leads_to_its_job(visit):
    """Call 601 starts 200 days of 24 hours after New Year: 01:00 on 20 July, in summer time."""
    page = visit("over 2,000 calls")
    assert "2,000 of 2,100" in page.text_content("details .note")
    page.eval_on_selector("input", "(box) => { box.value = 'S2100 '; box.oninput(); }")
    assert page.locator(SHOWN_CALLS).count() == 1
    page.click("summary")
    page.locator("input").first.fill("s601")
    (row,) = page.locator(SHOWN_CALLS).all()
    assert "20 Jul 2025 01:00" in row.inner_text()
    for lead in (row.click, lambda: row.press("Enter")):
        page.click("[aria-label=Later]")
        lead()
        assert window(page) == [datetime(2025, 7, 19, 4), datetime(2025, 7, 21, 4)]
    assert page.inner_text(".tip strong") == "S601"

    page.emulate_media(media="print")
    assert "1 of 2,100 found for “s601”" in page.inner_text("details")


def test_a_search_takes_figures_as_people_type_them(visit):
    page = visit("many trucks")
    found = """(term) => {
        const box = document.querySelector("input");
        box.value = term;
        box.oninput();
        return box.parentElement.querySelectorAll("tbody tr:not([hidden])").length;
    }"""
    for term in ("3 × truck", "3 x truck", "3xtruck", "5294", "5,294", "ÅLESUND", "alesund"):
        assert page.evaluate(found, term) == 1, term


def test_paging_keeps_to_midnights_across_a_clock_change_and_keeps_the_focus(visit):
    page = visit("a spring")
    page.focus("[aria-label=Later]")
    page.eval_on_selector(":focus", "(later) => { for (let k = 0; k < 13; k++) later.click(); }")
    assert window(page) == [datetime(2025, 4, 2), datetime(2025, 4, 9)]
    for _ in range(2):
        page.keyboard.press("Enter")
    assert drawn(page).get_attribute(":focus", "aria-disabled") == "true"
    page.click("[aria-label=Earlier]")
    # The plan ends on 11 April, so its last week starts during 4 April.
    assert window(page) == [datetime(2025, 3, 29), datetime(2025, 4, 5)]
    assert 2 <= page.pdf(format="A4").count(b"/Type /Page\n") <= 4


def test_the_arrow_keys_reach_every_bar(visit):
    page = visit("several ports")
    page.locator(".controls button").last.focus()
    told = []
    for key in ("Tab", *["ArrowRight"] * 5):
        page.keyboard.press(key)
        told.append(page.inner_text(".tip strong").removeprefix("vessel: "))
    assert told == ["Alba", "at sea", "Bora", "at sea", "reload", "out of service"]


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind not in ALIKE])
def test_no_label_collides_and_the_keyboard_reaches_all_that_a_mouse_can(visit, kind):
    page = visit(kind)
    faults = {}
    for width in (320, 390):
        page.set_viewport_size({"width": width, "height": 800})
        faults[width] = page.evaluate(LAYOUT, False)

    assert page.evaluate(OUT_OF_REACH) == []

    page.emulate_media(media="print")
    page.set_viewport_size({"width": A4_WIDTH, "height": 1000})
    faults["A4"] = page.evaluate(LAYOUT, True)
    assert faults == {320: [], 390: [], "A4": []}


def test_those_checks_notice_faults(visit):
    page = visit("timed out")
    page.set_viewport_size({"width": 320, "height": 800})
    page.add_style_tag(content="h1 { margin-top: -2em; white-space: nowrap; cursor: pointer }")
    page.add_style_tag(content="td { position: static !important }")
    faults = " ".join(page.evaluate(LAYOUT, False))
    assert all(fault in faults for fault in ("lies on", "cut off", "scrolls away"))
    assert page.evaluate(OUT_OF_REACH)


def test_a_phone_needs_no_sideways_scrolling_and_can_tap_and_pinch(visit):
    page = visit("long names", "phone")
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
