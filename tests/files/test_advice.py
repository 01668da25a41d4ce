"""A message's advice must be right: following it has to give the right problem."""

import tomllib

import pytest

import lngmilp
from tests.support.file_tools import HEADER, VESSEL, file, read, refusal, stays, warned

CALL = HEADER + "Ada,0,4,1000\n"


@pytest.mark.parametrize(
    "log",
    [
        "Date,Ship,In,Out\n14 Jul 2025,Ada,08:00,18:00",
        "Came,Ship,In,Left,Out\n14 Jul 2025,Ada,08:00,14 Jul 2025,18:00",
        "Ship,In,Out\nAda,14 Jul 2025 08:00,14 Jul 2025 18:00",
        "Ship,Entered,Gone,Time At Berth (h)\nAda,14 Jul 2025 08:00,14 Jul 2025 18:00,3",
        "Ship,ETA,ETA time,ETD,ETD time\nAda,14 Jul 2025,08:00,14 Jul 2025,18:00",
        "Ship,Day,Hours in port\nAda,14 Jul 2025,8:00 am - 6:00 pm",
        "Ship,In,Out,LNG ordered (m3)\nAda,14 Jul 2025 08:00,14 Jul 2025 18:00,500",
    ],
)
def test_the_block_to_paste_reads_the_log(log):
    message = str(refusal(log))
    problem = read(log, message[message.index("[columns]") :])
    assert stays(problem) == [(8, 18, 500)]


@pytest.mark.parametrize(
    ("calls", "keys", "advice"),
    [
        (CALL, "step = 30", "did you mean 'step_minutes'?"),
        (CALL, 'timezone = "new york"', '"America/New_York"'),
        (CALL, 'timezone = "Nowhere"', '"Europe/Oslo"'),
        ('arrival,departure,volume_m3,assets\n0,4,9,"truck, ship"', "", "join several with |"),
        (HEADER + "Ada,14/07 08:00,14/07 18:00,9", "", "a date with its year"),
    ],
)
def test_a_refusal_names_the_cause(calls, keys, advice):
    assert advice in str(refusal(calls, keys))


def test_a_duration_that_was_not_asked_for_names_the_departure_that_it_displaces():
    log = "ETA,Gone,Time At Berth (h),m3\n2025-03-14 08:00,2025-03-14 17:00,3,9"
    assert 'set departure = "Gone"' in warned(read(log))
    assert stays(read(log, '[columns]\ndeparture = "Gone"')) == [(8, 17, 9)]
    assert stays(read(log.replace("Gone", "Left port"))) == [(8, 17, 9)]
    assert warned(read(log, '[columns]\nstay_hours = "Time At Berth (h)"')) == ""


@pytest.mark.parametrize("times", ["0,4", "2025-03-14 00:00,2025-03-14 04:00"])
def test_a_first_call_is_never_taken_for_the_header(times):
    log = f"Ada,{times},900\nBea,{times},150"
    message = str(refusal(log))
    assert "there is no header" in message and "[columns]" not in message
    keys = '[columns]\narrival = "{}"\ndeparture = "{}"\nvolume_m3 = "900"'
    assert stays(read(log, keys.format(*times.split(",")))) == [(0, 4, 900), (0, 4, 150)]


def test_a_shortened_key_suggests_the_whole_one():
    inputs = lngmilp.files.load(file(CALL), tomllib.loads(VESSEL))
    with pytest.raises(lngmilp.InputError, match=r"did you mean 'vessel\.rate_m3_per_hour'"):
        inputs.problem({"vessel.rate": 1})


@pytest.mark.parametrize(
    ("key", "header", "doubted"),
    [
        ("volume_m3", "LNG (t)", True),
        ("volume_m3", "Energy MMBtu", True),
        ("volume_t", "Fuel [kg]", True),
        ("volume_t", "Fuel [t]", False),
        ("volume_m3", "Amount", False),
    ],
)
def test_a_named_column_in_another_unit_gets_a_warning(key, header, doubted):
    problem = read(f"arrival,departure,{header}\n0,4,90", f'[columns]\n{key} = "{header}"')
    assert ("names another unit" in warned(problem)) == doubted


def test_a_port_file_in_a_code_page_gets_a_warning_unless_only_comments_depend_on_it():
    def with_port(text):
        return lngmilp.read(file(CALL), file(text.encode("cp1252"), "port.toml"))

    problem = with_port(VESSEL.replace("vessel", "Bunkerbåt"))
    assert problem.assets[0].name == "Bunkerbåt"
    assert "port.toml: not UTF-8, so read as cp1252 ('Bunkerbåt')" in warned(problem)
    assert "UTF-8" not in warned(with_port(f"# Bunkerbåt\n{VESSEL}"))


DAY = "14/03/2025"


@pytest.mark.parametrize(
    "log",
    [
        f"Navire;Rade;Date accostage;Date appareillage\nAda;{DAY} 06:00;{DAY} 08:00;{DAY} 18:00",
        f"Navire;Date arrivée;Date accostage;Fin\nAda;{DAY} 06:00;{DAY} 08:00;\nB;;;{DAY} 09:00",
        f"Navire;Date arrivée;Date accostage\nAda;{DAY} 06:00;{DAY} 08:00",
        f"Navire;X;Date accostage\nAda;{DAY} 06:00;{DAY} 08:00\nBea;{DAY} 09:00;{DAY} 07:00",
    ],
)
def test_a_departure_is_not_guessed_unless_it_is_sure(log):
    (line,) = (line for line in str(refusal(log)).splitlines() if line.startswith("departure ="))
    assert tomllib.loads(line) == {"departure": "?"} and '"Date accostage"' in line


def test_the_earlier_of_two_times_is_the_arrival():
    message = str(refusal(log := f"Ship,Ut,Inn\nAda,{DAY} 18:00,{DAY} 08:00"))
    assert stays(read(log, message[message.index("[columns]") :])) == [(8, 18, 500)]
