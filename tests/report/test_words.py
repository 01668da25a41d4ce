"""The wording and the figures that every report shares."""

import math
from datetime import date

import pytest

from lngmilp import Asset, Call, Itinerary, Job, Plan, Problem, Stop
from lngmilp.report import text, words
from lngmilp.report.describe import keys as key_words
from lngmilp.report.describe import verdict
from lngmilp.report.describe.metrics import measure
from lngmilp.report.describe.plan import cost_row, report
from lngmilp.report.document import Table


def port(calls=(), *, asset=None, **keys):
    asset = {"name": "vessel", "mode": "ship", "rate_m3_per_hour": 500} | (asset or {})
    return Problem(calls=calls, assets=[Asset(fixed_cost=1000, **asset)], **keys)


@pytest.mark.parametrize(
    ("word", "value", "expected"),
    [
        (words.money, 6880.0, "6,880"),
        (words.money, 7351.75, "7,351.75"),
        (words.money, 0.1 + 0.2, "0.30"),
        (words.money, 5_181_263.33, "5,181,263"),
        (words.money, -1e-12, "0"),
        (words.money, 0.004, "0.004"),
        (words.percent, 0, "0%"),
        (words.percent, 1e-7, "under 0.01%"),
        (words.percent, 0.00423, "0.42%"),
        (words.percent, 0.374, "37%"),
        (words.percent, 0.99999, "99.9%"),
        (words.percent, 1, "100%"),
        (words.on_time, 0.945, "94.5%"),
        (words.on_time, 0.94999, "94.9%"),
        (words.on_time, 19 / 20, "95%"),
        (words.on_time, 0.29, "29%"),
        (words.promise, 0.9995, "99.95%"),
        (words.rough, -52_649_000, "-52.6 M"),
        (words.rough, 5294.4, "5,294"),
        (words.duration, 0, "0 min"),
        (words.duration, 1 / 360, "10 s"),
        (words.duration, 0.75, "45 min"),
        (words.duration, 1.9999, "2 h"),
        (words.duration, 27.5, "27 h 30 min"),
        (words.duration, 50, "2 days 2 h"),
        (words.duration, 8760, "365 days"),
        (words.listing, ["a", "b", "c"], "a, b and c"),
        (words.plain, "Ærø\x07\u202e\n船", r"Ærø\x07\u202e\n船"),
    ],
)
def test_wording(word, value, expected):
    assert word(value) == expected


def test_times_follow_the_local_clock():
    oslo = port(start_date=date(2025, 3, 30), timezone="Europe/Oslo")
    assert words.when(oslo, 2.5) == "30 Mar 2025 03:30"  # the clock skipped 02:00 to 03:00
    assert words.when(port(), 23.9999) == "day 2 00:00"


def test_tables_align_wide_characters():
    assert text.table(Table(["船船", "1"], [["e\u0301", "22"]])) == "船船   1\ne\u0301     22"


def test_a_table_writes_money_and_counts_and_aligns_figures_on_the_right():
    rows = [("a", "2 × tug", 1.5, 1200, None), ("b", None, 1000.0, 3, None)]
    table = Table.of(dict(zip("vwxyz", row, strict=True)) for row in rows)
    assert text.table(table).splitlines() == [
        "v  w               x      y",
        "a  2 × tug      1.50  1,200",
        "b  -        1,000.00      3",
    ]


def test_parts_have_cents_only_where_their_total_does():
    assert "453.06" in cost_row(port(), {"fixed": 453.06, "variable": 1_000}).rows[0]
    assert "453.06" not in cost_row(port(), {"fixed": 453.06, "variable": 1_000_000}).rows[0]


def test_owned_units_are_not_bought():
    problem = port(asset={"owned": 2})
    assert verdict.purchase(problem, {"vessel": 3}).startswith("Buy 1 × vessel, beside the 2 ×")
    assert verdict.purchase(problem, {"vessel": 2}).startswith("Buy nothing, beside the 2 ×")


