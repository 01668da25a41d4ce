"""Shares, seeds and tonnes choose ships, and never change the period."""

import pytest

import lngmilp
from tests.support.file_tools import file, port, read, warned

# Ship n calls on day n of March, for 100 n m³. The clocks change on the 30th.
LOG = "ship,arrival,departure,size\n" + "".join(
    f"S{n},2025-03-{n:02} 08:00,2025-03-{n:02} 23:30,{n}\n" for n in range(1, 32)
)
RULE = 'timezone = "Europe/Oslo"\n[[demand]]\nvolume_m3 = { column = "size", times = 100 }\n'


def load(log=LOG, keys=RULE):
    return lngmilp.files.load(file(log), port(keys))


def ships(problem):
    return {call.ship for call in problem.calls}


def yearly_tonnes(problem):
    return sum(call.volume_m3 for call in problem.calls) * 0.45 * 365 / 31


@pytest.mark.parametrize("share", [0, 0.05, 0.3, 1])
def test_a_share_keeps_the_period_of_the_whole_log(share):
    assert read(LOG, f"{RULE}share = {share}").period == 31 * 24
    assert load().problem({"share": share}).period == 31 * 24
    assert load().problem({"share": share, "period_hours": 900}).period == 900


def test_days_between_keeps_the_period_and_a_filter_does_not():
    log = "ship,arrival,departure\nA,8,17\nA,56,65\nB,200,210"
    thinned = read(log, '[drop]\nship = "B"\n[[demand]]\nvolume_m3 = 9\ndays_between = 14')
    assert (len(thinned.calls), thinned.period) == (1, 72)


def test_rows_outside_the_share_may_be_bad_but_a_mistyped_year_is_told():
    out = sorted(ships(load().problem()) - ships(read(LOG, RULE + "share = 0.5")))
    log = f"{LOG}{out[0]},soon,later,1\n{out[1]},2035-03-01 08:00,2035-03-01 09:00,1\n"
    assert "34: over 300 days pass" in warned(read(log, RULE + "share = 0.5"))


def test_a_seed_picks_other_ships_and_0_the_usual_ones():
    inputs = load()
    picks = [ships(inputs.problem({"share": 0.5, "share_seed": seed})) for seed in range(3)]
    assert picks[0] == ships(inputs.problem({"share": 0.5})) != picks[1] != picks[2]
    assert picks[2] == ships(read(LOG, f"share_seed = 2\n{RULE}share = 0.5"))
    assert picks[2] > ships(inputs.problem({"share": 0.2, "share_seed": 2}))


@pytest.mark.parametrize("others", [{}, {"share_seed": 3, "volume_scale": 2}])
def test_no_share_comes_nearer_to_tonnes_per_year(others):
    inputs = load()
    tried = [yearly_tonnes(inputs.problem(others | {"share": n / 40})) for n in range(41)]
    for wanted in (0, 30_000, 111_111, 1e6):
        got = yearly_tonnes(inputs.problem(others | {"tonnes_per_year": wanted}))
        assert abs(got - wanted) <= min(abs(each - wanted) for each in tried) + 1e-6


def test_tonnes_out_of_reach_get_a_warning_and_exclude_a_share():
    assert "the log holds no more" in warned(load().problem({"tonnes_per_year": 1e6}))
    with pytest.raises(lngmilp.InputError, match="not both"):
        load().problem({"tonnes_per_year": 1e4, "demand.1.share": 0.5})
