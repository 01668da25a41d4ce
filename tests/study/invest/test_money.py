"""The mistakes that are common in planning over years, each against a case worked by hand.

One ship a year takes 1,000 m³ (450 t), and running costs 0.1 a m³: 100 a year. At 10%, a price
of 2,100 over two years is an annuity of 1,210, and 3,310 over three years is one of 1,331.
"""

import pytest
from pytest import approx

import lngmilp
from lngmilp.files import load
from tests.study.invest.enumeration import random_port

pytestmark = pytest.mark.usefixtures("unhurried")
CALLS = [{"arrival": 0, "departure": 10, "volume_m3": 1000}]
VESSEL = {"name": "vessel", "mode": "ship", "rate_m3_per_hour": 100, "cost_per_m3": 0.1}
TWO_YEARS = {"purchase_cost": 2100, "life_years": 2}
THREE_YEARS = {"purchase_cost": 3310, "life_years": 3}


def invest(vessel, stages, last_year, *, terms=(), calls=CALLS, ask=(), **keys):
    port = {
        "discount_rate": 0.1,
        "period_hours": 8760,
        "max_late_hours": 0,
        "asset": [VESSEL | vessel],
        "investment": {"last_year": last_year, **dict(terms)},
        "stage": [
            {"year": s}
            if isinstance(s, int)
            else dict(zip(("year", "set", "when"), s, strict=False))
            for s in stages
        ],
    }
    return lngmilp.invest(load(calls, port | keys), **{"vary": {}, **dict(ask)})


def column(result, name):
    return [getattr(row, name) for row in result.cash_flow]


def orders(result):
    return [(order.units, order.year, order.order_by) for order in result.orders]


def test_the_first_year_is_discounted_once_from_its_own_start():
    assert invest({"annual_cost": 1000}, [2030], 2030).present_cost == approx(1100 / 1.1)


def test_the_last_stage_runs_through_last_year_and_each_year_counts():
    result = invest({"annual_cost": 1000}, [2030, (2031, {"volume_scale": 0.5})], 2033)
    assert [(s.year, s.last_year) for s in result.stages] == [(2030, 2030), (2031, 2033)]
    assert result.present_cost == approx(1100 / 1.1 + 1050 * (1.1**-2 + 1.1**-3 + 1.1**-4))


def test_a_purchase_is_paid_once_not_also_as_an_annuity():
    result = invest(TWO_YEARS, [2030], 2031)
    assert result.stages[0].fixed_cost == approx(1210)
    assert result.present_cost == approx(2100 + 100 / 1.1 + 100 / 1.21)
    assert column(result, "net") == approx([-2200, -100])


def test_a_later_purchase_is_discounted_from_the_same_year():
    result = invest(TWO_YEARS, [(2030, {"volume_scale": 0}), 2032], 2033)
    assert orders(result) == [(1, 2032, 2032)]
    assert result.present_cost == approx((2100 + 100 / 1.1 + 100 / 1.21) / 1.21)


def test_a_unit_that_outlives_the_plan_is_credited():
    """One annuity of three is used. The other two are worth 1,331 / 1.1 + 1,331 / 1.21."""
    result = invest(THREE_YEARS, [2030], 2030)
    assert result.present_cost == approx(1431 / 1.1)
    assert column(result, "residual_value") == approx([2310])


def test_a_life_that_ends_inside_a_stage_is_renewed():
    result = invest(TWO_YEARS | {"annual_cost": 7}, [2030], 2034)
    assert orders(result) == [(1, 2030, 2030)]
    assert column(result, "purchases") == [-2100, 0, 0, 0, 0]
    assert column(result, "renewals") == [0, 0, -2100, 0, -2100]
    assert column(result, "residual_value") == approx([0, 0, 0, 0, 1100])
    assert column(result, "upkeep") == [-7] * 5


@pytest.mark.parametrize(("second", "bought"), [(2032, [2030]), (2033, [2030, 2033])])
def test_a_unit_serves_stages_that_start_less_than_its_life_later(second, bought):
    assert [order.year for order in invest(THREE_YEARS, [2030, second], 2035).orders] == bought


def test_a_unit_is_paid_for_when_idle_and_at_the_price_of_its_stage():
    later = (2031, {"volume_scale": 0, "vessel.purchase_cost": 1})
    result = invest(THREE_YEARS, [2030, later], 2032)
    assert [stage.fixed_cost for stage in result.stages] == approx([1331, 1331])


@pytest.mark.parametrize(("order_from", "year"), [(2027, 2030), (2028, 2031)])
def test_a_charter_bridges_the_lead_time(order_from, year):
    vessel = THREE_YEARS | {"lead_years": 3, "charter_cost": 2000}
    result = invest(vessel, [2030, 2031], 2032, terms={"order_from": order_from})
    assert orders(result) == [(1, year, year - 3)]
    assert column(result, "charters") == [-2000 * (year > 2030), 0, 0]


