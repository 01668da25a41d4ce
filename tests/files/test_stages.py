"""Every command checks a port's stages, and only `invest` uses them."""

import tomllib

import pytest

import lngmilp
from lngmilp.files import load
from lngmilp.files.stages import stage_inputs

CALLS = [{"arrival": 0, "departure": 5, "volume_m3": 100}]
ASSET = """
[[asset]]
name = "vessel"
mode = "ship"
rate_m3_per_hour = 100
annual_cost = 8760
"""
SOUND = "[investment]\nlast_year = 2040\n[[stage]]\nyear = 2030\n"


def stage_problem(inputs, *when):
    calls, changes = stage_inputs(inputs, *when)
    return calls.problem(changes)


def test_stages_leave_the_problem_as_it_is(tmp_path):
    (tmp_path / "port.toml").write_text(
        ASSET + SOUND + 'calls = "later.csv"\nset = { volume_scale = 2, vessel.annual_cost = 1 }'
    )
    inputs = load(CALLS, tmp_path / "port.toml")
    assert inputs.problem() == lngmilp.read(CALLS, tomllib.loads(ASSET))
    (stage,) = inputs.stages.stages
    assert stage.calls == tmp_path / "later.csv"
    assert stage.values == {"volume_scale": 2, "vessel.annual_cost": 1}


def test_a_year_and_a_future_give_that_stage_s_problem():
    later = "[[stage]]\nyear = 2035\nset = { volume_scale = 2 }\nwhen.low = { volume_scale = 0.5 }"
    inputs = load(CALLS, tomllib.loads(f"{ASSET}{SOUND}{later}\n[futures]\nlow = 1\nhigh = 1"))
    volumes = [
        stage_problem(inputs, *when).calls[0].volume_m3
        for when in ((2034,), (2035, "low"), (2040, "high"))
    ]
    assert volumes == [100, 50, 200]
    for when, words in (((2035,), "name one: low, high"), ((2041,), "from 2030 to 2040")):
        with pytest.raises(lngmilp.InputError, match=words):
            stage_problem(inputs, *when)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("lead_years = 2.5", "lead_years: got 2.5; expected a whole number"),
        ("charter_cost = -1", "charter_cost: got -1"),
        ('owned_until = "soon"', "owned_until: got 'soon'; expected a whole year"),
        ("[[stage]]\nyear = 2030", "[investment]: missing"),
        ("[investment]\nlast_year = 2030", "[[stage]]: missing"),
        ("[investment]\n[[stage]]\nyear = 2030", "last_year: missing"),
        (SOUND.replace("[[stage]]", "[stage]"), "double brackets"),
        (SOUND.replace("[investment]", "[[investment]]"), "single brackets"),
        (SOUND.replace("2040", "2040\nfee = 3"), "did you mean 'fee_per_t'"),
        (SOUND.replace("2040", "2040\ndiscount_rate = 0.1"), "move it to the top of the file"),
        (SOUND.replace("2040", "2130"), "101 years; the limit is 100"),
        (SOUND + "[[stage]]\nyear = 2030", "stage 2, year: got 2030; expected a year after 2030"),
        (SOUND + "[[stage]]\nyear = 2041", "stage 2, year: 2041 is past last_year"),
        (SOUND + "[[stage]]", "stage 2, year: missing"),
        (SOUND + "[[stage]]\nyear = 2031\n" * 30, "got 31; the limit is 30 stages"),
        (SOUND + "volume_scale = 2", "write set = { volume_scale"),
        (SOUND + "calls = 3", "calls: got 3"),
        (SOUND + "set = { share = 0.5 }", "no [[demand]] rule"),
        (SOUND + "set = 2", "set: got 2"),
        (SOUND + "set = { volume_scal = 2 }", "did you mean 'volume_scale'"),
        (SOUND + "set = { volume_scale = -2 }", "stage 1, set, volume_scale: got -2"),
        (SOUND + "[futures]\nlow = 0", "[futures], low: got 0; expected a weight above 0"),
        (SOUND + "[futures]", "expected from 1 to 50 futures"),
        (SOUND + "when.low = {}", "the port has no futures"),
        (SOUND + "when.lwo = {}\n[futures]\nlow = 1", "did you mean 'low'"),
        (SOUND + "when.low = 2\n[futures]\nlow = 1", "when.low: got 2"),
        (SOUND.replace("2040", '2040\nobjective = "profit"'), "fee_per_t: missing"),
        (SOUND.replace("2040", '2040\nobjective = "npv"'), 'expected "cost" or "profit"'),
        (SOUND.replace("2040", "2040\nfee_per_t = 1\ntax_rate = 25"), "0.25 for 25%"),
        (SOUND + '[[order]]\nasset = "vessel"\nyear = 2030', "order 1, units: missing"),
    ],
)
def test_a_fault_is_named(text, words):
    with pytest.raises(lngmilp.InputError) as refusal:
        lngmilp.read(CALLS, tomllib.loads(ASSET + text))
    assert words in str(refusal.value)
