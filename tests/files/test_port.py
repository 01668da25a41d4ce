"""Port files, the way from a log to calls, and varying a port's numbers."""

import pickle
import re
from dataclasses import replace

import pytest

import lngmilp
from lngmilp.files import Inputs, load
from lngmilp.files.stored import load_plan
from lngmilp.files.write import calls_csv
from tests.support.file_tools import HEADER, VESSEL, file, port, read, refusal, stays, warned

ONE_CALL = HEADER + "A,0,4,900\n"
DATED = HEADER + "A,14/03/2025 08:00,14/03/2025 18:00,900\n"
LOG = """\
Navn;Art;Status;Inn;Ut;Quantity (t)
Ada;Ferje;ok-1;14.03.2025 08:00;14.03.2025 10:00;5000
ADA ;Ferje;ok-2;14.03.2025 08:00;14.03.2025 10:00;5000
Bea;Cruise [L];ok-1;14.03.2025 09:00;14.03.2025 17:30;
Cid;Tank;ok-1;junk;;
Dot;Ferje;avlyst;junk;;
"""
RULES = """
decimal = ","
[columns]
ship = "Navn"
ship_type = "art"
arrival = "Inn"
departure = "Ut"
[keep]
Status = ["OK-*"]
[[demand]]
ship_type = "cruise [l]"
volume_t = 451
late_cost_per_hour = 7.125
assets = ["vessel"]
[[demand]]
ship_type = ["F*", "Cruise*"]
volume_m3 = 150
"""


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_port_file_and_a_plan_as_notepad_saves_them(encoding):
    saved = f'currency = "€"\n{VESSEL}'.replace("\n", "\r\n").encode(encoding)
    assert lngmilp.read(file(ONE_CALL), file(saved)).currency == "€"
    assert load_plan(file('{\r\n"ship": "Måløy"}'.encode(encoding))) == {"ship": "Måløy"}


@pytest.mark.parametrize("plan", ["", "[]", '{"jobs": [', '{"a": 1, "a": 2}', "[" * 10**5])
def test_what_is_no_plan(plan):
    with pytest.raises(lngmilp.InputError, match=r"^plan\.json"):
        load_plan(file(plan, "plan.json"))


def test_the_faults_of_the_port_and_the_calls_come_together():
    text = """
    step_minuts = 30
    timezone = "Oslo"
    discount_rate = 8
    [[asset]]
    name = "vessel"
    mode = "boat"
    fixed_cost = "1,000"
    horizon_hours = 24
    [[closure]]
    start = 5
    end = 2
    """
    with pytest.raises(lngmilp.InputError) as caught:
        lngmilp.read(file(HEADER + "A,0,4,-1\n"), file(text, "port.toml"))
    faults = {fault.key: fault for fault in caught.value.faults}
    assert sorted(faults) == [
        *["discount_rate", "end", "fixed_cost", "horizon_hours", "mode", "rate_m3_per_hour"],
        *["step_minuts", "timezone", "volume_m3"],
    ]
    assert "'step_minutes'?" in faults["step_minuts"].message
    assert "top of the file" in faults["horizon_hours"].message
    assert faults["mode"].where == "port.toml, asset 'vessel'"


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('date_order = "eu"', '"dmy" or "mdy"'),
        ('encoding = "rot13"', "a code page"),
        ('assets = "vesel"', "did you mean 'vessel'"),
        ("max_late_hours = inf", "finite"),
        ('step_minutes = "30"', "without quotes"),
        ('[columns]\narival = "ETA"', "did you mean 'arrival'"),
        ('[columns]\nship = ["a", "b"]', "expected a header"),
        ("[keep]\nship = []", "a list of texts"),
        ("[demand]\nvolume_m3 = 1", "[[demand]]"),
        ("[[demand]]\nshare = 10", "from 0 to 1"),
        ("[[demand]]\nvolume_m3 = 1\nvolume_t = 1", "not both"),
        ('[[demand]]\nassets = "tug"', "demand 1, assets"),
        ('[[closure]]\ndaily = "22-6"', "closure 1, daily"),
        ('[[closure]]\nstart = "2025-03-14"\nend = 3', "the calls have no dates"),
        ('[[closure]]\ndaily = "22:00-06:00"\nassets = "tug"', "closure 1, assets"),
        (VESSEL, "two assets have this name"),
        ("".join(VESSEL.replace("vessel", f"v{n}") for n in range(50)), "limit is 50"),
    ],
)
def test_one_fault_in_a_port_file(keys, message):
    (fault,) = refusal(ONE_CALL, keys).faults
    assert message in str(fault)


