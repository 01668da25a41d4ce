"""The checker finds each way in which an investment can be wrong."""

from copy import deepcopy
from dataclasses import replace

import pytest

from lngmilp import InputError
from lngmilp.checker.investment import audit_investment, check_investment
from lngmilp.investment import FixedOrder
from tests.study.invest.test_futures import boom_or_bust
from tests.study.invest.test_money import THREE_YEARS, invest


@pytest.fixture(scope="module")
def sound():
    """A charter for 2030 at 2,000, then a vessel bought for 2031 at 1,331 a year."""
    vessel = THREE_YEARS | {"lead_years": 3, "charter_cost": 2000}
    result = invest(vessel, [2030, 2031], 2031, terms={"order_from": 2028, "fee_per_t": 3})
    return result.outlook, result.to_dict()


def test_it_prices_the_least_that_a_plan_must_say(sound):
    outlook, data = sound
    bare = {
        "orders": [{"asset": "vessel", "units": 1, "year": 2031}],
        "stages": [{key: stage[key] for key in ("plan", "chartered")} for stage in data["stages"]],
    }
    broken, costs = audit_investment(outlook, bare)
    assert broken == []
    assert costs["fixed"] == pytest.approx(2000 / 1.1 + 1331 / 1.21)
    assert costs["variable"] == pytest.approx(100 / 1.1 + 100 / 1.21)


def changed(data, path, value):
    *parents, last = (int(part) if part.isdigit() else part for part in path.split("."))
    place = data = deepcopy(data)
    for part in parents:
        place = place[part]
    place[last] = value
    return data


@pytest.mark.parametrize(
    ("path", "value", "words"),
    [
        ("orders", [], "stage 2031: the fleet is said to have 1 unit of vessel, but"),
        ("orders.0.year", 2030, "placed in 2027, before order_from"),
        ("orders.0.year", 2029, "no stage starts then"),
        ("orders.0.asset", "barge", "no such asset"),
        ("orders.0.units", 0.5, "a whole number"),
        ("orders.0.order_by", 2029, "order_by is said to be 2029, but is 2028"),
        ("stages", [], "it has 0 stages"),
        ("stages.0.chartered", {}, "come to 0"),
        ("stages.0.fleet.vessel", 2, "said to have 2 units"),
        ("stages.0.last_year", 2031, "last_year is said"),
        ("stages.1.fixed_cost", 1330, "fixed_cost is said to be 1,330, but comes to 1,331"),
        ("stages.1.operating_cost", 99, "comes to 100"),
        ("stages.1.tonnes", 1000, "comes to 450"),
        ("stages.1.plan.jobs.0.start_hour", 1, "stage 2031: call 1"),
        ("present_cost", 3000, "present_cost is said"),
        ("lower_bound", 4000, "above this plan's cost"),
        ("break_even_fee_per_t", 1, "break_even_fee_per_t is said"),
        ("npv", 1, "npv is said"),
        ("grant", 1, "grant is said"),
        ("cash_flow.0.present_value", 1, "the cash flow's present value"),
    ],
)
def test_a_broken_rule_is_named(sound, path, value, words):
    outlook, data = sound
    assert any(words in rule for rule in check_investment(outlook, changed(data, path, value)))


@pytest.fixture(scope="module")
def tree():
    """Charter for 2031 in the boom, and then buy for 2032."""
    result = boom_or_bust(boom=1, bust=9, terms={"tax_rate": 0.2})
    return result.outlook, result.to_dict()


def test_a_plan_for_futures_is_priced_by_its_weights(tree):
    broken, costs = audit_investment(*tree)
    assert broken == []
    assert sum(costs.values()) == pytest.approx(0.1 * (3100 + 2 * 1100))


@pytest.mark.parametrize(
    ("path", "value", "words"),
    [
        ("futures.0.orders.0.year", 2031, "start of 2030, when the two cannot be told apart"),
        ("futures.1.stages.0.chartered.vessel", 1, "boom charters 0 × vessel for 2030, and bust 1"),
        ("orders", [{"asset": "vessel", "units": 1, "year": 2032}], "its own orders are not"),
        ("futures.1.name", "slump", "needs a plan for each of the port's futures: boom, bust"),
        ("futures", [], "needs a plan for each"),
        ("futures.0.present_cost", 1, "future boom, present_cost is said"),
        ("futures.0.npv_after_tax", 1, "future boom, npv_after_tax is said"),
        ("npv", 1, "npv is said"),
    ],
)
def test_a_broken_rule_of_futures_is_named(tree, path, value, words):
    assert any(words in rule for rule in check_investment(tree[0], changed(tree[1], path, value)))


def test_a_fixed_order_must_be_kept(tree):
    outlook = replace(tree[0], fixed_orders=(FixedOrder(asset="vessel", units=0, year=2032),))
    (rule,) = check_investment(outlook, tree[1])
    assert rule.endswith("0 × vessel for 2032 is already decided, but the plan buys 1")


def test_only_what_is_on_offer_can_be_had(sound):
    for vessel, words in ((THREE_YEARS, "no charter_cost"), ({"annual_cost": 1}, "only be chart")):
        outlook = invest(vessel, [2030, 2031], 2031).outlook
        assert any(words in rule for rule in check_investment(outlook, sound[1]))


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("orders", 3),
        ("orders.0.units", "1"),
        ("stages.0.plan", 3),
        ("stages.0.chartered.vessel", -1),
    ],
)
def test_data_of_another_shape_is_bad_input(sound, path, value):
    with pytest.raises(InputError, match="expected"):
        check_investment(sound[0], changed(sound[1], path, value))
