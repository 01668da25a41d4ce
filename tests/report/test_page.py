"""What the report says, read without a browser."""

import subprocess
import sys
from dataclasses import replace
from datetime import date
from html.parser import HTMLParser

import pytest
from hypothesis import given, settings

import lngmilp
from lngmilp import Closure, InputError, Itinerary, Plan
from lngmilp.files.port import load_port
from lngmilp.problem import Source
from lngmilp.report import lanes
from lngmilp.report.render import render
from tests.support.report_plans import AWKWARD, coast, day, year
from tests.support.strategies import problems


class Page(HTMLParser):
    """The visible text, the tables' rows, the marked text and the elements of some HTML."""

    def __init__(self, markup):
        super().__init__()
        self.text, self.rows, self.marked, self.tags, self.open = "", [], [], [], []
        self.feed(markup if isinstance(markup, str) else markup.decode())

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        if tag not in ("meta", "link", "input"):
            self.open.append(tag)
        if tag == "tr":
            self.rows.append([])
        elif tag in ("td", "th"):
            self.rows[-1].append("")

    def handle_endtag(self, tag):
        assert self.open.pop() == tag
        self.text += "" if tag in ("span", "mark") else " "

    def handle_data(self, data):
        if not {"script", "style"} & set(self.open):
            self.text += data
        if {"td", "th"} & set(self.open):
            self.rows[-1][-1] += data
        if "mark" in self.open:
            self.marked.append(data)

    def row(self, first):
        return next(row[1:] for row in self.rows if row[0].startswith(first))


def page(problem, plan, **options):
    return Page(render(problem, plan, ".html", **options))


@pytest.mark.parametrize("made", [day(), year(20)])
def test_the_plans_made_by_hand_are_valid(made):
    assert lngmilp.check(*made) == []


def test_the_answer_comes_first_and_the_assumptions_last():
    text = page(*day()).text
    parts = ["Buy 1 × vessel and 1 × truck", "Proven optimal", "Where the money goes", "The fleet"]
    places = [text.index(part) for part in [*parts, "Timetable", "Assumptions", "Not modelled"]]
    assert places == sorted(places)


def test_the_figures_are_those_worked_out_by_hand():
    found = page(*day())
    for figure in ("per tonne 3.33", "Delivered 600 t", "On time 50%", "wait 1 h", "Lost calls 1"):
        assert figure in found.text
    assert found.row("Fixed") == ["1,200", "60%", "2.00"]
    assert found.row("Lost") == ["200", "10%", "0.33"]
    assert found.row("Total") == ["2,000", "100%", "3.33"]
    # The vessel is busy for 2 + 4 + 2 of 24 hours.
    assert found.row("vessel") == ["1", "33%", "2", "1,400", "1", "1,000"]
    assert "Not bought: station" in found.text
    assert "Waiting has no price" in found.text


def test_every_call_has_a_row():
    found = page(*day())
    times = ["04:00", "07:00", "09:00", "08:00"]
    assert found.row("2") == ["Bora", "vessel", "600", *times, "3.0", "1.0"]
    assert found.row("4") == ["Dune", "lost", "5,000", "15:00", "", "", "19:00", "", ""]
    assert found.row("5")[:2] == ["Eider", "needs no LNG"]


def test_each_stop_of_a_vessel_has_a_row_with_its_number():
    problem, plan = day()
    rows = page(problem, replace(plan, fleet={"vessel": 2, "truck": 1})).rows
    assert [row[1:] for row in rows if row[0] == "vessel 1"] == [
        ["call 1", "Alba", "01:00", "03:00", "800", "200"],
        ["reload", "", "03:00", "07:00", "", "1,000"],
        ["call 2", "Bora", "07:00", "09:00", "600", "400"],
    ]
    assert ["1", "Alba", "vessel 1"] in [row[:3] for row in rows]


def test_sites_passages_docks_and_the_promise_are_reported():
    found = page(*coast())
    assert found.row("Aker") == ["1", "180", "100%", "0 min"]
    assert found.row("Cove") == ["1", "180", "0%", "9 h"]
    assert ["vessel", "Aker", "2", "360", "1.5"] in found.rows
    assert ["Cove to Aker", "day 1 20:00", "day 2 14:00", "", "200"] in [r[3:] for r in found.rows]
    # It is busy in hours 0 to 42 of 96.
    assert found.row("vessel")[1] == "44%"
    for said in ("no plan with at least 50% on time", "1 unit out of service", "lngmilp simulate"):
        assert said in found.text


