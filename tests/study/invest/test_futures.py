"""Deciding before the demand is known, in one case worked by hand.

Nobody calls in 2030. From 2031 to 2033 one ship a year takes 450 t in the boom, at a running cost
of 100, and none comes in the bust. With no discount, a vessel costs 1,000 a year and is ordered a
year ahead; a charter costs 3,000. So there are two sensible ways:

    order in 2030 for 2031        3,300 in the boom    3,000 in the bust
    wait, charter, buy for 2032   5,300                0
"""

import json

import pytest
from pytest import approx

import lngmilp
from lngmilp.study.invest.questions import Questions, verdict
from tests.study.invest.test_money import TWO_YEARS, invest

pytestmark = pytest.mark.usefixtures("unhurried")
VESSEL = {"purchase_cost": 10_000, "life_years": 10, "lead_years": 1, "charter_cost": 3000}
IDLE = {"volume_scale": 0}


def boom_or_bust(boom, bust, vessel=(), terms=(), **ask):
    stages = [(2030, IDLE), *((year, {}, {"bust": IDLE}) for year in (2031, 2032))]
    port = {"futures": {"boom": boom, "bust": bust}, "discount_rate": 0}
    terms = {"fee_per_t": 10, "order_from": 2030, **dict(terms)}
    return invest(VESSEL | dict(vessel), stages, 2033, terms=terms, ask=ask, **port)


def ways(result, field):
    return {way.label: getattr(way, field) for way in result.alternatives}


def placed(record):
    return [(order.year, order.order_by) for order in record.orders]


def test_a_likely_boom_is_ordered_for_today():
    result = boom_or_bust(3, 1)
    assert result.present_cost == approx(0.75 * 3300 + 0.25 * 3000)
    assert placed(result) == [(2031, 2030)]
    assert [future.npv for future in result.futures] == approx([13_500 - 3300, -3000])
    assert [future.regret for future in result.futures] == approx([0, 3000])
    assert result.npv == approx(0.75 * 10_200 - 0.25 * 3000)
    assert result.break_even_fee_per_t == approx(3225 / (0.75 * 1350))
    assert ways(result, "present_cost") == approx(
        {
            "all at once": None,
            "stage by stage": 3225,
            "do nothing": None,
            "perfect foresight": 0.75 * 3300,
            "wait": 0.75 * 5300,
            "plan for boom": 3225,
            "plan for bust": 0.75 * 5300,
        }
    )
    verdicts = ways(result, "verdict")
    assert [verdicts[label] for label in ("wait", "plan for boom")] == ["dearer", "same"]


def test_an_unlikely_boom_is_waited_for_and_the_tree_says_until_when():
    result = boom_or_bust(1, 1)
    assert (result.present_cost, result.orders) == (approx(2650), ())
    assert [stage.year for stage in result.stages] == [2030]
    boom, bust = result.tree.branches
    assert (boom.year, boom.demand_t, placed(boom)) == (2031, approx(450), [(2032, 2031)])
    assert [(charter.year, charter.units) for charter in boom.charters] == [(2031, 1)]
    assert (bust.sign, bust.orders, bust.charters) == (IDLE, (), ())
    data = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert [(f["name"], f["weight"]) for f in data["futures"]] == [("boom", 0.5), ("bust", 0.5)]


def test_a_longer_lead_time_in_a_future_not_yet_known_still_binds_the_other():
    """In the bust a vessel would come at once. That is of no use to the boom, nor a way out."""
    stages = [(2030, IDLE), (2031, {}, {"bust": IDLE | {"vessel.lead_years": 0}})]
    result = invest(VESSEL, stages, 2031, futures={"boom": 1, "bust": 1}, discount_rate=0)
    assert result.present_cost == approx(1000 + 0.5 * 100)


def test_tax_is_each_future_s_own_so_a_loss_in_one_shelters_nothing_in_another():
    result = boom_or_bust(3, 1, terms={"tax_rate": 0.5})
    assert [future.npv_after_tax for future in result.futures] == approx([5100, -3000])
    assert result.npv_after_tax == approx(0.75 * 5100 - 0.25 * 3000)


@pytest.mark.parametrize(("fee", "cost", "npv"), [(2, 2025, 0), (10, 3225, 6900)])
def test_for_profit_a_ship_that_does_not_pay_is_turned_away(fee, cost, npv):
    """At 2 a tonne the boom's fees are 2,700, which no way of serving it can earn."""
    result = boom_or_bust(3, 1, terms={"objective": "profit", "fee_per_t": fee})
    assert (result.present_cost, result.npv) == approx((cost, npv))
    assert ways(result, "npv")["do nothing"] == 0
    assert bool(result.orders) == (result.on_time == 1) == (npv > 0)