@pytest.mark.parametrize(("until", "bought"), [(2031, [2032]), (2032, [])])
def test_owned_units_serve_stages_that_start_by_their_last_year(until, bought):
    result = invest(THREE_YEARS | {"owned": 1, "owned_until": until}, [2030, 2032], 2034)
    assert [order.year for order in result.orders] == bought
    assert result.stages[0].fixed_cost == 0
    assert all(lngmilp.check(stage.problem, stage.plan) == [] for stage in result.stages)


def test_a_short_period_is_scaled_to_a_year_with_a_warning():
    result = invest({"annual_cost": 1000}, [2030], 2030, period_hours=876)
    (stage,) = result.stages
    assert (stage.fixed_cost, stage.operating_cost, stage.tonnes) == approx((1000, 1000, 4500))
    assert "36.5 days" in result.warnings[0]
    assert not invest({"annual_cost": 1000}, [2030], 2030, period_hours=350 * 24).warnings


def test_the_investor_pays_for_neither_late_nor_lost_ships():
    """The first ship is 2 hours late at 50, and the second, out of reach, is lost at 400."""
    calls = [
        {"arrival": 0, "departure": 8, "volume_m3": 1000, "late_cost_per_hour": 50},
        {"arrival": 0, "departure": 8, "volume_m3": 70, "assets": "truck", "lost_call_cost": 400},
    ]
    result = invest({"annual_cost": 800}, [2030], 2030, calls=calls, max_late_hours=5)
    assert result.present_cost == approx(1400 / 1.1)
    assert column(result, "net") == approx([-900])
    assert result.on_time == result.stages[0].on_time == 0
    assert result.break_even_fee_per_t == approx(900 / 450)
    assert (result.npv, result.irr, result.payback_year, result.grant) == (None,) * 4


def test_returns_at_a_fee():
    """Fees of 1,612 leave 1,512 a year for 2,100, and 1,512 / 1.28 + 1,512 / 1.28² > 2,100."""
    result = invest(TWO_YEARS, [2030], 2031, terms={"fee_per_t": 1612 / 450})
    assert result.npv == approx(1512 / 1.1 + 1512 / 1.21 - 2100)
    assert result.irr == approx((1512 + (1512**2 + 4 * 2100 * 1512) ** 0.5) / 4200 - 1)
    assert (result.payback_year, result.grant) == (2031, 0)


def test_at_the_break_even_fee_the_return_is_the_discount_rate():
    result = invest(TWO_YEARS, [2030], 2031, terms={"fee_per_t": 1310 / 450})
    assert result.break_even_fee_per_t == approx(1310 / 450)
    assert (result.npv, result.irr) == approx((0, 0.1), abs=1e-9)


def test_a_fee_too_low_needs_a_grant_and_never_pays_back():
    result = invest(TWO_YEARS, [2030], 2031, terms={"fee_per_t": 100 / 450})
    assert result.grant == approx(2100)
    assert (result.irr, result.payback_year) == (None, None)


def test_two_rates_of_return_are_none():
    """−100, +230, −132 is worth 0 at both 10% and 20%."""
    vessel = {"purchase_cost": 100, "life_years": 2}
    stages = [2030, (2031, {"vessel.cost_per_m3": 0.462})]
    result = invest(vessel, stages, 2031, terms={"fee_per_t": 330 / 450})
    assert column(result, "net") == approx([130, -132])
    assert (result.irr, result.payback_year) == (None, None)


def test_a_second_rate_far_out_of_range_does_not_hide_the_first():
    """−100, +725, −750 is worth 0 at 25% and at 500%."""
    vessel = {"purchase_cost": 100, "life_years": 2}
    stages = [2030, (2031, {"vessel.cost_per_m3": 1.575})]
    result = invest(vessel, stages, 2031, terms={"fee_per_t": 825 / 450})
    assert column(result, "net") == approx([625, -750])
    assert result.irr == approx(0.25)


def test_the_largest_fee_leaves_the_break_even_fee_as_it_is():
    result = invest(TWO_YEARS, [2030], 2031, terms={"fee_per_t": 1e15}, ask={"vary": None})
    assert result.break_even_fee_per_t == approx(1310 / 450)
    assert result.npv == approx(450e15 * (1 / 1.1 + 1 / 1.21))
    assert [point.value for point in result.sensitivity if point.key == "fee_per_t"] == [8e14]


