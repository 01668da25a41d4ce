"""Why there is no plan, in words whose advice works."""

from dataclasses import replace
from datetime import date

import pytest

from lngmilp import Asset, Call, Closure, Problem, solve

VESSEL = Asset(name="vessel", mode="ship", rate_m3_per_hour=500, fixed_cost=1000)
FERRY = Call(ship="Ferry", arrival=8, departure=10, volume_m3=2000)  # four hours of pumping


def reasons(fleet=None, **keys):
    plan = solve(Problem(**{"calls": [FERRY], "assets": [VESSEL]} | keys), fleet=fleet)
    assert plan.status == "infeasible"
    return "\n".join(plan.reasons)


@pytest.mark.parametrize(
    ("keys", "advice"),
    [
        ({"max_late_hours": 1}, "would end at hour 12: raise max_late_hours to 2"),
        ({"horizon_hours": 11}, "raise horizon_hours to 12"),
        ({"call_assets": "truck"}, "only truck can reach it"),
        ({"assets": [replace(VESSEL, max_units=0)]}, "vessel has max_units = 0"),
        ({"fleet": {"vessel": 0}}, "vessel has no units in this fleet"),
        ({"assets": [replace(VESSEL, tank_m3=1500)]}, "needs 2,000 m³, and vessel holds 1,500"),
        ({"closures": [Closure(daily="03:00-24:00")]}, "no opening that long"),
        (
            {"closures": [Closure(start=9, end=20)], "max_late_hours": 5},
            "must wait for a closure to end and would end at hour 24: raise max_late_hours to 14",
        ),
    ],
)
def test_a_call_that_cannot_be_served_is_named_with_the_cure(keys, advice):
    text = reasons(**keys)
    assert text.startswith("call 1 (Ferry), hour 8 to hour 10, cannot be served")
    assert advice in text


def test_dates_are_given_back():
    assert "2025-05-01 08:00 to 2025-05-01 10:00" in reasons(
        max_late_hours=0, start_date=date(2025, 5, 1)
    )


def test_a_clash_in_a_year_names_only_its_calls():
    """Two vessels serve two of three four-hour jobs at once; the third would end 4 h late."""
    daily = [Call(arrival=24 * day, departure=24 * day + 4, volume_m3=2000) for day in range(365)]
    extra = [replace(daily[200], ship=name) for name in ("Early", "Bird")]
    text = reasons(calls=daily + extra, assets=[replace(VESSEL, max_units=2)], max_late_hours=1)
    assert text.startswith("These 3 calls cannot all be served: call 201, hour 4800")
    assert "call 366 (Early)" in text
    assert "call 367 (Bird)" in text
    assert "allow 3 units of vessel (max_units); raise max_late_hours by 3 h" in text


def test_a_clash_over_stock_blames_the_reload():
    """The second job needs a 10-hour reload first, so it ends at 4 + 10 + 4 = 18, 8 h late."""
    calls = [Call(arrival=hour, departure=hour + 4, volume_m3=2000) for hour in (0, 6)]
    vessel = replace(VESSEL, max_units=1, tank_m3=3000, reload_hours=10)
    text = reasons(calls=calls, assets=[vessel], max_late_hours=0)
    assert "the time to reload" in text
    assert "raise max_late_hours by 8 h" in text


def test_a_call_with_a_price_is_lost_rather_than_infeasible():
    plan = solve(Problem(calls=[FERRY], assets=[VESSEL], max_late_hours=0, lost_call_cost=70))
    assert (plan.status, plan.total_cost, plan.jobs[0].lost) == ("optimal", 70, True)