def test_a_vessels_route_follows_the_coast_and_a_dock_closes_nothing():
    problem, plan = coast()
    assert lanes.coast(problem) == ["Aker", "Bay", "Cove"]
    (vessel,) = lanes.lanes(problem, plan)
    assert lanes.route(problem, vessel) == [(1, 0), (19, 2), (20, 2), (38, 0)]
    assert lanes.closed_spans(problem, 0, (0, 96)) == []


def test_a_missed_call_is_not_taken_for_one_that_needs_no_lng():
    problem, plan = day()
    jobs = tuple(replace(job, lost=False) for job in plan.jobs)
    found = page(problem, replace(plan, jobs=jobs))
    assert found.row("4")[1] == "missed"
    assert "On time 50%" in found.text


def test_a_long_table_is_folded_behind_its_worst_rows():
    problem, plan = year(100)
    jobs = [replace(job, late_hours=job.call * (job.call <= 12)) for job in plan.jobs]
    found = page(problem, replace(plan, jobs=tuple(jobs)))
    assert "The 10 worst of 12 late jobs" in found.text
    ships = [row[1] for row in found.rows if row[1][1:].isdigit() and row[1][0] == "S"]
    assert ships == [f"S{n}" for n in [*range(12, 2, -1), *range(1, 101)]]


def test_the_assumptions_give_the_port_and_the_fate_of_the_rows():
    problem, plan = day()
    counts = {"rows_read": 40, "rows_filtered": 13, "rows_merged": 2, "rows_skipped": 20}
    skipped = tuple(f"/home/me/log.csv, row {n}: <bad>" for n in range(20))
    source = Source(name="/home/me/log.csv", skipped=skipped, warnings=("odd hour",), **counts)
    source = replace(source, rules=("Ferries take 150 m³.",))
    found = page(replace(problem, source=source), plan)
    fates = "13 filtered out, 2 merged into other rows, 20 skipped as bad and 5 used"
    for text in (
        fates,
        "Row 19: <bad>",
        "Odd hour",
        "Every day, 22:00-06:00, for truck.",
        "log.csv",
    ):
        assert text in found.text
    assert "Ferries take 150 m³." in found.text
    assert "/home/me" not in found.text
    assert found.text.index("leaves out 20 bad rows") < found.text.index("Where the money goes")
    assert found.row("Tank") == ["1,000", "no limit", "no limit"]
    assert found.row("Cost of lateness") == ["300"]
    assert not found.marked


def test_the_built_in_port_is_marked_illustrative():
    problem, plan = day()
    found = page(replace(problem, source=Source(illustrative=True)), plan)
    assert found.row("Pumping rate") == ["400*", "50*", "500*"]
    assert found.row("Cost of lateness") == ["300*"]
    assert found.text.index("illustrative") < found.text.index("Where the money goes")


def test_figures_left_as_init_wrote_them_are_marked():
    port = load_port(None).blank
    first, second, *_ = port.assets
    assets = [replace(first, rate_m3_per_hour=77), replace(second, purchase_cost=5)]
    found = page(replace(port, assets=assets), Plan(status="unknown"))
    assert found.row("Purchase price") == [f"{first.purchase_cost:,.0f}*", "5"]
    assert found.row("Pumping rate")[0] == "77"
    assert f"The prices of {first.name} are illustrative" in found.text


@pytest.mark.parametrize(
    ("plan", "said"),
    [
        (Plan(status="infeasible", reasons=("<Dune> is too big",)), "<Dune> is too big"),
        (Plan(status="unknown", lower_bound=1234), "Any plan costs at least 1,234 EUR"),
        (replace(day()[1], status="feasible", lower_bound=1500), "1,500 EUR (a gap of 25%)"),
    ],
)
def test_a_plan_without_proof_never_claims_one(plan, said):
    text = page(day()[0], plan).text
    assert said in text
    assert "Optimal" not in text
    assert "Proven optimal" not in text
    assert "Assumptions" in text


def test_a_given_fleet_is_not_called_the_best():
    assert "Optimal for the given fleet" in page(*day(), fleet_given=True).text
    problem, plan = day()
    text = page(problem, replace(plan, given_fleet={"vessel": 1, "station": 0})).text
    assert "Optimal for the given fleet" in text
    assert "given fleet costs less. Given: 1 × vessel and no station." in text


def test_an_empty_plan():
    problem = replace(day()[0], calls=[])
    text = page(problem, Plan(status="optimal", total_cost=0, lower_bound=0)).text
    assert "Buy nothing" in text
    assert "Timetable" not in text