def test_instalments_are_paid_early_and_compounded_into_the_annuity():
    """Of 2,000, half is paid a year early. On delivery that is 1,100 + 1,000: the 2,100 above.

    The renewal for 2032 is paid alike, and is half unused at the end: 1,210 / 1.1 comes back.
    """
    vessel = {"purchase_cost": 2000, "life_years": 2, "lead_years": 1, "payments": [0.5, 0.5]}
    result = invest(vessel, [2030], 2032, terms={"fee_per_t": 0})
    assert result.stages[0].fixed_cost == approx(1210)
    assert column(result, "year") == [2029, 2030, 2031, 2032]
    assert column(result, "purchases") == [-1000, -1000, 0, 0]
    assert column(result, "renewals") == [0, 0, -1000, -1000]
    assert column(result, "residual_value") == approx([0, 0, 0, 1100])
    assert column(result, "depreciation") == [0, 1000, 1000, 1000]
    assert -result.npv == approx(result.present_cost) == 1310 * (1 / 1.1 + 1 / 1.21 + 1 / 1.331)


def test_instalments_can_make_a_charter_the_cheaper():
    """Paid wholly a year early, 2,100 becomes 2,310: an annuity of 1,331, above the hire."""
    vessel = TWO_YEARS | {"lead_years": 1, "charter_cost": 1300}
    assert orders(invest(vessel, [2030], 2031)) == [(1, 2030, 2029)]
    assert orders(invest(vessel | {"payments": [1, 0]}, [2030], 2031)) == []


def test_tax_falls_on_profit_after_depreciation_and_earlier_losses():
    """Depreciation is 1,050 and upkeep 50. Fees less running costs are 800, then 1,600.

    So the first year loses 300, and the second is taxed on 500 − 300: a quarter of that is 50.
    """
    stages = [2030, (2031, {"volume_scale": 2})]
    terms = {"fee_per_t": 2, "tax_rate": 0.25}
    result = invest(TWO_YEARS | {"annual_cost": 50}, stages, 2031, terms=terms, max_late_hours=10)
    assert column(result, "tax") == approx([0, -50])
    assert result.npv == approx(-2100 + 750 / 1.1 + 1550 / 1.21)
    assert result.npv_after_tax == approx(-2100 + 750 / 1.1 + 1500 / 1.21)
    assert result.irr_after_tax == approx((750 + (750**2 + 4 * 2100 * 1500) ** 0.5) / 4200 - 1)


def test_emissions_follow_the_tonnes_and_price_the_grant():
    terms = {"fee_per_t": 100 / 450, "avoided_t_co2e_per_t": 0.5}
    result = invest(TWO_YEARS, [2030], 2031, terms=terms)
    assert (result.avoided_t_co2e, result.grant_per_t_co2e) == approx((450, 2100 / 450))
    assert invest(TWO_YEARS, [2030], 2031).avoided_t_co2e is None


def test_payback_is_the_year_from_which_the_money_stays_back():
    """Fees leave 1,500 a year. The owned vessel goes after one, and the next costs 3,310."""
    vessel = THREE_YEARS | {"owned": 1, "owned_until": 2030}
    result = invest(vessel, [2030, 2031], 2033, terms={"fee_per_t": 1600 / 450})
    assert column(result, "cumulative") == approx([1500, -310, 1190, 2690])
    assert result.payback_year == 2032


def test_with_no_demand_there_is_no_fee():
    result = invest(TWO_YEARS, [2030], 2031, calls=[], terms={"fee_per_t": 5})
    assert (result.status, result.present_cost, result.orders) == ("optimal", 0, ())
    assert (result.break_even_fee_per_t, result.irr) == (None, None)


def test_foresight_beats_both_alternatives():
    """At no discount, a vessel costs 1,000 a year for four, and a charter 1,500. One is needed in
    2031 alone. Stage by stage buys it then, for three years; all at once buys it for four."""
    vessel = {"purchase_cost": 4000, "life_years": 4, "charter_cost": 1500}
    idle = {"volume_scale": 0}
    result = invest(vessel, [(2030, idle), 2031, (2032, idle)], 2033, discount_rate=0)
    assert result.present_cost == approx(1600)
    costs = {way.label: way.present_cost for way in result.alternatives}
    assert costs == approx({"all at once": 4100, "stage by stage": 3100, "do nothing": None})


@pytest.mark.parametrize("seed", range(40, 46))
def test_the_cash_and_the_annuities_have_one_present_value(seed):
    calls, port = random_port(seed)
    result = lngmilp.invest(load(calls, port | {"lost_call_cost": 9000}), vary={})
    growth, first = 1 + port["discount_rate"], result.stages[0].year
    annuities = sum(
        (stage.fixed_cost + stage.plan.costs["variable"] * 8760 / stage.problem.period)
        / growth ** (year - first + 1)
        for stage in result.stages
        for year in range(stage.year, stage.last_year + 1)
    )
    cash = sum(
        ((r.purchases + r.renewals) * growth + r.upkeep + r.charters + r.running + r.residual_value)
        / growth ** (r.year - first + 1)
        for r in result.cash_flow
    )
    assert -cash == approx(annuities)