def test_a_fixed_order_is_kept_in_every_future_but_not_by_waiting():
    result = boom_or_bust(1, 1, orders=[{"asset": "vessel", "units": 1, "year": 2031}])
    assert result.present_cost == approx(3150)
    assert [order.fixed for future in result.futures for order in future.orders] == [True, True]
    wait = next(way for way in result.alternatives if way.label == "wait")
    assert (wait.present_cost, wait.verdict) == (approx(2650), "cheaper")
    assert "already decided" in wait.reasons[-1]


def test_an_order_of_none_forbids_it():
    result = boom_or_bust(3, 1, orders=[{"asset": "vessel", "units": 0, "year": 2031}])
    assert (result.present_cost, result.orders) == (approx(0.75 * 5300), ())


def test_a_dearer_vessel_is_held_or_waited_for():
    """At 2,500 a year, holding costs 7,500 + 225, and waiting 0.75 × (3,100 + 2 × 2,600)."""
    vary = {"vessel.purchase_cost": [25_000], "fee_per_t": [20], "vessel.lead_years": [2]}
    dearer, fee, slower = boom_or_bust(3, 1, vary=vary).sensitivity
    assert (dearer.base_value, dearer.changes_decision) == (10_000, True)
    assert (dearer.held.present_cost, dearer.best.present_cost) == approx((7725, 6225))
    assert (dearer.best.orders, dearer.best.verdict) == ((), "cheaper")
    assert (fee.held.npv, fee.changes_decision) == (approx(0.75 * 27_000 - 3225), False)
    assert (slower.held.status, slower.changes_decision) == ("infeasible", True)
    assert "could not then be placed" in slower.held.reasons[0]


def test_futures_that_differ_only_in_a_price_become_one_when_it_is_0():
    """One vessel serves both years, so only their running costs of 100 are left."""
    stages = [2030, (2031, {}, {"dear": {"vessel.purchase_cost": 20_000}})]
    port = {"futures": {"cheap": 1, "dear": 1}, "discount_rate": 0}
    result = invest(VESSEL, stages, 2031, ask={"vary": {"purchase_cost_scale": [0]}}, **port)
    (free,) = result.sensitivity
    assert (free.held.present_cost, free.best.present_cost) == approx((200, 200))


def test_by_default_four_assumptions_move_by_a_fifth():
    """Paying 2,100, then 100 a year, for fees of 1,350 a year."""
    ask, terms = {"vary": None}, {"fee_per_t": 3}
    result = invest(TWO_YEARS, [2030], 2031, terms=terms, ask=ask, max_late_hours=2)

    def npv(price=2100, yearly=1250, growth=1.1):
        return yearly / growth + yearly / growth**2 - price

    assert {(point.key, point.value): point.held.npv for point in result.sensitivity} == approx(
        {
            ("fee_per_t", 2.4): npv(yearly=980),
            ("fee_per_t", 3.6): npv(yearly=1520),
            ("volume_scale", 0.8): npv(yearly=1000),
            ("volume_scale", 1.2): npv(yearly=1500),
            ("purchase_cost_scale", 0.8): npv(price=1680),
            ("purchase_cost_scale", 1.2): npv(price=2520),
            ("discount_rate", 0.08): npv(growth=1.08),
            ("discount_rate", 0.12): npv(growth=1.12),
        }
    )


def test_a_difference_within_the_gaps_is_not_claimed():
    assert verdict(103, 99, 100, 98) == "too close to call"
    assert verdict(103, 101, 100, 98) == "dearer"
    assert verdict(99, 90, 100, 98) == "too close to call"
    assert verdict(97, 90, 100, 98) == "cheaper"


def test_side_questions_that_were_never_searched_claim_only_what_is_known(monkeypatch):
    """Here the ship also calls in 2030, which adds a charter and its running cost to every way."""
    asked = Questions.asked
    monkeypatch.setattr(
        Questions, "asked", lambda self: [q for q in asked(self) if "foresight" not in q.label]
    )
    stages = [2030, *((year, {}, {"bust": IDLE}) for year in (2031, 2032))]
    port = {"futures": {"boom": 3, "bust": 1}, "discount_rate": 0}
    result = invest(VESSEL, stages, 2033, terms={"order_from": 2030}, **port)
    # Waiting has shown the best way through the bust, though nothing proves it so.
    foreseen = ways(result, "futures")["perfect foresight"]
    assert [future.present_cost for future in foreseen] == approx([3100 + 3300, 3100])
    assert ways(result, "bound_given_choices")["plan for bust"] == approx(3100 + 3975)
    assert ways(result, "lower_bound")["plan for bust"] == approx(3100 + 3225)


