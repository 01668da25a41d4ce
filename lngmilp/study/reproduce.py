"""The experiments of Guo et al. (2024), solved again, beside the figures that they report."""

import math
import time
import tomllib
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from lngmilp.checker import check, price
from lngmilp.examples import FOLDER
from lngmilp.files import read
from lngmilp.plan import Job, Plan
from lngmilp.problem import Problem
from lngmilp.solver import solve

Row = dict[str, Any]
Solver = Callable[[Problem, str, str], Plan]
SOURCE = "Guo et al. (2024), doi:10.1016/j.multra.2024.100134"
_DATA = FOLDER / "paper"
_STATED_PRICES = {"truck": 204_000, "vessel": 50_000_000, "station": 11_700_000}
"""What the paper's text says one unit costs. It writes each off in a year."""


def reproduce(time_limit: float, starting: Callable[[str], None]) -> dict[str, Any]:
    """Every experiment, as JSON-ready data. `starting` hears the name of each as it begins."""
    deadline = time.monotonic() + time_limit

    def solved(problem: Problem, formulation: str, name: str) -> Plan:
        starting(name)
        # No solve takes more than a third of what is left, so the later ones get their turn.
        seconds = max(0.05, (deadline - time.monotonic()) / 3)
        return solve(problem, formulation=formulation, time_limit=seconds)

    published = tomllib.loads((_DATA / "published.toml").read_text(encoding="utf-8"))
    return {
        "source": SOURCE,
        "instances": {"table_2": "drawn", "rates": "reconstructed", "readings": "reconstructed"},
        "table_2": [_day(row, solved) for row in published["table_2"]],
        "rates": [_rate(table, solved) for table in published["appendix"]],
        "readings": [
            {"reading": name, **_outcome(solved(problem, "pattern", name))}
            for name, problem in _readings().items()
        ],
    }


def _instance(name: str) -> Problem:
    return read(_DATA / f"{name}.csv", _DATA / "port.toml")


def _outcome(plan: Plan) -> Row:
    keys = ("status", "total_cost", "lower_bound", "fleet", "seconds")
    return {key: plan.to_dict()[key] for key in keys}


def _day(published: Row, solved: Solver) -> Row:
    """A row of Table 2, on our own draw of so many ships."""
    ships = published["ships"]
    problem = _instance(f"day-{ships}")
    rate = next(asset.rate_m3_per_hour for asset in problem.assets if asset.name == "vessel")
    return {
        "ships": ships,
        "paper": {"vessels": published["vessels"], "seconds": published["seconds"]},
        "ours": _outcome(solved(problem, "pattern", f"Table 2, {ships} ships")),
        "vessel_hours_needed": sum(math.ceil(call.volume_m3 / rate) for call in problem.calls),
    }


def _rate(published: Row, solved: Solver) -> Row:
    """A point of Figures 2 and 3, with its appendix table. The checker judges the paper's plan."""
    base = _instance("appendix")
    assets = [
        replace(asset, rate_m3_per_hour=published["rate"]) if asset.name == "vessel" else asset
        for asset in base.assets
    ]
    problem = replace(base, assets=assets, max_late_hours=0)
    timetable = zip(published["units"], published["start"], published["end"], strict=True)
    theirs = Plan(
        status="feasible",
        fleet={"truck": 0, "vessel": published["vessels"], "station": 0},
        jobs=tuple(
            Job(call=call, asset="vessel", units=units, start_hour=start, end_hour=end)
            for call, (units, start, end) in enumerate(timetable, 1)
        ),
    )
    ours = solved(problem, "paper", f"Table {published['table']}")
    return {
        "table": published["table"],
        "rate_m3_per_hour": published["rate"],
        "paper": {
            "vessels": published["vessels"],
            "stated_cost": published.get("cost"),
            "timetable_cost": math.fsum(price(problem, theirs).values()),
            "broken_rules": check(problem, theirs),
            "jobs": _jobs(theirs),
        },
        "ours": {**_outcome(ours), "jobs": _jobs(ours)},
    }


def _jobs(plan: Plan) -> list[Row]:
    keys = ("call", "asset", "units", "start_hour", "end_hour")
    return [{key: getattr(job, key) for key in keys} for job in plan.jobs]


def _readings() -> dict[str, Problem]:
    """The case of Table A1 with the paper's text taken at its word, one more step each time."""
    late = _instance("appendix")
    assets = [
        replace(
            asset,
            fixed_cost=None,
            purchase_cost=_STATED_PRICES[asset.name],
            life_years=1,
            cost_per_hour=0,
            cost_per_call=asset.cost_per_hour,
        )
        for asset in late.assets
    ]
    return {
        "lateness allowed, at 200 an hour": late,
        "and its stated prices, and (1) as printed": replace(late, assets=assets, period_hours=1),
        "and a whole day of fixed costs": replace(late, assets=assets, period_hours=24),
    }
