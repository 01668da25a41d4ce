"""The checker's sense of time: the grid, closures and the local clock."""

from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lngmilp import Asset, Call, Closure, Problem, check

SPRING = {"timezone": "Europe/Oslo", "start_date": date(2025, 3, 30)}
AUTUMN = {"timezone": "Europe/Oslo", "start_date": date(2025, 10, 26)}


def one_job(start, hours, job=None, setup_hours=0, **port):
    """The problem and plan of one ship that takes `hours` to pump."""
    unit = Asset(name="v", mode="ship", rate_m3_per_hour=1, fixed_cost=0, setup_hours=setup_hours)
    call = Call(arrival=0, departure=start + hours, volume_m3=hours)
    job = {"asset": "v", "units": 1, "start_hour": start} | (job or {})
    return Problem(calls=[call], assets=[unit], **port), {"fleet": {"v": 1}, "jobs": [job]}


def test_float_noise_adds_no_step():
    assert check(*one_job(0, 0.2, {"end_hour": 0.3}, 0.1, step_minutes=6, horizon_hours=0.3)) == []


def test_hours_may_be_rounded_to_four_decimals():
    assert check(*one_job(0.3333, 1 / 3, {"end_hour": 0.6667}, step_minutes=20)) == []


@pytest.mark.parametrize(
    ("daily", "port", "start", "hours", "closed"),
    [
        ("22:00-06:00", {}, 6, 16, False),
        ("22:00-06:00", {}, 6, 16.5, True),
        ("22:00-06:00", {}, 480_005.5, 1, True),
        ("22:00-06:00", {}, 480_006, 1, False),
        ("00:00-24:00", {}, 7, 1, True),
        ("12:00-12:01", {}, 13, 5000, True),
        # In spring 02:00 becomes 03:00, so 06:00 is hour 5, and 02:00-03:00 never happens.
        ("22:00-06:00", SPRING, 5, 16, False),
        ("22:00-06:00", SPRING, 5, 16.5, True),
        ("02:00-03:00", SPRING, 0, 25, False),
        ("02:00-03:00", SPRING, 0, 25.5, True),
        # In autumn the clock reads 02:00-02:30 in hours 2-2.5, and again in hours 3-3.5.
        ("22:00-06:00", AUTUMN, 6, 1, True),
        ("02:00-02:30", AUTUMN, 2.5, 0.5, False),
        ("02:00-02:30", AUTUMN, 2.5, 1, True),
    ],
)
def test_daily_closures(daily, port, start, hours, closed):
    job = one_job(start, hours, closures=[Closure(daily=daily)], step_minutes=30, **port)
    assert bool(check(*job)) == closed


@settings(max_examples=200)
@given(
    st.sampled_from(
        [
            SPRING,
            AUTUMN,
            {"timezone": "America/Santiago", "start_date": date(2025, 9, 7)},  # No midnight.
            {"timezone": "Australia/Lord_Howe", "start_date": date(2025, 4, 6)},  # Half an hour.
        ]
    ),
    st.lists(st.integers(0, 16) | st.integers(90, 95), min_size=2, max_size=2, unique=True),
    st.integers(0, 16),
    st.integers(1, 8) | st.integers(80, 100),
)
def test_daily_closures_agree_with_reading_the_clock(port, quarters, start, length):
    first, last = (f"{q // 4:02}:{q % 4 * 15:02}" for q in quarters)
    closures = [Closure(daily=f"{first}-{last}")]
    problem, plan = one_job(start / 4, length / 4, closures=closures, step_minutes=15, **port)
    readings = [f"{problem.moment(q / 4):%H:%M}" for q in range(start, start + length)]
    closed = any(first <= r < last if first < last else not last <= r < first for r in readings)
    assert bool(check(problem, plan)) == closed


def test_a_long_closure_is_not_hidden_by_a_short_one_inside_it():
    closures = [Closure(start=1, end=50), Closure(start=2, end=3), Closure(start=51, end=60)]
    assert check(*one_job(49, 1, closures=closures)) == [
        "call 1 has v alongside from hour 49 to hour 50, in the closure from hour 1 to hour 50"
    ]
    assert check(*one_job(50, 1, closures=closures)) == []


@pytest.mark.parametrize(
    ("timestamp", "agrees"),
    [
        ("2025-03-30T06:00:00+02:00", True),
        ("2025-03-30T04:00:00Z", True),
        ("2025-03-30 06:00", True),
        ("2025-03-30 05:00", False),
        ("soon", False),
    ],
)
def test_a_stated_timestamp_must_mean_the_stated_hour(timestamp, agrees):
    message = f"call 1 is said to start at {timestamp!r}, but its hours mean 2025-03-30 06:00"
    assert check(*one_job(5, 1, {"start": timestamp}, **SPRING)) == ([] if agrees else [message])

    problem, plan = one_job(5, 1, **SPRING)
    stop = {"kind": "bunker", "call": 1, "start_hour": 5, "end_hour": 6, "start": timestamp}
    plan["itineraries"] = [{"asset": "v", "unit": 1, "stops": [stop]}]
    message = f"v unit 1 has {timestamp!r} for call 1, but its hours mean 2025-03-30 06:00"
    assert check(problem, plan) == ([] if agrees else [message])


def test_an_hour_beyond_the_calendar_is_only_a_broken_rule():
    port = SPRING | {"closures": [Closure(daily="22:00-06:00")], "horizon_hours": 9}
    assert "after the horizon" in check(*one_job(0, 1, {"start_hour": 1e90}, **port))[0]