def order(asset="vessel", units=1, year=2031):
    return {"asset": asset, "units": units, "year": year}


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        ({"orders": [order(asset="vesel")]}, "did you mean 'vessel'"),
        ({"orders": [order(year=2033)]}, "give one of 2030, 2031, 2032"),
        ({"orders": [order(year=2030)]}, "2030: with a lead time (lead_years) of 1 it would be"),
        ({"orders": [order(), order(units=2)]}, "another order has the same asset and year"),
        ({"orders": [order(), order(year=2032)], "vessel": {"max_units": 1}}, "come to 2 in 2032"),
        ({"orders": [order(units=-1)]}, "units: got -1"),
        ({"orders": order()}, "expected a list"),
        ({"vary": {"fee_per_ton": [1]}}, "did you mean 'fee_per_t'"),
        ({"vary": {"fee_per_t": [-1]}}, "got -1"),
        ({"vary": {"fee_per_t": 5}}, "expected a list of numbers"),
        ({"vary": {"vessel.life_years": [2.5]}}, "vary vessel.life_years = 2.5"),
        ({"vary": {"fee_per_t": range(201)}}, "the limit for these stages is 200"),
        ({"terms": {"objective": "profit", "fee_per_t": 1e15}}, "one call would pay over 1e15"),
    ],
)
def test_what_cannot_be_asked_is_refused_before_any_solving(ask, words, monkeypatch):
    monkeypatch.delattr("lngmilp.study.runs.search_from")
    with pytest.raises(lngmilp.InputError) as refusal:
        boom_or_bust(1, 1, **ask)
    assert words in str(refusal.value)


def test_a_tree_too_large_is_refused():
    when = {f"f{n}": {"volume_scale": n} for n in range(11)}
    stages = [(year, {}, when) for year in range(2030, 2060)]
    with pytest.raises(lngmilp.InputError, match="330 stages in all, and the limit is 300"):
        invest(VESSEL, stages, 2060, futures=dict.fromkeys(when, 1))


def test_a_stage_that_sets_a_varied_key_keeps_its_own_value():
    stages, ask = [2030, (2031, {"vessel.annual_cost": 500})], {"vary": {"vessel.annual_cost": [0]}}
    result = invest({"annual_cost": 1000}, stages, 2031, ask=ask, discount_rate=0)
    assert result.sensitivity[0].held.present_cost == approx(100 + 600)
    assert "only where no stage sets it" in result.warnings[0]
    with pytest.raises(lngmilp.InputError, match="every stage sets its own"):
        invest({"annual_cost": 1000}, stages[1:], 2031, ask=ask)


@pytest.mark.parametrize("lead", [0, 3])
def test_a_shared_order_is_placed_once_in_time_for_the_longest_lead_time(lead):
    """Both futures need the vessel in 2035, and learn only then whether it took 4 years."""
    stages = [(2030, IDLE), (2035, {}, {"slow": {"vessel.lead_years": 4}})]
    port = {"futures": {"quick": 1, "slow": 1}, "discount_rate": 0}
    result = invest(VESSEL | {"lead_years": lead}, stages, 2035, **port)
    assert placed(result) == placed(result.tree) == [(2035, 2031)]
    assert [placed(branch) for branch in result.tree.branches] == [[], []]
    costs = ways(result, "present_cost")
    assert (costs["plan for quick"], costs["wait"]) == approx((1100, 3100))


def test_planning_for_one_future_commits_to_its_order_if_another_s_lead_time_makes_it_today_s():
    """Alone, the bust orders nothing. The boom then has to charter, for 3,100."""
    stages = [(2030, IDLE), (2031, {}, {"bust": IDLE | {"vessel.lead_years": 0}})]
    result = invest(VESSEL, stages, 2031, futures={"boom": 1, "bust": 1}, discount_rate=0)
    assert ways(result, "present_cost")["plan for bust"] == approx(0.5 * 3100)
    assert [placed(branch) for branch in result.tree.branches] == [[], []]


def test_an_order_that_could_never_be_placed_is_none_of_today_s():
    """The slow future can only charter, for 3,100. The quick one buys once it knows, for 1,100."""
    stages = [(2030, IDLE), (2031, {}, {"slow": {"vessel.lead_years": 4}})]
    port = {"futures": {"quick": 1, "slow": 1}, "discount_rate": 0, "terms": {"order_from": 2030}}
    result = invest(VESSEL | {"lead_years": 0}, stages, 2031, **port)
    assert ways(result, "present_cost")["plan for quick"] == approx(2100)


@pytest.mark.parametrize(
    ("vessel", "verb"), [(VESSEL | {"lead_years": 0}, "buys"), ({"annual_cost": 1000}, "charters")]
)
def test_a_plan_that_cannot_be_held_names_the_futures_that_have_become_alike(vessel, verb):
    """A vessel, for 1,100, is worth having where a lost call costs 5,000, but not 10."""
    stages = [(2030, IDLE), (2031, {}, {"lax": {"lost_call_cost": 10}})]
    port = {"futures": {"strict": 1, "lax": 1}, "discount_rate": 0, "lost_call_cost": 5000}
    ask = {"vary": {"lost_call_cost": [10]}}
    (point,) = invest(vessel, stages, 2031, ask=ask, **port).sensitivity
    assert (point.held.status, point.best.present_cost) == ("infeasible", approx(10))
    assert point.held.reasons == (
        f"the plan {verb} 1 × vessel for 2031 in the future strict and 0 in lax, "
        "but the two could not then be told apart in time",
    )
