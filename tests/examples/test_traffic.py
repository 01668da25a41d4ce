"""Synthetic traffic, and `lngmilp generate`."""

from collections import Counter

import pytest

import lngmilp
from lngmilp.cli.program import main
from lngmilp.examples.traffic import generate


@pytest.mark.parametrize(("count", "days"), [(0, 1), (120, 1), (2000, 365)])
def test_calls_arrive_in_order_within_the_days_and_no_ship_is_in_port_twice(count, days):
    calls = generate(count, days, seed=3)
    assert len(calls) == count
    assert [call.arrival for call in calls] == sorted(call.arrival for call in calls)
    left = {}
    for call in calls:
        assert left.get(call.ship, -1) < call.arrival < 24 * days
        left[call.ship] = call.departure


def test_the_seed_decides_the_calls():
    assert generate(20, 5, seed=1) == generate(20, 5, seed=1) != generate(20, 5, seed=2)


def test_ship_types_come_in_their_shares():
    """Among 2,000 calls a share has a standard error of at most 0.011."""
    types = Counter(call.ship.rpartition("-")[0] for call in generate(2000))
    shares = {"tanker": 0.3, "ferry": 0.25, "container": 0.2, "car-carrier": 0.15, "cruise": 0.1}
    assert {name: n / 2000 for name, n in types.items()} == pytest.approx(shares, abs=0.04)


def test_the_file_reads_back_as_the_same_calls(tmp_path, capsys):
    path, command = tmp_path / "calls.csv", ["generate", "--calls=40", "--days=9", "--seed=7"]
    assert main([*command, "--out", str(path)]) == 0
    assert capsys.readouterr().out == ""
    assert lngmilp.read(path).calls == generate(40, 9, seed=7)
    assert main(command) == 0
    assert capsys.readouterr().out.splitlines() == path.read_text("utf-8-sig").splitlines()


def test_the_built_in_port_can_serve_it(tmp_path):
    path = tmp_path / "calls.csv"
    assert main(["generate", "--calls=12", "--out", str(path)]) == 0
    assert lngmilp.solve(lngmilp.read(path), gap=1).status == "optimal"


def test_every_bad_flag_is_named(capsys):
    assert main(["generate", "--calls", "100001", "--days", "0", "--seed", "-1"]) == 2
    output = capsys.readouterr()
    assert [line.split(":")[1] for line in output.err.splitlines()] == [
        " --calls",
        " --days",
        " --seed",
    ]
    assert output.out == ""