@pytest.mark.parametrize("fleet_proven", [False, True])
def test_an_unproven_plan_gives_its_bound_and_is_not_called_optimal(fleet_proven):
    plan = Plan(status="feasible", total_cost=1000, lower_bound=900, fleet_proven=fleet_proven)
    sentence = verdict.certainty(port(), plan)
    assert "less than 900 USD (a gap of 10%)" in sentence
    assert "optimal" not in sentence
    assert ("fleet is proven" in sentence) == fleet_proven


def test_a_proof_within_a_wide_gap_does_not_claim_that_nothing_is_cheaper():
    plan = Plan(status="optimal", total_cost=1000, lower_bound=990)
    assert "less than 990 USD" in verdict.certainty(port(), plan)


def test_many_reasons_still_fit_one_screen():
    plan = Plan(status="infeasible", reasons=tuple(f"call {n} is blocked" for n in range(100)))
    answer = text.summary(report(port(), plan))
    assert len(answer.splitlines()) < 24
    assert f"and {100 - answer.count('is blocked')} more" in answer


def worked_example(asset):
    """Two served calls (waits of 0.5 h and 5 h, the second 2 h late), one lost, one dry."""
    calls = [
        Call(arrival=0.5, departure=4, volume_m3=1000),
        Call(arrival=2, departure=6, volume_m3=500),
        Call(arrival=2, departure=6, volume_m3=700, lost_call_cost=80),
        Call(arrival=2, departure=6, volume_m3=0),
    ]
    jobs = (
        Job(call=1, asset="vessel", units=1, start_hour=1, end_hour=3),
        Job(call=2, asset="vessel", units=1, start_hour=7, end_hour=8, late_hours=2),
        Job(call=3, lost=True),
        Job(call=4),
    )
    stops = (
        Stop(kind="bunker", call=1, start_hour=1, end_hour=3),
        Stop(kind="reload", start_hour=4, end_hour=7),
        Stop(kind="bunker", call=2, start_hour=7, end_hour=8),
    )
    plan = Plan(
        status="feasible",
        total_cost=2700,
        lower_bound=0,
        fleet={"vessel": 2},
        jobs=jobs,
        itineraries=(Itinerary(asset="vessel", unit=1, stops=stops),),
    )
    return port(calls, asset=asset), plan


def test_metrics():
    problem, plan = worked_example({"turnaround_hours": 1, "tank_m3": 1000, "owned": 1})
    metrics = measure(problem, plan)
    assert (metrics.served, metrics.lost, metrics.late, metrics.on_time_share) == (2, 1, 1, 1 / 3)
    assert (metrics.mean_wait_hours, metrics.max_wait_hours, metrics.max_late_hours) == (2.75, 5, 2)
    assert metrics.cost_per_tonne == pytest.approx(2700 / (1500 * 0.45))
    (use,) = metrics.assets
    assert (use.bought, use.fixed_cost, use.jobs, use.reloads) == (1, 1000, 2, 1)
    # 3 h alongside, 2 h turning around and 3 h reloading, of two vessels' day.
    assert use.utilisation == pytest.approx(8 / 48)
    assert "2 served, 1 lost to other ports, 1 with no need" in text.summary(report(problem, plan))


def test_unlimited_berths_have_no_utilisation():
    problem, plan = worked_example({"mode": "port", "berths": math.inf})
    assert measure(problem, plan).assets[0].utilisation is None


def test_a_part_has_no_cents_beside_a_total_that_has_none():
    assert words.money(12_788.98, beside=131_137.04) == "12,789"
    assert words.money(12_788.98, beside=99_999) == "12,788.98"
    assert words.money(0.25, beside=131_137.04) == "0.25"


@pytest.mark.parametrize(
    ("key", "name"),
    [
        ("vessel.tank_m3", "vessel's tank"),
        ("demand.2.share", "share of ships on LNG in demand rule 2"),
        ("demand.volume_m3", "volume per call in every demand rule"),
    ],
)
def test_a_varied_key_is_named_in_words(key, name):
    assert key_words.name(key) == name