def test_bad_toml_is_quoted():
    with pytest.raises(lngmilp.InputError, match=r"line 2.*'fixed_cost = 1,000'"):
        lngmilp.read(file(ONE_CALL), file("[[asset]]\nfixed_cost = 1,000\n"))


def test_the_built_in_port_is_marked():
    assert lngmilp.read(file(ONE_CALL)).source.illustrative
    assert not read(ONE_CALL).source.illustrative


@pytest.mark.parametrize(
    ("calls", "start", "end", "hours"),
    [
        (ONE_CALL, "1.5", '"03:00"', [(1.5, 3)]),
        (ONE_CALL, "01:30:00", '"2,5"', [(1.5, 2.5)]),
        (DATED, "2025-03-14T06:00:00", "2025-03-15", [(6, 24)]),
        (DATED, "2025-03-14T06:00:00Z", '"01/04/2025 00:00"', [(7, 18 * 24 - 1)]),
        (DATED, '"2025-03-01 06:00"', '"2025-03-14 09:00"', [(0, 9)]),
        (DATED, '"2025-03-01 06:00"', '"2025-03-02 09:00"', []),
        (HEADER, '"2025-03-01 06:00"', '"2025-03-02 09:00"', []),
    ],
)
def test_closures_are_written_as_the_calls_are(calls, start, end, hours):
    keys = f'timezone = "Europe/Oslo"\n[[closure]]\nstart = {start}\nend = {end}'
    assert [(c.start, c.end) for c in read(calls, keys).closures] == hours


@pytest.mark.parametrize(
    ("times", "message"),
    [
        ("start = 1\nend = 2", "a date and time"),
        ("start = 2025-03-02\nend = 2025-03-01", "end after its start"),
        ('start = "01/04/2025"\nend = "02/04/2025"', "date_order"),
    ],
)
def test_closures_that_do_not_fit_dated_calls(times, message):
    calls = DATED.replace("14/03/2025", "2025-03-14")
    assert message in str(refusal(calls, f"[[closure]]\n{times}"))


def test_from_a_log_to_calls():
    problem = read(LOG, RULES)
    assert stays(problem) == [(8, 10, 150), (9, 17.5, 451 / 0.45)]
    assert (problem.calls[1].late_cost_per_hour, problem.calls[1].assets) == (7.125, ("vessel",))
    source = problem.source
    assert (source.rows_read, source.rows_filtered, source.rows_merged) == (5, 2, 1)
    assert source.rules[2] == "All ships of type F* or Cruise* take 150 m³ a call (1 call)."
    assert ["not 'Quantity (t)'" in warning for warning in problem.warnings] == [True]


def test_printed_calls_read_back_with_the_port_file_of_the_log():
    problem = read(LOG, RULES)
    again = read(calls_csv(problem), RULES)
    assert again == problem and "not applied" in warned(again)


def test_a_column_that_the_port_names_must_be_there():
    assert "[keep] Stats" in str(refusal(LOG, RULES.replace("Status", "Stats")))
    assert 'departure = "Ut"' in str(refusal(LOG, RULES.replace('"Ut"', '"Utt"')))
    assert "[keep] shipp" in str(refusal(ONE_CALL, '[keep]\nshipp = "A"'))


def test_a_misspelt_value_gets_a_warning():
    assert "did you mean 'Ferje'?" in warned(read(LOG, RULES.replace("F*", "Ferge")))
    log = LOG.replace("ADA ;Ferje", "ADA ;Ferje.")
    assert "does not match 'Ferje.'" in warned(read(log, RULES.replace("F*", "Ferje")))
    assert "no row becomes a call" in warned(read(LOG, RULES.replace("OK-*", "none")))