@pytest.mark.parametrize("name", AWKWARD)
def test_names_stay_text(name):
    problem, plan = day([name] * 5, vessel=name, currency=name)
    found = page(problem, plan)
    assert found.tags == page(*day()).tags
    assert found.row("1")[:2] == [name, name]
    assert Page(plan._repr_html_()).row("1")[:2] == [name, name]


def test_a_notebook_shows_a_short_table():
    found = Page(year(100)[1]._repr_html_())
    assert found.row("2") == ["S2", "vessel", "1", "8", "10", "0"]
    assert len(found.rows) == 31
    assert "70 more" in found.text
    assert "1 × vessel" in found.text
    assert "too big" in Page(Plan(status="infeasible", reasons=("too big",))._repr_html_()).text


def test_wrong_arguments_are_refused():
    problem, plan = day()
    with pytest.raises(InputError, match=r"\.html, \.png"):
        render(problem, plan, ".docx")
    with pytest.raises(InputError, match="5 jobs for 2 calls"):
        render(year(2)[0], plan, ".html")


def test_the_page_needs_no_matplotlib():
    code = (
        "import sys; sys.modules['matplotlib'] = None; import lngmilp;"
        "from lngmilp.report.render import render; from lngmilp.files.port import load_port;"
        "print(render(load_port(None).blank, lngmilp.Plan(status='unknown'), '.html')[:15])"
    )
    assert b"<!doctype html>" in subprocess.check_output([sys.executable, "-c", code])


def test_stock_falls_with_jobs_and_rises_with_reloads():
    problem, plan = day()
    vessel, truck, lost = lanes.lanes(problem, plan)
    corners = [(1, 1000), (3, 200), (3, 200), (7, 1000), (7, 1000), (9, 400)]
    assert lanes.stock(problem, vessel) == corners
    assert lanes.stock(problem, truck) == lanes.stock(problem, lost) == []


def test_stays_that_overlap_are_on_different_tracks():
    stays = lanes.lanes(*day())[0].stays
    assert [(s.arrival, s.departure, s.end, s.track) for s in stays] == [(1, 5, 5, 0), (4, 8, 9, 1)]


def test_idle_units_share_one_lane():
    problem, plan = day()
    idle = tuple(Itinerary(asset="truck", unit=n) for n in range(2, 501))
    plan = replace(plan, fleet={"vessel": 1, "truck": 500}, itineraries=plan.itineraries + idle)
    names = [lane.name + lane.unit for lane in lanes.lanes(problem, plan)]
    assert names == ["vessel", "truck 1", "truck (499 idle)", "lost calls"]


def test_a_plan_of_jobs_alone_gets_lanes():
    problem, plan = year(5)
    assert lanes.lanes(problem, replace(plan, itineraries=())) == lanes.lanes(problem, plan)


@settings(max_examples=20)
@given(problems(closures=True, tanks=True, lost=True))
def test_any_solved_plan_is_shown_whole(problem):
    plan = lngmilp.solve(problem)
    shown = lanes.lanes(problem, plan)
    first, last = lanes.whole_span(problem, shown)
    stays = {stay.call for lane in shown for stay in lane.stays}
    assert stays == {job.call for job in plan.jobs if job.asset or job.lost}
    for lane in shown:
        assert all(first <= s.start_hour <= s.end_hour <= last + 1e-6 for s in lane.stops)
        assert all(held > -1e-6 for _, held in lanes.stock(problem, lane))
    assert sum(len(row) == 10 and row[0].isdigit() for row in page(problem, plan).rows) == len(
        plan.jobs
    )


def test_a_daily_closure_follows_the_local_clock():
    """Oslo skips 02:00-03:00 on the second day, so that night is an hour shorter."""
    night = [Closure(daily="22:00-06:00")]
    problem = replace(year(1)[0], start_date=date(2025, 3, 29), closures=night)
    assert lanes.closed_spans(problem, 0, (0, 50)) == [(0, 6), (22, 29), (45, 50)]


def test_a_long_plan_opens_on_its_busiest_days():
    problem, plan = year(100)
    calls = [replace(c, arrival=490) if c.arrival > 740 else c for c in problem.calls]
    problem = replace(problem, calls=calls)
    first, last = lanes.busiest_span(problem, lanes.lanes(problem, plan))
    assert first <= 490 < last == first + 7 * 24


def test_a_week_that_is_asked_for_stays_within_the_plan():
    problem, plan = year(100)
    shown = lanes.lanes(problem, plan)
    _, last = lanes.whole_span(problem, shown)
    assert lanes.busiest_span(problem, shown, (24, 192)) == (24, 192)
    assert lanes.busiest_span(problem, shown, (last - 5, last + 163)) == (last - 168, last)
