"""The board's page: its answers, worked by hand, and every figure against the JSON.

Money is not discounted. A vessel costs 1 M a year, and serves from 2030 if it is ordered in 2027.
From 2030 ships bring 4.5 M a year in fees, or in the future "low" (1 in 4) 0.45 M.

                      high             low                 mean
    order in 2027     6 × 3.5 = 21     6 × -0.55 = -3.3    14.925
    wait until 2030   3 × 3.5 = 10.5   0                    7.875

At a fee of f, ordering now gains 108,000 f - 3.75 M over waiting, so it pays from f = 34.72.
"""

import html
import re
import tomllib
from dataclasses import replace

import pytest

import lngmilp
from lngmilp.report.describe.invest import report
from lngmilp.report.render import content

CALLS = [{"arrival": 0, "departure": 100, "volume_m3": 100_000}]
PORT = """
discount_rate = 0
period_hours = 8760
max_late_hours = 0

[investment]
last_year = 2035
order_from = 2027
fee_per_t = 100
objective = "profit"

[futures]
low = 1
high = 3

[[stage]]
year = 2027

[[stage]]
year = 2030
when.low = { volume_scale = 0.1 }

[[stage]]
year = 2033
when.low = { volume_scale = 0.1 }

[[asset]]
name = "vessel"
mode = "ship"
rate_m3_per_hour = 2000
purchase_cost = 6_000_000
life_years = 6
lead_years = 3
"""


def solved(port=PORT, **options):
    return lngmilp.invest(lngmilp.files.load(CALLS, tomllib.loads(port)), **{"vary": {}} | options)


def at_fee(fee, **options):
    return solved(PORT.replace("fee_per_t = 100", f"fee_per_t = {fee}"), **options)


def said(result):
    """The headline, then the answers."""
    described = report(result)
    return [described.headline, *(answer for _, answer in described.answers)]


@pytest.fixture(scope="module")
def result():
    return solved(vary={"fee_per_t": [20, 30, 120], "vessel.purchase_cost": [5e6]})


def test_the_five_answers(result):
    headline, whether, what, worth, waiting, change = said(result)
    assert headline == "Invest: order 1 × vessel by the start of 2027, for service in 2030."
    assert whether == (
        "Yes. The plan beats doing nothing by 14.9 M USD on average. "
        "It loses money in “low” (25% likely)."
    )
    assert what.endswith("for service in 2030. No future calls for more.")
    assert "14.9 M USD on average, and -3.3 M USD in the worst future, “low”" in worth
    assert "until 2030 would leave us 7.05 M USD worse off on average" in waiting
    assert change.startswith("With the fee at 30 USD/t, order no vessel now.")


def test_where_the_plan_waits_it_names_the_sign():
    """At 30 a tonne, ordering now is worse by 3.75 M - 30 × 108,000. "high" earns 3 × 0.35 M."""
    headline, whether, what, _, waiting, _ = said(at_fee(30))
    assert headline == "Not yet: commit to nothing until 2030."
    assert "by 787,500 USD on average" in whether
    assert "If demand is about 4,500 t a year (“low”), add no vessel." in what
    assert "If demand is about 45,000 t a year (“high”), order 1 × vessel for 2033." in what
    assert waiting.startswith("Nothing")
    assert "Ordering 1 × vessel for 2030 now would leave us 510,000 USD worse" in waiting


def test_where_nothing_pays():
    """At 20 a tonne even "high" brings 0.9 M a year, so a vessel loses 6 × (1 - 0.6975) M."""
    nothing = at_fee(20)
    assert said(nothing)[0] == "Do not invest: buy nothing, and charter nothing."
    assert b"<h1" in content(report(nothing), ".html")
    headline, whether, *_ = said(at_fee(20, orders=[{"asset": "vessel", "units": 1, "year": 2030}]))
    assert headline.startswith("The orders given do not pay")
    assert re.search(r"would beat the orders given by 1\.8[12] M USD", whether)


def test_a_purchase_that_is_forbidden_is_not_said_not_to_pay():
    """At 100 a tonne a vessel pays, so only the limits keep it from being bought."""
    none = [{"asset": "vessel", "units": 0, "year": year} for year in (2030, 2033)]
    for words, result in {
        "vessel (order_from).": solved(PORT.replace("order_from = 2027", "order_from = 2062")),
        "vessel (lead_years).": solved(PORT.replace("lead_years = 3", "lead_years = 7")),
        "vessel (max_units).": solved(PORT + "max_units = 0"),
        "vessel for 2030 and 2033 (an order fixed at 0).": solved(orders=none),
    }.items():
        headline, whether, *_ = said(result)
        assert headline.startswith("No investment is allowed")
        assert whether.endswith(words) and "pay for itself" not in whether
    assert said(at_fee(20))[1] == (
        "No. No purchase or charter that is allowed would pay for itself. "
        "The limits rule out buying vessel for 2027 (lead_years)."
    )


def test_nothing_is_claimed_inside_the_gaps(result):
    def unsure(way):
        return replace(way, status="feasible", lower_bound=0.0, verdict="too close to call")

    points = [replace(point, best=unsure(point.best)) for point in result.sensitivity]
    ways = [*map(unsure, result.alternatives)]
    doubtful = replace(
        result, status="feasible", lower_bound=0.0, alternatives=ways, sensitivity=points
    )
    headline, whether, _, _, waiting, change = said(doubtful)
    assert headline.startswith("Too close to call")
    assert all("too close to call" in answer for answer in (whether, waiting, change))
    page = content(report(doubtful), ".html").decode()
    assert not re.search("(worse|better) (by|off)|order no vessel", page)