def test_rows_with_their_own_volumes_are_all_kept():
    problem = read(ONE_CALL + "A,0,4,900\nB,0,4,\n", "[[demand]]\nvolume_m3 = 50")
    assert [call.volume_m3 for call in problem.calls] == [900, 900, 50]
    assert "rows 2, 3: the same ship" in warned(problem)


def test_a_share_is_of_ships_and_grows_by_adding_ships():
    rows = [f"S{ship},{day},{day + 5}\n" for day in (0, 24) for ship in range(400)]

    def ships(share, rows=rows):
        rules = f"[[demand]]\nshare = {share}\nvolume_m3 = 1\n[[demand]]\nvolume_m3 = 2"
        calls = read("ship,arrival,departure\n" + "".join(rows), rules).calls
        names = {call.ship for call in calls}
        assert len(calls) == 2 * len(names)
        return names

    assert set() == ships(0) < ships(0.25) < ships(0.5) < ships(1)
    # Binomial: a mean of 100, and a standard deviation under 9.
    assert 73 < len(ships(0.25)) < 127
    assert ships(0.25) == ships(0.25, rows[::-1])


@pytest.mark.parametrize(
    ("changes", "old", "new"),
    [
        ({"share": 0.5}, "[[demand]]", "[[demand]]\nshare = 0.5"),
        ({"demand.1.volume_m3": 7}, "volume_t = 451", "volume_m3 = 7"),
        ({"density_t_per_m3": 0.5}, "decimal", "density_t_per_m3 = 0.5\ndecimal"),
        ({"step_minutes": 15}, "decimal", "step_minutes = 15\ndecimal"),
    ],
)
def test_a_change_equals_an_edit_of_the_port_file(changes, old, new):
    inputs = pickle.loads(pickle.dumps(load(file(LOG), port(RULES))))
    assert inputs.problem(changes) == read(LOG, RULES.replace(old, new)) != inputs.problem()
    assert inputs.problem() == read(LOG, RULES)


def test_changes_to_a_problem_made_in_code():
    problem = read(ONE_CALL)
    bought = replace(problem.assets[0], fixed_cost=None, purchase_cost=1e6, life_years=10)
    inputs = Inputs.of(replace(problem, assets=[bought]))
    changed = inputs.problem({"vessel.fixed_cost": 5, "volume_scale": 2})
    assert (changed.unit_costs, stays(changed)) == ((5,), [(0, 4, 1800)])
    for key, message in [("vesel.owned", "'vessel.owned'?"), ("volume_scale", "0 or more")]:
        with pytest.raises(lngmilp.InputError, match=re.escape(message)):
            inputs.problem({key: -1})


def test_the_log_of_barcelona(shared):
    """The counts are those published with the log."""
    logs = shared / "logs"
    problem = lngmilp.read(logs / "barcelona-2023.csv", logs / "barcelona-2023.toml")
    source = problem.source
    assert (source.rows_read, source.rows_filtered, source.rows_merged) == (3246, 3246 - 383, 15)
    assert (len(problem.calls), sum(call.volume_m3 for call in problem.calls)) == (368, 515_380)
    assert lngmilp.read(file(calls_csv(problem)), logs / "barcelona-2023.toml") == problem


def test_the_log_of_portland(shared):
    pytest.importorskip("openpyxl")
    files = (shared / "logs" / f"portland-cruise.{kind}" for kind in ("xlsx", "toml"))
    problem = lngmilp.read(*files, skip_bad_rows=True)
    rows = [int(re.search(r", row (\d+)", fault)[1]) for fault in problem.source.skipped]
    assert rows == [2, 3, 33, 51, 256, 260, 284, 359, 384, 388]
    assert len(problem.calls) == 458


@pytest.mark.parametrize(("key", "place"), [("sheet", "columns"), ("fee_per_t", "investment")])
def test_a_key_at_the_top_is_told_its_table(key, place):
    asset = {"name": "v", "mode": "ship", "rate_m3_per_hour": 1, "fixed_cost": 1}
    with pytest.raises(lngmilp.InputError, match=rf"{key}: it belongs under \[{place}\]"):
        lngmilp.read([], {key: 1, "asset": [asset]})
