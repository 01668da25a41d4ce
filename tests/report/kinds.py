"""A small report of every kind, by name. Each function gives a page's bytes."""

import tempfile
from contextlib import chdir
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

from lngmilp import Asset, Plan
from lngmilp.cli.program import main
from lngmilp.report.render import render
from tests.support.report_plans import AWKWARD, coast, day, year

CALLS = "ship,arrival,departure,volume_m3\nAda,0,4,100\nBoreal Princess,1,4,150\nCora,5,9,80\n"
PORT = """
discount_rate = 0.1
period_hours = 8760
late_cost_per_hour = 40_000
max_late_hours = 12

[[asset]]
name = "articulated truck"
mode = "truck"
rate_m3_per_hour = 50
purchase_cost = 2_000_000
life_years = 10
cost_per_m3 = 6000

[[asset]]
name = "small bunker vessel"
mode = "ship"
rate_m3_per_hour = 200
purchase_cost = 20_000_000
life_years = 20
lead_years = 2
"""
FUTURES = """
[investment]
last_year = 2040
order_from = 2027
fee_per_t = 20_000
objective = "profit"

[futures]
"demand stalls" = 1
"demand takes off" = 2

[[stage]]
year = 2027

[[stage]]
year = 2030
set = { volume_scale = 4 }
when."demand stalls" = { volume_scale = 0.5 }

[[stage]]
year = 2034
set = { volume_scale = 5 }
when."demand stalls" = { volume_scale = 0.5 }
"""


def command(line, port=PORT):
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        Path("calls.csv").write_text(CALLS)
        Path("a busier future.csv").write_text(CALLS.replace("150", "600"))
        Path("port.toml").write_text(port)
        name, *flags = (word.replace("~", " ") for word in line.split())
        main([name, "calls.csv", *flags, "--port", "port.toml", "--workers=1", "--out", "r.html"])
        return Path("r.html").read_bytes()


def _page(problem, plan):
    return render(problem, plan, ".html")


def _many_trucks():
    problem, plan = year(70)
    ship = replace(problem.calls[0], ship="Ålesund", volume_m3=5294)
    truck = Asset(name="truck", mode="truck", rate_m3_per_hour=900, fixed_cost=1, max_per_call=3)
    jobs = (replace(plan.jobs[0], asset="truck", units=3), *plan.jobs[1:])
    problem = replace(problem, calls=[ship, *problem.calls[1:]], assets=[*problem.assets, truck])
    return _page(problem, replace(plan, jobs=jobs, fleet={"vessel": 1, "truck": 3}, itineraries=()))


_KINDS = {
    "awkward names": lambda: _page(*day(AWKWARD, vessel=AWKWARD[3])),
    "a spring": lambda: _page(*year(300)),
    "many trucks": _many_trucks,
    "long names": lambda: _page(*day(["W" * 200, *AWKWARD], vessel="V" * 90)),
    "several ports": lambda: _page(*coast()),
    "over 2,000 calls": lambda: _page(*year(2100)),
    "infeasible": lambda: _page(day()[0], Plan(status="infeasible", reasons=("Dune is big",) * 20)),
    "timed out": lambda: _page(day()[0], Plan(status="unknown", lower_bound=1234)),
    "not proven": lambda: _page(day()[0], replace(day()[1], status="feasible", lower_bound=900)),
    "compare": partial(command, "compare"),
    "sweep": partial(command, "sweep --vary volume_scale=0.25,0.5,1,1.5,2,3,4,6,40"),
    "sweep of two keys": partial(
        command, "sweep --vary volume_scale=1,3 --vary late_cost_per_hour=1e4:8e4:1e4"
    ),
    "sweep of the promise": partial(command, "sweep --vary min_on_time=0,0.6,1"),
    "scenarios of files": partial(command, "scenarios a~busier~future.csv"),
    "scenarios of draws": partial(command, "scenarios --draws 3 --delay-hours 3"),
    "invest": partial(command, "invest", PORT + FUTURES),
    "simulate": partial(command, "simulate --draws 3 --delay-hours 2 --min-on-time 0.6"),
}
KINDS = {name: cache(make) for name, make in _KINDS.items()}