def test_the_headline_says_when_only_the_timing_is_in_doubt(result):
    ways = [
        replace(way, verdict="too close to call") if way.label == "wait" else way
        for way in result.alternatives
    ]
    assert re.fullmatch(
        "Invest: .* Waiting may be as good.", said(replace(result, alternatives=ways))[0]
    )


def test_the_headline_says_which_of_two_close_choices_is_riskier():
    """At a fee of 30 the plan waits and never loses. Ordering now loses in "low"."""
    waits = at_fee(30)
    ways = [replace(way, verdict="too close to call") for way in waits.alternatives]
    ways = [waits.alternatives[n] if w.label == "do nothing" else w for n, w in enumerate(ways)]
    headline, _, commitments, *_ = said(replace(waits, alternatives=ways))
    assert headline.endswith("now may be as good on average, but is riskier.")
    assert commitments.endswith("Each vessel costs 6 M USD to buy.")


def test_an_unproven_margin_says_how_much_of_it_is_proven(result):
    ways = [
        replace(way, status="feasible", lower_bound=result.present_cost + 2_390_000)
        for way in result.alternatives
        if way.label == "wait"
    ]
    assert "7.05 M USD (at least 2.3 M) worse off" in said(replace(result, alternatives=ways))[4]


def amount(text):
    figure = re.match(r"(?:\D*? )?([-−]?[\d,.]*\d)(\sM)?", text)
    return float(figure[1].replace(",", "").replace("−", "-")) * (1e6 if figure[2] else 1)


def rounded(value):
    return pytest.approx(value, rel=0.005, abs=0.5)


def rows_of(page, first_header):
    """The cells of the table that starts with this header."""
    for table in re.findall("<table.*?</table>", page, re.S):
        rows = [
            [visible(cell) for cell in re.findall("<t[dh][ >].*?</t[dh]>", row, re.S)]
            for row in re.findall("<tr.*?</tr>", table, re.S)
        ]
        if rows[0][0] == first_header:
            return [dict(zip(rows[0], row, strict=True)) for row in rows[1:]]
    raise AssertionError(f"no table starts with {first_header}")


def visible(markup):
    markup = re.sub("<(style|script).*?</\\1>", "", markup, flags=re.S)
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", markup)).split())


def test_each_table_agrees_with_the_json(result):
    page, data = content(report(result), ".html").decode(), result.to_dict()
    for row, future in zip(rows_of(page, "Future"), data["futures"], strict=True):
        assert (row["Future"], row["Likelihood"]) == (future["name"], f"{future['weight']:.0%}")
        assert amount(row["NPV, USD"]) == rounded(future["npv"])
        assert amount(row["Regret"]) == rounded(future["regret"])
        assert amount(row["Break-even fee"]) == rounded(future["break_even_fee_per_t"])

    ways = {way["label"]: way for way in data["alternatives"]} | {"this plan": data}
    for row in rows_of(page, "Way to decide"):
        way = ways.pop(re.sub("[“”]", "", row["Way to decide"].partition(" ·")[0].lower()))
        assert amount(row["Average NPV"]) == rounded(way["npv"])
        assert amount(row["At worst"]) == rounded(min(f["npv"] for f in way["futures"]))
        if " by " in (verdict := row["Beside this plan"]):
            more = amount(verdict) if verdict.startswith("worse") else -amount(verdict)
            assert more == rounded(way["present_cost"] - data["present_cost"])
    assert not ways

    for row, point in zip(rows_of(page, "Assumption"), data["sensitivity"], strict=True):
        assert amount(row["Assumption"]) == point["value"]
        assert amount(row["NPV, plan held"]) == rounded(point["held"]["npv"])
        assert amount(row["Chosen afresh"]) == rounded(point["best"]["npv"])

    for row, year in zip(rows_of(page, "Year"), data["cash_flow"], strict=True):
        for column in ("Purchases", "Fees", "Net", "Cumulative", "Present value"):
            shown = 0 if row[column] == "-" else amount(row[column])
            assert shown == pytest.approx(year[column.lower().replace(" ", "_")] / 1e6, abs=0.0051)


def test_every_amount_on_the_page_is_in_the_json(result):
    """Also in sentences, the tree and the charts. A margin is a difference of two present costs."""

    def numbers(value):
        if isinstance(value, dict | list):
            for item in value.values() if isinstance(value, dict) else value:
                yield from numbers(item)
        elif isinstance(value, float):
            yield value

    data = result.to_dict()
    known = [*{value for value in numbers(data) if abs(value) > 9e5}]
    known += (abs(way["present_cost"] - data["present_cost"]) for way in data["alternatives"])
    # The fees of the calls turned away: all of 2027 to 2029.
    known.append(3 * 4.5e6)
    page = content(report(result), ".html").decode()
    text = visible(re.sub("<svg.*?</svg>", "", page, flags=re.S))
    amounts = re.findall(r"[-−]?\d[\d,.]* M\b", text)
    assert len(amounts) > 40
    for shown in amounts:
        assert rounded(amount(shown)) in known, shown
